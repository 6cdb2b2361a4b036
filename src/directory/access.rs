//! What people may do with groups, projects and their members. Admins may do all of it.
//!
//! Each namespace here was read through the actor's eyes, so it carries the actor's access level.

use super::members::{self, LASTING_OWNER, LastOwner};
use super::{Change, NamespaceEdit, namespaces};
use crate::model::error::{Error, Result};
use crate::model::namespace::{MAINTAINER, MINIMAL_ACCESS, NamespaceKind, OWNER, role_name};
use crate::model::namespace_settings::{
    Creators, NamespaceSettings, PROJECT_CREATION_LEVEL, SUBGROUP_CREATION_LEVEL,
};
use crate::model::refusal::Cause;
use crate::store::member_lists::Member;
use crate::store::members::{Grant, Inherited, Members};
use crate::store::namespaces::{Namespace, NamespaceRef, NewNamespace};
use crate::store::users::User;
use crate::store::{self, Ids, contributions, member_limits};

/// `new` is placed in `parent`. The creator becomes an owner.
pub fn create_group(
    change: &mut Change,
    creator: &User,
    parent: Option<&Namespace>,
    mut new: NewNamespace,
) -> Result<NamespaceRef> {
    if !creator.can_create_group && !creator.admin {
        return Err(Error::forbidden());
    }
    if let Some(parent) = parent {
        require_creator(change, creator, parent, SUBGROUP_CREATION_LEVEL)?;
        place_in(parent, &mut new)?;
    }
    require_admin_to_tighten(change, &NamespaceSettings::default(), &new.settings)?;
    namespaces::create(change, new, Some(creator.id))
}

/// `parent` is a group or a user's namespace, read through the eyes of `creator`, whom an admin may act for.
pub fn create_project(
    change: &mut Change,
    creator: &User,
    parent: &Namespace,
    mut new: NewNamespace,
) -> Result<NamespaceRef> {
    let caller = change.author.caller()?;
    [creator.id].into_iter().chain(parent.owner_id).try_for_each(|user| caller.user.may_act_as(user))?;
    require_creator(change, creator, parent, PROJECT_CREATION_LEVEL)?;
    place_in(parent, &mut new)?;
    if let Some(owner) = parent.owner_id {
        let refusal = Error::against_rule("The limit of personal projects is reached");
        change.require(store::namespaces::below_projects_limit(owner), refusal);
    }
    let project = namespaces::create(change, new, None)?;
    let now = change.now;
    change.push(contributions::record_creation(creator.id, &project, now));
    if let Some(owner) = parent.owner_id {
        members::add_owner(change, &Ids::one(&project), owner);
    }
    Ok(project)
}

/// `source` is the one that names it by its path, if any does.
pub fn update(
    change: &mut Change,
    namespace: &Namespace,
    source: Option<String>,
    edit: NamespaceEdit,
) -> Result<()> {
    let is_owners_matter = namespace.kind == NamespaceKind::Group
        || edit.visibility.is_some_and(|it| it != namespace.visibility);
    require_level(change, namespace, if is_owners_matter { OWNER } else { MAINTAINER })?;
    let caller = change.author.caller()?;
    namespace.parent.iter().filter_map(|it| it.owner_id).try_for_each(|user| caller.user.may_act_as(user))?;

    let edited = namespaces::edited(namespace, edit)?;
    if let Some(source) = source.filter(|_| edited.path != namespace.path) {
        return Err(Error::conflict(format!(
            "The path cannot be changed, because the source {source} names {} by it",
            namespace.full_path
        )));
    }
    require_admin_to_tighten(change, &namespace.settings, &edited.settings)?;
    namespaces::update(change, namespace, &edited);
    Ok(())
}

/// Anyone can add anyone to a group, so its Owner must not be able to decide how its members sign in.
/// The grace is guarded while the rule is off too, since an admin who turns it on may not look at it.
fn require_admin_to_tighten(change: &Change, old: &NamespaceSettings, new: &NamespaceSettings) -> Result<()> {
    let is_tighter = (new.requires_two_factor() && !old.requires_two_factor())
        || new.two_factor_grace() < old.two_factor_grace();
    if is_tighter && !change.author.caller()?.viewer.is_admin() {
        return Err(Error::against_rule(
            "Only an admin can require two-factor authentication or shorten its grace period",
        ));
    }
    Ok(())
}

/// `setting` is the creation level that decides it in a group.
fn require_creator(change: &mut Change, creator: &User, parent: &Namespace, setting: &str) -> Result<()> {
    let least = match parent.settings.creators(setting) {
        Creators::From(least) => least,
        Creators::Admins if creator.admin => OWNER,
        Creators::Admins | Creators::NoOne => {
            return Err(Error::against_rule(format!("The group's {setting} does not allow it")));
        }
    };
    require_level_of(change, creator.id, creator.admin || parent.owner_id == Some(creator.id), parent, least)
}

pub fn delete(change: &mut Change, namespace: &Namespace) -> Result<()> {
    require_level(change, namespace, OWNER)?;
    namespaces::delete(change, &Ids::one(&namespace.id));
    Ok(())
}

