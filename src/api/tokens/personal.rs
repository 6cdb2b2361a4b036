//! Personal access tokens.

use super::{IssuedToken, TokenView};
use crate::directory;
use crate::http::call::{Admin, Call, Caller, SignedIn};
use crate::http::paging::{Paged, Paging};
use crate::http::params::params;
use crate::http::reply::{Created, Json, NoContent};
use crate::http::route::{Route, Scopes};
use crate::model::choice::choice;
use crate::model::error::{Error, Found, Result};
use crate::model::time::{Date, Timestamp};
use crate::model::token::{Scope, TokenKind};
use crate::store::tokens::{self, Filter, Moment, Sort, Token};
use crate::store::users;

const NOT_PERSONAL: &str = "This endpoint requires token type to be a personal access token";

pub fn routes() -> [Route; 9] {
    [
        Route::new("POST /users/{user_id}/personal_access_tokens", "Create a token for a user", create)
            .admin_first(),
        Route::new(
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
    issue(&admin, user.found("User")?.id, &name, &scopes, terms).await
}

choice! {
    /// A token must not be able to make one that can do more, so these are all that GitLab allows here.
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
    issue(&caller, caller.user.id, &name, &scopes.into_iter().map(widen).collect::<Vec<_>>(), terms).await
}

/// On these routes GitLab reports an invalid record as one sentence, with status 422.
async fn issue(
    caller: &Caller,
    user_id: i64,
    name: &str,
    scopes: &[Scope],
    terms: Terms,
) -> Result<Created<IssuedToken>> {
    let as_sentence = |error: Error| error.into_sentence(422);
    let new = directory::tokens::parse(
        TokenKind::Personal,
        name,
        terms.description.as_deref(),
        scopes,
        terms.expires_at,
    );
    super::issue(caller, user_id, &new.map_err(as_sentence)?).await.map(Created).map_err(as_sentence)
}

choice! {
    enum Liveness {
        Active = "active",
        Inactive = "inactive",
    }
}

params! {
    struct List {
        user_id: Option<i64>,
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
    let (caller, user) = call.load(asked.user_id.map(|id| users::basic(&id))).await?;
    if asked.user_id.is_some_and(|id| !caller.is_self_or_admin(id)) {
        return Err(Error::unauthorized());
    }
    if matches!(user, Some(None)) {
        return Err(missing());
    }
    let is_admin = caller.user.admin;
    let filters = [
        asked.user_id.or((!is_admin).then_some(caller.user.id)).map(|id| Filter::owner(&id)),
        Some(if is_admin {
            Filter::NotKind(TokenKind::PasswordGrant)
        } else {
            Filter::Kind(TokenKind::Personal)
        }),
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
    let filters: Vec<_> = filters.into_iter().flatten().collect();
    let listing = caller.read(tokens::page(&filters, asked.sort, asked.paging.window())).await?;
    Ok(asked.paging.reply(listing, |token| TokenView::new(token, caller.now)))
}

params! {
    struct OfToken {
        id: i64,
    }
}

params! {
    struct NewTerm {
        /// The default is a week from now. A non-admin's new token ends no later than the old one.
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
    let (caller, token) = load(call, id).await?;
    Ok(Json(TokenView::new(token.ok_or_else(|| out_of_reach(&caller))?, caller.now)))
}

async fn revoke(call: Call<SignedIn>, OfToken { id }: OfToken) -> Result<NoContent> {
    let (caller, token) = load(call, id).await?;
    super::revoke(&caller, &token.ok_or_else(Error::record_not_found)?).await
}

async fn rotate(call: Call<SignedIn>, Rotate { id, term }: Rotate) -> Result<Json<IssuedToken>> {
    let (caller, token) = load(call, id).await?;
    replace(&caller, &token.ok_or_else(|| out_of_reach(&caller))?, term).await
}

async fn show_presented(call: Call<SignedIn>, (): ()) -> Result<Json<TokenView>> {
    let (caller, token) = load_presented(call).await?;
    Ok(Json(TokenView::new(token.ok_or_else(|| Error::bad_request(NOT_PERSONAL))?, caller.now)))
}

async fn revoke_presented(call: Call<SignedIn>, (): ()) -> Result<NoContent> {
    let (caller, token) = load_presented(call).await?;
    super::revoke(&caller, &token.ok_or_else(|| Error::bad_request(NOT_PERSONAL))?).await
}

async fn rotate_presented(call: Call<SignedIn>, term: NewTerm) -> Result<Json<IssuedToken>> {
    let (caller, token) = load_presented(call).await?;
    replace(&caller, &token.ok_or_else(|| Error::Refused(405, "405 Method Not Allowed".into()))?, term).await
}

async fn replace(caller: &Caller, old: &Token, term: NewTerm) -> Result<Json<IssuedToken>> {
    caller.may_issue_tokens_for(old.user_id)?;
    let mut change = caller.change();
    let issued = directory::tokens::rotate(&mut change, old, term.expires_at)?;
    Ok(Json(IssuedToken::new(change.commit(issued).await?, caller.now)))
}

/// The token, if the caller may know of it. Users never see the impersonation tokens made for them.
async fn load(call: Call<SignedIn>, id: i64) -> Result<(Caller, Option<Token>)> {
    let (caller, token) =
        call.load(tokens::find(&[Filter::Id(id), Filter::NotKind(TokenKind::PasswordGrant)])).await?;
    let token = token.filter(|token| {
        caller.user.admin || (token.user_id == caller.user.id && token.kind == TokenKind::Personal)
    });
    Ok((caller, token))
}

/// `None` for `ROOT_TOKEN` and for a password-grant token.
async fn load_presented(call: Call<SignedIn>) -> Result<(Caller, Option<Token>)> {
    let read = call
        .token_digest()
        .map(|digest| tokens::find(&[Filter::Digest(digest), Filter::NotKind(TokenKind::PasswordGrant)]));
    call.load(read).await.map(|(caller, token)| (caller, token.flatten()))
}

/// A non-admin is not told whether the token exists.
fn out_of_reach(caller: &Caller) -> Error {
    if caller.user.admin { missing() } else { Error::unauthorized() }
}

fn missing() -> Error {
    Error::Refused(404, "404 Not Found".into())
}
