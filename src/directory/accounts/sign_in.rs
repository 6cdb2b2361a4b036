//! Signing in, for a browser or for a token.

use super::proof::Proof;
use super::sessions::{self, Opened};
use crate::context::Context;
use crate::directory::caller::Credential;
use crate::directory::{Caller, Change, Event, UserHandle, standing, tokens};
use crate::model::choice::Choice;
use crate::model::error::{Error, Result};
use crate::model::password::Password;
use crate::model::refusal::{Cause, LOCK_RULE};
use crate::model::state::State;
use crate::model::time::{HOUR, Timestamp};
use crate::model::token::{Scope, TokenKind};
use crate::store::Condition;
use crate::store::accounts::sessions::{Origin, Session, Stage, Through};
use crate::store::accounts::{self, Account};
use crate::store::audit::Subjects;
use crate::store::gate::Way;
use crate::store::hook_events::Payloads;
use crate::store::tokens::NewToken;

pub const GRANT_TIME: i64 = 2 * HOUR;

/// `account` is `None` when no one has the login that was given. `earlier` is the browser's present session.
pub async fn with_password(
    context: &Context,
    account: Option<Account>,
    password: &Password,
    earlier: Option<&Session>,
) -> Result<Opened> {
    let proof = admit(context, account, password).await?;
    let mut change = proof.change();
    change.extend(earlier.map(Session::end));
    let origin = &Origin::Password;
    advance(change, &proof.account, (first_stage(&proof.account, origin), origin, context.now)).await
}

/// For a user whom a provider has vouched for, as long as `still_so` holds.
pub(in crate::directory) async fn with_provider(
    context: &Context,
    account: &Account,
    (through, proved_at): (Through, Timestamp),
    still_so: Condition,
    earlier: Option<&Session>,
) -> Result<Opened> {
    let caller = Caller::new(context, account.user.clone(), Credential::Once);
    let mut change = caller.change();
    change.assume(still_so);
    change.assume(accounts::is_as_read(account));
    if !Way::Provider.admits(&account.user, context.now) {
        return refuse_in(change, account, Cause::Blocked).await;
    }
    change.extend(earlier.map(Session::end));
    let origin = &Origin::Provider(through);
    advance(change, account, (first_stage(account, origin), origin, proved_at)).await
}

/// For a session at [`Stage::Code`].
pub async fn with_code(context: &Context, session: &Session, typed: &str) -> Result<Opened> {
    let refusal = Error::invalid("code", format!("is wrong or was used before. {LOCK_RULE}"));
    let proof = Proof::by_code(context, session.account.clone(), typed, refusal).await?;
    let mut change = proof.change();
    change.assume(session.is_live(context.now));
    change.push(session.end());
    let origin = &session.origin;
    let proved_at = if origin.provider().is_some() { session.proved_at } else { context.now };
    advance(change, &proof.account, (after_factors(&proof.account, origin), origin, proved_at)).await
}

/// For a session at [`Stage::NewPassword`].
pub async fn with_new_password(context: &Context, session: Session, password: &Password) -> Result<Opened> {
    let caller = sessions::at_any_stage(context, session);
    let account = &caller.session()?.account;
    sessions::check_password(&account.user, password)?;
    if password.opens(account.password_hash.as_ref()) {
        return Err(sessions::unchanged_password());
    }
    let mut change = caller.change();
    sessions::replace_password(&mut change, account.user.id, password)?;
    advance(change, account, (Stage::SignedIn, &Origin::Password, context.now)).await
}

