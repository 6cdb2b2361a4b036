//! A SCIM user's document, and the account that follows from it.

use data_encoding::HEXLOWER;
use serde_json::Value;

use super::{Offboarding, event, written};
use crate::directory::provisioning::event::Receipt;
use crate::directory::provisioning::users::{self, Record};
use crate::directory::provisioning::{adoption, rejoining};
use crate::directory::{Change, SourceRights};
use crate::model::email::Mailbox;
use crate::model::error::{Error, Result};
use crate::model::profile::ProfileField;
use crate::model::scim::Object;
use crate::model::scim::document::{self, text_at};
use crate::model::scim::id::ScimId;
use crate::model::scim::schema::{ENTERPRISE_URN, ResourceType};
use crate::model::{email, login_name, text};
use crate::store::audit::Subjects;
use crate::store::provisioning::adoption::{Adoptee, adoptee};
use crate::store::provisioning::former_users::{FormerUser, LastHolder};
use crate::store::provisioning::timelines::{Subject, Topic};
use crate::store::provisioning::users::{self as provisioned, Owned};
use crate::store::scim::{Scope, Stored, Written, users as stored};
use crate::store::users::write;
use crate::store::{Query, Read, identities};

const PROFILE: [(ProfileField, &[&str]); 2] =
    [(ProfileField::JobTitle, &["title"]), (ProfileField::Organization, &[ENTERPRISE_URN, "organization"])];

/// What the directory has that bears on a POST.
pub struct NewUserFacts {
    /// The user that it means, with what the source sees of them.
    known: Option<(Owned, Option<Stored>)>,
    stand_in: Option<String>,
    username: Option<String>,
    former: Option<FormerUser>,
    adoptee: Option<Adoptee>,
}

impl NewUserFacts {
    /// The id of the user whom [`create`] would take over.
    fn taken_over(&self) -> Option<i64> {
        let (owned, seen) = self.known.as_ref()?;
        seen.as_ref().is_none_or(|seen| seen.version == 0).then_some(owned.user().id)
    }

    /// `fields` need hold only `userName`, `externalId` and `active`.
    pub fn offboarding(&self, fields: &Object) -> Option<Offboarding> {
        let (id, is_inactive) = (self.taken_over(), is_inactive(fields));
        // A POST that repeats a present user is a conflict, and says nothing about them.
        (id.is_some() || self.known.is_none()).then(|| Offboarding::User {
            id,
            names: link_names(fields),
            is_inactive,
        })
    }
}

/// `fields` need hold only `userName`, `externalId` and `emails`, as far as they can be read.
pub fn facts(source: &SourceRights, scope: &Scope, fields: &Object) -> Query<NewUserFacts> {
    let line = |name| document::line(fields, name).ok().flatten();
    let (user_name, external_id) = (line("userName").unwrap_or_default(), line("externalId"));
    let (provider, folded_name) = (scope.provider.clone(), text::fold(&user_name));
    let meant = stored::meant_by(&provider, external_id.as_deref(), &folded_name);
    // Addresses are handed on to new people, so a userName alone brings no leaver's login back.
    let person = external_id.as_deref().unwrap_or_default();
    let reads = (
        provisioned::owned(&provider, &meant),
        stored::find(scope, &meant, false),
        external_id.is_none().then(|| stored::stand_in(&provider, &folded_name)),
        provisioned::first_free_username(&login_name::candidates(&user_name), &provider, person),
        stored::last_holder(&provider, external_id.as_deref(), &folded_name).find(),
        adoption::candidate(source, address(fields).as_deref()).as_ref().map(adoptee),
    );
    reads.into_query().map(|(owned, seen, stand_in, username, former, adoptee)| NewUserFacts {
        adoptee: adoptee.flatten(),
        known: owned.map(|owned| (owned, seen)),
        stand_in: stand_in.flatten(),
        username,
        former,
    })
}

