//! Authenticators and recovery codes.

use crate::model::time::{Date, Timestamp};
use crate::model::two_factor::{Code, RecoveryCode};
use crate::store::users::ROOT_ID;
use crate::store::{AsId, Condition, Query, Sql, Users, condition, members, sql};

pub fn enable(user_id: i64, sealed_seed: &str, step: i64, now: Timestamp) -> [Sql; 2] {
    [
        sql!(
            "INSERT INTO authenticators (user_id, seed, last_step) VALUES ({user_id}, {sealed_seed}, {step})",
            user_id,
            sealed_seed,
            step
        ),
        set_flag(user_id, true, now),
    ]
}

pub fn disable(user_id: i64, now: Timestamp) -> [Sql; 3] {
    [
        sql!("DELETE FROM authenticators WHERE user_id = {user_id}", user_id),
        delete_recovery_codes(user_id),
        set_flag(user_id, false, now),
    ]
}

fn set_flag(user_id: i64, enabled: bool, now: Timestamp) -> Sql {
    sql!(
        "UPDATE users SET two_factor_enabled = {enabled}, updated_at = {now} WHERE id = {user_id}",
        enabled,
        now,
        user_id
    )
}

/// Whether the user is still an admin, or not, and has two-factor on.
pub fn is_enabled(user_id: i64, admin: bool) -> Condition {
    condition!(
        "EXISTS (SELECT 1 FROM users WHERE id = {user_id} AND admin = {admin} AND two_factor_enabled)",
        user_id,
        admin
    )
}

pub fn replace_recovery_codes(user_id: i64, codes: &[RecoveryCode]) -> [Sql; 2] {
    [
        delete_recovery_codes(user_id),
        sql!(
            "INSERT INTO recovery_codes (user_id, digest) SELECT {user_id}, value FROM ({digests})",
            user_id,
            digests = Sql::list(codes.iter().map(RecoveryCode::digest))
        ),
    ]
}

fn delete_recovery_codes(user_id: i64) -> Sql {
    sql!("DELETE FROM recovery_codes WHERE user_id = {user_id}", user_id)
}

pub fn count_recovery_codes(user: &dyn AsId<Users>) -> Query<i64> {
    Query::value(sql!("SELECT count(*) FROM recovery_codes WHERE user_id = {user}", user))
        .map(Option::unwrap_or_default)
}

pub fn is_unused(user_id: i64, code: &Code) -> Condition {
    match code {
        Code::Step(step) => {
            condition!(
                "EXISTS (SELECT 1 FROM authenticators WHERE user_id = {user_id} AND last_step < {step})",
                user_id,
                step
            )
        }
        Code::Recovery(code) => condition!(
            "EXISTS (SELECT 1 FROM recovery_codes WHERE user_id = {user_id} AND digest = {digest})",
            user_id,
            digest = code.digest()
        ),
    }
}

pub fn spend(user_id: i64, code: &Code) -> Sql {
    match code {
        Code::Step(step) => {
            sql!("UPDATE authenticators SET last_step = {step} WHERE user_id = {user_id}", step, user_id)
        }
        Code::Recovery(code) => sql!(
            "DELETE FROM recovery_codes WHERE user_id = {user_id} AND digest = {digest}",
            user_id,
            digest = code.digest()
        ),
    }
}

/// For `users u`: the end of the first grace of a group that requires two-factor of them, while it is off.
/// Anyone can add anyone to a group, so only what an admin or a source added counts.
pub(super) fn due(today: Date) -> Sql {
    let earliest = |memberships: &'static str| {
        sql!(
            "SELECT max(g.two_factor_since, m.created_at) + g.two_factor_grace AS due FROM {memberships} \
             AND g.two_factor_since > 0 AND (m.by_admin OR m.source_id IS NOT NULL) AND {live}",
            memberships = Sql::raw(memberships),
            live = members::is_live(today)
        )
    };
    let inside = earliest(
        "members m CROSS JOIN lineage l ON l.namespace_id = m.namespace_id \
         CROSS JOIN namespaces g ON g.id = l.ancestor_id WHERE m.user_id = u.id",
    );
    let inherited = earliest(
        "namespaces g CROSS JOIN lineage l ON l.namespace_id = g.id \
         CROSS JOIN members m ON m.namespace_id = l.ancestor_id AND m.user_id = u.id WHERE m.access_level > 5",
    );
    sql!(
        "iif(u.two_factor_enabled OR u.id = {root}, NULL, (SELECT min(due) FROM ({inside} UNION ALL {inherited})))",
        root = ROOT_ID,
        inside,
        inherited
    )
}
