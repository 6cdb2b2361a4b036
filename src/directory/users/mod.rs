//! Creating, editing and deleting users.

mod create;
mod delete;
mod draft;
mod edit;
pub mod service_accounts;
mod update;

pub use self::create::{create, create_in, vacancy};
pub use self::delete::{delete, delete_by_source};
pub use self::edit::{AccountEdit, AdminEdit, AvatarEdit, ProfileEdit, UserEdit};
pub(super) use self::update::set_password;
pub use self::update::update;
use super::Change;
use crate::model::email::Mailbox;
use crate::model::error::{Error, Result};
use crate::model::refusal::Cause;
use crate::model::text;
use crate::store::{Query, Read, emails, namespaces, users};

pub const EMAIL_TAKEN: Cause = Cause::Taken("Email");
pub const USERNAME_TAKEN: Cause = Cause::Taken("Username");

/// Finds a clash ahead of the change, because GitLab reports one in place of every other problem.
/// The change itself checks again.
pub fn clash(account: &AccountEdit, except: Option<i64>) -> Query<Result<()>> {
    let address = account.email.as_ref().map(|it| Query::holds(emails::taken(&Mailbox::of(it), except)));
    let username = account
        .username
        .as_ref()
        .map(|it| Query::holds(users::username_taken(&text::identifier(it), except)));
    (address, username).into_query().map(|taken| match taken {
        (Some(true), _) => Err(EMAIL_TAKEN.into()),
        (_, Some(true)) => Err(USERNAME_TAKEN.into()),
        _ => Ok(()),
    })
}

fn require_free_username(change: &mut Change, username: &str, owner: Option<&users::User>) {
    let by_user = users::username_taken(username, owner.map(|user| user.id));
    change.require(!by_user, USERNAME_TAKEN.into());
    let by_group = namespaces::path_taken(username, owner.map(|user| user.namespace_id));
    let refusal = Error::invalid("base", "A user, alias, or group already exists with that username.");
    change.require(!by_group, refusal);
}
