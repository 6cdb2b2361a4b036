//! The joins and columns that both the reads and their filters are made of.

use crate::store::{Sql, sql};

/// The SCIM ids of `users u` and `namespaces n`, as `ScimId::text` spells them.
pub const USER_ID: &str = "printf('user-%d-%x', u.id, u.created_at)";
pub const GROUP_ID: &str = "printf('group-%d-%x', n.id, n.created_at)";
/// For `members m`.
pub const IS_LIVE: &str = "(m.expires_on IS NULL OR m.expires_on > src.today)";
/// For `users u` and `scim_users s`.
pub const UPDATED_AT: &str = "max(u.updated_at, coalesce(s.updated_at, 0))";
pub const MEMBERS: &str = "members m CROSS JOIN identities i ON i.user_id = m.user_id \
                           AND i.provider = src.name CROSS JOIN users u ON u.id = m.user_id";

/// A linked user of whom the source has written nothing shows what Roster has.
pub fn document_or(column: &'static str, username: &'static str, name: &'static str) -> Sql {
    sql!(
        "coalesce({column}, json_object('userName', {username}, 'displayName', {name}, 'active', json('true'), \
         'emails', json_array(json_object('value', u.email, 'type', 'work', 'primary', json('true')))))",
        column = Sql::raw(column),
        username = Sql::raw(username),
        name = Sql::raw(name)
    )
}

pub fn folded() -> Sql {
    document_or("s.folded", "lower(u.username)", "u.folded_name")
}

/// The identity has the truth, since an admin can change it. It holds the SCIM id in place of no `externalId`.
pub fn external_id() -> Sql {
    sql!(
        "iif(i.extern_uid <> {id} OR i.extern_uid = s.folded ->> '$.externalId', i.extern_uid, NULL)",
        id = Sql::raw(USER_ID)
    )
}

/// The source's groups that `u` is in, as `n` and `g`. Ends in a `WHERE`.
pub fn groups() -> Sql {
    sql!(
        "members m CROSS JOIN scim_groups g ON g.namespace_id = m.namespace_id AND g.source_id = src.id \
         CROSS JOIN namespaces n ON n.id = g.namespace_id WHERE m.user_id = u.id AND {live}",
        live = Sql::raw(IS_LIVE)
    )
}
