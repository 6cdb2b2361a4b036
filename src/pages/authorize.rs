//! `/oauth/authorize`: where an application sends a browser to be signed in.

use super::layout::redirect;
use super::visit::Visit;
use super::{onward, paths};
use crate::directory::applications::authorize::{Client, Outcome};
use crate::http::Response;
use crate::model::error::{Error, Result};
use crate::model::link::AUTHORIZE_PATH;
use crate::model::oauth::request::{Parameters, invalid};
use crate::model::oauth::with_query;
use crate::store::accounts::sessions::Session;
use crate::store::applications;

/// Another site's form comes without the cookie, which the same request as a GET has.
pub async fn repeat_as_get(visit: &Visit<'_>) -> Result<Response> {
    let query = Parameters::parse(visit.request.body()?).query();
    if query.len() > onward::MAX_BYTES {
        return Err(too_long());
    }
    Ok(redirect(&format!("{AUTHORIZE_PATH}?{query}")))
}

pub async fn answer(visit: &Visit<'_>) -> Result<Response> {
    let parameters = Parameters::parse(visit.request.query().as_bytes());
    let id = applications::with_client_id(parameters.get("client_id")?.unwrap_or_default());
    let (session, application) = visit.load(applications::find(&id)).await?;
    let (client, state) =
        (Client::of(application, parameters.get("redirect_uri")?)?, parameters.get("state")?);
    let back = |fields: &[(&str, &str)]| {
        let more = state.map(|state| ("state", state)).into_iter().chain([("iss", &*visit.base_url)]);
        redirect(&with_query(&client.redirect_uri, &fields.iter().copied().chain(more).collect::<Vec<_>>()))
    };
    match decide(visit, &parameters, &client, session).await {
        Ok(Way::Back { code }) => Ok(back(&[("code", &code)])),
        Ok(Way::SignIn { place }) => Ok(redirect(&place)),
        Err(Error::OAuth(code, reason)) => Ok(back(&[("error", code), ("error_description", &reason)])),
        Err(other) => Err(other),
    }
}

enum Way {
    Back { code: String },
    SignIn { place: String },
}

async fn decide(
    visit: &Visit<'_>,
    parameters: &Parameters,
    client: &Client,
    session: Option<Session>,
) -> Result<Way> {
    let request = parameters.request(client.scopes(), visit.now)?;
    let next = format!("{AUTHORIZE_PATH}?{}", parameters.query_to_resume(&request));
    if next.len() > onward::MAX_BYTES {
        return Err(too_long());
    }
    let sign_in = onward::step(paths::SIGN_IN, Some(&next));
    let place = match client.authorize(visit, session, &request).await? {
        Outcome::Code(code) => return Ok(Way::Back { code: code.reveal().to_owned() }),
        _ if request.is_silent => {
            return Err(Error::OAuth("login_required", "The user must sign in".to_owned()));
        }
        Outcome::SignInAsAnother => with_query(&sign_in, &[("again", "another")]),
        Outcome::SignInAgain => onward::sign_in_again(Some(&next)),
        Outcome::SignIn => sign_in,
    };
    Ok(Way::SignIn { place })
}

fn too_long() -> Error {
    invalid("The request is too long")
}
