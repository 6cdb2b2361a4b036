//! What an admin does for someone who cannot sign in.

use crate::directory::{AdminRights, Change, Event, UserHandle};
use crate::model::choice::{Choice, choice};
use crate::model::error::{Error, Result};
use crate::model::link::{self, PASSWORD_PATH};
use crate::model::secret::Secret;
use crate::outbox;
use crate::store::accounts::{self, links};
use crate::store::audit::Subjects;
use crate::store::mail::{Purpose, QueuedMail};
use crate::store::users::Editable;

choice! {
    pub enum LinkDelivery {
        Mail = "mail",
        /// To the admin, who passes it on.
        Show = "show",
    }
}

pub fn unlock(change: &mut Change, _: AdminRights, user_id: i64) {
    change.push(accounts::unlock(user_id));
    change.audit(Subjects::user(&user_id), Event::message("user_unlocked", "Unlocked"));
}

/// A link that sets the password. Answers its URL if it is to be shown.
pub fn password_link(
    change: &mut Change,
    rights: AdminRights,
    user: &Editable,
    delivery: LinkDelivery,
) -> Result<Option<String>> {
    let purpose = if user.password_hash.is_some() { Purpose::ResetPassword } else { Purpose::Invitation };
    if delivery == LinkDelivery::Mail && user.user.email.ends_with(".invalid") {
        return Err(Error::conflict(
            "No mail reaches this user's address. Give them another, or have the link shown",
        ));
    }
    if purpose == Purpose::ResetPassword {
        let refusal = Error::conflict(
            "Passwords are turned off for this user, until the provider that is the only way in lets them keep theirs",
        );
        change.require(!accounts::unless_passwords_are_off(&user.user.id).is_null(), refusal);
    }
    give_link(change, rights, &(&user.user).into(), purpose, delivery)
}

/// As [`password_link`], for someone who is made earlier in the change.
pub fn invite(
    change: &mut Change,
    rights: AdminRights,
    user: &UserHandle,
    delivery: LinkDelivery,
) -> Result<Option<String>> {
    give_link(change, rights, user, Purpose::Invitation, delivery)
}

fn give_link(
    change: &mut Change,
    _: AdminRights,
    user: &UserHandle,
    purpose: Purpose,
    delivery: LinkDelivery,
) -> Result<Option<String>> {
    let (context, now) = (change.context, change.now);
    change.author.may_set_credentials_of(user)?;
    let refusal = Error::conflict("A service account, or someone who is blocked, cannot set a password");
    change.require(!links::password_setter(user, now).is_null(), refusal);
    let event = Event::message("password_link_made", "Made a link that sets the password");
    change.audit(Subjects::user(user), event.with("delivery", delivery.as_str()));
    if delivery == LinkDelivery::Mail {
        if context.settings.mail_from.is_none() {
            return Err(Error::conflict(
                "No mail can be sent until MAIL_FROM is set. Have the link shown instead",
            ));
        }
        change.queue_mail(&QueuedMail::new(user, purpose));
        return Ok(None);
    }
    change.author.may_give_lasting_access()?;
    let (secret, lifetime) = (Secret::from_random(context.random()?), outbox::mail::link_lifetime(purpose));
    change.push(links::insert_shown(
        user,
        &secret,
        purpose,
        change.author.real_user_id(),
        now.plus(lifetime.unwrap_or_default()),
    ));
    Ok(Some(format!("{}{}", context.base_url, link::with_secret(PASSWORD_PATH, &secret))))
}