/// Takes over a user whom an admin linked, an admin whom the source deleted, or an adoptee. Anyone else is new.
pub fn create(
    change: &mut Change,
    source: &SourceRights,
    facts: NewUserFacts,
    mut fields: Object,
) -> Result<Receipt> {
    fields.entry("active").or_insert(true.into());
    let (user_name, external_id) = names(&fields)?;
    if let Some((owned, _)) = &facts.known {
        if facts.taken_over().is_none() {
            return Err(Error::conflict("Another user has this externalId"));
        }
        update(change, source, owned, None, &fields)?;
        return Ok(Receipt::created(owned.handle()));
    }

    let extern_uid = match external_id.clone().or(facts.stand_in) {
        Some(uid) => uid,
        None => HEXLOWER.encode(&change.context.random::<16>()?),
    };
    let is_meant = |it: &Adoptee| {
        Mailbox::of(&address(&fields).unwrap_or_default())
            .spellings()
            .any(|typed| typed == it.owned.user().email)
    };
    if let Some(adoptee) = facts.adoptee.filter(is_meant) {
        let owned = adoption::link(change, source, adoptee, &extern_uid);
        update(change, source, &owned, None, &fields)?;
        return Ok(Receipt::created(owned.handle()));
    }

    let written = written(ResourceType::User, "userName", &fields)?;
    require_free_name(change, source, &written, None);
    let username = facts.username.ok_or_else(|| Error::conflict("No free username is like this userName"))?;
    let person = external_id.as_deref().unwrap_or_default();
    change.assume(provisioned::username_is_free(&username, &source.provider(), person));
    let mut record = record(extern_uid, &Object::new(), &fields);
    record.name.get_or_insert(user_name);
    record.email.get_or_insert_with(|| format!("{username}@scim.invalid"));
    let user = users::create(change, source, Record { username: Some(username), ..record }, facts.former)?;

    if external_id.is_none() {
        change.push(stored::identify_by_id(&source.name, &user));
    }
    let now = change.now;
    change.extend(stored::save(&source.name, &user, Some(&written), now));
    note_standing(change, source, &link_names(&fields), is_inactive(&fields));
    if is_inactive(&fields) {
        users::set_suspended(change, source, &user, true);
    }
    Ok(Receipt {
        notices: facts.former.and_then(rejoining::notice).into_iter().collect(),
        ..Receipt::created(user)
    })
}

/// For a PUT or PATCH. `fields` need hold only `active`.
pub fn offboarding(owned: &Owned, old: &Stored, fields: &Object) -> Option<Offboarding> {
    let names = known_names(owned, &old.document);
    is_inactive(fields).then_some(Offboarding::User { id: Some(old.row), names, is_inactive: true })
}

/// Keeps the source's last word on a person, for an admin who later links an account to them.
pub(super) fn note_standing(change: &mut Change, source: &SourceRights, names: &[String], is_inactive: bool) {
    change
        .extend(names.iter().map(|name| Subject::new(source, Topic::User, name).note_standing(is_inactive)));
}

fn link_names(fields: &Object) -> Vec<String> {
    ["externalId", "userName"].iter().filter_map(|name| document::line(fields, name).ok()?).collect()
}

fn known_names(owned: &Owned, fields: &Object) -> Vec<String> {
    link_names(fields)
        .into_iter()
        .filter(|name| *name != owned.extern_uid)
        .chain([owned.extern_uid.clone()])
        .collect()
}

fn is_inactive(fields: &Object) -> bool {
    fields.get("active") == Some(&false.into())
}

pub fn delete(change: &mut Change, source: &SourceRights, owned: &Owned, old: &Stored) -> Result<()> {
    users::delete(change, source, owned)?;
    note_standing(change, source, &known_names(owned, &old.document), true);
    if owned.user().admin {
        let now = change.now;
        change.assume(stored::has_version(&source.name, &old.row, Some(old.version)));
        change.extend(stored::save(&source.name, &owned.handle(), None, now));
    }
    Ok(())
}

