//! `/oauth/token`: a short-lived token for a username and password (RFC 6749, section 4.3).

use serde::Serialize;
use serde_json::json;
use utoipa::ToSchema;

use super::framework::exchange::Exchange;
use crate::api::framework::call::{Call, Public};
use crate::api::framework::reply::{Json, Reply, ReplyDescription, Schemas};
use crate::api::framework::route::Route;
use crate::directory::accounts::sign_in;
use crate::http::params::params;
use crate::http::{Response, limits, response};
use crate::model::choice::Choice;
use crate::model::error::{Error, Result};
use crate::model::password::Password;
use crate::model::time::SECOND;
use crate::model::token::Scope;
use crate::platform::RateLimit;
use crate::store::accounts;

pub fn routes() -> Vec<Route> {
    vec![
        Route::new("POST /oauth/token", "Sign in with a password, for a two-hour token", grant).outside_api(),
    ]
}

// All optional, because OAuth has its own words for what is missing.
params! {
    struct Asked {
        /// Required: `password`.
        grant_type: Option<String>,
        /// Required: a username or a primary address.
        username: Option<String>,
        /// Required.
        password: Option<Password>,
        /// Any of `api`, `read_api` and `read_user`, with spaces between. The default is `api`.
        scope: Option<String>,
    }
}

#[derive(Serialize, ToSchema)]
struct AccessToken {
    access_token: String,
    token_type: &'static str,
    /// Seconds.
    expires_in: i64,
    scope: String,
    /// Seconds since 1970.
    created_at: i64,
}

enum Grant {
    Made(AccessToken),
    /// OAuth's code, and a sentence.
    Refused(&'static str, String),
}

impl Reply for Grant {
    fn into_response(self, _: &Exchange) -> Result<Response> {
        match self {
            Self::Made(token) => response::json(200, &token),
            Self::Refused(code, reason) => {
                response::json(400, &json!({ "error": code, "error_description": reason }))
            }
        }
    }

    fn describe(schemas: &mut Schemas) -> ReplyDescription {
        Json::<AccessToken>::describe(schemas)
    }
}

async fn grant(call: Call<Public>, asked: Asked) -> Result<Grant> {
    let refused = |code, reason: &str| Ok(Grant::Refused(code, reason.to_owned()));
    let (login, password) = match (asked.grant_type.as_deref(), asked.username, asked.password) {
        (Some("password"), Some(login), Some(password)) => (login, password),
        (None | Some(""), ..) => return refused("invalid_request", "grant_type is missing"),
        (Some("password"), None, _) => return refused("invalid_request", "username is missing"),
        (Some("password"), ..) => return refused("invalid_request", "password is missing"),
        _ => return refused("unsupported_grant_type", "grant_type must be password"),
    };
    let Some(scopes) = read_scopes(asked.scope.as_deref().unwrap_or_default()) else {
        return refused("invalid_scope", "scope can hold only api, read_api and read_user");
    };

    let (context, ()) = call.load(()).await?;
    limits::count(&context, RateLimit::SignIn).await?;
    let account = context.database.read(accounts::find(&accounts::with_login(&login), context.now)).await?;
    match sign_in::for_token(&context, account, &password, &scopes).await {
        Ok(issued) => Ok(Grant::Made(AccessToken {
            access_token: issued.secret.reveal().to_owned(),
            token_type: "Bearer",
            expires_in: sign_in::GRANT_TIME / SECOND,
            scope: scopes.iter().map(|scope| scope.as_str()).collect::<Vec<_>>().join(" "),
            created_at: issued.token.created_at.seconds(),
        })),
        Err(refusal @ (Error::Refused(_) | Error::Invalid(_))) => {
            refused("invalid_grant", &refusal.to_string())
        }
        Err(other) => Err(other),
    }
}

fn read_scopes(asked: &str) -> Option<Vec<Scope>> {
    let words = asked.split([' ', ',']).filter(|word| !word.is_empty());
    let asked: Vec<Scope> = words.map(Scope::parse).collect::<Option<_>>()?;
    let granted: Vec<Scope> = Scope::SELF_SERVICE.into_iter().filter(|scope| asked.contains(scope)).collect();
    let is_allowed = asked.iter().all(|scope| granted.contains(scope));
    is_allowed.then(|| if granted.is_empty() { vec![Scope::Api] } else { granted })
}
