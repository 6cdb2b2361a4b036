//! The views of a user. Each is a struct that extends the one before, so a field can reach only the
//! callers that its struct is built for.

use serde::Serialize;
use utoipa::ToSchema;

use crate::directory::{AdminRights, Viewer};
use crate::store::users::Creator;

use crate::http::links;
use crate::model::state::State;
use crate::model::time::{Date, Timestamp};
use crate::model::{markdown, text};
use crate::store::attributes::Attribute;
use crate::store::users::{BasicUser, Identity, User};

#[derive(Serialize, ToSchema)]
pub struct UserBasic {
    id: i64,
    username: String,
    public_email: Option<String>,
    name: String,
    state: State,
    /// Locked out by failed sign-ins. True only to the user and to admins.
    locked: bool,
    avatar_url: Option<String>,
    /// For admins who ask with `with_custom_attributes`.
    #[serde(skip_serializing_if = "Option::is_none")]
    custom_attributes: Option<Vec<Attribute>>,
    web_url: String,
}

#[derive(Serialize, ToSchema)]
pub struct UserProfile {
    #[serde(flatten)]
    basic: UserBasic,
    /// Hidden from others when the user is private, unconfirmed or blocked.
    #[serde(skip_serializing_if = "Option::is_none")]
    created_at: Option<Timestamp>,
    bio: Option<String>,
    bio_html: Option<String>,
    location: Option<String>,
    skype: String,
    linkedin: String,
    twitter: String,
    discord: String,
    website_url: String,
    github: String,
    job_title: String,
    pronouns: Option<String>,
    organization: String,
    bot: bool,
    work_information: Option<String>,
    /// Always null: Roster keeps no time zone.
    local_time: Option<String>,
}

#[derive(Serialize, ToSchema)]
pub struct UserOwn {
    #[serde(flatten)]
    profile: UserProfile,
    last_sign_in_at: Option<Timestamp>,
    confirmed_at: Option<Timestamp>,
    last_activity_on: Option<Date>,
    email: String,
    theme_id: i64,
    color_scheme_id: i64,
    projects_limit: i64,
    current_sign_in_at: Option<Timestamp>,
    identities: Vec<Identity>,
    can_create_group: bool,
    can_create_project: bool,
    two_factor_enabled: bool,
    external: bool,
    private_profile: bool,
    commit_email: String,
    preferred_language: &'static str,
    /// The earliest of the admins' end date and the sources'.
    expires_at: Option<Date>,
}

#[derive(Serialize, ToSchema)]
pub struct UserAdmin {
    #[serde(flatten)]
    own: UserOwn,
    is_admin: bool,
    note: Option<String>,
    namespace_id: i64,
    /// Always null: projects make no users here.
    provisioned_by_project_id: Option<i64>,
    created_by: Option<UserBasic>,
    current_sign_in_ip: Option<String>,
    last_sign_in_ip: Option<String>,
    shared_runners_minutes_limit: Option<i64>,
    extra_shared_runners_minutes_limit: Option<i64>,
}

#[derive(Serialize, ToSchema)]
pub struct UserAdminDetail {
    #[serde(flatten)]
    admin: UserAdmin,
    highest_role: i64,
    sign_in_count: i64,
    plan: Option<String>,
    trial: bool,
}

/// Who made a token, a service account, a source or a hook. Under sudo, that is the admin behind it.
#[derive(Serialize, ToSchema)]
pub struct CreatedBy {
    created_by_id: Option<i64>,
    /// Null once that user is deleted.
    created_by: Option<UserBasic>,
}

/// The view that the caller has a right to.
#[derive(Serialize, ToSchema)]
#[serde(untagged)]
pub enum AnyUser {
    Basic(Box<UserBasic>),
    Profile(Box<UserProfile>),
    Own(Box<UserOwn>),
    Admin(Box<UserAdmin>),
    AdminDetail(Box<UserAdminDetail>),
}

/// Builds views for one viewer.
#[derive(Clone, Copy)]
pub struct Presenter<'a>(pub &'a Viewer);

impl Presenter<'_> {
    pub fn basic(self, user: BasicUser) -> UserBasic {
        UserBasic {
            locked: self.0.sees_as_locked(&user),
            avatar_url: links::avatar_url(self.0, user.id, user.avatar.as_deref(), &user.email),
            web_url: links::web_url(self.0, &user.username),
            custom_attributes: None,
            id: user.id,
            username: user.username,
            public_email: user.public_email,
            name: user.name,
            state: user.state.on(self.0.today(), user.expires_on),
        }
    }

    pub fn creator(self, Creator { created_by_id, created_by }: Creator) -> CreatedBy {
        CreatedBy { created_by_id, created_by: created_by.map(|user| self.basic(user)) }
    }

    pub fn profile(self, user: &User) -> UserProfile {
        let bio = text::non_empty(user.bio.clone());
        UserProfile {
            basic: self.basic(user.basic()),
            created_at: self.0.joining_of(user),
            bio_html: bio.as_deref().map(markdown::to_safe_html),
            bio,
            location: text::non_empty(user.location.clone()),
            skype: user.skype.clone(),
            linkedin: user.linkedin.clone(),
            twitter: user.twitter.clone(),
            discord: user.discord.clone(),
            website_url: user.website_url.clone(),
            github: user.github.clone(),
            job_title: user.job_title.clone(),
            pronouns: text::non_empty(user.pronouns.clone()),
            organization: user.organization.clone(),
            bot: user.bot,
            work_information: user.work_information(),
            local_time: None,
        }
    }

    /// For the user themselves, and for admins.
    pub fn own(self, user: &User) -> UserOwn {
        UserOwn {
            profile: self.profile(user),
            last_sign_in_at: user.last_sign_in_at,
            confirmed_at: user.confirmed_at,
            last_activity_on: user.last_activity_on,
            email: user.email.clone(),
            theme_id: user.theme_id,
            color_scheme_id: user.color_scheme_id,
            projects_limit: user.projects_limit,
            current_sign_in_at: user.current_sign_in_at,
            identities: user.identities.clone(),
            can_create_group: user.can_create_group,
            can_create_project: user.projects_limit > user.personal_projects,
            two_factor_enabled: user.two_factor_enabled,
            external: user.external,
            private_profile: user.private_profile,
            commit_email: user.commit_email.clone().unwrap_or_else(|| user.email.clone()),
            preferred_language: "en",
            expires_at: user.expires_on,
        }
    }

    pub fn admin(self, _: AdminRights, user: User) -> UserAdmin {
        let mut own = self.own(&user);
        own.profile.basic.custom_attributes = user.custom_attributes;
        UserAdmin {
            own,
            is_admin: user.admin,
            note: user.note,
            namespace_id: user.namespace_id,
            provisioned_by_project_id: None,
            created_by: user.created_by.map(|creator| self.basic(creator)),
            current_sign_in_ip: user.current_sign_in_ip,
            last_sign_in_ip: user.last_sign_in_ip,
            shared_runners_minutes_limit: user.shared_runners_minutes_limit,
            extra_shared_runners_minutes_limit: user.extra_shared_runners_minutes_limit,
        }
    }

    pub fn admin_detail(self, rights: AdminRights, user: User, highest_role: i64) -> UserAdminDetail {
        let (sign_in_count, plan, trial) = (user.sign_in_count, user.plan.clone(), user.trial);
        UserAdminDetail { admin: self.admin(rights, user), highest_role, sign_in_count, plan, trial }
    }
}
