//! Reading one user.

pub mod list;
pub mod write;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::attributes::Attribute;
use super::listing::{Listing, Window};
use super::{Bind, Query, Read, Sql, emails, embedded, flag, sql};
use crate::model::password::PasswordHash;
use crate::model::profile::ProfileField;
use crate::model::state::State;
use crate::model::time::{Date, Timestamp};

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
        parse_id(text).map_or_else(|| Self::Username(text.to_owned()), Self::Id)
    }
}

/// Digits beyond every id are an id that nothing has.
pub fn parse_id(text: &str) -> Option<i64> {
    let is_digits = !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    is_digits.then(|| text.parse().unwrap_or(MAX_ID).min(MAX_ID))
}

impl Bind for UserRef {
    fn bind(&self, sql: &mut Sql) {
        match self {
            Self::Id(id) => id.bind(sql),
            Self::Username(name) => sql!("(SELECT id FROM users WHERE username = {name})", name).bind(sql),
        }
    }
}

/// What it takes to name a user anywhere.
#[derive(Clone, Deserialize)]
pub struct BasicUser {
    pub id: i64,
    pub username: String,
    pub name: String,
    pub email: String,
    pub public_email: Option<String>,
    pub state: State,
    pub avatar: Option<String>,
    pub locked_until: Option<Timestamp>,
    #[serde(deserialize_with = "flag")]
    pub private_profile: bool,
}

/// The user with this id as a JSON object that reads as [`BasicUser`], or null.
pub fn basic_json(id: Sql) -> Sql {
    sql!(
        "(SELECT json_object('id', b.id, 'username', b.username, 'name', b.name, 'email', b.email, \
         'public_email', b.public_email, 'state', b.state, 'avatar', b.avatar, 'locked_until', b.locked_until, \
         'private_profile', b.private_profile) FROM users b WHERE b.id = {id})",
        id
    )
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Identity {
    pub provider: String,
    pub extern_uid: String,
    /// Only on an identity made with `group_id_for_saml`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub saml_provider_id: Option<i64>,
}

#[derive(Clone, Default, Deserialize)]
pub struct User {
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
    pub namespace_id: i64,
    pub personal_projects: i64,
    #[serde(deserialize_with = "embedded")]
    pub identities: Vec<Identity>,
    #[serde(deserialize_with = "embedded")]
    pub created_by: Option<BasicUser>,
    /// Only when asked for.
    #[serde(default, deserialize_with = "embedded")]
    pub custom_attributes: Option<Vec<Attribute>>,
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

    pub fn basic(&self) -> BasicUser {
        BasicUser {
            id: self.id,
            username: self.username.clone(),
            name: self.name.clone(),
            email: self.email.clone(),
            public_email: self.public_email.clone(),
            state: self.state,
            avatar: self.avatar.clone(),
            locked_until: self.locked_until,
            private_profile: self.private_profile,
        }
    }
}

/// The columns of [`User`], for `FROM users u`.
pub fn columns(with_attributes: bool) -> Sql {
    sql!(
        "u.id, u.username, u.name, u.email, u.unconfirmed_email, u.confirmed_at, u.public_email, u.commit_email, \
         u.hold, u.state, u.admin, u.bot, u.external, u.private_profile, u.can_create_group, \
         u.projects_limit, u.theme_id, u.color_scheme_id, \
         u.shared_runners_minutes_limit, u.extra_shared_runners_minutes_limit, u.plan, u.trial, u.note, u.avatar, \
         u.bio, u.location, u.organization, u.job_title, u.pronouns, u.website_url, u.skype, u.linkedin, \
         u.twitter, u.discord, u.github, u.two_factor_enabled, u.locked_until, u.sign_in_count, \
         u.current_sign_in_at, u.current_sign_in_ip, u.last_sign_in_at, u.last_sign_in_ip, u.last_activity_on, \
         u.created_at, u.updated_at, \
         (SELECT id FROM namespaces WHERE owner_id = u.id) AS namespace_id, \
         (SELECT count(*) FROM namespaces own JOIN namespaces p ON p.parent_id = own.id \
          WHERE own.owner_id = u.id) AS personal_projects, \
         (SELECT json_group_array(json_object('provider', provider, 'extern_uid', extern_uid, \
          'saml_provider_id', saml_provider_id)) FROM identities WHERE user_id = u.id) AS identities, \
         {created_by} AS created_by{attributes}",
        created_by = basic_json(Sql::raw("u.created_by_id")),
        attributes = Sql::raw(if with_attributes {
            ", (SELECT json_group_array(json_object('key', key, 'value', value)) \
             FROM custom_attributes WHERE user_id = u.id) AS custom_attributes"
        } else {
            ""
        })
    )
}

pub fn find(user: &dyn Bind) -> Query<Option<User>> {
    find_with(user, false)
}

pub fn find_with(user: &dyn Bind, attributes: bool) -> Query<Option<User>> {
    Query::row(sql!("SELECT {columns} FROM users u WHERE u.id = {user}", columns = columns(attributes), user))
}

pub fn basic(user: &dyn Bind) -> Query<Option<BasicUser>> {
    Query::row(sql!(
        "SELECT id, username, name, email, public_email, state, avatar, locked_until, private_profile \
         FROM users WHERE id = {user}",
        user
    ))
}

pub fn by_public_email(address: &str) -> Sql {
    sql!(
        "(SELECT u.id FROM emails e JOIN users u ON u.id = e.user_id WHERE e.email = {address} \
         AND u.public_email = e.email)",
        address
    )
}

/// Those of the ids and usernames that exist, by id.
pub fn existing(users: &[UserRef]) -> Query<Vec<i64>> {
    Query::values(among(users))
}

/// As [`existing`], as a subquery.
pub fn among(users: &[UserRef]) -> Sql {
    let (mut ids, mut names) = (Vec::new(), Vec::new());
    for user in users {
        match user {
            UserRef::Id(id) => ids.push(*id),
            UserRef::Username(name) => names.push(name.as_str()),
        }
    }
    sql!(
        "SELECT id AS value FROM users WHERE id IN ({ids}) OR username IN ({names})",
        ids = Sql::list(ids),
        names = Sql::list(names)
    )
}

pub fn exists(user: &dyn Bind) -> Sql {
    sql!("EXISTS (SELECT 1 FROM users WHERE id = {user})", user)
}

/// Whether someone other than `except` has the username.
pub fn username_taken(username: &str, except: Option<i64>) -> Sql {
    sql!("EXISTS (SELECT 1 FROM users WHERE username = {username} AND id IS NOT {except})", username, except)
}

/// A user, with what an edit has to know besides.
pub struct Editable {
    pub user: User,
    pub password_hash: Option<PasswordHash>,
    pub confirmed_addresses: Vec<String>,
}

pub fn editable(user: &dyn Bind) -> Query<Option<Editable>> {
    let password_hash = Query::value(sql!("SELECT password_hash FROM users WHERE id = {user}", user));
    (find(user), password_hash, emails::confirmed_addresses(user)).into_query().map(
        |(user, password_hash, confirmed_addresses)| {
            Some(Editable { user: user?, password_hash, confirmed_addresses })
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
