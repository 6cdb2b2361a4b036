//! Issuing, rotating and revoking tokens.

mod presented;

pub use self::presented::{Lookup, Presented, with_this_use};
use super::allowance::too_many;
use super::caller::Credential;
use super::{AdminRights, Change, Event, UserHandle, mail};
use crate::model::error::{BLANK, Error, FieldErrors, Result};
use crate::model::secret::Secret;
use crate::model::text;
use crate::model::time::{DAY, Date};
use crate::model::token::{self, Scope, TokenKind};
use crate::store::Query;
use crate::store::audit::Subjects;
use crate::store::mail::Purpose;
use crate::store::tokens::{self, Filter, NewToken, Origin, Token};

const MAX_LIVE_TOKENS: i64 = 500;
/// Revoked or expired, of one user.
const MAX_DEAD_TOKENS: i64 = 500;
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

/// Answers the query that reads the token back, as the next two do.
pub fn issue_for(change: &mut Change, _: AdminRights, user_id: i64, new: &NewToken) -> Result<Query<Issued>> {
    issue(change, user_id, new)
}

/// A personal token for the author. Which scopes it may have depends on how they got in.
pub fn issue_own(change: &mut Change, new: &NewToken) -> Result<Query<Issued>> {
    let caller = change.author.caller()?;
    let allowed: &[Scope] = match caller.credential {
        Credential::Browser(_) => &Scope::SELF_SERVICE,
        Credential::RootToken | Credential::Token { .. } => &Scope::FROM_A_TOKEN,
        Credential::Application(_) | Credential::Once => &[],
    };
    if !new.kind.is_managed_by_owner() || !new.scopes.iter().all(|scope| allowed.contains(scope)) {
        return Err(Error::invalid("scope", "is not in the list"));
    }
    issue(change, caller.user.id, new)
}

pub(super) fn issue(change: &mut Change, user_id: i64, new: &NewToken) -> Result<Query<Issued>> {
    may_issue_for(change, user_id)?;
    insert(change, user_id, new, None, Event::added("token"))
}

/// Revokes the token and issues its successor. A non-admin's lasts no longer than the first of its line did.
pub fn rotate(change: &mut Change, old: &Token, expires_on: Option<Date>) -> Result<Query<Issued>> {
    let now = change.now;
    may_issue_for(change, old.user_id)?;
    let already_revoked = Error::not_applicable("Token already revoked");
    if old.revoked {
        return Err(already_revoked);
    }
    let (today, is_admin) = (now.date(), change.author.caller()?.user.admin);
    if !is_admin && old.is_expired(now) {
        return Err(Error::not_applicable("Token is expired, and only an admin can lengthen a token's term"));
    }
    let asked = expires_on.or(old.expires_at.map(|_| today.plus_days(ROTATED_TERM_DAYS)));
    let term = asked.map(|day| if is_admin { day } else { day.min(today.plus_days(old.line_days)) });
    // A shorter term that an admin chose is not for the token's user to undo.
    let chosen = expires_on.filter(|_| is_admin).map(|day| (day.midnight().0 - today.midnight().0) / DAY);
    let line_days = chosen.map_or(old.line_days, |days| days.min(old.line_days));
    let this = [Filter::Id(old.id), Filter::Revoked(false)];
    change.require(tokens::exist(&this), already_revoked);
    change.push(tokens::revoke(&this, now));
    let new = NewToken {
        kind: old.kind,
        name: old.name.clone(),
        description: old.description.clone(),
        scopes: old.scopes.clone(),
        expires_at: term.map(Date::midnight),
    };
    let event = Event::message("token_rotated", "Rotated token").with("previous_token_id", old.id);
    insert(change, old.user_id, &new, Some((old, line_days)), event)
}

/// Doing it again does nothing.
pub fn revoke(change: &mut Change, token: &Token) -> Result<()> {
    change.author.may_set_credentials_of(&UserHandle::stored(token.user_id))?;
    revoke_live(change, Filter::Id(token.id), Event::message("token_revoked", "Revoked token"));
    Ok(())
}

/// For whoever holds it, with no other credential.
pub(super) fn give_up(change: &mut Change, token: &Token) {
    revoke_live(
        change,
        Filter::Id(token.id),
        Event::message("token_revoked", "Revoked token: its holder gave it up"),
    );
}

/// A revoked token was sent to be rotated, so two parties have held it, and either may have its successor.
fn revoke_successors(change: &mut Change, token_id: i64) {
    let event = Event::message("token_revoked", "Revoked token: an earlier one in its line was used again");
    revoke_live(change, Filter::FamilyOf(token_id), event);
}

fn may_issue_for(change: &Change, user_id: i64) -> Result<()> {
    match change.author.caller()?.credential {
        Credential::Token { kind, owner_id, .. } if owner_id == user_id && !kind.may_issue_for_owner() => {
            Err(Error::against_rule(
                "Impersonation and password-grant tokens cannot make or rotate tokens of their own user",
            ))
        }
        _ => Ok(()),
    }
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
    line: Option<(&Token, i64)>,
    event: Event,
) -> Result<Query<Issued>> {
    let (author, now) = (change.author, change.now);
    author.may_add_credentials_to(&UserHandle::stored(user_id))?;
    let (maker, (predecessor, line_days)) = (author.real_user_id(), line.unzip());
    let origin = Origin {
        // The real admin, so that a token made through another does not outlast that admin's rights.
        issued_by_id: maker.filter(|_| new.kind.needs_issuer()),
        // Whoever holds a token can rotate it as its user, which must not hide who made it.
        created_by_id: predecessor
            .filter(|_| maker == Some(user_id))
            .map_or(maker, |old| old.creator.created_by_id),
        family_id: predecessor.map(|old| old.family_id.unwrap_or(old.id)),
        line_days,
    };
    let secret = token::new_secret(change.context.random()?);
    let live = [Filter::owner(&user_id), Filter::Active(true, now)];
    change.require(tokens::fewer_than(&live, MAX_LIVE_TOKENS), too_many(MAX_LIVE_TOKENS, "live tokens"));
    change.push(tokens::prune(user_id, MAX_DEAD_TOKENS, now));
    change.push(tokens::insert(user_id, new, &secret, &origin, now));
    if new.kind.is_managed_by_owner() {
        mail::notify(change, &user_id, Purpose::NewToken, Some(&new.name));
    }
    let this = [Filter::Digest(secret.digest())];
    change.audit(Subjects::tokens(&this), event);
    Ok(tokens::find(&this).required().map(|token| Issued { token, secret }))
}
