//! All SQL. Functions here build statements and queries; `directory` decides which to run together.

pub mod accounts;
pub mod allowances;
pub mod applications;
pub mod attributes;
pub mod audit;
pub mod audit_trail;
pub mod avatars;
mod batch;
pub mod contributions;
pub mod credentials;
pub mod cron;
pub mod emails;
pub mod exports;
mod fragments;
pub mod gate;
pub mod gpg_keys;
pub mod hook_events;
pub mod hooks;
pub mod hosts;
pub mod identities;
pub mod imports;
pub mod listing;
pub mod mail;
pub mod member_limits;
pub mod member_lists;
pub mod members;
pub mod namespace_lists;
pub mod namespaces;
pub mod oversight;
pub mod provisioning;
mod query;
pub mod receipts;
mod record;
pub mod removed_keys;
pub mod scim;
pub mod sealed;
pub mod search_names;
pub mod sign_on;
mod sql;
pub mod ssh_keys;
pub mod statuses;
mod steps;
pub mod tokens;
pub mod users;

pub use self::batch::{Batch, Database};
pub use self::fragments::{AsId, Condition, Id, Ids, Namespaces, Sources, Users};
use self::fragments::{condition, id, ids};
pub use self::query::{Query, Read};
use self::query::{always_embedded, embedded, flag};
pub use self::sql::Sql;
use self::sql::{Bind, sql};

/// An export writes a row as one statement, and D1 refuses statements over 100 KB.
const PIECE_BYTES: usize = 32 * 1024;

/// Cuts text into pieces that fit a row, between characters.
fn pieces(mut text: &str) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        let (piece, rest) = text.split_at_checked(text.floor_char_boundary(PIECE_BYTES))?;
        text = rest;
        (!piece.is_empty()).then_some(piece)
    })
}

/// The number of the last file in `migrations/`.
const SCHEMA: i64 = 13;

/// A later schema passes: a deploy migrates before it uploads.
pub fn check_schema() -> Query<()> {
    Query::holds(condition!(
        "(SELECT value FROM counters WHERE name = 'schema') >= {wanted}",
        wanted = SCHEMA
    ))
    .try_map(|is_migrated| is_migrated.then_some(()).ok_or_else(batch::unmigrated))
}
