//! An edit, checked and applied to a copy of the user. Every field's problem is reported at once.

use super::edit::{AccountEdit, AdminEdit, AvatarEdit, ProfileEdit, UserEdit};
use crate::directory::identities;
use crate::model::avatar::Avatar;
use crate::model::choice::Choice;
use crate::model::email::Mailbox;
use crate::model::error::{FieldErrors, Result};
use crate::model::password::Password;
use crate::model::secret::sha256_hex;
use crate::model::time::Timestamp;
use crate::model::{email, path, text};
use crate::store::users::limits::UserLimits;
use crate::store::users::{Editable, Identity, User};

const DEFAULT_PROJECTS_LIMIT: i64 = 100_000;
const MAX_INTEGER: i64 = i32::MAX as i64;
/// GitLab's word for "keep my address out of commits".
pub const PRIVATE_COMMIT_EMAIL: &str = "_private";
pub const NOT_VERIFIED: &str = "must be an email you have verified";

pub struct Draft {
    pub user: User,
    /// Only when it differs from the present one, like the two below.
    pub password: Option<Password>,
    pub identity: Option<Identity>,
    pub avatar: Option<Avatar>,
    /// An address that is to be sent a link to confirm it.
    pub awaiting_confirmation: Option<String>,
    pub limits: UserLimits,
    errors: FieldErrors,
}

impl Draft {
    pub fn of_new_user(mut edit: UserEdit, now: Timestamp) -> Result<Self> {
        let AccountEdit { username, name, email, .. } = &mut edit.account;
        for required in [username, name, email] {
            required.get_or_insert_default();
        }
        let user = User {
            can_create_group: true,
            projects_limit: DEFAULT_PROJECTS_LIMIT,
            theme_id: 3,
            color_scheme_id: 1,
            ..User::default()
        };
        let (password_hash, confirmed_addresses, limits) = Default::default();
        Self::new(&Editable { user, password_hash, confirmed_addresses, limits }, edit, now)
    }

    pub fn new(
        current: &Editable,
        UserEdit { profile, account, admin, is_by_source }: UserEdit,
        now: Timestamp,
    ) -> Result<Self> {
        let mut draft = Self {
            user: current.user.clone(),
            password: None,
            identity: None,
            avatar: None,
            awaiting_confirmation: None,
            limits: current.limits,
            errors: FieldErrors::default(),
        };
        draft.user.unconfirmed_email.take_if(|_| admin.drop_waiting_email);
        draft.address(current, account.email.as_deref(), admin.confirm_email, now);
        draft.names(&account);
        if !is_by_source {
            draft.limits(account.external, &admin);
        }
        draft.external(account.external, &admin);
        draft.password(current, admin.password.as_ref());
        draft.settings(admin);
        draft.profile(current, profile);
        std::mem::take(&mut draft.errors).into_result()?;
        Ok(draft)
    }

    fn address(&mut self, current: &Editable, typed: Option<&str>, confirm: bool, now: Timestamp) {
        // An address that the user has already keeps its spelling, and is not held to newer rules.
        let primary = Some(&current.user.email).filter(|it| !it.is_empty());
        let address = typed.and_then(|typed| {
            let mailbox = Mailbox::of(typed);
            let own =
                mailbox.among(primary.into_iter()).or(mailbox.among(current.confirmed_addresses.iter()));
            own.cloned().or_else(|| self.errors.check("email", email::parse(typed)))
        });
        let user = &mut self.user;
        match address.filter(|address| *address != user.email) {
            Some(address) if confirm || current.confirmed_addresses.contains(&address) => {
                (user.email, user.unconfirmed_email, user.confirmed_at) = (address, None, Some(now));
            }
            Some(address) if user.email.is_empty() => {
                (user.email, self.awaiting_confirmation) = (address.clone(), Some(address));
            }
            Some(address) => {
                (user.unconfirmed_email, self.awaiting_confirmation) = (Some(address.clone()), Some(address))
            }
            None if confirm => user.confirmed_at = user.confirmed_at.or(Some(now)),
            None => {}
        }
    }

    fn names(&mut self, account: &AccountEdit) {
        let (user, errors) = (&mut self.user, &mut self.errors);
        if let Some(typed) = &account.name {
            assign(&mut user.name, errors.check("name", text::required_line(typed, 255)));
        }
        if let Some(typed) = &account.username {
            assign(&mut user.username, errors.check("username", path::top_level(typed)));
        }
        if let Some(typed) = &account.identity {
            self.identity =
                identities::parse(typed, errors).and_then(|new| identities::merge(new, &user.identities));
        }
    }

    /// Keeps what an admin sets apart from what shows, since a source's `external` hides it for a while.
    fn limits(&mut self, external: Option<bool>, edit: &AdminEdit) {
        let limits = &mut self.limits;
        if self.user.external && external == Some(false) {
            *limits = UserLimits::default();
        }
        assign(&mut limits.external, external);
        assign(&mut limits.can_create_group, edit.can_create_group.map(Some));
        assign(&mut limits.projects_limit, edit.projects_limit.map(Some));
    }

