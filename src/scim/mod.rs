use crate::context::Context;
use crate::http::{Request, Response, response};
use crate::model::error::Error;

pub async fn serve(_context: &Context, _request: &Request) -> Response {
    response::gitlab_error(&Error::no_route())
}
