//! A short-lived token for a username and password (RFC 6749, section 4.3).

use super::token::AccessToken;
use crate::api::framework::call::{Call, Public};
use crate::directory::accounts::sign_in;
use crate::http::limits;
use crate::model::choice::Choice;
use crate::model::error::{Error, Result};
use crate::model::password::Password;
use crate::model::time::SECOND;
use crate::model::token::Scope;
use crate::platform::RateLimit;
use crate::store::accounts;

pub async fn grant(
    call: &Call<Public>,
    login: &str,
    password: &Password,
    scope: &str,
) -> Result<AccessToken> {
    let wrong_scope =
        || Error::OAuth("invalid_scope", "scope can hold only api, read_api and read_user".to_owned());
    let scopes = read_scopes(scope).ok_or_else(wrong_scope)?;
    let (context, ()) = call.load(()).await?;
    limits::count(&context, RateLimit::SignIn).await?;
    let account = context.database.read(accounts::find(&accounts::with_login(login), context.now)).await?;
    match sign_in::for_token(&context, account, password, &scopes).await {
        Ok(issued) => Ok(AccessToken {
            access_token: issued.secret.reveal().to_owned(),
            token_type: "Bearer",
            expires_in: sign_in::GRANT_TIME / SECOND,
            refresh_token: None,
            scope: scopes.iter().map(|scope| scope.as_str()).collect::<Vec<_>>().join(" "),
            created_at: issued.token.created_at.seconds(),
            id_token: None,
        }),
        Err(refusal @ (Error::Refused(_) | Error::Invalid(_))) => {
            Err(Error::OAuth("invalid_grant", refusal.to_string()))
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
