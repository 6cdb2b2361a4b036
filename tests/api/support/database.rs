//! Real SQLite, with D1's limits and its rules for values.

use std::collections::BTreeMap;
use std::fs;

use roster::platform::{Failure, Statement, Value};
use rusqlite::Connection;
use rusqlite::limits::Limit;
use rusqlite::types::{Value as Bound, ValueRef};
use serde_json::Map;

/// The rows of each table.
pub type Contents = BTreeMap<String, Vec<serde_json::Value>>;

pub struct Database(pub Connection);

impl Database {
    pub fn empty() -> Self {
        let connection = Connection::open_in_memory().unwrap();
        connection.set_prepared_statement_cache_capacity(256);
        connection.pragma_update(None, "foreign_keys", true).unwrap();
        for (limit, value) in [
            (Limit::SQLITE_LIMIT_VARIABLE_NUMBER, 100),
            (Limit::SQLITE_LIMIT_LIKE_PATTERN_LENGTH, 50),
            (Limit::SQLITE_LIMIT_COLUMN, 100),
            (Limit::SQLITE_LIMIT_COMPOUND_SELECT, 5),
            (Limit::SQLITE_LIMIT_SQL_LENGTH, 100_000),
            (Limit::SQLITE_LIMIT_EXPR_DEPTH, 100),
            (Limit::SQLITE_LIMIT_TRIGGER_DEPTH, 10),
            (Limit::SQLITE_LIMIT_FUNCTION_ARG, 32),
            (Limit::SQLITE_LIMIT_LENGTH, 2_000_000),
        ] {
            connection.set_limit(limit, value).unwrap();
        }
        Self(connection)
    }

    /// Each file's name and text, in order.
    pub fn migrations() -> BTreeMap<String, String> {
        let folder = fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/migrations")).unwrap();
        let read = |file: fs::DirEntry| {
            (file.file_name().into_string().unwrap(), fs::read_to_string(file.path()).unwrap())
        };
        folder.map(Result::unwrap).map(read).collect()
    }

    pub fn batch(&self, statements: &[Statement]) -> Result<Vec<String>, Failure> {
        let run = || {
            let transaction = self.0.unchecked_transaction()?;
            let text =
                |row: &serde_json::Value| row["json"].as_str().map_or_else(|| row.to_string(), str::to_owned);
            let answers = statements.iter().map(|statement| {
                Ok(format!("[{}]", self.run(statement)?.iter().map(text).collect::<Vec<_>>().join(",")))
            });
            let answers = answers.collect::<rusqlite::Result<_>>()?;
            transaction.commit().map(|()| answers)
        };
        run().map_err(|error| Failure(format!("D1_ERROR: {error}: SQLITE_ERROR")))
    }

    pub fn query(&self, sql: &str) -> Vec<serde_json::Value> {
        self.run(&Statement { sql: sql.to_owned(), values: Vec::new() }).unwrap()
    }

    pub fn run(&self, statement: &Statement) -> rusqlite::Result<Vec<serde_json::Value>> {
        let mut prepared = self.0.prepare_cached(&statement.sql)?;
        let names: Vec<String> = prepared.column_names().map(str::to_owned).collect();
        let values = statement.values.iter().map(|value| match value {
            Value::Null => Bound::Null,
            Value::Number(number) => Bound::Real(*number),
            Value::Text(text) => Bound::Text(text.clone()),
        });
        let rows = prepared.query_map(rusqlite::params_from_iter(values), |row| {
            let cells = names
                .iter()
                .enumerate()
                .map(|(index, name)| (name.clone(), to_json(row.get_ref_unwrap(index))));
            Ok(cells.collect::<Map<_, _>>().into())
        })?;
        rows.collect()
    }

    /// Every row of every table, to compare before and after.
    pub fn contents(&self) -> Contents {
        let rows = |table: String| (table.clone(), self.query(&format!("SELECT * FROM {table}")));
        self.tables().into_iter().map(rows).collect()
    }

    /// Takes what [`Self::contents`] gave.
    pub fn replace_contents(&self, contents: &Contents) {
        self.0.pragma_update(None, "foreign_keys", false).unwrap();
        for table in self.tables() {
            self.0.execute(&format!("DELETE FROM {table}"), []).unwrap();
            let Some(first) = contents[&table].first() else { continue };
            let values: Vec<_> =
                first.as_object().unwrap().keys().map(|column| format!("value ->> '{column}'")).collect();
            let insert = format!("INSERT INTO {table} SELECT {} FROM json_each(?)", values.join(", "));
            self.0.execute(&insert, [serde_json::to_string(&contents[&table]).unwrap()]).unwrap();
        }
        self.0.pragma_update(None, "foreign_keys", true).unwrap();
    }

    /// The counters of ids come last, since inserting into the others moves them. Receipts are no part of the data.
    fn tables(&self) -> Vec<String> {
        let sql = "SELECT name FROM sqlite_schema WHERE type = 'table' AND name <> 'receipts' ORDER BY name = 'sqlite_sequence', name";
        self.query(sql).iter().map(|table| table["name"].as_str().unwrap().to_owned()).collect()
    }
}

/// As JavaScript would write it.
fn to_json(value: ValueRef) -> serde_json::Value {
    match value {
        ValueRef::Null => serde_json::Value::Null,
        ValueRef::Integer(number) => number.into(),
        ValueRef::Real(number) if number.fract() == 0.0 => (number as i64).into(),
        ValueRef::Real(number) => number.into(),
        ValueRef::Text(text) => String::from_utf8_lossy(text).into(),
        ValueRef::Blob(bytes) => bytes.into(),
    }
}
