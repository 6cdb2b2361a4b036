//! Personal access tokens.

use super::{IssuedToken, NOT_PERSONAL, TokenView};
use crate::api::framework::call::{Admin, Call, SignedIn};
use crate::api::framework::paging::{Paged, Paging};
use crate::api::framework::reply::{Created, Json, NoContent};
use crate::api::framework::route::Route;
use crate::directory::tokens::Issued;
use crate::directory::{self, Caller, Change, reads};
use crate::http::params::{Patch, params};
use crate::model::choice::choice;
use crate::model::error::{Error, Found, Result};
use crate::model::time::{Date, Timestamp};
use crate::model::token::{Scope, Scopes, TokenKind};
use crate::store::tokens::{self, Filter, Moment, NewToken, Sort, Token};
use crate::store::{Query, users};

pub fn routes() -> [Route; 10] {
    [
        Route::about_users(
            "POST /users/{user_id}/personal_access_tokens",
            "Create a token for a user",
            create,
        )
        .admin_first(),
        Route::about_users(
            "POST /user/personal_access_tokens",
            "Create a token with limited scopes for oneself",
            create_own,
        ),
        Route::new("GET /personal_access_tokens", "List one's tokens, or as an admin everyone's", list),
        Route::new("GET /personal_access_tokens/{id}", "Get a token", show),
        Route::new("DELETE /personal_access_tokens/{id}", "Revoke a token", revoke),
        Route::new("POST /personal_access_tokens/{id}/rotate", "Replace a token with a new one", rotate)
            .rotates(),
        Route::new("GET /personal_access_tokens/self", "Get the token in use", show_presented)
            .scopes(Scopes::Any),
        Route::new(
            "GET /personal_access_tokens/self/associations",
            "List the groups and projects that the token's user sees",
            super::associations::list,
        )
        .scopes(Scopes::Any),
        Route::new("DELETE /personal_access_tokens/self", "Revoke the token in use", revoke_presented)
            .scopes(Scopes::Any),
        Route::new("POST /personal_access_tokens/self/rotate", "Replace the token in use", rotate_presented)
            .scopes(Scopes::SelfRotate)
            .rotates(),
    ]
}

params! {
    struct Terms {
        /// The default is never.
        expires_at: Option<Date>,
        description: Option<String>,
    }
}

params! {
    struct Create {
        user_id: i64,
        name: String,
        scopes: Vec<Scope>,
        terms: Terms,
    }
}

async fn create(
    call: Call<Admin>,
    Create { user_id, name, scopes, terms }: Create,
) -> Result<Created<IssuedToken>> {
    let (admin, user) = call.load(users::basic(&user_id)).await?;
    let (rights, user) = (admin.viewer.admin_rights()?, user.found("User")?);
    issue(&admin, &name, &scopes, terms, |change, new| {
        directory::tokens::issue_for(change, rights, user.id, new)
    })
    .await
}

choice! {
    /// [`Scope::FROM_A_TOKEN`], as a parameter.
    enum OwnScope {
        K8sProxy = "k8s_proxy",
        SelfRotate = "self_rotate",
    }
}

params! {
    struct CreateOwn {
        name: String,
        scopes: Vec<OwnScope>,
        terms: Terms,
    }
}

async fn create_own(
    call: Call<SignedIn>,
    CreateOwn { name, scopes, terms }: CreateOwn,
) -> Result<Created<IssuedToken>> {
    let (caller, ()) = call.load(()).await?;
    let widen = |scope| if scope == OwnScope::K8sProxy { Scope::K8sProxy } else { Scope::SelfRotate };
    let scopes: Vec<Scope> = scopes.into_iter().map(widen).collect();
    issue(&caller, &name, &scopes, terms, directory::tokens::issue_own).await
}

/// On these routes GitLab reports an invalid record as one sentence, with status 422.
async fn issue(
    caller: &Caller,
    name: &str,
    scopes: &[Scope],
    Terms { description, expires_at }: Terms,
    operation: impl FnOnce(&mut Change, &NewToken) -> Result<Query<Issued>>,
) -> Result<Created<IssuedToken>> {
    let new = directory::tokens::parse(TokenKind::Personal, name, description.as_deref(), scopes, expires_at);
    let issued = super::issue(caller, |change| operation(change, &new?)).await;
    issued.map(Created).map_err(|error| error.into_sentence(422))
}

choice! {
    enum Liveness {
        Active = "active",
        Inactive = "inactive",
    }
}

params! {
    struct List {
        /// For an admin, an empty one is 404.
        user_id: Patch<i64>,
        state: Option<Liveness>,
        revoked: Option<bool>,
        /// Part of the name.
        search: Option<String>,
        created_before: Option<Timestamp>,
        created_after: Option<Timestamp>,
        last_used_before: Option<Timestamp>,
        last_used_after: Option<Timestamp>,
        expires_before: Option<Timestamp>,
        expires_after: Option<Timestamp>,
        sort: Option<Sort>,
        paging: Paging,
    }
}

