//! What the export of users has beyond their records.

use serde::Deserialize;

use super::members::{self, Grant};
use super::{Query, Sql, sql};
use crate::model::time::Date;

#[derive(Deserialize)]
pub struct Belongings {
    /// Those that open servers and do not expire, as lines of `authorized_keys`.
    pub lasting_keys: Vec<String>,
    memberships: Vec<(String, i64, Option<Date>)>,
}

impl Belongings {
    /// The direct ones of groups, each with its full path.
    pub fn memberships(&self) -> impl Iterator<Item = (&str, Grant)> {
        self.memberships.iter().map(|(path, access_level, expires_on)| {
            (path.as_str(), Grant { access_level: *access_level, expires_on: *expires_on })
        })
    }
}

/// In the order of `users`.
pub fn belongings(users: Vec<i64>, today: Date) -> Query<Vec<Belongings>> {
    Query::json_rows(sql!(
        "SELECT json_array(json((SELECT json_group_array(rtrim(k.key || ' ' || k.comment)) FROM ssh_keys k \
         WHERE k.user_id = listed.value AND k.usage_type <> 'signing' AND k.expires_at IS NULL)), \
         json((SELECT json_group_array(json_array(n.full_path, m.access_level, m.expires_on)) FROM members m \
         CROSS JOIN namespaces n ON n.id = m.namespace_id WHERE m.user_id = listed.value AND +n.kind = 'group' AND {live}))) \
         AS json FROM ({users}) listed",
        live = members::is_live(today),
        users = Sql::list(users)
    ))
}
