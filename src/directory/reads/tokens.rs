//! Which tokens a user may know of.

use crate::directory::{Caller, Viewer};
use crate::model::error::{Error, Result};
use crate::model::time::Timestamp;
use crate::model::token::TokenKind;
use crate::store::tokens::{self, Filter, Token};
use crate::store::{Id, Query, Users};

/// An admin lists everyone's, or those of `owner`. Anyone else lists their own.
pub fn listed(caller: &Caller, owner: Option<i64>) -> Result<Vec<Filter>> {
    if owner.is_some_and(|id| !caller.viewer.is_self_or_admin(id)) {
        return Err(Error::unauthorized());
    }
    Ok(if caller.user.admin {
        owner.iter().map(|id| Filter::owner(id)).chain([Filter::Kinds(TokenKind::is_managed)]).collect()
    } else {
        vec![Filter::owner(&caller.user.id), Filter::Kinds(TokenKind::is_managed_by_owner)]
    })
}

pub fn own_and_live(user: &Id<Users>, now: Timestamp) -> [Filter; 3] {
    [Filter::owner(user), Filter::Kinds(TokenKind::is_managed_by_owner), Filter::Active(true, now)]
}

pub fn may_know(viewer: &Viewer, token: &Token) -> bool {
    let is_own = viewer.user_id() == Some(token.user_id) && token.kind.is_managed_by_owner();
    is_own || (viewer.is_admin() && token.kind.is_managed())
}

/// The token that a request presents.
pub fn presented(digest: String) -> Query<Option<Token>> {
    tokens::find(&[Filter::Digest(digest), Filter::Kinds(TokenKind::is_managed)])
}
