//! Personal access tokens and impersonation tokens.

mod associations;
mod impersonation;
mod personal;

use serde::Serialize;
use utoipa::ToSchema;

use super::users::{CreatedBy, Presenter};
use crate::api::framework::reply::NoContent;
use crate::api::framework::route::Route;
use crate::directory::tokens::{self, Issued};
use crate::directory::{Caller, Change};
use crate::model::error::Result;
use crate::model::time::{Date, Timestamp};
use crate::model::token::{Scope, TokenKind};
use crate::store::Query;
use crate::store::tokens::Token;

const NOT_PERSONAL: &str = "This endpoint requires token type to be a personal access token";

pub fn routes() -> Vec<Route> {
    impersonation::routes().into_iter().chain(personal::routes()).collect()
}

#[derive(Serialize, ToSchema)]
#[schema(as = Token)]
struct TokenView {
    id: i64,
    name: String,
    revoked: bool,
    created_at: Timestamp,
    description: Option<String>,
    scopes: Vec<Scope>,
    user_id: i64,
    last_used_at: Option<Timestamp>,
    last_used_ips: Vec<String>,
    active: bool,
    expired: bool,
    /// It stops working when this day begins, in UTC. Null is never.
    expires_at: Option<Date>,
    /// Only on an impersonation token.
    #[serde(skip_serializing_if = "Option::is_none")]
    impersonation: Option<bool>,
    #[serde(flatten)]
    creator: CreatedBy,
}

#[derive(Serialize, ToSchema)]
struct IssuedToken {
    #[serde(flatten)]
    view: TokenView,
    /// Shown this once.
    token: String,
}

impl TokenView {
    fn new(token: Token, caller: &Caller) -> Self {
        let (token, now) = (tokens::with_this_use(caller, token), caller.now);
        Self {
            active: !token.revoked && !token.is_expired(now),
            expired: token.is_expired(now),
            id: token.id,
            name: token.name,
            revoked: token.revoked,
            created_at: token.created_at,
            description: token.description,
            scopes: token.scopes,
            user_id: token.user_id,
            last_used_at: token.last_used_at,
            last_used_ips: token.last_used_ips,
            expires_at: token.expires_at.map(Timestamp::date),
            impersonation: (token.kind == TokenKind::Impersonation).then_some(true),
            creator: Presenter(&caller.viewer).creator(token.creator),
        }
    }
}

impl IssuedToken {
    fn new(Issued { token, secret }: Issued, caller: &Caller) -> Self {
        Self { view: TokenView::new(token, caller), token: secret.reveal().to_owned() }
    }
}

async fn issue(
    caller: &Caller,
    operation: impl FnOnce(&mut Change) -> Result<Query<Issued>>,
) -> Result<IssuedToken> {
    let mut change = caller.change();
    let issued = operation(&mut change)?;
    Ok(IssuedToken::new(change.commit(issued).await?, caller))
}

async fn revoke(caller: &Caller, token: &Token) -> Result<NoContent> {
    let mut change = caller.change();
    tokens::revoke(&mut change, token)?;
    change.commit(()).await.map(|()| NoContent)
}