/// Leaves those who are members already as they are. `inherited` is the most that any of them has from above.
pub fn add_members(
    change: &mut Change,
    namespace: &Namespace,
    user_ids: &[i64],
    grant: Grant,
    inherited: Option<Inherited>,
) -> Result<()> {
    require_manager(change, namespace, grant.access_level)?;
    check_grant(change, namespace, grant, inherited)?;
    let (place, users) = (Ids::one(&namespace.id), Ids::list(user_ids.iter().copied()));
    let not_yet_swept = Members::among(&place, &users).and(Members::lapsed(change.now.date()));
    members::lapse(change, &not_yet_swept);
    if let [user] = user_ids {
        let is_member = Members::one(&namespace.id, user).exist();
        change.require(!is_member, Cause::AlreadyMember.into());
        change.assume(store::users::exists(user));
    }
    change
        .extend(member_limits::note_addition(&store::members::newcomers(&place, &users, grant, change.now)));
    members::add(change, &place, &users, grant);
    Ok(())
}

pub fn change_member(
    change: &mut Change,
    namespace: &Namespace,
    member: &Member,
    grant: Grant,
    inherited: Option<Inherited>,
) -> Result<()> {
    require_manager(change, namespace, grant.access_level.max(member.access_level))?;
    check_grant(change, namespace, grant, inherited)?;
    if grant != LASTING_OWNER {
        spare_holder(namespace, member)?;
    }
    let membership = as_read(change, namespace, member);
    if grant != member.grant() {
        change.push(member_limits::note_change(&membership, grant));
        change.push(membership.note_self_raised(grant, change.author.user_id()));
    }
    members::change_grant(change, membership, grant, LastOwner::Refuse);
    Ok(())
}

/// Anyone may leave. With `with_inside`, their memberships of a group's subgroups and projects go too.
pub fn remove_member(
    change: &mut Change,
    namespace: &Namespace,
    member: &Member,
    with_inside: bool,
) -> Result<()> {
    if change.author.user_id() != Some(member.user.id) {
        require_manager(change, namespace, member.access_level)?;
    }
    spare_holder(namespace, member)?;
    let membership = as_read(change, namespace, member);
    let inside = Members::all_or_none(with_inside);
    change.push(member_limits::note_removal(&membership.with_inside(&inside)));
    members::remove(change, &membership, &inside, LastOwner::Refuse);
    Ok(())
}

fn as_read(change: &mut Change, namespace: &Namespace, member: &Member) -> Members {
    let membership = Members::one(&namespace.id, &member.user.id);
    change.assume(membership.clone().and(Members::holding(member.grant())).exist());
    membership
}

/// No one gives, or takes away, more than they have.
fn require_manager(change: &mut Change, namespace: &Namespace, level_at_stake: i64) -> Result<()> {
    let is_owners_matter = namespace.kind == NamespaceKind::Group || level_at_stake == OWNER;
    require_level(change, namespace, if is_owners_matter { OWNER } else { MAINTAINER })
}

fn require_level(change: &mut Change, namespace: &Namespace, least: i64) -> Result<()> {
    let user = change.author.user().ok_or_else(Error::forbidden)?;
    require_level_of(change, user.id, user.admin, namespace, least)
}

/// Checks again in the batch, since the namespace may change or the level drop meanwhile.
fn require_level_of(
    change: &mut Change,
    user_id: i64,
    is_allowed_anyway: bool,
    namespace: &Namespace,
    least: i64,
) -> Result<()> {
    change.assume(store::namespaces::is_as_read(namespace));
    if is_allowed_anyway {
        return Ok(());
    }
    if namespace.access_level < least {
        return Err(Error::forbidden());
    }
    let today = change.context.today();
    change.assume(store::members::has_level(&namespace.id, &user_id, least, today));
    Ok(())
}

fn place_in(parent: &Namespace, new: &mut NewNamespace) -> Result<()> {
    if parent.kind == NamespaceKind::Group && new.visibility > parent.visibility {
        return Err(namespaces::too_open(new.visibility, parent.visibility));
    }
    new.parent_path = Some(parent.full_path.clone());
    Ok(())
}

fn check_grant(
    change: &Change,
    namespace: &Namespace,
    grant: Grant,
    inherited: Option<Inherited>,
) -> Result<()> {
    members::parse(grant.access_level, grant.expires_on, change.context.today())?;
    if grant.access_level == MINIMAL_ACCESS && namespace.parent.is_some() {
        return Err(Error::invalid("access_level", "is not included in the list"));
    }
    match inherited.filter(|it| it.access_level > grant.access_level) {
        Some(Inherited { access_level, group_name }) => {
            let role = role_name(access_level).unwrap_or_default();
            let problem = format!(
                "should be greater than or equal to {role} inherited membership from group {group_name}"
            );
            Err(Error::invalid("access_level", problem))
        }
        None => Ok(()),
    }
}

fn spare_holder(namespace: &Namespace, member: &Member) -> Result<()> {
    if namespace.parent.as_ref().is_some_and(|parent| parent.owner_id == Some(member.user.id)) {
        return Err(Error::against_rule("A personal project's user stays its owner"));
    }
    Ok(())
}
