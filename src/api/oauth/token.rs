//! `/oauth/token` and `/oauth/revoke`.

use serde::Serialize;
use serde_json::json;
use utoipa::ToSchema;

use super::claims::Profile;
use super::client::Credentials;
use super::{Document, password};
use crate::api::framework::call::{Call, Public};
use crate::api::framework::reply::Json;
use crate::directory::applications::signing;
use crate::directory::applications::tokens::{self, Client, Grant};
use crate::http::params::params;
use crate::model::error::{Error, Result};
use crate::model::oauth::ApplicationScope;
use crate::model::oauth::request::invalid;
use crate::model::password::Password;
use crate::model::secret::Secret;
use crate::model::text;
use crate::model::time::SECOND;
use crate::store::Read;
use crate::store::applications::signing_keys;

// All optional, because OAuth has its own words for what is missing.
params! {
    pub struct Asked {
        /// Required: `authorization_code`, `refresh_token` or `password`.
        grant_type: Option<String>,
        code: Option<String>,
        /// With a code: the address that it was sent to.
        redirect_uri: Option<String>,
        code_verifier: Option<String>,
        refresh_token: Option<String>,
        /// With a password: a username or a primary address.
        username: Option<String>,
        password: Option<Password>,
        /// With spaces between. For a password, any of `api`, `read_api` and `read_user`; the default is `api`.
        /// For a refresh token, any of those that it has.
        scope: Option<String>,
        client: Credentials,
    }
}

#[derive(Serialize, ToSchema)]
pub struct AccessToken {
    pub access_token: String,
    pub token_type: &'static str,
    /// Seconds.
    pub expires_in: i64,
    /// Not for a password.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub refresh_token: Option<String>,
    pub scope: String,
    /// Seconds since 1970.
    pub created_at: i64,
    /// With the scope `openid`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub id_token: Option<String>,
}

pub async fn grant(call: Call<Public>, asked: Asked) -> Result<Json<AccessToken>> {
    let scope = asked.scope.unwrap_or_default();
    let grant = match required("grant_type", asked.grant_type)?.as_str() {
        "authorization_code" => Grant::Code {
            code: Secret::new(required("code", asked.code)?),
            redirect_uri: required("redirect_uri", asked.redirect_uri)?,
            verifier: asked.code_verifier.and_then(text::non_empty),
        },
        "refresh_token" => {
            Grant::Refresh { token: Secret::new(required("refresh_token", asked.refresh_token)?), scope }
        }
        "password" => {
            let login = asked.username.ok_or_else(|| missing("username"))?;
            return password::grant(
                &call,
                &login,
                &asked.password.ok_or_else(|| missing("password"))?,
                &scope,
            )
            .await
            .map(Json);
        }
        _ => {
            let reason = "grant_type must be authorization_code, refresh_token or password";
            return Err(Error::OAuth("unsupported_grant_type", reason.to_owned()));
        }
    };
    let (holding, now) = (grant.holding(), call.now());
    let reads =
        (holding.find(now), Profile::read(&holding.user(), call.today()), signing_keys::published(now));
    let (context, client, (found, profile, keys)) = asked.client.load(&call, reads.into_query()).await?;
    let client = client.map_or_else(|| Client::check(None, None), Ok)?;
    let offer = client.offer(&context, &grant, found).await?;
    let id_token = match profile.filter(|_| offer.needs_id_token()) {
        Some(profile) => Some(signing::sign(&context, keys, &profile.for_id_token(&context, &offer)).await?),
        None => None,
    };
    offer.commit().await?;
    Ok(Json(AccessToken {
        access_token: offer.tokens.access_token.reveal().to_owned(),
        token_type: "Bearer",
        expires_in: (offer.access_expires_at.0 - now.0) / SECOND,
        refresh_token: Some(offer.tokens.refresh_token.reveal().to_owned()),
        scope: ApplicationScope::spell(&offer.tokens.scopes),
        created_at: now.seconds(),
        id_token,
    }))
}

params! {
    pub struct Revoke {
        /// Required: an access token or a refresh token.
        token: Option<String>,
        client: Credentials,
    }
}

pub async fn revoke(call: Call<Public>, asked: Revoke) -> Result<Json<Document>> {
    let token = Secret::new(required("token", asked.token)?);
    let (context, client, held) = asked.client.load(&call, tokens::held(&token, call.now())).await?;
    tokens::revoke(&context, client.as_ref(), held).await.map(|()| Json(Document(json!({}))))
}

fn required(name: &str, value: Option<String>) -> Result<String> {
    value.and_then(text::non_empty).ok_or_else(|| missing(name))
}

fn missing(name: &str) -> Error {
    invalid(&format!("{name} is missing"))
}
