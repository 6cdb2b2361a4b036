//! Browser sign-ins, and the change of password that one allows.

use std::ops::Deref;

use super::acting_as;
use super::proof::{LOCK_RULE, Proof};
use crate::context::Context;
use crate::directory::{Actor, Change, Event, users};
use crate::model::error::{Error, Result};
use crate::model::password::Password;
use crate::model::secret::Secret;
use crate::model::time::{DAY, MINUTE};
use crate::store::accounts::sessions::{self, Session, Stage};
use crate::store::audit::Subjects;
use crate::store::credentials::Principal;
use crate::store::hook_events::Payloads;
use crate::store::users::write;

const SIGNED_IN_TIME: i64 = DAY;
const PART_WAY_TIME: i64 = 10 * MINUTE;

/// A new session. The only time that its secret is known.
pub struct Opened {
    pub secret: Secret,
    pub stage: Stage,
}

pub(super) fn open(change: &mut Change, user_id: i64, stage: Stage) -> Result<Opened> {
    let secret = Secret::from_random(change.actor.random()?);
    let expires_at = change.now.plus(if stage == Stage::SignedIn { SIGNED_IN_TIME } else { PART_WAY_TIME });
    change.push(sessions::insert(user_id, &secret, stage, expires_at));
    Ok(Opened { secret, stage })
}

/// A user who acts through a session.
pub struct Resident {
    actor: Actor,
    pub session: Session,
}

impl Resident {
    pub fn new(context: &Context, session: Session) -> Self {
        Self { actor: acting_as(context, &session.account.user), session }
    }

    pub fn principal(&self) -> &Principal {
        &self.session.account.user
    }

    /// Commits only while the session lasts, so that nothing slips in behind a block or a new password.
    pub fn change(&self) -> Change<'_> {
        let mut change = self.actor.change();
        change.assume(self.session.is_live(self.now));
        change
    }

    pub async fn sign_out(&self) -> Result<()> {
        let mut change = self.change();
        change.audit(Subjects::user(&self.principal().id), Event::message("signed_out", "Signed out"));
        change.push(self.session.end());
        change.commit(()).await
    }

    /// Ends every sign-in of the user, and answers a new one for this browser.
    pub async fn change_password(&self, current: &Password, new: &Password) -> Result<Opened> {
        check_password(self.principal(), new)?;
        if new == current {
            return Err(unchanged_password());
        }
        let proof = self.prove(current).await?;
        let mut change = self.change_with(&proof);
        replace_password(&mut change, self.principal().id, new)?;
        let opened = open(&mut change, self.principal().id, Stage::SignedIn)?;
        change.commit(()).await.map(|()| opened)
    }

    /// A browser that was left open is not enough to take over the account, nor to guess its password.
    pub(super) async fn prove(&self, current: &Password) -> Result<Proof> {
        let wrong = Error::invalid("current_password", format!("is wrong. {LOCK_RULE}"));
        Proof::by_password(self, Some(self.session.account.clone()), current, wrong).await
    }

    pub(super) fn change_with<'a>(&self, proof: &'a Proof) -> Change<'a> {
        let mut change = proof.change();
        change.assume(self.session.is_live(self.now));
        change
    }
}

impl Deref for Resident {
    type Target = Context;

    fn deref(&self) -> &Context {
        &self.actor
    }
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
