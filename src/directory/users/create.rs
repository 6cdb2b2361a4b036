use super::draft::Draft;
use super::{AccountEdit, UserEdit, clash, require_free_username};
use crate::directory::{Change, Event, UserHandle, emails, end_dates, identities, mail};
use crate::model::email::Mailbox;
use crate::model::error::Result;
use crate::store::audit::Subjects;
use crate::store::hook_events::Payloads;
use crate::store::mail::Purpose;
use crate::store::users::limits::UserLimits;
use crate::store::users::write;
use crate::store::{self, Query, Read, avatars};

/// What a read found of a new user's address. Where no one has it at all, making them takes three statements fewer.
#[derive(Default)]
pub struct Vacancy {
    is_address_unused: bool,
}

/// Fails as [`clash`] does.
pub fn vacancy(account: &AccountEdit) -> Query<Result<Vacancy>> {
    let mailbox = Mailbox::of(account.email.as_deref().unwrap_or_default());
    (clash(account, None), Query::holds(store::emails::is_free(&mailbox)))
        .into_query()
        .map(|(clash, is_address_unused)| clash.map(|()| Vacancy { is_address_unused }))
}

/// The edit must give a username, a name and an address.
pub fn create(change: &mut Change, edit: UserEdit) -> Result<UserHandle> {
    create_in(change, edit, &Vacancy::default())
}

pub fn create_in(change: &mut Change, edit: UserEdit, vacancy: &Vacancy) -> Result<UserHandle> {
    let (now, invite, expires_on) = (change.now, edit.account.invite, edit.admin.expires_on.flatten());
    let Draft { user, password, identity, avatar, awaiting_confirmation, limits, .. } =
        Draft::of_new_user(edit, now)?;
    if user.admin {
        change.author.may_give_lasting_access()?;
    }
    let hash = password.map(|password| password.hash(change.context.random()?)).transpose()?;
    let handle = UserHandle::being_made(&user.username);

    if vacancy.is_address_unused {
        change.assume(store::emails::is_free(&Mailbox::of(&user.email)));
    } else {
        emails::claim(change, &user.email, None);
    }
    require_free_username(change, &user.username, None);
    change.extend(write::insert(&user, hash.as_ref(), change.author.real_user_id(), now));
    change.push(store::emails::insert(&handle, &user.email, true, user.confirmed_at, now));
    if let Some(identity) = &identity {
        identities::attach(change, &handle, identity);
    }
    if limits != UserLimits::default() {
        change.push(store::users::limits::save(&handle, limits));
    }
    if let Some(avatar) = avatar {
        change.extend(avatars::insert(&handle, &avatar.bytes));
    }
    change.audit(
        Subjects::user(&handle),
        Event::added("user").with("email", user.email.as_str()).with("admin", user.admin),
    );
    change.announce(Payloads::user("user_create", &handle));

    identity.iter().for_each(|identity| identities::follow_source(change, identity));
    if expires_on.is_some() {
        end_dates::set_by_admin(change, &handle, expires_on)?;
    }
    // The link that sets a password also confirms the address, so one mail does for both.
    let purpose = if invite {
        Some(Purpose::Invitation)
    } else {
        awaiting_confirmation.map(|_| Purpose::ConfirmAddress)
    };
    if let Some(purpose) = purpose {
        mail::send_link(change, &handle, purpose, &user.email);
    }
    Ok(handle)
}