/// OAuth's password grant.
pub async fn for_token(
    context: &Context,
    account: Option<Account>,
    password: &Password,
    scopes: &[Scope],
) -> Result<tokens::Issued> {
    let proof = admit(context, account, password).await?;
    if proof.account.seed.is_some() {
        return refuse(
            &proof,
            Cause::SignInIncomplete("Two-factor authentication is on. Use a personal access token."),
        )
        .await;
    }
    if proof.account.password_change_due {
        let step = "Your password must be changed first. Sign in from a web browser.";
        return refuse(&proof, Cause::SignInIncomplete(step)).await;
    }
    if proof.account.owes_two_factor(&context.settings, context.now) {
        let step = match context.settings.require_two_factor {
            true => "Two-factor authentication is required. Sign in from a web browser to set it up.",
            false => {
                "A group of yours requires two-factor authentication. Sign in from a web browser to set it up."
            }
        };
        return refuse(&proof, Cause::SignInIncomplete(step)).await;
    }
    let mut change = proof.change();
    complete(&mut change, &proof.account, "for a token");
    let token = NewToken {
        kind: TokenKind::PasswordGrant,
        name: "Password grant".to_owned(),
        description: None,
        scopes: scopes.to_vec(),
        expires_at: Some(context.now.plus(GRANT_TIME)),
    };
    let issued = tokens::issue(&mut change, proof.account.user.id, &token)?;
    change.commit(issued).await
}

/// Only someone who knows the password is told why they cannot sign in.
async fn admit(context: &Context, account: Option<Account>, password: &Password) -> Result<Proof> {
    let proof = Proof::by_password(context, account, password, Cause::WrongPassword.into()).await?;
    let user = &proof.account.user;
    if !Way::Password.admits(user, context.now) {
        refuse(&proof, Cause::Blocked).await
    } else if user.confirmed_at.is_none() {
        let step = "Confirm your address first, with the link that was mailed to it.";
        refuse(&proof, Cause::SignInIncomplete(step)).await
    } else {
        Ok(proof)
    }
}

async fn refuse<T>(proof: &Proof, cause: Cause) -> Result<T> {
    refuse_in(proof.change(), &proof.account, cause).await
}

async fn refuse_in<T>(mut change: Change<'_>, Account { user, .. }: &Account, cause: Cause) -> Result<T> {
    let event = Event::message("sign_in_refused", "Was refused a sign-in").with("reason", cause.to_string());
    change.audit(Subjects::user(&user.id), event);
    if cause == Cause::Blocked {
        change.announce(Payloads::user_failed_login(&user.id));
    }
    change.commit(()).await.and(Err(cause.into()))
}

fn first_stage(account: &Account, origin: &Origin) -> Stage {
    if account.seed.is_some() { Stage::Code } else { after_factors(account, origin) }
}

fn after_factors(account: &Account, origin: &Origin) -> Stage {
    if account.password_change_due && origin.provider().is_none() {
        Stage::NewPassword
    } else {
        Stage::SignedIn
    }
}

/// Each stage has a new secret, so that one which was planted or seen earlier opens nothing.
async fn advance(
    mut change: Change<'_>,
    account: &Account,
    next: (Stage, &Origin, Timestamp),
) -> Result<Opened> {
    let (stage, origin, _) = next;
    if stage == Stage::SignedIn {
        let how = origin.provider().map(|through| format!("with {}", through.name));
        complete(&mut change, account, how.as_deref().unwrap_or("in a browser"));
    } else {
        let event = Event::message("sign_in_begun", "Began to sign in").with("next", stage.as_str());
        change.audit(Subjects::user(&account.user.id), event);
    }
    let opened = sessions::open(&mut change, account.user.id, next)?;
    let stage = stage.of(account, origin, &change.context.settings, change.now);
    change.commit(()).await.map(|()| Opened { stage, ..opened })
}

/// Only this clears the count of failures. Were a right password enough, codes could be guessed without end.
pub(super) fn complete(change: &mut Change, account: &Account, how: &str) {
    let (context, user) = (change.context, UserHandle::from(&account.user));
    change.push(accounts::stamp_sign_in(account.user.id, context.address.as_deref(), context.now));
    change.audit(Subjects::user(&user), Event::message("signed_in", &format!("Signed in {how}")));
    if account.user.state == State::Deactivated {
        let event = Event::changed("state", State::Deactivated.as_str(), State::Active.as_str());
        change.audit(Subjects::user(&user), event.with("event_name", "user_activate"));
        standing::set_hold(change, &user, State::Active);
    }
}