/// Answers whether anything changes. The username never does: it is a Unix login.
pub fn update(
    change: &mut Change,
    source: &SourceRights,
    owned: &Owned,
    old: Option<&Stored>,
    fields: &Object,
) -> Result<bool> {
    let (user, now, nothing) = (owned.handle(), change.now, Object::new());
    let before = old.map_or(&nothing, |old| &old.document);
    let event = event(before, fields);
    let flips_suspension = fields.get("active") == Some(&owned.suspended.into());
    change.assume(stored::has_version(&source.name, &user, old.map(|old| old.version)));
    if flips_suspension {
        users::set_suspended(change, source, &user, !owned.suspended);
        note_standing(change, source, &known_names(owned, fields), !owned.suspended);
        // Leaving and returning must not stumble over what admins have changed since the last write.
        if event.is_none() && before.contains_key("active") {
            change.assume(identities::exists(&user, &source.name));
            change.push(write::touch(&user, now));
            return Ok(true);
        }
    } else if owned.suspended && before == fields {
        change.assume(identities::exists(&user, &source.name));
        return Ok(false);
    }

    let written = written(ResourceType::User, "userName", fields)?;
    if old.is_none_or(|old| old.version == 0) || before.get("userName") != fields.get("userName") {
        require_free_name(change, source, &written, Some(owned.user().id));
    }

    let id = ScimId { row: owned.user().id, created_at: owned.user().created_at };
    let extern_uid = document::line(fields, "externalId")?.unwrap_or_else(|| id.text(ResourceType::User));
    let is_edited = users::update(change, source, owned, record(extern_uid.clone(), before, fields))?;
    // A new id may be that of someone who was held when deleted, and who came back without it.
    if extern_uid != owned.extern_uid && !owned.user().admin {
        rejoining::take_over(change, &user, &LastHolder::of(&source.provider(), &extern_uid));
    }
    if before != fields {
        change.extend(stored::save(&source.name, &user, Some(&written), now));
        if let Some(event) = event.filter(|_| !is_edited) {
            change.audit(Subjects::user(&user), event);
        }
    }
    Ok(is_edited || before != fields)
}

fn require_free_name(change: &mut Change, source: &SourceRights, written: &Written, except: Option<i64>) {
    let is_free = stored::name_is_free(&source.name, &written.folded_name, except);
    change.require(is_free, Error::conflict("Another user has this userName"));
}

fn names(fields: &Object) -> Result<(String, Option<String>)> {
    Ok((document::required_line(fields, "userName")?, document::line(fields, "externalId")?))
}

/// A profile field is cleared only when the source gave it before. A name and an address never are.
fn record(extern_uid: String, before: &Object, after: &Object) -> Record {
    let profile = PROFILE.iter().filter_map(|(field, path)| {
        let value = text_at(after, path).or(text_at(before, path).map(|_| ""))?;
        Some((*field, value.to_owned()))
    });
    Record {
        extern_uid,
        name: name(after),
        email: address(after),
        fields: profile.collect(),
        ..Record::default()
    }
}

fn name(fields: &Object) -> Option<String> {
    let whole = text_at(fields, &["displayName"]).or_else(|| text_at(fields, &["name", "formatted"]));
    let parts = ["givenName", "familyName"].iter().filter_map(|part| text_at(fields, &["name", part]));
    whole.map(str::to_owned).or_else(|| text::non_empty(parts.map(text::trim).collect::<Vec<_>>().join(" ")))
}

/// The primary one, else the one for work, else the first, else a `userName` that is an address.
fn address(fields: &Object) -> Option<String> {
    let rank = |email: &Object| {
        let is_for_work = text_at(email, &["type"]).is_some_and(|it| it.eq_ignore_ascii_case("work"));
        (email.get("primary") != Some(&true.into()), !is_for_work)
    };
    let emails =
        fields.get("emails").and_then(Value::as_array).into_iter().flatten().filter_map(Value::as_object);
    let best =
        emails.filter_map(|it| Some((rank(it), text_at(it, &["value"])?))).min_by_key(|(rank, _)| *rank);
    best.map(|(_, address)| address.to_owned()).or_else(|| email::parse(text_at(fields, &["userName"])?).ok())
}
