//! A source's users as SCIM shows them.

use serde::Deserialize;

use super::keys::Keys;
use super::tables::{UPDATED_AT, USER_ID, document_or, external_id, groups};
use super::{Page, Scope, Stored, Written, filter, page_of, total};
use crate::model::scim::document;
use crate::model::scim::filter::Filter;
use crate::model::scim::schema::ResourceType::User;
use crate::model::time::Timestamp;
use crate::store::listing::Window;
use crate::store::provisioning::former_users::LastHolder;
use crate::store::provisioning::sources::Provider;
use crate::store::{AsId, Condition, Id, Query, Read, Sql, Users, condition, flag, id, identities, sql};

/// What follows `identities i`.
const JOINS: &str = "CROSS JOIN users u ON u.id = i.user_id \
                     LEFT JOIN scim_users s ON s.user_id = i.user_id AND s.provider = i.provider";

pub fn find(scope: &Scope, user: &dyn AsId<Users>, with_groups: bool) -> Query<Option<Stored>> {
    select(scope, sql!("SELECT {user} AS row", user), with_groups).map(|users| users.into_iter().next())
}

pub fn search(scope: &Scope, filter: Option<&Filter>, window: Window, with_groups: bool) -> Query<Page> {
    let narrowed = filter.and_then(|filter| Keys::of(User, filter)).map(|keys| keys.candidates(User));
    let conditions = [
        Some(sql!("i.user_id NOT IN ({deleted})", deleted = scope.deleted_users())),
        narrowed.map(|candidates| sql!("i.user_id IN ({candidates})", candidates)),
        filter.map(|filter| filter::condition(User, filter)),
    ];
    let matching = sql!(
        "{source} CROSS JOIN identities i ON i.provider = src.name {joins} WHERE {conditions}",
        source = scope.table(),
        joins = Sql::raw(if filter.is_some() { JOINS } else { "" }),
        conditions = Sql::all(conditions.into_iter().flatten())
    );
    let users = select(scope, page_of("i.user_id", &matching, window), with_groups);
    (users, total(&matching)).into_query().map(|(resources, total)| Page { resources, total })
}

#[derive(Deserialize)]
struct Row {
    #[serde(flatten)]
    stored: Stored,
    external_id: Option<String>,
    #[serde(deserialize_with = "flag")]
    suspended: bool,
}

impl Row {
    fn into_stored(self) -> Stored {
        let Self { mut stored, external_id, suspended } = self;
        let fields = &mut stored.document;
        if let Some(active) = fields.get_mut("active") {
            *active = (!suspended).into();
        }
        if document::line(fields, "externalId").ok().flatten() != external_id {
            fields.shift_remove("externalId");
            fields.extend(external_id.map(|id| ("externalId".to_owned(), id.into())));
        }
        stored
    }
}

fn select(scope: &Scope, page: Sql, with_groups: bool) -> Query<Vec<Stored>> {
    let related = sql!(
        "(SELECT json_group_array(json_array(n.id, n.created_at, g.document ->> '$.displayName')) FROM {groups})",
        groups = groups()
    );
    Query::<Vec<Row>>::rows(sql!(
        "SELECT u.id AS row, u.created_at, {updated_at} AS updated_at, coalesce(s.version, 0) AS version, \
         {document} AS document, {related} AS related, {external_id} AS external_id, i.suspended \
         FROM {source} CROSS JOIN ({page}) page CROSS JOIN identities i ON i.user_id = page.row AND i.provider = src.name \
         {joins} WHERE s.user_id IS NULL OR s.document IS NOT NULL ORDER BY u.id",
        updated_at = Sql::raw(UPDATED_AT),
        document = document_or("s.document", "u.username", "u.name"),
        related = if with_groups { related } else { Sql::raw("NULL") },
        external_id = external_id(),
        source = scope.table(),
        page,
        joins = Sql::raw(JOINS)
    ))
    .map(|rows| rows.into_iter().map(Row::into_stored).collect())
}

/// The identity that the `userName` last had while it came without an `externalId`, or null.
fn last_uid(provider: &Provider, folded_name: &str) -> Sql {
    sql!(
        "(SELECT extern_uid FROM scim_name_holders WHERE provider = {provider} AND folded_name = {folded_name})",
        provider,
        folded_name
    )
}

/// The id of the user that a POST means: the owner of its `externalId`; without one, an admin who had the
/// `userName` when the source deleted them; or someone whom an admin linked by the `userName`.
pub fn meant_by(provider: &Provider, external_id: Option<&str>, folded_name: &str) -> Id<Users> {
    let linked = "SELECT i.user_id FROM identities i \
                  LEFT JOIN scim_users s ON s.user_id = i.user_id AND s.provider = i.provider";
    let by_id = match external_id {
        Some(uid) => sql!("i.folded_uid = ({uid})", uid = identities::folded_uids(provider, &[uid])),
        None => sql!("i.folded_uid = {last} AND s.document IS NULL", last = last_uid(provider, folded_name)),
    };
    id!(
        "coalesce(({linked} WHERE i.provider = {provider} AND {by_id}), \
         ({linked} WHERE i.provider = {provider} AND i.folded_uid = ({name}) AND s.user_id IS NULL))",
        linked = Sql::raw(linked),
        provider,
        by_id,
        name = identities::folded_uids(provider, &[folded_name])
    )
}

