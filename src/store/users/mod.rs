//! Reading one user.

pub mod end_dates;
pub mod limits;
pub mod list;
mod plan;
pub mod search;
pub mod write;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::attributes::Attribute;
use super::listing::{Listing, Window};
use super::record::record;
use super::users::limits::UserLimits;
use super::{
    AsId, Condition, Id, Ids, Query, Read, Sql, Users, condition, emails, embedded, flag, id, ids, sql,
};
use crate::model::email::Mailbox;
use crate::model::password::PasswordHash;
use crate::model::profile::ProfileField;
use crate::model::state::State;
use crate::model::time::{Date, Timestamp};
use crate::model::{text, unicode};

pub const ROOT_ID: i64 = 1;

/// The largest integer that D1 takes exactly.
pub const MAX_ID: i64 = (1 << 53) - 1;

/// Stands in SQL for the user's id, or for null when no user has the name.
#[derive(Clone, Debug, PartialEq)]
pub enum UserRef {
    Id(i64),
    Username(String),
}

impl UserRef {
    /// All digits is an id, and anything else a username.
    pub fn parse(text: &str) -> Self {
        let text = text::identifier(text);
        parse_id(&text).map_or(Self::Username(text), Self::Id)
    }
}

/// Digits beyond every id are an id that nothing has.
pub fn parse_id(text: &str) -> Option<i64> {
    let text = unicode::visible(text);
    let is_digits = !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    is_digits.then(|| text.parse().unwrap_or(MAX_ID).min(MAX_ID))
}

impl AsId<Users> for UserRef {
    fn as_id(&self) -> Id<Users> {
        match self {
            Self::Id(id) => id.as_id(),
            Self::Username(name) => id!("(SELECT id FROM users WHERE username = {name})", name),
        }
    }
}

record! {
    /// What it takes to name a user anywhere.
    #[derive(Clone)]
    pub struct BasicUser from "b" {
        pub id: i64,
        pub username: String,
        pub name: String,
        pub email: String,
        pub public_email: Option<String>,
        pub state: State,
        pub expires_on: Option<Date>,
        pub avatar: Option<String>,
        pub locked_until: Option<Timestamp>,
        #[serde(deserialize_with = "flag")]
        pub private_profile: bool,
    }
}

/// The user with this id as JSON that reads as [`BasicUser`], or null.
pub(super) fn basic_json(id: Sql) -> Sql {
    sql!("(SELECT {user} FROM users b WHERE b.id = {id})", user = BasicUser::json_array(), id)
}

/// Who made a token, a source or a hook. The id outlives them.
#[derive(Clone, Deserialize)]
pub struct Creator {
    pub created_by_id: Option<i64>,
    #[serde(deserialize_with = "embedded")]
    pub created_by: Option<BasicUser>,
}