    /// Switching `external` on takes away the right to create, whatever was sent. Switching it off gives it
    /// back, as far as the admins' limits allow.
    fn external(&mut self, external: Option<bool>, edit: &AdminEdit) {
        let user = &mut self.user;
        let switched = external.filter(|external| *external != user.external);
        assign(&mut user.external, external);
        if switched == Some(false) {
            user.can_create_group = self.limits.can_create_group.unwrap_or(true);
            user.projects_limit = self.limits.projects_limit.unwrap_or(DEFAULT_PROJECTS_LIMIT);
        }
        assign(&mut user.can_create_group, edit.can_create_group);
        assign(
            &mut user.projects_limit,
            edit.projects_limit.and_then(|it| self.errors.check("projects_limit", amount(it))),
        );
        if switched == Some(true) {
            (user.can_create_group, user.projects_limit) = (false, 0);
        }
    }

    fn password(&mut self, current: &Editable, password: Option<&Password>) {
        let is_new =
            |password: &&Password| current.password_hash.as_ref().is_none_or(|hash| !password.matches(hash));
        if let Some(password) = password.filter(is_new) {
            let checked =
                self.errors.check("password", password.check(&self.user.username, &self.user.email));
            self.password = checked.map(|()| password.clone());
        }
    }

    fn settings(&mut self, edit: AdminEdit) {
        let (user, errors) = (&mut self.user, &mut self.errors);
        assign(&mut user.admin, edit.admin);
        assign(&mut user.bot, edit.bot);
        assign(&mut user.trial, edit.trial);
        assign(
            &mut user.theme_id,
            edit.theme_id.and_then(|id| errors.check("theme_id", numbered(id, 11, "theme"))),
        );
        assign(
            &mut user.color_scheme_id,
            edit.color_scheme_id
                .and_then(|id| errors.check("color_scheme_id", numbered(id, 7, "color scheme"))),
        );
        for (field, slot, minutes) in [
            (
                "shared_runners_minutes_limit",
                &mut user.shared_runners_minutes_limit,
                edit.shared_runners_minutes_limit,
            ),
            (
                "extra_shared_runners_minutes_limit",
                &mut user.extra_shared_runners_minutes_limit,
                edit.extra_shared_runners_minutes_limit,
            ),
        ] {
            assign(slot, minutes.and_then(|minutes| errors.check(field, minutes.map(amount).transpose())));
        }
        assign(
            &mut user.plan,
            edit.plan.and_then(|it| errors.check("plan", text::line(&it, 255))).map(text::non_empty),
        );
        assign(
            &mut user.note,
            edit.note.and_then(|it| errors.check("note", text::long_lines(&it))).map(Some),
        );
    }

    fn profile(&mut self, current: &Editable, edit: ProfileEdit) {
        let (user, errors) = (&mut self.user, &mut self.errors);
        for (field, typed) in &edit.fields {
            assign(user.field_mut(*field), errors.check(field.as_str(), field.parse(typed)));
        }
        assign(&mut user.private_profile, edit.private_profile);

        let primary = user.confirmed_at.map(|_| user.email.clone());
        let confirmed = |typed: &str| match Mailbox::of(typed)
            .among(current.confirmed_addresses.iter().chain(&primary))
        {
            None if !text::identifier(typed).is_empty() => Err(NOT_VERIFIED),
            address => Ok(address.cloned()),
        };
        assign(
            &mut user.public_email,
            edit.public_email.and_then(|it| errors.check("public_email", confirmed(&it))),
        );
        let commit_email = edit.commit_email.and_then(|typed| match text::trim(&typed) {
            PRIVATE_COMMIT_EMAIL => Some(Some(PRIVATE_COMMIT_EMAIL.to_owned())),
            typed => errors.check("commit_email", confirmed(typed)),
        });
        assign(&mut user.commit_email, commit_email);

        match edit.avatar {
            Some(AvatarEdit::Upload(bytes)) => {
                self.avatar = errors
                    .check("avatar", Avatar::inspect(bytes))
                    .filter(|it| user.avatar != Some(file_name(it)));
                assign(&mut user.avatar, self.avatar.as_ref().map(|avatar| Some(file_name(avatar))));
            }
            Some(AvatarEdit::Remove) => user.avatar = None,
            None => {}
        }
    }
}

fn assign<T>(slot: &mut T, value: Option<T>) {
    if let Some(value) = value {
        *slot = value;
    }
}

fn amount(value: i64) -> Result<i64, String> {
    match value {
        ..0 => Err("must be greater than or equal to 0".into()),
        0..=MAX_INTEGER => Ok(value),
        _ => Err(format!("must be less than or equal to {MAX_INTEGER}")),
    }
}

fn numbered(id: i64, last: i64, thing: &str) -> Result<i64, String> {
    if (1..=last).contains(&id) { Ok(id) } else { Err(format!("{id} is not a valid {thing}")) }
}

/// Named by its content, so that a new picture has a new URL.
fn file_name(avatar: &Avatar) -> String {
    format!("{:.16}.{}", sha256_hex(&avatar.bytes), avatar.extension)
}
