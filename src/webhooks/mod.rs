//! Front door: events from `standard` and `gitlab` sources, at `POST /webhooks/<name>`.

mod credentials;
mod fields;
mod gitlab;

mod standard;

use http::Method;
use serde::Serialize;

use crate::context::Context;
use crate::directory::provisioning::intake::{Answer, Intake};
use crate::http::response::{self, WithHeader};
use crate::http::{Request, Response, gitlab_errors};
use crate::model::error::{Error, Result};
use crate::store::provisioning::deliveries::Outcome;
use crate::store::provisioning::sources::SourceKind;

pub async fn serve(context: &Context, request: &Request) -> Response {
    let segment = request.path.strip_prefix("/webhooks/").filter(|rest| !rest.contains('/'));
    match segment.and_then(Request::decode_segment) {
        None => gitlab_errors::respond(&Error::no_route()),
        Some(_) if request.method != Method::POST => {
            gitlab_errors::respond(&Error::Protocol(405, "405 Not Allowed".into()))
                .with_header("allow", "POST")
        }
        Some(name) => receive(context, request, &name).await.unwrap_or_else(|it| gitlab_errors::respond(&it)),
    }
}

async fn receive(context: &Context, request: &Request, name: &str) -> Result<Response> {
    let source = credentials::authenticate(context, request, name).await?;
    let is_standard = source.kind == SourceKind::Standard;
    // GitLab's other ids change on a retry, or are shared by several events.
    let message_id = request
        .header("idempotency-key")
        .filter(|_| !is_standard)
        .or(credentials::standard_header(request, "id"));
    let intake = Intake::new(source, message_id);
    let answer = match request.json() {
        Ok(body) if !body.is_object() => intake.refuse(Error::parameters("body is not a JSON object")).await,
        Ok(body) if is_standard => standard::receive(intake, &body).await,
        Ok(body) => gitlab::receive(intake, &body).await,
        Err(unreadable) => intake.refuse(unreadable).await,
    };
    let Answer { result, notice } = answer?;
    match result {
        Ok((result, user_id)) => response::json(200, &Taken { result, user_id, notice }),
        Err(refusal) => Ok(gitlab_errors::respond_with_notice(&refusal, notice)),
    }
}

#[derive(Serialize)]
struct Taken {
    result: Outcome,
    user_id: Option<i64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    notice: Option<String>,
}
