//! The users whom a source owns, and the usernames that it may give.

use serde::Deserialize;

use super::adoption::{self, Adoptee};
use super::former_users::{FormerUser, LastHolder};
use super::sources::{Provider, Source};
use super::timelines::{Subject, Timeline, Topic};
use crate::model::time::Date;
use crate::store::identities::{self, folded_uids};
use crate::store::users::{self, Editable, User};
use crate::store::{AsId, Bind, Condition, Id, Ids, Query, Read, Sql, Users, condition, flag, ids, sql};

pub struct Owned {
    pub editable: Editable,
    pub extern_uid: String,
    /// By this source.
    pub suspended: bool,
    /// Whether this source says that the user is external, and whether another does.
    pub external: bool,
    pub external_elsewhere: bool,
    /// This source's end date.
    pub expires_on: Option<Date>,
}

/// All that is known of one id at a source.
pub struct Person {
    pub user: Option<Owned>,
    pub former: Option<FormerUser>,
    pub timeline: Timeline,
    /// Whom the source may link under this id, if it is no one's.
    pub adoptee: Option<Adoptee>,
}

impl Owned {
    pub fn user(&self) -> &User {
        &self.editable.user
    }
}

/// For `identities i`.
const EXTERNAL_ELSEWHERE: &str =
    "EXISTS (SELECT 1 FROM identities WHERE user_id = i.user_id AND provider <> i.provider AND external)";

/// `None` unless the user has an identity with this provider.
pub fn owned(provider: &Provider, user: &dyn AsId<Users>) -> Query<Option<Owned>> {
    #[derive(Deserialize)]
    struct Link {
        extern_uid: String,
        #[serde(deserialize_with = "flag")]
        suspended: bool,
        #[serde(deserialize_with = "flag")]
        external: bool,
        #[serde(deserialize_with = "flag")]
        external_elsewhere: bool,
        expires_on: Option<Date>,
    }
    let link = Query::<Option<Link>>::row(sql!(
        "SELECT extern_uid, suspended, external, expires_on, {elsewhere} AS external_elsewhere FROM identities i \
         WHERE user_id = {user} AND provider = {provider}",
        elsewhere = Sql::raw(EXTERNAL_ELSEWHERE),
        user,
        provider
    ));
    (link, users::editable(user)).into_query().map(|(link, editable)| {
        let Link { extern_uid, suspended, external, external_elsewhere, expires_on } = link?;
        Some(Owned { editable: editable?, extern_uid, suspended, external, external_elsewhere, expires_on })
    })
}

pub fn person(source: &Source, extern_uid: &str) -> Query<Person> {
    person_or(source, extern_uid, None)
}

pub fn person_or(source: &Source, extern_uid: &str, adoptee: Option<&Id<Users>>) -> Query<Person> {
    let user = owned(&source.provider(), &identities::owner(&source.name, extern_uid));
    let former = LastHolder::of(&source.provider(), extern_uid).find();
    (user, former, Subject::new(source, Topic::User, extern_uid).timeline(), adoptee.map(adoption::adoptee))
        .into_query()
        .map(|(user, former, timeline, adoptee)| Person {
            user,
            former,
            timeline,
            adoptee: adoptee.flatten(),
        })
}

/// Whether the user is still linked by the same id, and still an admin or still not one.
pub fn is_as_read(provider: &str, owned: &Owned) -> Condition {
    condition!(
        "EXISTS (SELECT 1 FROM identities i JOIN users u ON u.id = i.user_id WHERE i.user_id = {id} \
         AND i.provider = {provider} AND i.extern_uid = {uid} AND u.admin = {admin} AND {elsewhere} = {was_elsewhere})",
        elsewhere = Sql::raw(EXTERNAL_ELSEWHERE),
        was_elsewhere = owned.external_elsewhere,
        id = owned.user().id,
        provider,
        uid = owned.extern_uid,
        admin = owned.user().admin
    )
}

/// Those of `users` to whom the provider may give more access.
pub fn non_admins_among(users: &Ids<Users>, provider: &str) -> Ids<Users> {
    ids!(
        "SELECT i.user_id FROM identities i JOIN users holder ON holder.id = i.user_id \
         WHERE i.user_id IN ({users}) AND i.provider = {provider} AND NOT holder.admin",
        users,
        provider
    )
}

/// The ids that the person with this identity has had.
fn incarnations(provider: &Provider, extern_uid: &str) -> Sql {
    sql!(
        "SELECT user_id FROM former_identities WHERE provider = {provider} AND folded_uid = ({uid}) \
         UNION ALL SELECT user_id FROM identities WHERE provider = {provider} AND folded_uid = ({uid})",
        provider,
        uid = folded_uids(provider, &[extern_uid])
    )
}

/// Whether someone other than the person with this identity once had the username.
pub fn was_anothers(username: &str, provider: &Provider, extern_uid: &str) -> Condition {
    had_another_holder(&username, provider, extern_uid)
}

fn had_another_holder(username: &dyn Bind, provider: &Provider, extern_uid: &str) -> Condition {
    condition!(
        "EXISTS (SELECT 1 FROM former_usernames WHERE username = {username} AND user_id NOT IN ({own}))",
        username,
        own = incarnations(provider, extern_uid)
    )
}

pub fn username_is_free(username: &str, provider: &Provider, extern_uid: &str) -> Condition {
    is_free(&username, provider, extern_uid)
}

/// Every user has a namespace, so one look covers users and groups.
pub(in crate::store) fn is_free(username: &dyn Bind, provider: &Provider, extern_uid: &str) -> Condition {
    condition!(
        "NOT EXISTS (SELECT 1 FROM namespaces WHERE full_path = {username}) AND NOT {was_anothers}",
        username,
        was_anothers = had_another_holder(username, provider, extern_uid)
    )
}

/// One that the person has had before comes first.
pub fn first_free_username(
    candidates: &[String],
    provider: &Provider,
    extern_uid: &str,
) -> Query<Option<String>> {
    Query::value(sql!(
        "SELECT c.value FROM json_each({candidates}) c WHERE {provider} IS NOT NULL AND {is_free} \
         ORDER BY EXISTS (SELECT 1 FROM former_usernames WHERE username = c.value) DESC, c.key LIMIT 1",
        candidates = serde_json::Value::from(candidates),
        provider,
        is_free = is_free(&Sql::raw("c.value"), provider, extern_uid)
    ))
}
