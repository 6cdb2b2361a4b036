use serde_json::{Map, Value, json};

use super::draft::{Draft, NOT_VERIFIED, PRIVATE_COMMIT_EMAIL};
use super::{UserEdit, require_free_username};
use crate::directory::accounts::sign_ins;
use crate::directory::{Change, Event, UserHandle, emails, end_dates, identities, mail};
use crate::model::difference::Difference;
use crate::model::error::{Error, Result};
use crate::model::password::Password;
use crate::store::accounts::links;
use crate::store::audit::Subjects;
use crate::store::hook_events::Payloads;
use crate::store::mail::Purpose;
use crate::store::users::{Editable, User, UserRef, limits, write};
use crate::store::{self, Ids, avatars};

/// Answers whether anything may have changed. When nothing has, no event goes out.
pub fn update(change: &mut Change, current: &Editable, edit: UserEdit) -> Result<bool> {
    let expires_on = edit.admin.expires_on;
    let is_changed = update_fields(change, current, edit)?;
    if let Some(date) = expires_on {
        end_dates::set_by_admin(change, &(&current.user).into(), date)?;
    }
    Ok(is_changed || expires_on.is_some())
}

fn update_fields(change: &mut Change, current: &Editable, edit: UserEdit) -> Result<bool> {
    let (before, now) = (&current.user, change.now);
    let sends_password = edit.admin.password.is_some();
    let draft = Draft::new(current, edit, now)?;
    let (after, handle) = (&draft.user, UserHandle::from(before));
    change.author.may_edit(&handle)?;
    if handle.is_root() {
        protect_root(change, before, &draft, sends_password)?;
    }
    // Whoever sets an address can reset the password.
    if (after.admin && !before.admin) || after.email != before.email || draft.awaiting_confirmation.is_some()
    {
        change.author.may_give_lasting_access()?;
    }
    follow_limits(change, current, &draft);
    let differences = write::differences(before, after);
    if differences.is_empty() && draft.password.is_none() && draft.identity.is_none() {
        // Asking again for an address that is waiting sends its link again.
        draft
            .awaiting_confirmation
            .iter()
            .for_each(|address| emails::ask_to_confirm(change, &handle, address));
        return Ok(false);
    }

    change.assume(write::is_as_before(before.id, &differences));
    emails::follow_primary(change, before, after);
    follow_names(change, before, after);
    change.push(write::update(before.id, &differences, now));
    follow_addresses(change, before, after);
    if after.avatar != before.avatar {
        change.push(avatars::delete(&handle));
        change.extend(draft.avatar.iter().flat_map(|avatar| avatars::insert(&handle, &avatar.bytes)));
    }

    for it in differences.iter().filter(|it| it.to.column != "confirmed_at") {
        change.note(Difference::of(it.to.column, it.from.shown.clone(), it.to.shown.clone()));
    }
    let mut changes: Map<String, Value> = differences
        .into_iter()
        .map(|it| (it.to.column.to_owned(), json!({ "from": it.from.shown, "to": it.to.shown })))
        .collect();
    if let Some(identity) = &draft.identity {
        identities::attach(change, &handle, identity);
        let old = before.identities.iter().find(|old| old.provider == identity.provider);
        change.note(Difference::of(
            "external_id",
            old.map(|it| it.extern_uid.as_str()),
            identity.extern_uid.as_str(),
        ));
        changes.insert("identity".to_owned(), json!({ "from": old, "to": identity }));
    }
    if let Some(password) = &draft.password {
        set_password(change, before.id, password, change.author.user_id() != Some(before.id))?;
        changes.insert("password".to_owned(), json!({}));
    }
    // Last, because a new address or password voids the links queued before it.
    draft.awaiting_confirmation.iter().for_each(|address| emails::ask_to_confirm(change, &handle, address));

    change.audit(Subjects::user(&handle), Event::edited("user", changes));
    if after.username != before.username {
        change.announce(Payloads::user_rename(&handle, &before.username));
    }
    change.announce(Payloads::user("user_update", &handle));
    draft.identity.iter().for_each(|identity| identities::follow_source(change, identity));
    Ok(true)
}

/// Also ends what the old password opened. The caller records the audit event.
pub fn set_password(change: &mut Change, user_id: i64, password: &Password, change_due: bool) -> Result<()> {
    let user = UserHandle::stored(user_id);
    let hash = password.hash(change.context.random()?)?;
    change.push(write::set_password(user_id, &hash, change_due));
    change.extend(links::void(user_id));
    sign_ins::end_all(change, &Ids::one(&user));
    mail::notify(change, &user, Purpose::PasswordChanged, None);
    Ok(())
}

fn protect_root(change: &mut Change, before: &User, draft: &Draft, sends_password: bool) -> Result<()> {
    let after = &draft.user;
    if !after.admin {
        return Err(Error::against_rule("root cannot be demoted"));
    }
    if after.username != before.username {
        return Err(Error::against_rule("root cannot be renamed"));
    }
    // Even the present password: another admin could otherwise test guesses with it.
    if sends_password
        || (&after.email, &after.unconfirmed_email) != (&before.email, &before.unconfirmed_email)
        || draft.awaiting_confirmation.is_some()
        || draft.identity.is_some()
    {
        change.author.may_set_credentials_of(&before.into())?;
    }
    Ok(())
}

fn follow_limits(change: &mut Change, current: &Editable, draft: &Draft) {
    let (user, is_lifted) = (&current.user, current.user.external && !draft.user.external);
    if is_lifted || draft.limits != current.limits {
        change.assume(limits::are_as_read(user, current.limits));
        change.push(limits::save(&user.id, draft.limits));
    }
    if is_lifted {
        change.push(store::identities::clear_external(user.id));
    }
}

/// Keeps the search index, the namespace and the status cache in step with the name and username.
fn follow_names(change: &mut Change, before: &User, after: &User) {
    if (&after.name, &after.username) == (&before.name, &before.username) {
        return;
    }
    // The index is made from both, so neither may have changed meanwhile.
    change.assume(write::is_as_read(before));
    change.extend(store::search_names::reindex(before, after));
    if after.username != before.username {
        require_free_username(change, &after.username, Some(before));
        change.extend(write::rename(before, &after.username));
        for username in [&before.username, &after.username] {
            change.refresh_status(UserRef::Username(username.clone()));
        }
    }
}

/// A profile shows only addresses that the user has confirmed, whatever else happens meanwhile.
fn follow_addresses(change: &mut Change, before: &User, after: &User) {
    for (field, old, new) in [
        ("public_email", &before.public_email, &after.public_email),
        ("commit_email", &before.commit_email, &after.commit_email),
    ] {
        if let Some(address) = new.as_deref().filter(|address| new != old && *address != PRIVATE_COMMIT_EMAIL)
        {
            change.require(
                store::emails::is_confirmed_for(&before.id, address),
                Error::invalid(field, NOT_VERIFIED),
            );
        }
    }
}
