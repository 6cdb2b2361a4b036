//! Mailed links and browser sign-ins.

use super::{Sql, sql};
use crate::model::time::Timestamp;

/// Voids the links that were sent, and those still waiting to be.
pub fn void_links(user_id: i64) -> [Sql; 2] {
    [
        sql!("DELETE FROM mail_links WHERE user_id = {user_id}", user_id),
        sql!(
            "DELETE FROM mail_outbox WHERE user_id = {user_id} AND purpose IN ('confirm_address', 'invitation', 'reset_password')",
            user_id
        ),
    ]
}

/// `users` is a list or subquery of ids.
pub fn end_sessions(users: &Sql) -> Sql {
    sql!("DELETE FROM browser_sessions WHERE user_id IN ({users})", users)
}

/// So that an unblock does not bring a sign-in back.
pub fn end_sessions_unless_active(users: &Sql) -> Sql {
    end_sessions(&sql!("SELECT id FROM users WHERE id IN ({users}) AND state <> 'active'", users))
}

pub fn sweep(now: Timestamp, limit: i64) -> [Sql; 2] {
    ["mail_links", "browser_sessions"].map(|table| {
        sql!(
            "DELETE FROM {table} WHERE digest IN (SELECT digest FROM {table} WHERE expires_at <= {now} LIMIT {limit})",
            table = Sql::raw(table),
            now,
            limit
        )
    })
}
