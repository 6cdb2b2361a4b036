//! An import's rows.

use serde::Deserialize;
use serde_json::{Value, json};

use crate::model::choice::Choice;
use crate::model::import::{Counts, Entry, Finding, ImportAction};
use crate::store::listing::{Listing, Window};
use crate::store::{Query, Read, Sql, always_embedded, embedded, sql};

/// The order in which rows are taken. Those up to `PREVIEW` wait for their preview.
pub mod turn {
    pub const PREVIEW_GROUP: i64 = -1;
    pub const PREVIEW: i64 = 0;
    /// Memberships need them.
    pub const GROUP: i64 = 1;
    /// What takes access away does not wait behind the rest.
    pub const TAKING: i64 = 2;
    pub const REST: i64 = 3;
}

#[derive(Clone, Deserialize)]
pub struct Row {
    pub id: i64,
    #[serde(deserialize_with = "always_embedded")]
    pub entry: Entry,
    pub entry_bytes: usize,
    pub turn: Option<i64>,
    /// `None` until it is previewed.
    pub action: Option<ImportAction>,
    pub user_id: Option<i64>,
    /// The one that the row gives, or that was derived for it.
    pub username: Option<String>,
    pub reason: Option<String>,
    #[serde(deserialize_with = "embedded")]
    pub finding: Finding,
}

fn columns(username: &'static str) -> Sql {
    sql!(
        "r.id, r.entry, length(r.entry) AS entry_bytes, r.turn, r.action, r.user_id, {username} AS username, r.reason, r.finding",
        username = Sql::raw(username)
    )
}

/// Each with the reason why it is refused, if that is known already. One that is there is left as it is.
pub fn insert<'a>(import_id: i64, entries: impl IntoIterator<Item = (&'a Entry, Option<&'a str>)>) -> Sql {
    let values = |(entry, reason): (&Entry, Option<&str>)| {
        let (topic, id, turn, username) = match entry {
            Entry::Staff(row) => ("row", row.line.to_string(), turn::PREVIEW, row.username.as_deref()),
            Entry::Missing(id) => ("missing", id.clone(), turn::PREVIEW, None),
            Entry::User(user) => ("user", user.id.clone(), turn::PREVIEW, None),
            Entry::Group(group) => ("group", group.id.clone(), turn::PREVIEW_GROUP, None),
        };
        json!([topic, id, json!(entry).to_string(), turn, username, reason])
    };
    sql!(
        "INSERT OR IGNORE INTO import_rows (import_id, topic, ref, entry, turn, username, reason) SELECT {import_id}, \
         value ->> 0, value ->> 1, value ->> 2, value ->> 3, value ->> 4, value ->> 5 FROM ({rows})",
        import_id,
        rows = Sql::list(entries.into_iter().map(values))
    )
}

pub fn next(import_id: i64, limit: usize) -> Query<Vec<Row>> {
    Query::rows(sql!(
        "SELECT {columns} FROM import_rows r INDEXED BY import_rows_by_turn WHERE r.import_id = {import_id} \
         AND r.turn IS NOT NULL ORDER BY r.turn, r.id LIMIT {limit}",
        columns = columns("r.username"),
        import_id,
        limit
    ))
}

/// With the username that each person has now.
pub fn page(import_id: i64, action: Option<ImportAction>, window: Window) -> Query<Listing<Row>> {
    let source = sql!(
        "import_rows r INDEXED BY import_rows_in_order WHERE r.import_id = {import_id} AND {narrowed}",
        import_id,
        narrowed = Sql::all(action.map(|action| sql!("r.action = {action}", action = action.as_str())))
    );
    let username = "coalesce((SELECT username FROM users WHERE id = r.user_id), r.username)";
    Listing::query(columns(username), source, Sql::raw("r.id"), window)
}

/// Follows what the rows did. A user whom one has made is found by their username.
pub fn save(rows: &[Row]) -> Sql {
    let values = |row: &Row| -> Value {
        let is_made = row.turn.is_none() && row.action == Some(ImportAction::Create);
        let finding = json!(row.finding).to_string();
        json!([row.id, row.turn, row.action, row.user_id, row.username, row.reason, finding, is_made])
    };
    sql!(
        "UPDATE import_rows SET turn = new.value ->> 1, action = new.value ->> 2, user_id = coalesce(new.value ->> 3, \
         (SELECT id FROM users WHERE new.value ->> 7 AND username = new.value ->> 4)), username = new.value ->> 4, \
         reason = new.value ->> 5, finding = new.value ->> 6 FROM ({rows}) new WHERE import_rows.id = new.value ->> 0",
        rows = Sql::list(rows.iter().map(values))
    )
}

/// Rows that were found, by an id and by an address, to be about one user. Each has the lines of them all.
pub fn twins(import_id: i64, limit: i64) -> Query<Vec<(Row, String)>> {
    #[derive(Deserialize)]
    struct Twin {
        #[serde(flatten)]
        row: Row,
        lines: String,
    }
    Query::<Vec<Twin>>::rows(sql!(
        "SELECT {columns}, shared.lines FROM (SELECT user_id, substr(group_concat(ref, ' and '), 1, 200) AS lines \
         FROM import_rows WHERE import_id = {import_id} AND user_id IS NOT NULL GROUP BY user_id HAVING count(*) > 1) shared \
         CROSS JOIN import_rows r ON r.import_id = {import_id} AND r.user_id = shared.user_id WHERE r.reason IS NULL LIMIT {limit}",
        columns = columns("r.username"),
        import_id,
        limit
    ))
    .map(|twins| twins.into_iter().map(|it| (it.row, it.lines)).collect())
}

pub fn count(import_id: i64) -> Query<i64> {
    Query::value(sql!("SELECT count(*) FROM import_rows WHERE import_id = {import_id}", import_id)).required()
}

#[derive(Default)]
pub struct Tally {
    pub people: Counts,
    pub groups: Counts,
    pub total: i64,
    /// Rows with something left to do, and of those the ones that take access away.
    pub pending: i64,
    pub taking: i64,

    pub doubtful: i64,
    pub population: i64,
}

pub fn tally(import_id: i64, provider: &str) -> Query<Tally> {
    #[derive(Deserialize)]
    struct Group {
        is_group: i64,
        action: Option<ImportAction>,
        total: i64,
        pending: i64,
        taking: i64,
        doubtful: i64,
    }
    let groups = Query::<Vec<Group>>::rows(sql!(
        "SELECT topic = 'group' AS is_group, action, count(*) AS total, count(turn) AS pending, sum(turn IS {taking}) AS taking, \
         sum(finding ->> 'is_doubtful' IS 1) AS doubtful FROM import_rows \
         WHERE import_id = {import_id} GROUP BY 1, 2",
        taking = turn::TAKING,
        import_id
    ));
    let population = Query::value(sql!(
        "SELECT count(*) FROM identities WHERE provider = {provider} AND NOT suspended",
        provider
    ));
    (groups, population.required()).into_query().map(|(groups, population)| {
        let mut tally = Tally { population, ..Tally::default() };
        for group in groups {
            let counts = if group.is_group == 0 { &mut tally.people } else { &mut tally.groups };
            group.action.into_iter().for_each(|action| *counts.of(action) += group.total);
            tally.total += group.total;
            tally.pending += group.pending;
            tally.taking += group.taking;
            tally.doubtful += group.doubtful;
        }
        tally
    })
}
