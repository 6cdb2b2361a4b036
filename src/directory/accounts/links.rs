//! Asking for a mailed link, and using one.

use std::collections::BTreeSet;

use super::sessions;
use crate::context::Context;
use crate::directory::allowance::Allowance;
use crate::directory::caller::Credential;
use crate::directory::users::{self, UserEdit};
use crate::directory::{Caller, Change, Event, emails};
use crate::model::email::Mailbox;
use crate::model::error::Result;
use crate::model::password::Password;
use crate::store::accounts::links::{self, Link};
use crate::store::audit::Subjects;
use crate::store::credentials::{self, Principal};
use crate::store::mail::{Purpose, QueuedMail};
use crate::store::users::{Editable, editable};
use crate::store::{Id, Query, Read, Users, accounts};

/// `login` is a username or a primary address.
pub async fn ask_for_password(context: &Context, login: &str) -> Result<()> {
    let user = links::password_setter(
        &accounts::unless_passwords_are_off(&accounts::with_login(login)),
        context.now,
    );
    ask(context, Purpose::ResetPassword, [(user, None)]).await
}

pub async fn ask_for_confirmation(context: &Context, typed: &str) -> Result<()> {
    let mailbox = Mailbox::of(typed);
    let spellings: BTreeSet<&str> = mailbox.spellings().collect();
    ask(
        context,
        Purpose::ConfirmAddress,
        spellings.into_iter().map(|it| (links::awaiting_as(&mailbox, it), Some(it))),
    )
    .await
}

/// Each user is an id or null, with the address to mail. Nothing is read, so nothing that follows can tell which. Earlier links stay
/// good, so a stranger who uses up the allowance has only sent the user ten that work.
async fn ask(
    context: &Context,
    purpose: Purpose,
    users: impl IntoIterator<Item = (Id<Users>, Option<&str>)>,
) -> Result<()> {
    let mut change = Change::by_system(context);
    for (user, address) in users {
        let (asked_for, user) = (&user, Allowance::ASKED_LINKS.if_room(&user, context.now));
        change.queue_mail(&QueuedMail { address, is_asked_for: true, ..QueuedMail::new(&user, purpose) });
        let event = Event::message("link_requested", "Asked for a link by mail");
        change.audit(Subjects::user(&user), event.with("purpose", serde_json::json!(purpose)));
        Allowance::ASKED_LINKS.spend_if_any_is_left(&mut change, asked_for);
    }
    change.push(accounts::count_unproven_request());
    change.commit(()).await
}

/// A link that could be used when it was read.
pub struct Usable {
    link: Link,
    pub user: Principal,
    pub address: String,
    /// If not, a link that would set one only confirms the address.
    pub may_use_password: bool,
    current: Editable,
}

pub fn find(link: Link) -> Query<Option<Usable>> {
    let user = link.user();
    let may_use_password = Query::holds(!accounts::unless_passwords_are_off(&user).is_null());
    (link.address(), credentials::principal(&user), editable(&user), may_use_password).into_query().map(
        |(address, user, current, may_use_password)| {
            Some(Usable { link, user: user?, address: address?, may_use_password, current: current? })
        },
    )
}

impl Usable {
    /// Also confirms the address, and lifts a lock. It signs no one in, so two-factor is not got round.
    pub async fn set_password(&self, context: &Context, password: &Password) -> Result<()> {
        sessions::check_password(&self.user, password)?;
        let caller = self.caller(context);
        let mut change = caller.change();
        change.assume(self.link.is_usable());
        change.assume(!accounts::unless_passwords_are_off(&self.user.id).is_null());
        self.confirm_primary(&mut change)?;
        sessions::replace_password(&mut change, self.user.id, password)?;
        change.commit(()).await
    }

    /// In place of [`Self::set_password`] while passwords are off. A provider links only a confirmed address.
    pub async fn accept(&self, context: &Context) -> Result<()> {
        let caller = self.caller(context);
        let mut change = caller.change();
        change.assume(self.link.is_usable());
        self.confirm_primary(&mut change)?;
        change.push(self.link.spend());
        change.commit(()).await
    }

    /// An address that an admin gave as the new primary becomes that.
    pub async fn confirm(&self, context: &Context) -> Result<()> {
        let (caller, user) = (self.caller(context), &self.current.user);
        let mut change = caller.change();
        change.assume(self.link.is_usable());
        if self.address == user.email || user.unconfirmed_email.as_ref() == Some(&self.address) {
            self.confirm_primary(&mut change)?;
        } else {
            emails::confirm_secondary(&mut change, &self.address);
        }
        change.extend(links::void_confirmations(&user.id, &self.address));
        change.commit(()).await
    }

    fn caller(&self, context: &Context) -> Caller {
        Caller::new(context, self.user.clone(), Credential::Once)
    }

    fn confirm_primary(&self, change: &mut Change) -> Result<()> {
        users::update(change, &self.current, UserEdit::of_confirmation(&self.address)).map(drop)
    }
}
