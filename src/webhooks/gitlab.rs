//! The payloads of a `gitlab` source: system hooks, Roster's additions to them, and merge request hooks.

use serde_json::Value;

use super::fields::{self, Fields, MAX_CLOCK_LEAD, Parsed};
use crate::directory::SourceRights;
use crate::directory::provisioning::intake::{Answer, Intake};
use crate::directory::provisioning::keys;
use crate::directory::provisioning::mirror::{
    KeyAdded, KeyOwner, KeyRemoved, Location, MemberLowered, MemberRemoved, MemberSaved, MembershipRef,
    MergeRequest, NamespaceDeleted, NamespaceSaved, RefusedRename, UserDeleted, UserSaved, UserStateChanged,
};
use crate::model::error::Result;
use crate::model::namespace::NamespaceKind::{self, Group, Project};
use crate::model::namespace::{MINIMAL_ACCESS, ROLES};
use crate::model::path::FullPath;
use crate::model::ssh_key::{PublicKey, refuse_private_key};
use crate::model::time::Timestamp;
use crate::store::members::Grant;
use crate::store::provisioning::merge_requests::{Duty, Role};
use crate::store::ssh_keys::NewSshKey;

/// GitLab's limit for the assignees, and for the reviewers, of a merge request.
const MAX_PEOPLE: usize = 200;

pub async fn receive(mut intake: Intake, body: &Value) -> Result<Answer> {
    let name =
        ["event_name", "object_kind"].iter().find_map(|field| body.get(field)?.as_str()).unwrap_or_default();
    name.clone_into(&mut intake.delivery.event);
    intake.delivery.external_id = body.get("user_id").and_then(|id| fields::id(id).ok());
    let event = Event { body, now: intake.source.context.now };
    let kind = if name.contains("group") { Group } else { Project };
    match name {
        "user_create" | "user_rename" | "user_update" => {
            intake.take_or(event.user_saved(), || event.user_saved().ok().map(RefusedRename)).await
        }
        "user_block" | "user_ban" | "user_deactivate" => intake.take(event.state_changed(true)).await,
        "user_unblock" | "user_unban" | "user_activate" => intake.take(event.state_changed(false)).await,
        "user_destroy" => intake.take(event.id("user_id").map(|id| UserDeleted { id })).await,
        "key_create" if body.get("username").or(body.get("user_id")).is_none_or(Value::is_null) => {
            intake.ignore("The key has no user: it is a deploy key").await
        }
        "key_create" => intake.take(event.key_added(&intake.source)).await,
        "key_destroy" => intake.take(event.id("id").map(|id| KeyRemoved { id })).await,
        "group_create" | "group_rename" | "group_update" | "project_create" | "project_rename"
        | "project_transfer" | "project_update" => intake.take(event.namespace_saved(kind)).await,
        "group_destroy" | "project_destroy" => {
            intake.take(event.id(id_field(kind)).map(|id| NamespaceDeleted { kind, id })).await
        }
        "user_add_to_group" | "user_update_for_group" | "user_add_to_team" | "user_update_for_team" => {
            let saved = event.member_saved(kind, intake.delivery.message_id.is_some());
            intake.take_or(saved, || event.member_lowered(kind)).await
        }
        "user_remove_from_group" | "user_remove_from_team" => {
            intake.take(Fields::read(|fields| event.membership(fields, kind)).map(MemberRemoved)).await
        }
        "merge_request" => intake.take(event.merge_request()).await,
        _ => intake.ignore("The event is not one that Roster mirrors").await,
    }
}

struct Event<'a> {
    body: &'a Value,
    now: Timestamp,
}

