//! Who a user is to outside providers.

use super::users::Identity;
use super::{AsId, Bind, Condition, Id, Ids, Query, Sql, Users, condition, id, ids, sql};
use crate::model::text;
use crate::model::time::Timestamp;

/// The form in which ids are compared. An LDAP name also means the same with spaces between its parts.
pub fn fold_uid(provider: &str, extern_uid: &str) -> String {
    fold_as_typed(provider, &text::identifier(extern_uid))
}

fn fold_as_typed(provider: &str, extern_uid: &str) -> String {
    let folded = text::fold(text::trim(extern_uid));
    if !provider.starts_with("ldap") {
        return folded;
    }
    let tighten = |text: &str, separator: &str| {
        text.split(separator).map(str::trim).collect::<Vec<_>>().join(separator)
    };
    tighten(&tighten(&folded, ","), "=")
}

/// A subquery of the ids as [`fold_uid`] gives them, for a provider that only the database knows.
pub(super) fn folded_uids(provider: impl Bind, extern_uids: &[&str]) -> Sql {
    let both = extern_uids.iter().map(|uid| vec![fold_uid("", uid), fold_uid("ldap", uid)]);
    sql!(
        "SELECT value ->> (substr({provider}, 1, 4) = 'ldap') FROM ({both})",
        provider,
        both = Sql::list(both)
    )
}

/// The id of the user with this identity, or null.
pub fn owner(provider: &str, extern_uid: &str) -> Id<Users> {
    let with = |uid: &str| -> Id<Users> {
        id!(
            "(SELECT user_id FROM identities WHERE provider = {provider} AND folded_uid = {uid})",
            provider,
            uid
        )
    };
    let (typed, visible) = (fold_as_typed(provider, extern_uid), fold_uid(provider, extern_uid));
    if typed == visible {
        return with(&visible);
    }
    // An older row has kept its invisible characters if another user has the visible form.
    id!("coalesce({typed}, {visible})", typed = with(&typed), visible = with(&visible))
}

pub fn is_free_for(user: &dyn AsId<Users>, identity: &Identity) -> Condition {
    condition!("coalesce({owner} = {user}, 1)", owner = owner(&identity.provider, &identity.extern_uid), user)
}

pub fn is_source(provider: &str) -> Condition {
    condition!("EXISTS (SELECT 1 FROM sources WHERE name = {provider})", provider)
}

pub fn exists(user: &dyn AsId<Users>, provider: &str) -> Condition {
    condition!(
        "EXISTS (SELECT 1 FROM identities WHERE user_id = {user} AND provider = {provider})",
        user,
        provider
    )
}

pub fn updated_at(user: &dyn AsId<Users>, provider: &str) -> Query<Option<Timestamp>> {
    Query::value(sql!(
        "SELECT updated_at FROM identities WHERE user_id = {user} AND provider = {provider}",
        user,
        provider
    ))
}

/// Replacing the id leaves a suspension in place.
pub fn upsert(user: &dyn AsId<Users>, identity: &Identity, now: Timestamp) -> Sql {
    sql!(
        "INSERT INTO identities (user_id, provider, extern_uid, folded_uid, saml_provider_id, updated_at) \
         VALUES ({user}, {provider}, {uid}, {folded}, {saml}, {now}) ON CONFLICT (user_id, provider) DO UPDATE \
         SET extern_uid = excluded.extern_uid, folded_uid = excluded.folded_uid, \
         saml_provider_id = excluded.saml_provider_id, updated_at = excluded.updated_at",
        user,
        provider = identity.provider,
        uid = identity.extern_uid,
        folded = fold_uid(&identity.provider, &identity.extern_uid),
        saml = identity.saml_provider_id,
        now
    )
}

/// The ids of the users who have an identity with the provider.
pub fn holders(provider: &str) -> Ids<Users> {
    ids!("SELECT user_id FROM identities WHERE provider = {provider}", provider)
}

/// Those of `users` whom the provider knows and has, or has not, suspended.
pub fn among(users: &Ids<Users>, provider: &str, suspended: bool) -> Ids<Users> {
    ids!(
        "SELECT user_id FROM identities WHERE user_id IN ({users}) AND provider = {provider} AND suspended = {suspended}",
        users,
        provider,
        suspended
    )
}

pub fn set_suspended(users: &Ids<Users>, provider: &str, suspended: bool) -> Sql {
    sql!(
        "UPDATE identities SET suspended = {suspended} WHERE user_id IN ({users}) AND provider = {provider} \
         AND suspended <> {suspended}",
        suspended,
        users,
        provider
    )
}

pub fn set_external(user: &dyn AsId<Users>, provider: &str, external: bool) -> Sql {
    sql!(
        "UPDATE identities SET external = {external} WHERE user_id = {user} AND provider = {provider}",
        external,
        user,
        provider
    )
}

pub fn clear_external(user_id: i64) -> Sql {
    sql!("UPDATE identities SET external = 0 WHERE user_id = {user_id} AND external", user_id)
}

pub fn has_fewer_than(user: &dyn AsId<Users>, limit: i64) -> Condition {
    condition!("(SELECT count(*) FROM identities WHERE user_id = {user}) < {limit}", user, limit)
}

/// Those of `users` whom admins have neither blocked nor banned.
pub fn unheld(users: &Ids<Users>) -> Ids<Users> {
    ids!("SELECT id FROM users WHERE id IN ({users}) AND hold NOT IN ('blocked', 'banned')", users)
}

pub fn block(users: &Ids<Users>) -> Sql {
    sql!("UPDATE users SET hold = 'blocked' WHERE id IN ({users})", users)
}

pub fn delete(users: &Ids<Users>, provider: &str) -> Sql {
    sql!("DELETE FROM identities WHERE user_id IN ({users}) AND provider = {provider}", users, provider)
}