/// The columns of [`Creator`]. `id` must name its table, since users have a column of the same name.
pub(super) fn creator_columns(id: &'static str) -> Sql {
    sql!("{id} AS created_by_id, {user} AS created_by", id = Sql::raw(id), user = basic_json(Sql::raw(id)))
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Identity {
    pub provider: String,
    pub extern_uid: String,
    /// Only on an identity made with `group_id_for_saml`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub saml_provider_id: Option<i64>,
}

record! {
    #[derive(Clone, Default)]
    pub struct User from "u" {
        pub id: i64,
        pub username: String,
        pub name: String,
        pub email: String,
        pub unconfirmed_email: Option<String>,
        pub confirmed_at: Option<Timestamp>,
        pub public_email: Option<String>,
        pub commit_email: Option<String>,
        pub hold: State,
        pub state: State,
        pub expires_on: Option<Date>,
        #[serde(deserialize_with = "flag")]
        pub admin: bool,
        #[serde(deserialize_with = "flag")]
        pub bot: bool,
        #[serde(deserialize_with = "flag")]
        pub external: bool,
        #[serde(deserialize_with = "flag")]
        pub private_profile: bool,
        #[serde(deserialize_with = "flag")]
        pub can_create_group: bool,
        pub projects_limit: i64,
        pub theme_id: i64,
        pub color_scheme_id: i64,
        pub shared_runners_minutes_limit: Option<i64>,
        pub extra_shared_runners_minutes_limit: Option<i64>,
        pub plan: Option<String>,
        #[serde(deserialize_with = "flag")]
        pub trial: bool,
        pub note: Option<String>,
        /// The file's name.
        pub avatar: Option<String>,
        pub bio: String,
        pub location: String,
        pub organization: String,
        pub job_title: String,
        pub pronouns: String,
        pub website_url: String,
        pub skype: String,
        pub linkedin: String,
        pub twitter: String,
        pub discord: String,
        pub github: String,
        #[serde(deserialize_with = "flag")]
        pub two_factor_enabled: bool,
        pub locked_until: Option<Timestamp>,
        pub sign_in_count: i64,
        pub current_sign_in_at: Option<Timestamp>,
        pub current_sign_in_ip: Option<String>,
        pub last_sign_in_at: Option<Timestamp>,
        pub last_sign_in_ip: Option<String>,
        pub last_activity_on: Option<Date>,
        pub created_at: Timestamp,
        pub updated_at: Timestamp,
        pub namespace_id: i64 = "(SELECT id FROM namespaces WHERE owner_id = u.id)",
        pub personal_projects: i64 =
            "(SELECT count(*) FROM namespaces own JOIN namespaces p ON p.parent_id = own.id WHERE own.owner_id = u.id)",
        pub identities: Vec<Identity> =
            "json((SELECT json_group_array(json_array(provider, extern_uid, saml_provider_id)) \
             FROM identities WHERE user_id = u.id))",
        pub created_by_id: Option<i64>,
        pub created_by: Option<BasicUser> = sql!("json({creator})", creator = basic_json(Sql::raw("u.created_by_id"))),
        /// Only when asked for.
        pub custom_attributes: Option<Vec<Attribute>> = "NULL",
    }
}

impl User {
    pub fn field_mut(&mut self, field: ProfileField) -> &mut String {
        match field {
            ProfileField::Bio => &mut self.bio,
            ProfileField::Location => &mut self.location,
            ProfileField::Organization => &mut self.organization,
            ProfileField::JobTitle => &mut self.job_title,
            ProfileField::Pronouns => &mut self.pronouns,
            ProfileField::WebsiteUrl => &mut self.website_url,
            ProfileField::Skype => &mut self.skype,
            ProfileField::Linkedin => &mut self.linkedin,
            ProfileField::Twitter => &mut self.twitter,
            ProfileField::Discord => &mut self.discord,
            ProfileField::Github => &mut self.github,
        }
    }

    pub fn work_information(&self) -> Option<String> {
        let work =
            [&self.job_title, &self.organization].map(String::as_str).into_iter().filter(|it| !it.is_empty());
        text::non_empty(work.collect::<Vec<_>>().join(" at "))
    }

    pub fn basic(&self) -> BasicUser {
        BasicUser {
            id: self.id,
            username: self.username.clone(),
            name: self.name.clone(),
            email: self.email.clone(),
            public_email: self.public_email.clone(),
            state: self.state,
            expires_on: self.expires_on,
            avatar: self.avatar.clone(),
            locked_until: self.locked_until,
            private_profile: self.private_profile,
        }
    }
}

pub fn find(user: &dyn AsId<Users>) -> Query<Option<User>> {
    Query::json(sql!("SELECT {record} FROM users u WHERE u.id = {user}", record = User::json_array(), user))
}

pub fn basic(user: &dyn AsId<Users>) -> Query<Option<BasicUser>> {
    Query::json(basic_json(sql!("{user}", user)))
}

pub fn by_public_email(mailbox: &Mailbox) -> Id<Users> {
    emails::first_user(mailbox, |address| {
        sql!(
            "SELECT u.id FROM emails e JOIN users u ON u.id = e.user_id WHERE e.email = {address} AND u.public_email = e.email",
            address
        )
    })
}

/// Those of the ids and usernames that exist, by id.
pub fn existing(users: &[UserRef]) -> Query<Vec<i64>> {
    Query::values(sql!("{ids}", ids = among(users)))
}

/// As [`existing`], as a subquery.
pub fn among(users: &[UserRef]) -> Ids<Users> {
    let (mut ids, mut names) = (Vec::new(), Vec::new());
    for user in users {
        match user {
            UserRef::Id(id) => ids.push(*id),
            UserRef::Username(name) => names.push(name.as_str()),
        }
    }
    ids!(
        "SELECT id AS value FROM users WHERE id IN ({ids}) OR username IN ({names})",
        ids = Sql::list(ids),
        names = Sql::list(names)
    )
}

pub fn exists(user: &dyn AsId<Users>) -> Condition {
    condition!("EXISTS (SELECT 1 FROM users WHERE id = {user})", user)
}

/// Whether someone other than `except` has the username.
pub fn username_taken(username: &str, except: Option<i64>) -> Condition {
    condition!(
        "EXISTS (SELECT 1 FROM users WHERE username = {username} AND id IS NOT {except})",
        username,
        except
    )
}

/// A user, with what an edit has to know besides.
pub struct Editable {
    pub user: User,
    pub password_hash: Option<PasswordHash>,
    pub confirmed_addresses: Vec<String>,
    pub limits: UserLimits,
}

pub fn editable(user: &dyn AsId<Users>) -> Query<Option<Editable>> {
    let password_hash = Query::value(sql!("SELECT password_hash FROM users WHERE id = {user}", user));
    (find(user), password_hash, limits::of(user), emails::confirmed_addresses(user)).into_query().map(
        |(user, password_hash, limits, confirmed_addresses)| {
            Some(Editable { user: user?, password_hash, confirmed_addresses, limits })
        },
    )
}

#[derive(Deserialize)]
pub struct Activity {
    pub username: String,
    pub last_activity_on: Date,
}

pub fn activities(from: Date, window: Window) -> Query<Listing<Activity>> {
    let source = sql!("users WHERE last_activity_on >= {from}", from);
    Listing::query(Sql::raw("username, last_activity_on"), source, Sql::raw("last_activity_on, id"), window)
}
