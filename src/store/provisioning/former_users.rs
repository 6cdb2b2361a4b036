//! Who deleted users were to each source, and what a rejoiner takes over from them.

use serde::Deserialize;

use super::sources::Provider;
use crate::model::state::State;
use crate::store::identities::folded_uids;
use crate::store::users::end_dates;
use crate::store::{AsId, Id, Ids, Query, Sql, Users, id, ids, sql};

#[derive(Clone, Copy, Deserialize)]
pub struct FormerUser {
    pub user_id: i64,
    /// What a rejoiner gets.
    pub hold: State,
}

/// The last deleted user who had an id at a source.
pub struct LastHolder(Sql);

impl LastHolder {
    pub fn of(provider: &Provider, extern_uid: &str) -> Self {
        Self::of_folded(provider, &sql!("({uid})", uid = folded_uids(provider, &[extern_uid])))
    }

    pub(in crate::store) fn of_folded(provider: &Provider, folded_uid: &Sql) -> Self {
        Self(sql!(
            "former_identities WHERE provider = {provider} AND folded_uid = {folded_uid} ORDER BY user_id DESC LIMIT 1",
            provider,
            folded_uid
        ))
    }

    pub fn id(&self) -> Id<Users> {
        id!("(SELECT user_id FROM {last})", last = self.0)
    }

    pub fn find(&self) -> Query<Option<FormerUser>> {
        Query::json(sql!("SELECT json_array(user_id, hold) FROM {last}", last = self.0))
    }

    /// The user, if [`Self::pass_on`] would change their hold. It never loosens one.
    pub fn would_hold(&self, user: &dyn AsId<Users>) -> Ids<Users> {
        ids!(
            "SELECT id FROM users WHERE id = {user} AND hold NOT IN ('blocked', 'banned') \
             AND (SELECT hold FROM {last}) NOT IN ('active', users.hold)",
            user,
            last = self.0
        )
    }

    /// Gives the user the hold, the admins' end date and the limits of the last holder.
    pub fn pass_on(&self, user: &dyn AsId<Users>) -> Vec<Sql> {
        let copy = |table, columns| {
            sql!(
                "INSERT OR IGNORE INTO {table} (user_id, {columns}) SELECT {user}, {columns} FROM {table} WHERE user_id = {former}",
                table = Sql::raw(table),
                columns = Sql::raw(columns),
                user,
                former = self.id()
            )
        };
        vec![
            sql!(
                "UPDATE users SET hold = (SELECT hold FROM {last}) WHERE id IN ({held})",
                last = self.0,
                held = self.would_hold(user)
            ),
            copy("member_limits", "namespace_id, access_level, expires_on, given_level, source_id"),
            end_dates::adopt(&sql!(
                "(SELECT {user} AS user_id, expires_on FROM end_dates WHERE user_id = {former}) WHERE 1",
                user,
                former = self.id()
            )),
            copy("removed_keys", "fingerprint_sha256"),
            copy("user_limits", "external, can_create_group, projects_limit"),
            sql!(
                "UPDATE users AS u SET external = u.external OR l.external, \
                 can_create_group = NOT l.external AND u.can_create_group AND coalesce(l.can_create_group, 1), \
                 projects_limit = iif(l.external, 0, min(u.projects_limit, coalesce(l.projects_limit, u.projects_limit))) \
                 FROM user_limits l WHERE u.id = {user} AND l.user_id = u.id",
                user
            ),
            // So that what happens to this user also reaches the ids that other sources knew the last one by.
            // It makes this user the last holder, so it comes last.
            copy("former_identities", "provider, folded_uid, hold"),
        ]
    }
}

/// Ahead of a user's deletion, by the source named `deleter` or else by an admin. Only the source that deleted
/// them may bring them back as they were, and only if no other had suspended them.
pub fn remember(user_id: i64, deleter: Option<&str>) -> [Sql; 4] {
    let others = sql!(
        "identities other WHERE other.user_id = {user_id} AND other.provider IS NOT {deleter}",
        user_id,
        deleter
    );
    [
        sql!(
            "INSERT OR IGNORE INTO former_identities (provider, folded_uid, user_id, hold) \
             SELECT i.provider, i.folded_uid, i.user_id, 'active' FROM identities i JOIN sources s ON s.name = i.provider \
             WHERE i.user_id = {user_id}",
            user_id
        ),
        sql!(
            "UPDATE former_identities SET hold = iif(u.hold <> 'banned' AND (provider IS NOT {deleter} \
             OR EXISTS (SELECT 1 FROM {others} AND other.suspended)), 'blocked', u.hold) \
             FROM users u WHERE u.id = {user_id} AND user_id = {user_id}",
            deleter,
            others,
            user_id
        ),
        // Another source's end date, and its word that they are external, go with its identity. So they become the admins' to lift.
        end_dates::adopt(&others),
        sql!(
            "INSERT INTO user_limits (user_id, external) SELECT other.user_id, 1 FROM {others} AND other.external \
             ON CONFLICT DO UPDATE SET external = 1",
            others
        ),
    ]
}
