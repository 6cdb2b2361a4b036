//! Issuing, rotating and revoking tokens.

use super::allowance::too_many;
use super::{Author, Change, Event, UserHandle};
use crate::model::error::{BLANK, Error, FieldErrors, Result};
use crate::model::secret::Secret;
use crate::model::text;
use crate::model::time::Date;
use crate::model::token::{self, Scope, TokenKind};
use crate::store::Query;
use crate::store::audit::Subjects;
use crate::store::tokens::{self, Filter, NewToken, Token};

const MAX_LIVE_TOKENS: i64 = 500;
const ROTATED_TERM_DAYS: i64 = 7;

/// The only time that a token's secret is known.
pub struct Issued {
    pub token: Token,
    pub secret: Secret,
}

/// A token stops working when `expires_on` begins, in UTC.
pub fn parse(
    kind: TokenKind,
    name: &str,
    description: Option<&str>,
    scopes: &[Scope],
    expires_on: Option<Date>,
) -> Result<NewToken> {
    let mut errors = FieldErrors::default();
    let name = errors.check("name", text::required_line(name, 255)).unwrap_or_default();
    let description = description.and_then(|typed| errors.check("description", text::lines(typed, 255)));
    let mut distinct = Vec::new();
    for scope in scopes {
        if !distinct.contains(scope) {
            distinct.push(*scope);
        }
    }
    if distinct.is_empty() {
        errors.add("scopes", BLANK);
    }
    errors.into_result()?;
    Ok(NewToken { kind, name, description, scopes: distinct, expires_at: expires_on.map(Date::midnight) })
}

/// Answers the query that reads the token back.
pub fn issue(change: &mut Change, user_id: i64, new: &NewToken) -> Result<Query<Issued>> {
    insert(change, user_id, new, None, Event::added("token"))
}

/// Revokes the token and issues its successor. A non-admin's rotation never lengthens the term.
pub fn rotate(change: &mut Change, old: &Token, expires_on: Option<Date>) -> Result<Query<Issued>> {
    let (actor, now) = (change.actor, change.now);
    let already_revoked = Error::bad_request("Token already revoked");
    if old.revoked {
        return Err(already_revoked);
    }
    let mut expires_at = expires_on.unwrap_or(actor.today().plus_days(ROTATED_TERM_DAYS)).midnight();
    if let (Some(term), None) = (old.expires_at, actor.admin_rights()) {
        if term <= now {
            return Err(Error::bad_request(
                "Token is expired, and only an admin can lengthen a token's term",
            ));
        }
        expires_at = expires_at.min(term);
    }
    let this = [Filter::Id(old.id), Filter::Revoked(false)];
    change.require(tokens::exist(&this), already_revoked);
    change.push(tokens::revoke(&this, now));
    let new = NewToken {
        kind: old.kind,
        name: old.name.clone(),
        description: old.description.clone(),
        scopes: old.scopes.clone(),
        expires_at: Some(expires_at),
    };
    let event = Event::message("token_rotated", "Rotated token").with("previous_token_id", old.id);
    insert(change, old.user_id, &new, Some(old.family_id.unwrap_or(old.id)), event)
}

/// Doing it again does nothing.
pub fn revoke(change: &mut Change, token: &Token) -> Result<()> {
    change.actor.may_set_credentials_of(&UserHandle::stored(token.user_id))?;
    revoke_live(change, Filter::Id(token.id), Event::message("token_revoked", "Revoked token"));
    Ok(())
}

/// A revoked token was sent to be rotated, so two parties have held it, and either may have its successor.
pub fn revoke_successors(change: &mut Change, token_id: i64) {
    let event = Event::message("token_revoked", "Revoked token: an earlier one in its line was used again");
    revoke_live(change, Filter::FamilyOf(token_id), event);
}

fn revoke_live(change: &mut Change, which: Filter, event: Event) {
    let (live, now) = ([which, Filter::Revoked(false)], change.now);
    change.audit(Subjects::tokens(&live), event);
    change.push(tokens::revoke(&live, now));
}

fn insert(
    change: &mut Change,
    user_id: i64,
    new: &NewToken,
    family: Option<i64>,
    event: Event,
) -> Result<Query<Issued>> {
    let (actor, now) = (change.actor, change.now);
    actor.may_set_credentials_of(&UserHandle::stored(user_id))?;
    // The real admin, so that a token made through another does not outlast that admin's rights.
    let issuer = match (&actor.author, new.kind) {
        (Author::User { user, behind }, TokenKind::Impersonation) => {
            Some(behind.as_ref().map_or(user.id, |admin| admin.id))
        }
        _ => None,
    };
    let secret = token::new_secret(actor.random()?);
    let live = [Filter::owner(&user_id), Filter::Active(true, now)];
    change.require(tokens::fewer_than(&live, MAX_LIVE_TOKENS), too_many(MAX_LIVE_TOKENS, "live tokens"));
    change.push(tokens::insert(user_id, new, &secret, issuer, family, now));
    let this = [Filter::Digest(secret.digest())];
    change.audit(Subjects::tokens(&this), event);
    Ok(tokens::find(&this).required().map(|token| Issued { token, secret }))
}
