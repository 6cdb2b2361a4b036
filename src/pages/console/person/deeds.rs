//! What is done to a person.

use maud::html;

use super::Person;
use crate::directory::accounts::{help, two_factor};
use crate::directory::users::{self, AccountEdit, AdminEdit, ProfileEdit, UserEdit};
use crate::directory::{Change, UserHandle, emails, identities, sign_on, ssh_keys, standing, tokens};
use crate::model::error::{Error, Result};
use crate::model::profile::ProfileField;
use crate::model::state::{Moderation, State};
use crate::pages::account;
use crate::pages::console::state::gone;
use crate::pages::console::{Console, Deed, Done, invitation, parts};

pub async fn act(console: &Console<'_>, deed: Deed) -> Result<Done> {
    let person = Person::load(console).await?;
    let (user, rights, mut change) = (person.user(), console.rights, console.change());
    let handle = UserHandle::from(user);
    let update = |change: &mut Change, admin| {
        let edit = UserEdit::by_admin(rights, ProfileEdit::default(), AccountEdit::default(), admin);
        users::update(change, &person.current, edit).map(drop)
    };
    let mut done = Done::Here;
    match deed {
        Deed::EditPerson => edit(console, &mut change, &person).await?,
        Deed::SetEndDate => update(
            &mut change,
            AdminEdit { expires_on: Some(console.date("expires_at")?), ..AdminEdit::default() },
        )?,
        Deed::MakeAdmin | Deed::Demote => {
            update(&mut change, AdminEdit { admin: Some(deed == Deed::MakeAdmin), ..AdminEdit::default() })?
        }
        Deed::Offboard => {
            // A block is refused while a source has suspended them, and a ban outlasts its resuming.
            let action = if user.state == State::Suspended { Moderation::Ban } else { Moderation::Block };
            standing::moderate(&mut change, rights, user, action)?;
        }
        Deed::Restore => {
            let action = match user.hold {
                State::Banned => Moderation::Unban,
                State::Deactivated => Moderation::Activate,
                State::Active | State::Blocked | State::Suspended => Moderation::Unblock,
            };
            standing::moderate(&mut change, rights, user, action)?;
        }
        Deed::Unlock => help::unlock(&mut change, rights, user.id),
        Deed::PasswordLink => {
            let link =
                help::password_link(&mut change, rights, &person.current, console.choice("delivery")?)?;
            done = invitation::shown_or_mailed(link, user.id, &user.username);
        }
        Deed::DisableTwoFactor => two_factor::disable(&mut change, rights, user)?,
        Deed::AddKey => drop(ssh_keys::add(&mut change, &handle, &account::keys::typed_ssh_key(console)?)?),
        Deed::RemoveKey => {
            ssh_keys::remove_one(&mut change, &handle, console.chosen(&person.keys, |key| key.id)?)?
        }
        Deed::RemoveAddress => {
            emails::remove(&mut change, &handle, console.chosen(&person.addresses, |it| it.id)?)?
        }
        Deed::CreateToken => {
            let issued = tokens::issue_for(&mut change, rights, user.id, &account::tokens::typed(console)?)?;
            let issued = change.commit(issued).await?;
            let body = html! { p { "It acts as " strong { (user.username) } ". Copy it now: it is not shown again." } (parts::secret(issued.secret.reveal())) };
            return Ok(Done::Revealed { title: "The new token", body, next: format!("/people/{}", user.id) });
        }
        Deed::RevokeToken => tokens::revoke(&mut change, console.chosen(&person.tokens, |token| token.id)?)?,
        Deed::Unlink => {
            let link =
                person.links.iter().find(|link| link.provider == console.text("id")).ok_or_else(gone)?;
            identities::remove(&mut change, rights, &handle, &link.provider)?;
        }
        Deed::UnlinkProvider => {
            let offer = console.chosen(&person.offers, |offer| offer.provider_id)?;
            sign_on::links::unlink(&mut change, user.id, offer)?;
        }
        Deed::DeletePerson => {
            users::delete(&mut change, rights, user, false)?;
            done = Done::At("/people".to_owned());
        }
        _ => return Err(Error::no_route()),
    }
    change.commit(()).await.map(|()| done)
}

async fn edit(console: &Console<'_>, change: &mut Change<'_>, person: &Person) -> Result<()> {
    let user = person.user();
    let changed = |name| console.edited(name).map(str::to_owned);
    let account = AccountEdit {
        username: changed("username"),
        name: changed("name"),
        email: changed("email"),
        external: console.edited_tick("external"),
        ..AccountEdit::default()
    };
    console.read(users::clash(&account, Some(user.id))).await??;
    if let Some(username) = account.username.as_ref().filter(|it| !it.eq_ignore_ascii_case(&user.username)) {
        invitation::warn_of_reuse(console, username, Some(user.id)).await?;
    }
    let fields = changed("job_title").map(|title| (ProfileField::JobTitle, title));
    let admin = AdminEdit {
        confirm_email: account.email.is_some(),
        drop_waiting_email: account.email.is_some(),
        note: changed("note"),
        ..AdminEdit::default()
    };
    let profile = ProfileEdit { fields: fields.into_iter().collect(), ..ProfileEdit::default() };
    users::update(change, &person.current, UserEdit::by_admin(console.rights, profile, account, admin))
        .map(drop)
}
