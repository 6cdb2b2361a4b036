//! The day on which a user's access ends. The admins and each source hold one, and the earliest counts.

use crate::model::time::{Date, Timestamp};
use crate::store::audit::Subjects;
use crate::store::{AsId, Id, Ids, Sql, Users, id, ids, sql};

/// Whose date is meant.
#[derive(Clone, Copy)]
pub enum Holder<'a> {
    Admins,
    Source(&'a str),
}

/// The values of `expiry_stage`.
#[derive(Clone, Copy)]
pub enum Stage {
    Told = 1,
    Recorded = 2,
}

/// For `users u`.
const EARLIEST: &str = "(SELECT min(expires_on) FROM (SELECT expires_on FROM end_dates WHERE user_id = u.id \
    UNION ALL SELECT expires_on FROM identities WHERE user_id = u.id))";

impl Holder<'_> {
    /// The user, with `from`, if the date is another than this.
    pub fn changing(self, user: &dyn AsId<Users>, date: Option<Date>) -> Subjects {
        let held = match self {
            Self::Admins => Sql::raw("(SELECT expires_on FROM end_dates WHERE user_id = u.id)"),
            Self::Source(name) => {
                sql!("(SELECT expires_on FROM identities WHERE user_id = u.id AND provider = {name})", name)
            }
        };
        Subjects(sql!(
            "SELECT 'User', id, username, 'User', id, name, json_object('from', coalesce({held}, '')) FROM users u \
             WHERE id = {user} AND {held} IS NOT {date}",
            held,
            user,
            date
        ))
    }

    pub fn set(self, user: &dyn AsId<Users>, date: Option<Date>) -> Sql {
        match self {
            Self::Admins if date.is_none() => sql!("DELETE FROM end_dates WHERE user_id = {user}", user),
            Self::Admins => {
                sql!(
                    "REPLACE INTO end_dates (user_id, expires_on) SELECT id, {date} FROM users WHERE id = {user}",
                    date,
                    user
                )
            }
            Self::Source(name) => {
                sql!(
                    "UPDATE identities SET expires_on = {date} WHERE user_id = {user} AND provider = {name}",
                    date,
                    user,
                    name
                )
            }
        }
    }
}

/// The user, if [`derive`] would move their date.
pub fn moving(user: &dyn AsId<Users>) -> Id<Users> {
    id!(
        "(SELECT id FROM users u WHERE id = {user} AND expires_on IS NOT {earliest})",
        user,
        earliest = Sql::raw(EARLIEST)
    )
}

/// Must follow every change of a holder's date.
pub fn derive(user: &dyn AsId<Users>, today: Date) -> Sql {
    sql!(
        "UPDATE users AS u SET expires_on = {earliest}, expiry_stage = iif(expiry_stage = 2 AND {earliest} <= {today}, 2, 0) \
         WHERE id = {user} AND expires_on IS NOT {earliest}",
        earliest = Sql::raw(EARLIEST),
        today,
        user
    )
}

/// Makes the dates of these identities the admins', unless theirs is earlier. `identities` follows `FROM`.
pub(in crate::store) fn adopt(identities: &Sql) -> Sql {
    sql!(
        "INSERT INTO end_dates (user_id, expires_on) SELECT user_id, expires_on FROM {identities} AND expires_on IS NOT NULL \
         ON CONFLICT DO UPDATE SET expires_on = min(end_dates.expires_on, excluded.expires_on)",
        identities
    )
}

/// Before an identity or its source goes, since no one could move its date any more and none may lapse.
pub fn hand_to_admins(users: &Ids<Users>, provider: &str) -> [Sql; 2] {
    let these = sql!("user_id IN ({users}) AND provider = {provider}", users, provider);
    [
        adopt(&sql!("identities WHERE {these}", these)),
        sql!("UPDATE identities SET expires_on = NULL WHERE {these} AND expires_on IS NOT NULL", these),
    ]
}

/// Users whose date has come and who have not reached the stage. The order makes it the same ones throughout a batch.
pub fn due(stage: Stage, by: Date, limit: i64) -> Ids<Users> {
    ids!(
        "SELECT id FROM users INDEXED BY users_by_expiry_stage WHERE expiry_stage IN ({earlier}) AND expires_on <= {by} \
         ORDER BY expiry_stage, expires_on, id LIMIT {limit}",
        earlier = Sql::raw(match stage {
            Stage::Told => "0",
            Stage::Recorded => "0, 1",
        }),
        by,
        limit
    )
}

/// The user, if their date has come and that is not recorded yet.
pub fn unrecorded(user: &dyn AsId<Users>, today: Date) -> Ids<Users> {
    ids!(
        "SELECT id FROM users WHERE id = {user} AND expires_on <= {today} AND +expiry_stage < 2",
        user,
        today
    )
}

pub fn mark(users: &Ids<Users>, stage: Stage) -> Sql {
    sql!("UPDATE users SET expiry_stage = {stage} WHERE id IN ({users})", stage = stage as i64, users)
}

/// Queues the mail for those of them who can still get in.
pub fn tell(users: &Ids<Users>, origin: &str, now: Timestamp) -> Sql {
    sql!(
        "INSERT INTO mail_outbox (user_id, purpose, address, detail, origin, next_attempt_at, created_at) \
         SELECT id, 'end_date', email, expires_on, {origin}, {now}, {now} FROM users u \
         WHERE id IN ({users}) AND {is_open} AND NOT bot AND substr(email, -8) <> '.invalid'",
        origin,
        now,
        users,
        is_open = crate::store::gate::Way::Password.is_open(now)
    )
}