/// The `extern_uid` to create a user under who comes without an `externalId`. If an earlier user had the same
/// `userName`, it is theirs, so that their block is restored. Otherwise it is the `userName` itself.
/// `None` when a present user has that uid.
pub fn stand_in(provider: &Provider, folded_name: &str) -> Query<Option<String>> {
    Query::value(free_stand_in(provider, folded_name))
}

fn free_stand_in(provider: &Provider, folded_name: &str) -> Sql {
    sql!(
        "SELECT uid FROM (SELECT coalesce({last}, ({name})) AS uid) \
         WHERE NOT EXISTS (SELECT 1 FROM identities WHERE provider = {provider} AND folded_uid = uid)",
        last = last_uid(provider, folded_name),
        name = identities::folded_uids(provider, &[folded_name]),
        provider
    )
}

/// The last deleted user who had the uid that a POST would create its user under.
pub fn last_holder(provider: &Provider, external_id: Option<&str>, folded_name: &str) -> LastHolder {
    match external_id {
        Some(uid) => LastHolder::of(provider, uid),
        None => LastHolder::of_folded(provider, &sql!("({uid})", uid = free_stand_in(provider, folded_name))),
    }
}

/// Whether none of the source's users but `except` shows this `userName`.
pub fn name_is_free(provider: &str, folded_name: &str, except: Option<i64>) -> Condition {
    condition!(
        "NOT EXISTS (SELECT 1 FROM scim_users WHERE provider = {provider} AND folded_name = {folded_name} \
                     AND user_id IS NOT {except}) \
         AND NOT EXISTS (SELECT 1 FROM users u JOIN identities i ON i.user_id = u.id AND i.provider = {provider} \
                         WHERE u.username = {folded_name} AND u.id IS NOT {except} \
                         AND NOT EXISTS (SELECT 1 FROM scim_users WHERE user_id = u.id AND provider = i.provider))",
        provider,
        folded_name,
        except
    )
}

/// `None` is any state without a document.
pub fn has_version(provider: &str, user: &dyn AsId<Users>, version: Option<i64>) -> Condition {
    let row = sql!("scim_users WHERE user_id = {user} AND provider = {provider}", user, provider);
    match version {
        Some(version) => condition!("coalesce((SELECT version FROM {row}), 0) = {version}", row, version),
        None => condition!("NOT EXISTS (SELECT 1 FROM {row} AND document IS NOT NULL)", row),
    }
}

/// For a user who was just made under a stand-in, since the SCIM id was not known before.
pub fn identify_by_id(provider: &str, user: &dyn AsId<Users>) -> Sql {
    sql!(
        "UPDATE identities SET (extern_uid, folded_uid) = (SELECT {id}, {id} FROM users u WHERE u.id = user_id) \
         WHERE user_id = {user} AND provider = {provider}",
        id = Sql::raw(USER_ID),
        user,
        provider
    )
}

/// Follows the write of the identity. `None` hides the user from the source.
pub fn save(provider: &str, user: &dyn AsId<Users>, written: Option<&Written>, now: Timestamp) -> Vec<Sql> {
    let this = sql!("user_id = {user} AND provider = {provider}", user, provider);
    let folded = written.map(|it| &it.folded);
    let emails = folded.and_then(|it| it.get("emails")?.as_array()).into_iter().flatten();
    let emails = Sql::list(emails.filter_map(|email| email.get("value")?.as_str()));
    let folded_name = written.map(|it| &it.folded_name);
    vec![
        sql!(
            "DELETE FROM scim_name_holders WHERE provider = {provider} \
             AND folded_name = (SELECT folded_name FROM scim_users WHERE {this} AND folded_name <> {folded_name})",
            provider,
            this,
            folded_name
        ),
        sql!(
            "INSERT INTO scim_users (user_id, provider, folded_name, document, folded, version, updated_at) \
             VALUES ({user}, {provider}, {folded_name}, {document}, {folded}, 1, {now}) \
             ON CONFLICT (user_id, provider) DO UPDATE SET folded_name = excluded.folded_name, \
             document = excluded.document, folded = excluded.folded, version = version + 1, updated_at = excluded.updated_at",
            user,
            provider,
            folded_name,
            document = written.map(|it| &it.document),
            folded,
            now
        ),
        sql!(
            "REPLACE INTO scim_name_holders (provider, folded_name, extern_uid) SELECT provider, {folded_name}, extern_uid \
             FROM identities JOIN users u ON u.id = user_id WHERE {this} AND {folded_name} IS NOT NULL AND extern_uid = {id}",
            folded_name,
            this,
            id = Sql::raw(USER_ID)
        ),
        sql!("DELETE FROM scim_emails WHERE {this} AND folded_email NOT IN ({emails})", this, emails),
        sql!(
            "INSERT OR IGNORE INTO scim_emails (user_id, provider, folded_email) SELECT {user}, {provider}, value FROM ({emails})",
            user,
            provider,
            emails
        ),
    ]
}
