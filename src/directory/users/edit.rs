//! What can be asked for a user, as typed, in three parts by who may ask. `None` leaves a field alone.

use crate::directory::{AdminRights, SourceRights};
use crate::model::password::Password;
use crate::model::profile::ProfileField;
use crate::model::time::Date;
use crate::store::users::Identity;

/// What users may set for themselves.
#[derive(Default)]
pub struct ProfileEdit {
    /// Empty text unsets a field, here and in the two addresses.
    pub fields: Vec<(ProfileField, String)>,
    pub public_email: Option<String>,
    pub commit_email: Option<String>,
    pub private_profile: Option<bool>,
    pub avatar: Option<AvatarEdit>,
}

#[derive(Clone)]
pub enum AvatarEdit {
    Upload(Vec<u8>),
    Remove,
}

/// What only admins and sources may set.
#[derive(Default)]
pub struct AccountEdit {
    pub username: Option<String>,
    pub name: Option<String>,
    pub email: Option<String>,
    pub external: Option<bool>,
    /// Adds the provider's identity, or replaces its id.
    pub identity: Option<Identity>,
    /// Mails a new user a link to set a password.
    pub invite: bool,
}

#[derive(Default)]
pub struct AdminEdit {
    /// Takes the address, new or present, as confirmed.
    pub confirm_email: bool,
    /// Withdraws a new address that waits for its confirmation.
    pub drop_waiting_email: bool,
    pub password: Option<Password>,
    /// The admins' own date. A source's may be earlier.
    pub expires_on: Option<Option<Date>>,
    pub admin: Option<bool>,
    pub bot: Option<bool>,
    pub can_create_group: Option<bool>,
    pub projects_limit: Option<i64>,
    pub theme_id: Option<i64>,
    pub color_scheme_id: Option<i64>,
    pub shared_runners_minutes_limit: Option<Option<i64>>,
    pub extra_shared_runners_minutes_limit: Option<Option<i64>>,
    pub plan: Option<String>,
    pub trial: Option<bool>,
    pub note: Option<String>,
}

pub struct UserEdit {
    pub(super) profile: ProfileEdit,
    pub(super) account: AccountEdit,
    pub(super) admin: AdminEdit,
    pub(super) is_by_source: bool,
}

impl UserEdit {
    pub fn of_own_profile(profile: ProfileEdit) -> Self {
        Self { profile, account: AccountEdit::default(), admin: AdminEdit::default(), is_by_source: false }
    }

    pub fn by_admin(_: AdminRights, profile: ProfileEdit, account: AccountEdit, admin: AdminEdit) -> Self {
        Self { profile, account, admin, is_by_source: false }
    }

    /// The user has shown that the address, their primary or the one waiting to be, reaches them.
    pub(in crate::directory) fn of_confirmation(address: &str) -> Self {
        let account = AccountEdit { email: Some(address.to_owned()), ..AccountEdit::default() };
        Self {
            profile: ProfileEdit::default(),
            account,
            admin: AdminEdit { confirm_email: true, ..AdminEdit::default() },
            is_by_source: false,
        }
    }

    /// For someone new, whose provider has verified the address.
    pub(in crate::directory) fn of_first_sign_in(username: String, name: String, email: String) -> Self {
        let edit = Self::of_confirmation(&email);
        Self { account: AccountEdit { username: Some(username), name: Some(name), ..edit.account }, ..edit }
    }

    /// Addresses from a source count as confirmed.
    pub fn by_source(_: &SourceRights, fields: Vec<(ProfileField, String)>, account: AccountEdit) -> Self {
        let admin = AdminEdit { confirm_email: account.email.is_some(), ..AdminEdit::default() };
        Self { profile: ProfileEdit { fields, ..ProfileEdit::default() }, account, admin, is_by_source: true }
    }
}
