//! Service accounts: users that cannot sign in, and act through tokens and keys.

use data_encoding::HEXLOWER;

use super::{AccountEdit, AdminEdit, ProfileEdit, UserEdit};
use crate::directory::{AdminRights, Change, UserHandle};
use crate::model::error::{Error, Found, Result};
use crate::store::users::Editable;

/// Makes up whichever of the name, username and address is not given.
pub fn create(change: &mut Change, rights: AdminRights, given: AccountEdit) -> Result<UserHandle> {
    let made_up = format!("service_account_{}", HEXLOWER.encode(&change.context.random::<16>()?));
    let site = url::Url::parse(&change.context.base_url).map_err(Error::internal)?;
    // An IP address is no domain of mail.
    let domain = site.domain().unwrap_or("roster.invalid");
    let admin = AdminEdit { bot: Some(true), confirm_email: given.email.is_none(), ..AdminEdit::default() };
    let account = AccountEdit {
        name: given.name.or(Some("Service account user".to_owned())),
        email: given.email.or(Some(format!("{made_up}@noreply.{domain}"))),
        username: given.username.or(Some(made_up)),
        ..given
    };
    super::create(change, UserEdit::by_admin(rights, ProfileEdit::default(), account, admin))
}

/// A person is not found.
pub fn update(
    change: &mut Change,
    rights: AdminRights,
    current: Option<Editable>,
    edit: AccountEdit,
) -> Result<()> {
    let current = current.filter(|it| it.user.bot).found("User")?;
    let edit = UserEdit::by_admin(rights, ProfileEdit::default(), edit, AdminEdit::default());
    super::update(change, &current, edit).map(drop)
}
