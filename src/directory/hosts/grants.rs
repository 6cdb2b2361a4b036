//! Giving, changing and taking away access to a host group.

use crate::directory::allowance::too_many;
use crate::directory::{AdminRights, Change, Event};
use crate::model::error::{Error, Result};
use crate::model::namespace::{DEVELOPER, role_name};
use crate::model::time::Date;
use crate::store::hosts::grants::{self, Grant, Grants, Owner, Terms};
use crate::store::hosts::groups::HostGroup;

/// In one host group. A key look-up may read them all.
const MAX_GRANTS: i64 = 500;

/// Who gets a grant. Each was found to exist.
pub enum Grantee {
    Group(i64),
    User(i64),
}

/// `None` leaves a field alone, or gives its default.
pub struct GrantEdit {
    pub min_access_level: Option<i64>,
    pub sudo: Option<bool>,
    pub expires_on: Option<Option<Date>>,
    pub delegated: bool,
}

/// `owners` are those of the group, as they were read. Answers the grant, to read it back.
pub fn create(
    change: &mut Change,
    _: AdminRights,
    host_group: &HostGroup,
    grantee: &Grantee,
    owners: &[Owner],
    edit: &GrantEdit,
) -> Result<Grants> {
    let (group_id, user_id) = match *grantee {
        Grantee::Group(id) => (Some(id), None),
        Grantee::User(id) => (None, Some(id)),
    };
    let usual = Terms {
        host_group_id: host_group.id,
        group_id,
        user_id,
        min_access_level: group_id.map(|_| DEVELOPER),
        sudo: false,
    };
    let (terms, expires_on) = (edited(usual, edit)?, edit.expires_on.flatten());
    require_future(change, expires_on)?;
    if !edit.delegated {
        require_owned_by_admins(change, terms, owners)?;
    }
    require_no_twin(change, terms);
    change.require(Grants::of(host_group.id).fewer_than(MAX_GRANTS), too_many(MAX_GRANTS, "grants"));
    let delegated = edit.delegated && group_id.is_some();
    change.push(grants::insert(terms, expires_on, delegated, change.author.real_user_id(), change.now));
    let grant = Grants::with_terms(terms);
    change.audit(grant.subjects(), Event::added("host_grant"));
    Ok(grant)
}

/// Taking away never needs `delegated`.
pub fn update(
    change: &mut Change,
    _: AdminRights,
    old: &Grant,
    owners: &[Owner],
    edit: &GrantEdit,
) -> Result<()> {
    let (terms, expires_on) = (edited(old.terms, edit)?, edit.expires_on.unwrap_or(old.expires_on));
    let delegated = old.delegated || (edit.delegated && terms.group_id.is_some());
    let changes = Event::if_edited(
        "host_grant",
        [
            ("sudo", old.terms.sudo.to_string(), terms.sudo.to_string()),
            ("min_access_level", text(old.terms.min_access_level), text(terms.min_access_level)),
            ("expires_at", text(old.expires_on), text(expires_on)),
            ("delegated", old.delegated.to_string(), delegated.to_string()),
        ],
    );
    let Some(event) = changes else { return Ok(()) };
    let gives_more = (terms.sudo && !old.terms.sudo)
        || terms.min_access_level < old.terms.min_access_level
        || old.expires_on.is_some_and(|old| expires_on.is_none_or(|new| new > old));
    change.assume(!Grants::as_read(old).fewer_than(1));
    if gives_more && !delegated {
        require_owned_by_admins(change, terms, owners)?;
    }
    if terms != old.terms {
        require_no_twin(change, terms);
    }
    change.push(grants::update(old.id, terms, expires_on, delegated));
    change.audit(Grants::one(terms.host_group_id, old.id).subjects(), event);
    Ok(())
}

pub fn delete(change: &mut Change, _: AdminRights, grant: &Grant) {
    let this = Grants::one(grant.terms.host_group_id, grant.id);
    change.assume(!this.fewer_than(1));
    change.audit(this.subjects(), Event::removed("host_grant"));
    change.push(this.delete());
}

/// Ahead of the deletion of a `cause`, which removes them by cascade.
pub(in crate::directory) fn audit_taken_along(change: &mut Change, grants: &Grants, cause: &str) {
    change.audit(grants.subjects(), Event::removed("host_grant").with("deleted_with", cause));
}

fn edited(old: Terms, edit: &GrantEdit) -> Result<Terms> {
    match edit.min_access_level {
        Some(_) if old.group_id.is_none() => {
            Err(Error::invalid("min_access_level", "is only for a grant to a group"))
        }
        Some(level) if role_name(level).is_none() => {
            Err(Error::invalid("min_access_level", "is not included in the list"))
        }
        level => Ok(Terms {
            min_access_level: level.or(old.min_access_level),
            sudo: edit.sudo.unwrap_or(old.sudo),
            ..old
        }),
    }
}

fn require_future(change: &Change, expires_on: Option<Date>) -> Result<()> {
    if expires_on.is_some_and(|day| day <= change.now.date()) {
        return Err(Error::invalid("expires_at", "must be after today, or the grant would give nothing"));
    }
    Ok(())
}

/// Whoever owns a group decides who is in it, and so who gets in.
fn require_owned_by_admins(change: &mut Change, terms: Terms, owners: &[Owner]) -> Result<()> {
    let others: Vec<&str> = owners.iter().filter(|it| !it.admin).map(|it| it.username.as_str()).collect();
    if !others.is_empty() {
        let problem = format!(
            "must be true, since Owners who are not admins would decide who may log in: {}",
            others.join(", ")
        );
        return Err(Error::invalid("delegated", problem));
    }
    change.assume(grants::is_owned_by_admins_alone(terms.group_id, change.now.date()));
    Ok(())
}

fn require_no_twin(change: &mut Change, terms: Terms) {
    let refusal = Error::conflict("This host group has such a grant already. Change that one");
    change.require(Grants::with_terms(terms).fewer_than(1), refusal);
}

fn text(value: Option<impl ToString>) -> String {
    value.map(|it| it.to_string()).unwrap_or_default()
}