impl Event<'_> {
    fn id(&self, name: &str) -> Result<String> {
        Fields::read(|fields| fields.required(self.body, name, fields::id))
    }

    /// `None` for a time that cannot be read or has not come, so that no removal fails for it.
    fn at(&self) -> Option<Timestamp> {
        let at = fields::instant(self.body.get("updated_at")?).ok();
        at.filter(|at| *at <= self.now.plus(MAX_CLOCK_LEAD))
    }

    fn user_saved(&self) -> Result<UserSaved> {
        Fields::read(|fields| {
            let id = fields.required(self.body, "user_id", fields::id);
            let username = fields.required(self.body, "username", fields::username);
            let name = fields.required(self.body, "name", fields::name);
            let email = fields.required(self.body, "email", fields::address);
            Some(UserSaved { id: id?, at: self.at(), username: username?, name: name?, email: email? })
        })
    }

    fn state_changed(&self, suspended: bool) -> Result<UserStateChanged> {
        self.id("user_id").map(|id| UserStateChanged { id, at: self.at(), suspended })
    }

    fn key_added(&self, source: &SourceRights) -> Result<KeyAdded> {
        let key = |value| PublicKey::parse(fields::string(value)?).map_err(|problem| problem.to_string());
        let title = |value| {
            refuse_private_key(fields::string(value)?).map_err(|problem| problem.to_string())?;
            fields::name(value)
        };
        Fields::read(|fields| {
            let id = fields.required(self.body, "id", fields::id);
            let owner = match fields.optional(self.body, "user_id", fields::id) {
                Some(id) => Some(KeyOwner::Id(id)),
                None => fields.required(self.body, "username", fields::name).map(KeyOwner::Username),
            };
            let plain = keys::untitled(source, fields.required(self.body, "key", key)?);
            let key = NewSshKey {
                title: fields.optional(self.body, "title", title).unwrap_or(plain.title),
                usage: fields.optional(self.body, "usage_type", fields::scalar).unwrap_or_default(),
                expires_at: fields.optional(self.body, "expires_at", fields::instant),
                source_ref: id.clone(),
                key: plain.key,
            };
            Some(KeyAdded { id: id?, at: self.at(), owner: owner?, key })
        })
    }

    fn namespace_saved(&self, kind: NamespaceKind) -> Result<NamespaceSaved> {
        let path_field = match kind {
            Group if self.body.get("full_path").is_some() => "full_path",
            Group => "path",
            _ => "path_with_namespace",
        };
        let location = self.location(kind, "name", path_field)?;
        // A group has no address, so only a user's project has one here.
        let has_address =
            self.body.get("owner_email").and_then(Value::as_str).is_some_and(|it| !it.is_empty());
        let is_personal = kind == Project && has_address && location.path.lineage().count() == 2;
        Ok(NamespaceSaved { location, at: self.at(), is_personal })
    }

    fn location(&self, kind: NamespaceKind, name_field: &str, path_field: &str) -> Result<Location> {
        let path = |value| match FullPath::parse(fields::string(value)?)? {
            path if kind == Project && path.parent().is_none() => Err("must start with a namespace".into()),
            path => Ok(path),
        };
        Fields::read(|fields| {
            let id = fields.required(self.body, id_field(kind), fields::id);
            let name = fields.optional(self.body, name_field, fields::name);
            let path = fields.required(self.body, path_field, path)?;
            Some(Location { kind, id: id?, name: name.unwrap_or_else(|| path.last().to_owned()), path })
        })
    }

    fn membership(&self, fields: &mut Fields, kind: NamespaceKind) -> Option<MembershipRef> {
        let namespace_id = fields.required(self.body, id_field(kind), fields::id);
        let user_id = fields.required(self.body, "user_id", fields::id);
        Some(MembershipRef { kind, namespace_id: namespace_id?, user_id: user_id?, at: self.at() })
    }

    fn member_saved(&self, kind: NamespaceKind, is_known_new: bool) -> Result<MemberSaved> {
        let location = match kind {
            Group => self.guessed_location(),
            _ => self.location(kind, "project_name", "project_path_with_namespace"),
        };
        Fields::read(|fields| {
            let membership = self.membership(fields, kind);
            let expires_on = fields.optional(self.body, "expires_at", fields::scalar);
            let grant =
                Grant { access_level: fields.required(self.body, role_field(kind), role)?, expires_on };
            Some(MemberSaved { membership: membership?, location, grant, is_known_new })
        })
    }

    fn member_lowered(&self, kind: NamespaceKind) -> Option<MemberLowered> {
        let membership = Fields::read(|fields| self.membership(fields, kind)).ok()?;
        let access_level = role(self.body.get(role_field(kind))?).ok()?;
        Some(MemberLowered(membership, Grant { access_level, expires_on: None }))
    }

    fn guessed_location(&self) -> Result<Location> {
        Fields::read(|fields| {
            let id = fields.required(self.body, "group_id", fields::id)?;
            let name = fields.optional(self.body, "group_name", fields::name);
            fields
                .required(self.body, "group_path", |path| Location::guessed(id, name, fields::string(path)?))
        })
    }

    fn merge_request(&self) -> Result<MergeRequest> {
        let people =
            |value| fields::list(value, MAX_PEOPLE, |person| fields::inner(person, "id", fields::id));
        Fields::read(|fields| {
            let attributes = fields.required(self.body, "object_attributes", fields::object)?;
            let id = fields.required(attributes, "id", fields::id);
            let at = fields.required(attributes, "updated_at", fields::instant).map(|at| at.min(self.now));
            let is_open = fields.required(attributes, "state", fields::string)? == "opened";
            let duties = [("assignees", Role::Assignee), ("reviewers", Role::Reviewer)]
                .into_iter()
                .filter(|_| is_open)
                .flat_map(|(name, role)| {
                    let ids = fields.optional(self.body, name, people).unwrap_or_default();
                    ids.into_iter().map(move |extern_uid| Duty { role, extern_uid })
                });
            Some(MergeRequest { duties: duties.collect(), id: id?, at: at? })
        })
    }
}

fn id_field(kind: NamespaceKind) -> &'static str {
    if kind == Group { "group_id" } else { "project_id" }
}

fn role_field(kind: NamespaceKind) -> &'static str {
    if kind == Group { "group_access" } else { "access_level" }
}

/// A custom role comes by its own name alone. Refusing it would leave a demoted member their old level.
fn role(value: &Value) -> Parsed<i64> {
    let name = fields::string(value)?;
    let found = ROLES.iter().find(|(_, role)| role.eq_ignore_ascii_case(name));
    Ok(found.map_or(MINIMAL_ACCESS, |(level, _)| *level))
}
