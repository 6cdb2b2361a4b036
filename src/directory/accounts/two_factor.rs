//! Turning two-factor on and off, and recovery codes.

use super::sessions::{at_any_stage, change_with, owes_two_factor_as_admin, prove};
use super::sign_ins;
use crate::context::Context;
use crate::directory::{AdminRights, Caller, Change, Event, mail};
use crate::model::error::{Error, Result};
use crate::model::password::Password;
use crate::model::time::Timestamp;
use crate::model::two_factor::{RecoveryCode, Seed};
use crate::store::Ids;
use crate::store::accounts::sessions::{Session, Stage};
use crate::store::accounts::two_factor;
use crate::store::audit::Subjects;
use crate::store::hook_events::Payloads;
use crate::store::mail::Purpose;
use crate::store::users::{ROOT_ID, User};

const RECOVERY_CODES: usize = 10;

/// Keeps a new seed with the session, so that the page shows the same one however often it is loaded.
pub async fn begin(caller: &Caller) -> Result<()> {
    if caller.session()?.account.seed.is_some() {
        return Err(Error::conflict("Two-factor authentication is on already."));
    }
    // Signing in again drops the seed, so it is better done before the app has been paired.
    if caller.session()?.origin.provider().is_some() {
        caller.require_recent_sign_in()?;
    }
    let sealed = Seed::new(caller.random()?).seal(&caller.settings.vault()?, caller.random()?)?;
    let mut change = caller.change();
    change.push(caller.session()?.offer_seed(Some(&sealed)));
    change.commit(()).await
}

/// The seed of the set-up that this browser has begun.
pub fn offered_seed(caller: &Caller) -> Result<Option<Seed>> {
    let session = caller.session()?;
    let sealed = session.offered_seed.as_ref().filter(|_| session.account.seed.is_none());
    sealed.map(|sealed| Seed::open(&caller.settings.vault()?, sealed)).transpose()
}

/// `typed` is a code, which shows that the app has the seed. Ends the user's other sign-ins.
pub async fn enable(
    caller: &Caller,
    seed: &Seed,
    typed: &str,
    current: &Password,
) -> Result<Vec<RecoveryCode>> {
    let step = seed
        .step_of(typed, caller.now)
        .ok_or_else(|| Error::invalid("code", "is wrong. Check that the clock of your device is right."))?;
    let sealed = seed.seal(&caller.settings.vault()?, caller.random()?)?;
    let (proof, id) = (prove(caller, current).await?, caller.user.id);
    let mut change = change_with(caller, &proof)?;
    change.extend(two_factor::enable(id, &sealed, step, caller.now));
    change.push(caller.session()?.offer_seed(None));
    sign_ins::end_others_of(&mut change, caller)?;
    record(&mut change, id, true);
    commit_with_recovery_codes(change, id).await
}

/// A browser that must set up two-factor to go on: at all, or to the console.
pub struct RequiredSetUp(Caller);

impl RequiredSetUp {
    pub fn of(context: &Context, session: Session) -> Option<Self> {
        Self::is_due(&session).then(|| Self(at_any_stage(context, session)))
    }

    pub fn is_due(session: &Session) -> bool {
        session.stage == Stage::TwoFactorSetUp
            || (session.stage == Stage::SignedIn && owes_two_factor_as_admin(session))
    }

    pub fn is_admin(&self) -> bool {
        self.0.user.admin
    }

    /// Why the browser must first sign in with its provider again, if it must.
    pub fn stale_sign_in(&self) -> Option<Error> {
        self.0.require_recent_sign_in().err().filter(|_| !self.needs_password())
    }

    pub fn needs_password(&self) -> bool {
        self.0.origin().is_none_or(|origin| origin.provider().is_none())
    }

    pub fn username(&self) -> &str {
        &self.0.user.username
    }

    pub fn offered_seed(&self) -> Result<Option<Seed>> {
        offered_seed(&self.0)
    }

    pub async fn begin(&self) -> Result<()> {
        begin(&self.0).await
    }

    pub async fn enable(&self, seed: &Seed, typed: &str, current: &Password) -> Result<Vec<RecoveryCode>> {
        enable(&self.0, seed, typed, current).await
    }
}

/// When a group begins to require two-factor of a user who has it off.
pub fn due(caller: &Caller) -> Option<Timestamp> {
    caller.session().ok().filter(|session| !session.origin.is_enough_alone())?.account.two_factor_due
}

/// The earlier ones stop working.
pub async fn renew_recovery_codes(caller: &Caller, current: &Password) -> Result<Vec<RecoveryCode>> {
    require_enabled(caller.session()?.account.seed.is_some())?;
    let (proof, id) = (prove(caller, current).await?, caller.user.id);
    let mut change = change_with(caller, &proof)?;
    change.audit(Subjects::user(&id), Event::message("recovery_codes_renewed", "Made new recovery codes"));
    commit_with_recovery_codes(change, id).await
}

pub async fn disable_own(caller: &Caller, current: &Password) -> Result<()> {
    require_enabled(caller.session()?.account.seed.is_some())?;
    let proof = prove(caller, current).await?;
    let mut change = change_with(caller, &proof)?;
    sign_ins::end_others_of(&mut change, caller)?;
    turn_off(&mut change, caller.user.id);
    change.commit(()).await
}

/// For a user who has lost both the app and the recovery codes. Whoever found them is signed out.
pub fn disable(change: &mut Change, _: AdminRights, user: &User) -> Result<()> {
    // Guards against a slip, as in GitLab, and no more: an admin can demote another first.
    if user.admin && change.author.user_id() != Some(ROOT_ID) {
        return Err(Error::against_rule("Only root can disable two-factor authentication for an admin"));
    }
    require_enabled(user.two_factor_enabled)?;
    change.author.may_give_lasting_access()?;
    change.assume(two_factor::is_enabled(user.id, user.admin));
    sign_ins::end_all(change, &Ids::one(&user.id));
    turn_off(change, user.id);
    Ok(())
}

fn require_enabled(is_enabled: bool) -> Result<()> {
    if is_enabled {
        Ok(())
    } else {
        Err(Error::not_applicable("Two-factor authentication is not enabled for this user"))
    }
}

fn turn_off(change: &mut Change, user_id: i64) {
    let now = change.now;
    change.extend(two_factor::disable(user_id, now));
    record(change, user_id, false);
    mail::notify(change, &user_id, Purpose::TwoFactorOff, None);
}

fn record(change: &mut Change, user_id: i64, enabled: bool) {
    change.audit(Subjects::user(&user_id), Event::changed("two_factor_enabled", !enabled, enabled));
    change.announce(Payloads::user("user_update", &user_id));
}

async fn commit_with_recovery_codes(mut change: Change<'_>, user_id: i64) -> Result<Vec<RecoveryCode>> {
    let codes = (0..RECOVERY_CODES).map(|_| change.context.random().map(RecoveryCode::new));
    let codes = codes.collect::<Result<Vec<_>>>()?;
    change.extend(two_factor::replace_recovery_codes(user_id, &codes));
    change.commit(()).await.map(|()| codes)
}
