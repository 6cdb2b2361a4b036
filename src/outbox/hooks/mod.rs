use crate::context::Context;
use crate::model::error::Result;

pub async fn deliver_due(_context: Context) -> Result<()> {
    Ok(())
}

pub async fn run_schedule(context: &Context) -> Result<()> {
    deliver_due(context.clone()).await
}
