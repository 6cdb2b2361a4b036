//! OAuth and OpenID Connect, as programs call them. `/oauth/authorize` is a page.

mod claims;
mod client;
mod password;
mod token;

use serde::Serialize;
use serde_json::{Value, json};
use utoipa::ToSchema;

use self::claims::Profile;
use crate::api::framework::call::{Call, Public, SignedIn};
use crate::api::framework::reply::Json;
use crate::api::framework::route::Route;
use crate::directory::applications::signing;
use crate::http::response::WithHeader;
use crate::http::{Request, Response};
use crate::model::choice::Choice;
use crate::model::error::{Error, Found, Result};
use crate::model::link::AUTHORIZE_PATH;
use crate::model::oauth::ApplicationScope;
use crate::model::refusal::Cause;
use crate::model::token::Scopes;
use crate::store::applications::signing_keys;

const USERINFO: &str = "/oauth/userinfo";

pub fn routes() -> Vec<Route> {
    let about_user = |line| {
        Route::new(line, "Get the claims about an application's user", userinfo).scopes(Scopes::Openid)
    };
    [
        Route::new("GET /.well-known/openid-configuration", "Get the OpenID discovery document", discovery),
        Route::new("GET /oauth/discovery/keys", "Get the keys that sign ID tokens", keys),
        Route::new("POST /oauth/token", "Get tokens for a code, a refresh token or a password", token::grant),
        Route::new("POST /oauth/revoke", "Revoke a token from /oauth/token", token::revoke),
        about_user("GET /oauth/userinfo"),
        about_user("POST /oauth/userinfo"),
    ]
    .map(Route::outside_api)
    .into()
}

/// An object whose members OpenID Connect or OAuth lays down.
#[derive(Serialize, ToSchema)]
#[schema(value_type = Object)]
pub struct Document(Value);

async fn discovery(call: Call<Public>, (): ()) -> Result<Json<Document>> {
    let (context, ()) = call.load(()).await?;
    let at = |path: &str| Value::from(format!("{}{path}", context.base_url));
    let list = |words: &str| words.split(' ').collect::<Value>();
    let client_proofs = "client_secret_basic client_secret_post none";
    let members = [
        ("issuer", at("")),
        ("authorization_endpoint", at(AUTHORIZE_PATH)),
        ("token_endpoint", at("/oauth/token")),
        ("revocation_endpoint", at("/oauth/revoke")),
        ("userinfo_endpoint", at(USERINFO)),
        ("jwks_uri", at("/oauth/discovery/keys")),
        ("scopes_supported", list(&ApplicationScope::spell(ApplicationScope::ALL))),
        ("response_types_supported", list("code")),
        ("response_modes_supported", list("query")),
        ("grant_types_supported", list("authorization_code refresh_token")),
        ("token_endpoint_auth_methods_supported", list(client_proofs)),
        ("revocation_endpoint_auth_methods_supported", list(client_proofs)),
        ("subject_types_supported", list("public")),
        ("id_token_signing_alg_values_supported", list("RS256")),
        ("code_challenge_methods_supported", list("S256")),
        ("claims_supported", list(claims::NAMES)),
        ("request_uri_parameter_supported", false.into()),
        ("authorization_response_iss_parameter_supported", true.into()),
    ];
    Ok(Json(Document(members.into_iter().collect())))
}

async fn keys(call: Call<Public>, (): ()) -> Result<Json<Document>> {
    let (context, published) = call.load(signing_keys::published(call.now())).await?;
    let keys: Value =
        signing::ready(&context, published).await?.into_iter().map(|key| key.public_key).collect();
    Ok(Json(Document(json!({ "keys": keys }))))
}

async fn userinfo(call: Call<SignedIn>, (): ()) -> Result<Json<Document>> {
    let (caller, profile) = call.load(Profile::read(&call.me(), call.today())).await?;
    Ok(Json(Document(profile.found("User")?.for_userinfo(&caller, caller.application_scopes()))))
}

/// Clients of OAuth learn from this header, and not from the body, that a credential was refused.
pub fn with_challenge(request: &Request, error: &Error, response: Response) -> Response {
    let challenge = match error {
        Error::OAuth("invalid_client", _) if request.header("authorization").is_some() => {
            "Basic realm=\"Roster\""
        }
        _ if request.path != USERINFO => return response,
        Error::Refused(Cause::ScopeMissing(_)) => "Bearer error=\"insufficient_scope\", scope=\"openid\"",
        _ if error.status() != 401 => return response,
        _ if request.bearer_token().is_some() => "Bearer error=\"invalid_token\"",
        _ => "Bearer realm=\"Roster\"",
    };
    response.with_header("www-authenticate", challenge)
}