async fn list(call: Call<SignedIn>, asked: List) -> Result<Paged<TokenView>> {
    let owner = asked.user_id.0.flatten();
    let (caller, user) = call.load(owner.map(|id| users::basic(&id))).await?;
    let listed = reads::tokens::listed(&caller, owner)?;
    // Or a script that revokes one user's tokens would, with an unset variable, revoke everyone's.
    if matches!(user, Some(None)) || (caller.user.admin && asked.user_id.0 == Some(None)) {
        return Err(missing());
    }
    let filters = [
        asked.state.map(|state| Filter::Active(state == Liveness::Active, caller.now)),
        asked.revoked.map(Filter::Revoked),
        asked.search.map(Filter::NameHolds),
        asked.created_before.map(|instant| Filter::NotAfter(Moment::Created, instant)),
        asked.created_after.map(|instant| Filter::NotBefore(Moment::Created, instant)),
        asked.last_used_before.map(|instant| Filter::NotAfter(Moment::LastUsed, instant)),
        asked.last_used_after.map(|instant| Filter::NotBefore(Moment::LastUsed, instant)),
        asked.expires_before.map(|instant| Filter::NotAfter(Moment::Expires, instant)),
        asked.expires_after.map(|instant| Filter::NotBefore(Moment::Expires, instant)),
    ];
    let filters: Vec<_> = listed.into_iter().chain(filters.into_iter().flatten()).collect();
    let listing = caller.read(tokens::page(&filters, asked.sort, asked.paging.window())).await?;
    Ok(asked.paging.reply(listing, |token| TokenView::new(token, &caller)))
}

params! {
    struct OfToken {
        id: i64,
    }
}

params! {
    struct NewTerm {
        /// The default is a week from now, or never if the old token never expires. A non-admin gets at most the
        /// term of the first token of the line, counted from today.
        expires_at: Option<Date>,
    }
}

params! {
    struct Rotate {
        id: i64,
        term: NewTerm,
    }
}

async fn show(call: Call<SignedIn>, OfToken { id }: OfToken) -> Result<Json<TokenView>> {
    let (caller, token) = load(&call, id).await?;
    Ok(Json(TokenView::new(token.ok_or_else(|| out_of_reach(&caller))?, &caller)))
}

async fn revoke(call: Call<SignedIn>, OfToken { id }: OfToken) -> Result<NoContent> {
    let (caller, token) = load(&call, id).await?;
    super::revoke(&caller, &token.ok_or_else(Error::record_not_found)?).await
}

async fn rotate(call: Call<SignedIn>, Rotate { id, term }: Rotate) -> Result<Json<IssuedToken>> {
    let (caller, token) = load(&call, id).await?;
    replace(&caller, &token.ok_or_else(|| out_of_reach(&caller))?, term).await
}

async fn show_presented(call: Call<SignedIn>, (): ()) -> Result<Json<TokenView>> {
    let (caller, token) = load_presented(&call).await?;
    Ok(Json(TokenView::new(token.ok_or_else(|| Error::not_applicable(NOT_PERSONAL))?, &caller)))
}

async fn revoke_presented(call: Call<SignedIn>, (): ()) -> Result<NoContent> {
    let (caller, token) = load_presented(&call).await?;
    super::revoke(&caller, &token.ok_or_else(|| Error::not_applicable(NOT_PERSONAL))?).await
}

async fn rotate_presented(call: Call<SignedIn>, term: NewTerm) -> Result<Json<IssuedToken>> {
    let (caller, token) = load_presented(&call).await?;
    replace(&caller, &token.ok_or_else(|| Error::Worded(405, "405 Method Not Allowed".into()))?, term).await
}

async fn replace(caller: &Caller, old: &Token, term: NewTerm) -> Result<Json<IssuedToken>> {
    super::issue(caller, |change| directory::tokens::rotate(change, old, term.expires_at)).await.map(Json)
}

/// The token, if the caller may know of it.
async fn load(call: &Call<SignedIn>, id: i64) -> Result<(Caller, Option<Token>)> {
    let (caller, token) = call.load(tokens::find(&[Filter::Id(id)])).await?;
    let token = token.filter(|token| reads::tokens::may_know(&caller.viewer, token));
    Ok((caller, token))
}

/// `None` for `ROOT_TOKEN` and for a password-grant token.
async fn load_presented(call: &Call<SignedIn>) -> Result<(Caller, Option<Token>)> {
    let read = call.token_digest().map(reads::tokens::presented);
    call.load(read).await.map(|(caller, token)| (caller, token.flatten()))
}

/// A non-admin is not told whether the token exists.
fn out_of_reach(caller: &Caller) -> Error {
    if caller.user.admin { missing() } else { Error::unauthorized() }
}

fn missing() -> Error {
    Error::Worded(404, "404 Not Found".into())
}
