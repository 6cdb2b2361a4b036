//! Browser sign-ins, and the change of password that one allows.

use super::proof::Proof;
use crate::context::Context;
use crate::directory::caller::Credential;
use crate::directory::{Caller, Change, Event, users};
use crate::model::error::{Error, Result};
use crate::model::password::Password;
use crate::model::refusal::{Cause, LOCK_RULE};
use crate::model::secret::Secret;
use crate::model::time::{DAY, MINUTE, Timestamp};
use crate::store::accounts::sessions::{self, Cookie, Origin, Session, Stage};
use crate::store::audit::Subjects;
use crate::store::credentials::Principal;
use crate::store::hook_events::Payloads;
use crate::store::users::write;

const SIGNED_IN_TIME: i64 = DAY;
const PART_WAY_TIME: i64 = 10 * MINUTE;
/// Of one user, so that the account page can list them all.
const MAX_BROWSERS: i64 = 100;

/// A new session. The only time that its secret is known.
pub struct Opened {
    pub secret: Secret,
    pub stage: Stage,
}

/// `proved_at` is when the user showed who they are, which at a provider may have been earlier.
pub(super) fn open(
    change: &mut Change,
    user_id: i64,
    (stage, origin, proved_at): (Stage, &Origin, Timestamp),
) -> Result<Opened> {
    let secret = Secret::from_random(change.context.random()?);
    let expires_at = change.now.plus(if stage == Stage::SignedIn { SIGNED_IN_TIME } else { PART_WAY_TIME });
    if stage == Stage::SignedIn {
        change.push(sessions::end_oldest(user_id, MAX_BROWSERS - 1));
    }
    change.push(sessions::insert(
        user_id,
        &Cookie::new(&secret, &change.context.settings),
        (stage, origin, proved_at),
        change.context.address.as_deref(),
        (change.now, expires_at),
    ));
    Ok(Opened { secret, stage })
}

/// `None` while the sign-in is only part-way.
pub fn caller(context: &Context, session: Session) -> Option<Caller> {
    (session.stage == Stage::SignedIn).then(|| at_any_stage(context, session))
}

/// Whether the browser may open the console.
pub fn require_admin(session: Option<&Session>) -> Result<()> {
    match session.filter(|it| matches!(it.stage, Stage::SignedIn | Stage::TwoFactorSetUp)) {
        None => Err(Error::unauthorized()),
        Some(session) if !session.account.user.admin => {
            Err(Error::against_rule("The console is for admins."))
        }
        Some(session) if owes_two_factor_as_admin(session) => Err(Cause::TwoFactorNeeded.into()),
        Some(_) => Ok(()),
    }
}

/// A password alone does not open the console.
pub(super) fn owes_two_factor_as_admin(session: &Session) -> bool {
    session.account.user.admin && session.account.seed.is_none() && !session.origin.is_enough_alone()
}

pub(super) fn at_any_stage(context: &Context, session: Session) -> Caller {
    Caller::new(context, session.account.user.clone(), Credential::Browser(session.into()))
}

/// Also ends one that is only part-way.
pub async fn sign_out(context: &Context, session: Session) -> Result<()> {
    let (end, caller) = (session.end(), at_any_stage(context, session));
    let mut change = caller.change();
    change.audit(Subjects::user(&caller.user.id), Event::message("signed_out", "Signed out"));
    change.push(end);
    change.commit(()).await
}

/// Whether a browser's user has a password that works.
pub fn has_password(caller: &Caller) -> bool {
    caller.session().is_ok_and(|it| it.account.has_password())
}

/// Ends every sign-in of the user, and answers a new one for this browser.
pub async fn change_password(caller: &Caller, current: &Password, new: &Password) -> Result<Opened> {
    if !caller.session()?.account.may_use_password {
        return Err(Cause::PasswordsOff.into());
    }
    check_password(&caller.user, new)?;
    if new == current {
        return Err(unchanged_password());
    }
    let proof = prove_by_password(caller, current).await?;
    let mut change = change_with(caller, &proof)?;
    replace_password(&mut change, caller.user.id, new)?;
    // Whatever the old one began with, since it is the password that was just proved.
    let opened = open(&mut change, caller.user.id, (Stage::SignedIn, &Origin::Password, caller.now))?;
    change.commit(()).await.map(|()| opened)
}

/// Makes the browser's sign-in recent again, and answers the caller as they are after that.
pub async fn confirm(caller: &Caller, current: &Password) -> Result<Caller> {
    if !matches!(caller.origin(), Some(Origin::Password)) {
        return Err(Error::against_rule(
            "You did not sign in with a password, so prove who you are the way you did",
        ));
    }
    let (proof, mut session) = (prove(caller, current).await?, caller.session()?.clone());
    let mut change = change_with(caller, &proof)?;
    change.push(session.mark_proved(caller.now));
    change.audit(
        Subjects::user(&caller.user.id),
        Event::message("sign_in_confirmed", "Gave the password again"),
    );
    change.commit(()).await.map(|()| at_any_stage(caller, session))
}

/// A browser that was left open is not enough to take over the account, nor to guess its password.
pub(super) async fn prove(caller: &Caller, current: &Password) -> Result<Proof> {
    match caller.session()?.origin {
        Origin::Provider(_) => Proof::by_recent_sign_in(caller),
        Origin::Password | Origin::RootLink => prove_by_password(caller, current).await,
    }
}

async fn prove_by_password(caller: &Caller, current: &Password) -> Result<Proof> {
    let wrong = Error::invalid("current_password", format!("is wrong. {LOCK_RULE}"));
    Proof::by_password(caller, Some(caller.session()?.account.clone()), current, wrong).await
}

/// Commits only while both the proof and the session hold.
pub(super) fn change_with<'a>(caller: &Caller, proof: &'a Proof) -> Result<Change<'a>> {
    let mut change = proof.change();
    change.assume(caller.session()?.is_live(caller.now));
    Ok(change)
}

pub(super) fn check_password(user: &Principal, password: &Password) -> Result<()> {
    password.check(&user.username, &user.email).map_err(|problem| Error::invalid("password", problem))
}

pub(super) fn unchanged_password() -> Error {
    Error::invalid("password", "must differ from the current one")
}

/// By the user themselves.
pub(super) fn replace_password(change: &mut Change, user_id: i64, password: &Password) -> Result<()> {
    let now = change.now;
    users::set_password(change, user_id, password, false)?;
    change.push(write::touch(&user_id, now));
    change.audit(Subjects::user(&user_id), Event::message("password_changed", "Changed password"));
    change.announce(Payloads::user("user_update", &user_id));
    Ok(())
}
