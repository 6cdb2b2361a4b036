//! Managing host groups.

use data_encoding::HEXLOWER;

use super::grants;
use crate::directory::{AdminRights, Change, Event};
use crate::model::error::{FieldErrors, Result};
use crate::model::refusal::Cause;
use crate::model::secret::{OLD_SECRET_LASTS, Secret};
use crate::model::text;
use crate::store::audit::Subjects;
use crate::store::hosts::grants::Grants;
use crate::store::hosts::groups::{self, HostGroup};
use crate::store::{AsId, Query};

/// Answers the query that reads it back, with its secret.
pub fn create(
    change: &mut Change,
    _: AdminRights,
    name: &str,
    description: &str,
) -> Result<Query<(HostGroup, Secret)>> {
    let (name, description) = check(change, None, name, description)?;
    let secret = new_secret(change)?;
    let id = groups::opened_by(&secret, change.now);
    change.push(groups::insert(&name, &description, &secret, change.author.real_user_id(), change.now));
    change.audit(subject(&id, &name), Event::added("host_group"));
    Ok(groups::find(&id).required().map(|group| (group, secret)))
}

/// `None` leaves a field alone.
pub fn update(
    change: &mut Change,
    _: AdminRights,
    group: &HostGroup,
    name: Option<&str>,
    description: Option<&str>,
) -> Result<()> {
    let typed = (name.unwrap_or(&group.name), description.unwrap_or(&group.description));
    let (name, description) = check(change, Some(group.id), typed.0, typed.1)?;
    let fields = [("name", &group.name, &name), ("description", &group.description, &description)];
    let changes =
        Event::if_edited("host_group", fields.map(|(field, from, to)| (field, from.clone(), to.clone())));
    let Some(event) = changes else { return Ok(()) };
    change.assume(groups::exists(group.id));
    let [name_if_new, description_if_new] = fields.map(|(_, from, to)| (from != to).then_some(to.as_str()));
    change.push(groups::update(group.id, name_if_new, description_if_new, change.now));
    change.audit(subject(&group.id, &name), event);
    Ok(())
}

/// The old secret works for another day, and any before it stops at once.
pub fn rotate(change: &mut Change, _: AdminRights, group: &HostGroup) -> Result<Query<(HostGroup, Secret)>> {
    let secret = new_secret(change)?;
    change.assume(groups::exists(group.id));
    change.push(groups::rotate(group.id, &secret, change.now.plus(OLD_SECRET_LASTS)));
    change.audit(
        subject(&group.id, &group.name),
        Event::message("host_group_rotated", "Rotated host group secret"),
    );
    Ok(groups::find(&group.id).required().map(|group| (group, secret)))
}

pub fn delete(change: &mut Change, _: AdminRights, group: &HostGroup) {
    change.assume(groups::exists(group.id));
    grants::audit_taken_along(change, &Grants::of(group.id), "host_group");
    change.audit(subject(&group.id, &group.name), Event::removed("host_group"));
    change.push(groups::delete(group.id));
}

fn check(change: &mut Change, id: Option<i64>, name: &str, description: &str) -> Result<(String, String)> {
    let mut errors = FieldErrors::default();
    let name = errors.check("name", text::required_line(&text::identifier(name), 100)).unwrap_or_default();
    let description = errors.check("description", text::lines(description, 2000)).unwrap_or_default();
    errors.into_result()?;
    change.require(groups::is_name_free(&name, id), Cause::Taken("Name").into());
    Ok((name, description))
}

/// In letters that no shell reads as anything else.
fn new_secret(change: &Change) -> Result<Secret> {
    change.author.may_give_lasting_access()?;
    Ok(Secret::new(format!("rhs_{}", HEXLOWER.encode(&change.context.random::<32>()?))))
}

fn subject(id: &dyn AsId<HostGroup>, name: &str) -> Subjects {
    Subjects::instance("HostGroup", &id.as_id(), name)
}
