//! `/host_groups/:id/grants`.

use serde::Serialize;
use utoipa::ToSchema;

use super::load;
use crate::api::framework::call::{Admin, Call};
use crate::api::framework::paging::{Paged, Paging};
use crate::api::framework::reply::{Created, Json, NoContent};
use crate::api::groups_and_projects::of_kind;
use crate::api::users::{CreatedBy, Presenter, UserBasic};
use crate::directory::Caller;
use crate::directory::hosts::grants::{self, GrantEdit, Grantee};
use crate::http::params::{AtLeastOne, AtMostOne, Patch, params};
use crate::model::error::{Error, Found, Result};
use crate::model::namespace::NamespaceKind;
use crate::model::time::{Date, Timestamp};
use crate::store::hosts::grants::{self as stored, Grant, Grants, Owner};
use crate::store::namespaces::NamespaceRef;
use crate::store::users::{self, UserRef};

#[derive(Serialize, ToSchema)]
pub struct HostGrant {
    id: i64,
    host_group_id: i64,
    group_id: Option<i64>,
    group_full_path: Option<String>,
    user_id: Option<i64>,
    user: Option<UserBasic>,
    /// Null for a grant to a user.
    min_access_level: Option<i64>,
    sudo: bool,
    expires_at: Option<Date>,
    delegated: bool,
    created_at: Timestamp,
    #[serde(flatten)]
    creator: CreatedBy,
}

impl HostGrant {
    fn new(admin: &Caller, grant: Grant) -> Self {
        let presenter = Presenter(&admin.viewer);
        Self {
            id: grant.id,
            host_group_id: grant.terms.host_group_id,
            group_id: grant.terms.group_id,
            group_full_path: grant.group_full_path,
            user_id: grant.terms.user_id,
            user: grant.user.map(|user| presenter.basic(user)),
            min_access_level: grant.terms.min_access_level,
            sudo: grant.terms.sudo,
            expires_at: grant.expires_on,
            delegated: grant.delegated,
            created_at: grant.created_at,
            creator: presenter.creator(grant.creator),
        }
    }
}

#[derive(Serialize, ToSchema)]
pub struct HostGrantDetail {
    #[serde(flatten)]
    grant: HostGrant,
    /// Of the group and of those above it. They decide whom the grant covers.
    owners: Vec<GrantOwner>,
    /// How many people it covers today.
    users_count: i64,
}

#[derive(Serialize, ToSchema)]
struct GrantOwner {
    id: i64,
    username: String,
    is_admin: bool,
}

impl HostGrantDetail {
    fn new(admin: &Caller, (grant, users_count): (Option<Grant>, i64), owners: Vec<Owner>) -> Result<Self> {
        let owners = owners.into_iter().map(|Owner { id, username, admin }| GrantOwner {
            id,
            username,
            is_admin: admin,
        });
        Ok(Self {
            grant: HostGrant::new(admin, grant.found("Grant")?),
            owners: owners.collect(),
            users_count,
        })
    }
}

params! {
    pub struct List {
        pub id: i64,
        pub paging: Paging,
    }
}

params! {
    pub struct OfGrant {
        id: i64,
        grant_id: i64,
    }
}

params! {
    pub struct Create {
        id: i64,
        who: AtMostOne<AtLeastOne<Who>>,
        edit: Edit,
    }
}

params! {
    struct Who {
        /// An id or a path. The grant keeps the id.
        group_id: Option<NamespaceRef>,
        /// An id or a username.
        user_id: Option<UserRef>,
    }
}

params! {
    pub struct Edit {
        /// The default is 30, Developer.
        min_access_level: Option<i64>,
        sudo: Option<bool>,
        /// It ends when this day begins in UTC.
        expires_at: Patch<Date>,
        /// Accepts that Owners who are not admins decide who may log in.
        delegated: Option<bool>,
    }
}

impl From<Edit> for GrantEdit {
    fn from(Edit { min_access_level, sudo, expires_at, delegated }: Edit) -> Self {
        Self { min_access_level, sudo, expires_on: expires_at.0, delegated: delegated == Some(true) }
    }
}

pub async fn list(call: Call<Admin>, List { id, paging }: List) -> Result<Paged<HostGrant>> {
    let (admin, _, listing) = load(&call, id, Grants::of(id).page(paging.window())).await?;
    Ok(paging.reply(listing, |grant| HostGrant::new(&admin, grant)))
}

pub async fn show(call: Call<Admin>, OfGrant { id, grant_id }: OfGrant) -> Result<Json<HostGrantDetail>> {
    let ((admin, ..), this, today) = (load(&call, id, ()).await?, Grants::one(id, grant_id), call.today());
    let (grant, owners) =
        admin.read(((this.first(), this.count_people(today)), stored::owners_behind(&this, today))).await?;
    HostGrantDetail::new(&admin, grant, owners).map(Json)
}

pub async fn create(call: Call<Admin>, Create { id, who, edit }: Create) -> Result<Created<HostGrantDetail>> {
    let (Who { group_id, user_id }, today) = (who.0.0, call.today());
    let of_group = group_id.map(|group| (call.visible().find(&group), stored::owners(&group, today)));
    let (admin, host_group, found) =
        load(&call, id, (of_group, user_id.map(|user| users::basic(&user)))).await?;
    let (grantee, owners) = match found {
        (Some((group, owners)), _) => (Grantee::Group(of_kind(group, NamespaceKind::Group)?.id), owners),
        (_, Some(user)) => (Grantee::User(user.found("User")?.id), Vec::new()),
        (None, None) => return Err(Error::parameters("group_id, user_id are empty")),
    };
    let mut change = admin.change();
    let this = grants::create(
        &mut change,
        admin.viewer.admin_rights()?,
        &host_group,
        &grantee,
        &owners,
        &edit.into(),
    )?;
    let grant = change.commit((this.first(), this.count_people(today))).await?;
    HostGrantDetail::new(&admin, grant, owners).map(Created)
}

pub async fn update(
    call: Call<Admin>,
    (OfGrant { id, grant_id }, edit): (OfGrant, Edit),
) -> Result<Json<HostGrantDetail>> {
    let (this, today) = (Grants::one(id, grant_id), call.today());
    let (admin, _, (old, owners)) =
        load(&call, id, (this.first(), stored::owners_behind(&this, today))).await?;
    let mut change = admin.change();
    grants::update(&mut change, admin.viewer.admin_rights()?, &old.found("Grant")?, &owners, &edit.into())?;
    let grant = change.commit((this.first(), this.count_people(today))).await?;
    HostGrantDetail::new(&admin, grant, owners).map(Json)
}

pub async fn delete(call: Call<Admin>, OfGrant { id, grant_id }: OfGrant) -> Result<NoContent> {
    let (admin, _, grant) = load(&call, id, Grants::one(id, grant_id).first()).await?;
    let mut change = admin.change();
    grants::delete(&mut change, admin.viewer.admin_rights()?, &grant.found("Grant")?);
    change.commit(()).await.map(|()| NoContent)
}
