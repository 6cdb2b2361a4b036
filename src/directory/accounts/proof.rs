//! Judging a password or a code, and the lock-out that bounds guessing.
//!
//! A guess is judged when its batch commits: a wrong one is counted there, and a right one is refused there
//! if the lock has closed since the account was read. So however many guesses run at once, ten are heard.
//! Nothing that depends on a guess being right may be answered before such a batch has committed.

use crate::context::Context;
use crate::directory::caller::Credential;
use crate::directory::{Caller, Change, Event};
use crate::model::error::{Error, Result};
use crate::model::password::Password;
use crate::model::refusal::LOCK_RULE;
use crate::model::time::MINUTE;
use crate::model::two_factor::{Code, RecoveryCode, Seed};
use crate::store::Query;
use crate::store::accounts::{self, Account, two_factor};
use crate::store::audit::Subjects;

const MAX_FAILURES: i64 = 10;
const LOCK_TIME: i64 = 10 * MINUTE;

/// A guess that was right for the account as it was read.
pub struct Proof {
    pub account: Account,
    caller: Caller,
    /// The answer to a wrong guess, and so to a right one that comes too late.
    refusal: Error,
    code: Option<Code>,
}

impl Proof {
    fn new(context: &Context, account: Account, refusal: Error, code: Option<Code>) -> Self {
        Self { caller: Caller::new(context, account.user.clone(), Credential::Once), account, refusal, code }
    }
    /// For a browser that has no password to give. Its sign-in at the provider must be recent.
    pub fn by_recent_sign_in(caller: &Caller) -> Result<Self> {
        caller.require_recent_sign_in()?;
        Ok(Self::new(caller, caller.session()?.account.clone(), Error::against_rule(LOCK_RULE), None))
    }

    /// Takes as long without an account, or without a password, as with them.
    pub async fn by_password(
        context: &Context,
        account: Option<Account>,
        password: &Password,
        refusal: Error,
    ) -> Result<Self> {
        // Guesses at a password that opens nothing must not lock out someone who signs in another way.
        let account = account.filter(Account::has_password);
        let is_right = password.opens(account.as_ref().and_then(|account| account.password_hash.as_ref()));
        match account {
            Some(account) if is_right && !account.is_locked(context.now) => {
                Ok(Self::new(context, account, refusal, None))
            }
            _ => fail(context, account.map(|account| account.user.id), "password").await.and(Err(refusal)),
        }
    }

    /// A code from the app, or a recovery code. Those do not need `SECRET_KEY`.
    pub async fn by_code(context: &Context, account: Account, typed: &str, refusal: Error) -> Result<Self> {
        let id = account.user.id;
        let code = match (RecoveryCode::parse(typed).map(Code::Recovery), &account.seed) {
            (Some(code), _) => {
                context.database.read(Query::holds(two_factor::is_unused(id, &code))).await?.then_some(code)
            }
            (None, Some(sealed)) => {
                Seed::open(&context.settings.vault()?, sealed)?.step_of(typed, context.now).map(Code::Step)
            }
            (None, None) => None,
        };
        if code.is_some() && !account.is_locked(context.now) {
            Ok(Self::new(context, account, refusal, code))
        } else {
            fail(context, Some(id), "two-factor code").await.and(Err(refusal))
        }
    }

    /// A change by the user that commits only while the proof holds, and that uses up its code.
    pub fn change(&self) -> Change<'_> {
        let (mut change, id) = (self.caller.change(), self.account.user.id);
        let unlocked = accounts::unless_locked(&id, change.now);
        change.require(!unlocked.is_null(), self.refusal.clone());
        change.assume(accounts::is_as_read(&self.account));
        if let Some(code) = &self.code {
            change.require(two_factor::is_unused(id, code), self.refusal.clone());
            change.push(two_factor::spend(id, code));
            if let Code::Recovery(_) = code {
                change
                    .audit(Subjects::user(&id), Event::message("recovery_code_used", "Used a recovery code"));
            }
        }
        change
    }
}

/// Sends the same statements whether or not there is a user. Failures during a lock do not prolong it.
async fn fail(context: &Context, user_id: Option<i64>, guessed: &str) -> Result<()> {
    let (mut change, user) = (Change::by_system(context), accounts::unless_locked(&user_id, context.now));
    change.audit(Subjects::user(&user), Event::message("sign_in_failed", &format!("Gave a wrong {guessed}")));
    change.audit(
        Subjects::user(&accounts::at_last_try(&user, MAX_FAILURES)),
        Event::message("user_locked", "Locked for ten minutes after ten failures"),
    );
    change.push(accounts::count_failure(&user, MAX_FAILURES, context.now.plus(LOCK_TIME)));
    change.push(accounts::count_unproven_request());
    change.commit(()).await
}
