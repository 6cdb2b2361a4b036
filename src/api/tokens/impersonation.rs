//! `/users/:user_id/impersonation_tokens`.

use super::{IssuedToken, TokenView};
use crate::api::framework::call::{Admin, Call};
use crate::api::framework::paging::{Paged, Paging};
use crate::api::framework::reply::{Created, Json, NoContent};
use crate::api::framework::route::Route;
use crate::directory;
use crate::directory::Caller;
use crate::http::params::params;
use crate::model::choice::{Choice, choice};
use crate::model::error::{Error, Found, Result};
use crate::model::time::Date;
use crate::model::token::{Scope, TokenKind};
use crate::store::tokens::{self, Filter, Token};
use crate::store::users;

pub fn routes() -> [Route; 4] {
    [
        Route::about_users(
            "GET /users/{user_id}/impersonation_tokens",
            "List a user's impersonation tokens",
            list,
        ),
        Route::about_users(
            "POST /users/{user_id}/impersonation_tokens",
            "Create an impersonation token",
            create,
        ),
        Route::about_users(
            "GET /users/{user_id}/impersonation_tokens/{impersonation_token_id}",
            "Get an impersonation token",
            show,
        ),
        Route::about_users(
            "DELETE /users/{user_id}/impersonation_tokens/{impersonation_token_id}",
            "Revoke an impersonation token",
            revoke,
        ),
    ]
    .map(Route::admin_first)
}

choice! {
    enum TokenState {
        All = "all",
        Active = "active",
        Inactive = "inactive",
    }
}

params! {
    struct List {
        user_id: i64,
        state: Option<TokenState>,
        paging: Paging,
    }
}

async fn list(call: Call<Admin>, List { user_id, state, paging }: List) -> Result<Paged<TokenView>> {
    let (admin, user) = call.load(users::basic(&user_id)).await?;
    let by_state = state
        .filter(|state| *state != TokenState::All)
        .map(|state| Filter::Active(state == TokenState::Active, admin.now));
    let of_user = [Filter::owner(&user.found("User")?.id), Filter::Kind(TokenKind::Impersonation)];
    let filters: Vec<_> = of_user.into_iter().chain(by_state).collect();
    let listing = admin.read(tokens::page(&filters, None, paging.window())).await?;
    Ok(paging.reply(listing, |token| TokenView::new(token, &admin)))
}

params! {
    struct Create {
        user_id: i64,
        name: String,
        scopes: Vec<String>,
        /// The default is never.
        expires_at: Option<Date>,
        description: Option<String>,
    }
}

async fn create(call: Call<Admin>, asked: Create) -> Result<Created<IssuedToken>> {
    let (admin, user) = call.load(users::basic(&asked.user_id)).await?;
    let user = user.found("User")?;
    let scopes: Option<Vec<Scope>> = asked.scopes.iter().map(|name| Scope::parse(name)).collect();
    let scopes = scopes.ok_or_else(|| Error::invalid("scopes", "can only contain available scopes"))?;
    let new = directory::tokens::parse(
        TokenKind::Impersonation,
        &asked.name,
        asked.description.as_deref(),
        &scopes,
        asked.expires_at,
    )?;
    let rights = admin.viewer.admin_rights()?;
    super::issue(&admin, |change| directory::tokens::issue_for(change, rights, user.id, &new))
        .await
        .map(Created)
}

params! {
    struct OfToken {
        user_id: i64,
        impersonation_token_id: i64,
    }
}

async fn show(call: Call<Admin>, of: OfToken) -> Result<Json<TokenView>> {
    let (admin, token) = load(&call, of).await?;
    Ok(Json(TokenView::new(token, &admin)))
}

async fn revoke(call: Call<Admin>, of: OfToken) -> Result<NoContent> {
    let (admin, token) = load(&call, of).await?;
    call.require_unmodified(token.updated_at)?;
    super::revoke(&admin, &token).await
}

async fn load(call: &Call<Admin>, of: OfToken) -> Result<(Caller, Token)> {
    let filters = [
        Filter::Id(of.impersonation_token_id),
        Filter::owner(&of.user_id),
        Filter::Kind(TokenKind::Impersonation),
    ];
    let (admin, (user, token)) = call.load((users::basic(&of.user_id), tokens::find(&filters))).await?;
    user.found("User")?;
    Ok((admin, token.found("Impersonation Token")?))
}
