//! Every column that `SECRET_KEY` seals, but for the seed that a browser is offered and has not taken yet.

use serde::Deserialize;
use serde_json::json;

use super::{Query, Read, Sql, sql};
use crate::model::secret::purpose;

#[derive(Clone, Copy, PartialEq)]
pub struct Column {
    table: &'static str,
    name: &'static str,
    pub purpose: &'static str,
    /// False where losing the value needs no mending.
    pub is_needed: bool,
}

pub const COLUMNS: [Column; 7] = [
    Column {
        table: "sign_in_providers",
        name: "client_secret",
        purpose: purpose::CLIENT_SECRET,
        is_needed: true,
    },
    Column { table: "signing_keys", name: "private_key", purpose: purpose::SIGNING_KEY, is_needed: true },
    Column { table: "sources", name: "sealed", purpose: purpose::SOURCE_SECRET, is_needed: true },
    Column { table: "sources", name: "previous_sealed", purpose: purpose::SOURCE_SECRET, is_needed: false },
    Column { table: "sources", name: "upstream_token", purpose: purpose::UPSTREAM_TOKEN, is_needed: true },
    Column { table: "hooks", name: "destination", purpose: purpose::HOOK, is_needed: true },
    Column { table: "authenticators", name: "seed", purpose: purpose::TWO_FACTOR_KEY, is_needed: true },
];

pub struct Sealed {
    pub column: Column,
    pub value: String,
}

/// Values that do not start with `mark`. Of each column, the first `limit` from `start` on.
pub fn without_mark(mark: &str, start: &str, limit: i64) -> Query<Vec<Sealed>> {
    #[derive(Deserialize)]
    struct Values(Vec<String>);

    let of_column = |column: Column| {
        let between = |low: &str, high: &str| {
            sql!(
                "SELECT {name} AS value FROM {table} WHERE {name} >= {low} AND {name} < {high}",
                name = Sql::raw(column.name),
                table = Sql::raw(column.table),
                low,
                high
            )
        };
        // A tilde sorts after every digit of base64.
        Query::<Option<Values>>::json(sql!(
            "SELECT json_group_array(value) FROM ({before} UNION ALL {after} ORDER BY value LIMIT {limit})",
            before = between(start, mark),
            after = between(start.max(&format!("{mark}~")), "~"),
            limit
        ))
        .map(move |values| values.into_iter().flat_map(|it| it.0).map(move |value| Sealed { column, value }))
    };
    Vec::from(COLUMNS.map(of_column)).into_query().map(|columns| columns.into_iter().flatten().collect())
}

/// Takes each old value with its new one. A row that was changed after it was read is left alone.
pub fn replace(column: Column, values: &[(&str, String)]) -> Sql {
    sql!(
        "UPDATE {table} SET {name} = r.value ->> 1 FROM ({values}) r WHERE {name} = r.value ->> 0",
        table = Sql::raw(column.table),
        name = Sql::raw(column.name),
        values = Sql::list(values.iter().map(|pair| json!(pair)))
    )
}
