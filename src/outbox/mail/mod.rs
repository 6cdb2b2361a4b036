use crate::context::Context;
use crate::model::error::Result;

pub async fn send_due(_context: Context) -> Result<()> {
    Ok(())
}

pub async fn run_schedule(context: &Context) -> Result<()> {
    send_due(context.clone()).await
}
