//! A source's users: those who have an identity with its name as the provider.

use super::rejoining;
use crate::directory;
use crate::directory::users::{self, AccountEdit, EMAIL_TAKEN, USERNAME_TAKEN, UserEdit};
use crate::directory::{Change, SourceRights, UserHandle};
use crate::model::choice::Choice;
use crate::model::difference::Difference;
use crate::model::email::Mailbox;
use crate::model::error::{Error, Result};
use crate::model::profile::ProfileField;
use crate::model::refusal::Cause;
use crate::model::text;
use crate::store::provisioning::former_users::{FormerUser, LastHolder};
use crate::store::provisioning::users::{self as stored, Owned};
use crate::store::users::{Identity, User, username_taken};
use crate::store::{Condition, Ids, emails, identities, namespaces};

/// All that a source may say of a user, as typed. `None` leaves a field alone.
#[derive(Clone, Default)]
pub struct Record {
    pub extern_uid: String,
    pub username: Option<String>,
    pub name: Option<String>,
    pub email: Option<String>,
    pub external: bool,
    /// Empty text unsets a field.
    pub fields: Vec<(ProfileField, String)>,
    /// Mails a new user a link to set a password.
    pub invite: bool,
}

impl Record {
    fn into_edit(self, source: &SourceRights, external: Option<bool>) -> UserEdit {
        let Self { extern_uid, username, name, email, fields, invite, .. } = self;
        let identity = Some(Identity { provider: source.name.clone(), extern_uid, saml_provider_id: None });
        UserEdit::by_source(source, fields, AccountEdit { username, name, email, external, identity, invite })
    }
}

impl Owned {
    pub fn handle(&self) -> UserHandle {
        self.user().into()
    }
}

/// For an id that was found to be no one's. `former` is who was found to have had it last.
pub fn create(
    change: &mut Change,
    source: &SourceRights,
    record: Record,
    former: Option<FormerUser>,
) -> Result<UserHandle> {
    let (last, external) = (LastHolder::of(&source.provider(), &record.extern_uid), record.external);
    change.assume(identities::owner(&source.name, &record.extern_uid).is_null());
    change.assume(former.map_or_else(|| last.id().is_null(), |former| last.id().is(&former.user_id)));
    require_no_clash(change, source, &record, None);
    let names = [("username", &record.username), ("name", &record.name), ("email", &record.email)];
    names.into_iter().for_each(|(field, value)| change.note(Difference::added(field, value.clone())));
    for (field, value) in record.fields.iter().filter(|(_, value)| !value.is_empty()) {
        change.note(Difference::added(field.as_str(), value.as_str()));
    }
    change.note(Difference::added("external", external.then_some(true)));
    let user = users::create(change, record.into_edit(source, Some(external)))?;
    if external {
        change.push(identities::set_external(&user, &source.name, true));
    }
    if former.is_some() {
        rejoining::take_over(change, &user, &last);
    }
    Ok(user)
}

/// Answers whether anything changes. Of an admin only the descriptive fields do: whoever sets an
/// address can reset the password.
pub fn update(change: &mut Change, source: &SourceRights, owned: &Owned, record: Record) -> Result<bool> {
    change.assume(stored::is_as_read(&source.name, owned));
    let edit = if owned.user().admin {
        UserEdit::by_source(source, record.fields, AccountEdit::default())
    } else {
        require_no_clash(change, source, &record, Some(owned));
        if record.external != owned.external {
            change.push(identities::set_external(&owned.handle(), &source.name, record.external));
        }
        // As with suspensions, each party lifts only its own.
        let may_lift = owned.external && !owned.external_elsewhere && !owned.editable.limits.external;
        let external = (record.external || may_lift).then_some(record.external);
        record.into_edit(source, external)
    };
    users::update(change, &owned.editable, edit)
}

/// Places or lifts this source's suspension alone. Doing it again does nothing.
pub fn set_suspended(change: &mut Change, source: &SourceRights, user: &UserHandle, suspended: bool) {
    directory::identities::set_suspended(change, &Ids::one(user), &source.name, suspended);
}

/// Root takes over the groups that have no other owner. An admin is suspended instead.
pub fn delete(change: &mut Change, source: &SourceRights, owned: &Owned) -> Result<()> {
    change.assume(stored::is_as_read(&source.name, owned));
    if owned.user().admin {
        set_suspended(change, source, &owned.handle(), true);
        return Ok(());
    }
    users::delete_by_source(change, source, owned.user())
}

/// These come ahead of the checks that every door shares, in order to name the cure.
fn require_no_clash(change: &mut Change, source: &SourceRights, record: &Record, owned: Option<&Owned>) {
    let (provider, user) = (source.name.as_str(), owned.map(Owned::user));
    let uid = text::trim(owned.map_or(&record.extern_uid, |owned| &owned.extern_uid));
    let link = format!("PUT /api/v4/users/:id with provider={provider} and extern_uid={uid}");
    let cure = match user {
        None => format!(
            "If that account is this person's, an admin can link it: {link}, or turn on adopt for the source"
        ),
        Some(_) => "Send another, or have an admin change the account that has it".to_owned(),
    };
    if let Some(address) = record.email.as_deref().map(Mailbox::of) {
        let is_taken = emails::taken(&address, user.map(|user| user.id));
        change.require_beforehand(!is_taken, Cause::AddressHeld { address, cure: cure.clone() }.into());
    }
    let mut refuse = |clash: Condition, reason: String| {
        change.require_beforehand(!clash, Error::conflict(reason));
    };

    let id = user.map(|user| user.id);
    if let Some(id) = id {
        let holder = identities::owner(provider, &record.extern_uid);
        refuse(holder.is_other_than(&id), format!("Another user has this id at {provider}"));
    }

    let is_new = |name: &&str| user.is_none_or(|User { username, .. }| !username.eq_ignore_ascii_case(name));
    if let Some(username) = record.username.as_deref().map(text::trim).filter(is_new) {
        refuse(username_taken(username, id), format!("{USERNAME_TAKEN}. {cure}"));
        refuse(
            namespaces::path_taken(username, None),
            format!("{USERNAME_TAKEN} by a group. Send another, or have an admin remove the group"),
        );
        refuse(
            stored::was_anothers(username, &source.provider(), uid),
            format!(
                "{USERNAME_TAKEN}: another person once had it, and it is a Unix login. Send another, \
                 or have an admin give it to this person's account and link that: {link}"
            ),
        );
    }
}

/// Reads what holds an address that was refused, to name it and the call that frees it. Other refusals pass through.
pub async fn explain(source: &SourceRights, refusal: Error) -> Result<Error> {
    let Error::Refused(Cause::AddressHeld { address, cure }) = &refusal else { return Ok(refusal) };
    let Some(held) = source.context.read(emails::holder(address)).await? else { return Ok(refusal) };
    let (user, holder) =
        (format!("/api/v4/users/{}", held.user_id), format!("{} (user {})", held.username, held.user_id));
    let removal = format!("DELETE {user}/emails/{}", held.id);
    let how = if held.is_primary {
        format!(
            "the primary address of {holder}. To free it, an admin sends PUT {user} with another email and \
             skip_reconfirmation=true, which keeps it as a secondary, and then {removal}"
        )
    } else {
        format!("a secondary address of {holder}. To free it, an admin sends {removal}")
    };
    Ok(Error::conflict(format!("{EMAIL_TAKEN}. {cure}. It is {how}")))
}
