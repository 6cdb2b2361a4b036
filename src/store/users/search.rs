//! Which users a search finds, and in what order.

use crate::model::email::Mailbox;
use crate::model::search::Search;
use crate::store::{Sql, emails, search_names, sql};

/// Sorts after any text that starts with what it is appended to.
const LAST_CHARACTER: char = char::MAX;
/// Of `users c`.
const NAME: &str = "coalesce(c.search_name, c.folded_name)";

/// Ranking a match reads about five rows. Past so many matches, walking the names in order reads fewer.
const MAX_RANKED: i64 = 2_500;
/// Past so many names, a term whose matches all come late in the alphabet is better read from the index.
const MAX_WALKED: i64 = 20_000;

/// Decides which addresses a search matches.
#[derive(Clone, Copy)]
pub enum Searcher {
    Admin,
    User(i64),
}

/// A subquery of ids.
pub(super) fn found(search: &Search, searcher: Searcher) -> Sql {
    let by_address = search.address.iter().map(|it| by_address(it, searcher));
    Sql::join([by_text(search)].into_iter().chain(by_address), " UNION ")
}

/// As [`found`], for one plain term. It can stop early, which a union cannot.
pub(super) fn distinct(search: &Search) -> Sql {
    sql!(
        "SELECT DISTINCT s.user_id AS id FROM search_suffixes s WHERE {under_key}",
        under_key = under(&search.whole)
    )
}

/// For one plain term: ids among which are the `wanted` that [`rank`] and then the name put first.
///
/// Only whole matches rank above a name that holds the term. So where the `total` is large, the first such names will do.
pub(super) fn best(search: &Search, total: &Sql, wanted: i64) -> Sql {
    sql!(
        "WITH walked (id) AS MATERIALIZED (SELECT c.id FROM (SELECT id, username, folded_name, search_name \
         FROM users INDEXED BY users_by_name ORDER BY folded_name, id LIMIT iif({total} > {few}, {most}, 0)) c \
         WHERE instr(lower(c.username), {term}) OR (instr(c.folded_name, {term}) AND instr({name}, {term})) LIMIT {wanted}) \
         SELECT id FROM ({all} LIMIT iif((SELECT count(*) FROM walked) < {wanted}, -1, 0)) \
         UNION ALL SELECT id FROM (SELECT id FROM walked UNION SELECT id FROM users WHERE username = {term} \
         UNION SELECT id FROM users WHERE folded_name = {term} UNION SELECT id FROM users WHERE search_name = {term} \
         LIMIT iif((SELECT count(*) FROM walked) < {wanted}, 0, -1))",
        total,
        few = MAX_RANKED,
        most = MAX_WALKED,
        term = search.whole,
        name = Sql::raw(NAME),
        wanted,
        all = distinct(search)
    )
}

/// For `search_suffixes s`.
fn under(key: &str) -> Sql {
    sql!("s.suffix BETWEEN {key} AND {end}", end = format!("{key}{LAST_CHARACTER}"), key)
}

/// For `users u`. It tests that one user.
pub(super) fn finds_publicly(search: &Search) -> Sql {
    sql!(
        "u.public_email IN ({address}) OR EXISTS (SELECT 1 FROM users c WHERE c.id = u.id AND ({matches}))",
        address = addresses(search),
        matches = Sql::join([search].into_iter().chain(search.exact.as_deref()).map(matches), " OR ")
    )
}

/// For `users u`, lowest first. What matches as it was typed comes before what matches only without accents.
pub(super) fn rank(search: &Search) -> Sql {
    let exact = search.exact.as_deref().unwrap_or(search);
    sql!(
        "CASE WHEN u.public_email IN ({address}) OR u.email IN ({address}) THEN 0 WHEN u.username = {exact} THEN 1 \
         WHEN u.folded_name = {exact} THEN 2 WHEN {loose} IN (u.username, u.folded_name, u.search_name) THEN 3 \
         WHEN instr(u.folded_name, {term}) OR instr(lower(u.username), {term}) THEN 4 ELSE 5 END",
        address = addresses(search),
        exact = exact.whole,
        loose = search.whole,
        term = exact.key().unwrap_or_else(|| exact.whole.clone())
    )
}

fn addresses(search: &Search) -> Sql {
    search.address.as_ref().map(emails::spellings).unwrap_or_default()
}

/// A subquery of ids.
pub(in crate::store) fn by_text(search: &Search) -> Sql {
    let behind = search.exact.as_deref().map(|exact| {
        sql!(
            "SELECT c.id FROM {behind} AND ({matches})",
            behind = search_names::users_behind(),
            matches = matches(exact)
        )
    });
    Sql::join([by_index(search)].into_iter().chain(behind), " UNION ")
}

fn by_index(search: &Search) -> Sql {
    let Some(key) = search.key() else {
        let ids = starts(search).map(|starts| sql!("SELECT c.id FROM users c WHERE {starts}", starts));
        return sql!("SELECT id FROM ({ids})", ids = Sql::join(ids, " UNION "));
    };
    let under_key = under(&key);
    if search.is_its_key() {
        return sql!("SELECT s.user_id FROM search_suffixes s WHERE {under_key}", under_key);
    }
    sql!(
        "SELECT c.id FROM search_suffixes s CROSS JOIN users c ON c.id = s.user_id WHERE {under_key} AND ({has_terms})",
        under_key,
        has_terms = has_terms(search)
    )
}

/// For `users c`.
fn matches(search: &Search) -> Sql {
    if search.key().is_some() { has_terms(search) } else { Sql::join(starts(search), " OR ") }
}

/// Whether the text starts the name of `users c`, in either form, and whether the username.
fn starts(search: &Search) -> [Sql; 3] {
    let (start, end) = (&search.whole, format!("{}{LAST_CHARACTER}", search.whole));
    ["c.folded_name", "c.search_name", "c.username"].map(|column| {
        sql!("{start} <> '' AND {column} BETWEEN {start} AND {end}", start, column = Sql::raw(column), end)
    })
}

/// Whether the name or the username of `users c` has every term.
fn has_terms(search: &Search) -> Sql {
    // A space before a short term, and before each word of the text, makes it match the start of a word.
    let starts = search.short_terms.iter().map(|term| format!(" {term}"));
    sql!(
        "NOT EXISTS (SELECT 1 FROM ({terms}) WHERE instr(' ' || {name}, value) = 0) \
         OR NOT EXISTS (SELECT 1 FROM ({terms}) WHERE instr(' ' || lower(c.username), value) = 0)",
        name = Sql::raw(NAME),
        terms = Sql::list(search.substrings.iter().cloned().chain(starts))
    )
}

fn by_address(mailbox: &Mailbox, searcher: Searcher) -> Sql {
    let findable = match searcher {
        Searcher::Admin => Sql::raw("e.is_primary OR e.confirmed_at IS NOT NULL"),
        Searcher::User(me) => {
            sql!("c.public_email = e.email OR (e.is_primary AND (NOT c.private_profile OR c.id = {me}))", me)
        }
    };
    sql!(
        "SELECT c.id FROM emails e JOIN users c ON c.id = e.user_id WHERE e.email IN ({mailbox}) AND ({findable})",
        mailbox = emails::spellings(mailbox),
        findable
    )
}
