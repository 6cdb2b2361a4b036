//! Who a spreadsheet's rows are about, and who is not in it.

use serde_json::Value;

use crate::model::email::Mailbox;
use crate::model::text;
use crate::store::provisioning::sources::Source;
use crate::store::provisioning::users::is_free;
use crate::store::{Id, Query, Sql, Users, emails, id, identities, sql};

/// The id under which the source knows the person: theirs, or else their address. A row without an id also finds
/// someone who has one.
pub fn known_as(source: &Source, id: Option<&str>, address: Option<&str>) -> Query<Option<String>> {
    let by_address = |address: &str| -> Id<Users> {
        let holder = || {
            emails::first_user(&Mailbox::of(address), |spelling| {
                sql!("SELECT user_id FROM emails WHERE email = {spelling} AND is_primary", spelling)
            })
        };
        identities::owner(&source.name, address).or(id.is_none().then(holder).as_ref())
    };
    let by_id = id.map_or_else(|| id!("NULL"), |id| identities::owner(&source.name, id));
    Query::value(sql!(
        "SELECT extern_uid FROM identities WHERE user_id = {user} AND provider = {provider}",
        user = by_id.or(address.map(by_address).as_ref()),
        provider = source.name
    ))
}

/// The first of the candidates that the person may have, and that no row of the import has.
pub fn free_usernames(
    (import_id, source): (i64, &Source),
    candidates: Vec<String>,
    extern_uid: &str,
    limit: usize,
) -> Query<Vec<String>> {
    Query::json(sql!(
        "SELECT json_group_array(value) FROM (SELECT c.value FROM json_each({candidates}) c WHERE {is_free} \
         AND NOT EXISTS (SELECT 1 FROM import_rows WHERE import_id = {import_id} AND username = c.value) LIMIT {limit})",
        candidates = Value::from(candidates),
        is_free = is_free(&Sql::raw("c.value"), &source.provider(), extern_uid),
        import_id,
        limit
    ))
    .map(Option::unwrap_or_default)
}

/// Notes the users who have one of these as their id at the source, address, username or name.
pub fn mention<'a>(import_id: i64, source: &Source, words: impl IntoIterator<Item = &'a String>) -> Sql {
    sql!(
        "WITH word AS MATERIALIZED ({words}) INSERT OR IGNORE INTO import_mentions (import_id, user_id) SELECT {import_id}, user_id FROM \
         (SELECT user_id FROM identities WHERE provider = {provider} AND folded_uid IN word \
          UNION SELECT user_id FROM emails WHERE email IN word UNION SELECT id FROM users WHERE username IN word \
          UNION SELECT id FROM users WHERE folded_name IN word)",
        words = Sql::list(words.into_iter().flat_map(|word| [text::fold(word), word.to_lowercase()])),
        import_id,
        provider = source.name
    )
}

/// The ids at the source of those whom it has not suspended, and whom no row names or mentions.
pub fn missing(import_id: i64, source: &Source, limit: i64) -> Query<Vec<String>> {
    Query::values(sql!(
        "SELECT i.extern_uid AS value FROM identities i WHERE i.provider = {provider} AND NOT i.suspended \
         AND NOT EXISTS (SELECT 1 FROM import_rows WHERE import_id = {import_id} AND user_id = i.user_id) \
         AND NOT EXISTS (SELECT 1 FROM import_rows WHERE import_id = {import_id} AND topic = 'missing' AND ref = i.extern_uid) \
         AND NOT EXISTS (SELECT 1 FROM import_mentions WHERE import_id = {import_id} AND user_id = i.user_id) LIMIT {limit}",
        provider = source.name,
        import_id,
        limit
    ))
}
