//! Real SQLite, with D1's limits and its rules for values.

use std::fs;

use roster::platform::{Failure, Statement, Value};
use rusqlite::Connection;
use rusqlite::limits::Limit;
use rusqlite::types::{Value as Bound, ValueRef};
use serde_json::Map;

pub struct Database(pub Connection);

impl Database {
    pub fn empty() -> Self {
        let connection = Connection::open_in_memory().unwrap();
        connection.pragma_update(None, "foreign_keys", true).unwrap();
        for (limit, value) in [
            (Limit::SQLITE_LIMIT_VARIABLE_NUMBER, 100),
            (Limit::SQLITE_LIMIT_LIKE_PATTERN_LENGTH, 50),
            (Limit::SQLITE_LIMIT_COLUMN, 100),
            (Limit::SQLITE_LIMIT_COMPOUND_SELECT, 5),
            (Limit::SQLITE_LIMIT_SQL_LENGTH, 100_000),
            (Limit::SQLITE_LIMIT_EXPR_DEPTH, 100),
            (Limit::SQLITE_LIMIT_TRIGGER_DEPTH, 10),
            (Limit::SQLITE_LIMIT_FUNCTION_ARG, 127),
            (Limit::SQLITE_LIMIT_LENGTH, 2_000_000),
        ] {
            connection.set_limit(limit, value).unwrap();
        }
        Self(connection)
    }

    pub fn migrate(&self) {
        let folder = fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/migrations")).unwrap();
        let mut files: Vec<_> = folder.map(|entry| entry.unwrap().path()).collect();
        files.sort();
        files.iter().for_each(|file| self.0.execute_batch(&fs::read_to_string(file).unwrap()).unwrap());
    }

    pub fn batch(&self, statements: &[Statement]) -> Result<Vec<String>, Failure> {
        let run = || {
            let transaction = self.0.unchecked_transaction()?;
            let answers = statements
                .iter()
                .map(|statement| Ok(serde_json::Value::from(self.run(statement)?).to_string()));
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
        let names: Vec<String> = prepared.column_names().into_iter().map(str::to_owned).collect();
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
    pub fn contents(&self) -> Vec<(String, Vec<serde_json::Value>)> {
        let rows = |table: String| (table.clone(), self.query(&format!("SELECT * FROM {table}")));
        self.tables().into_iter().map(rows).collect()
    }

    pub fn save(&self) {
        let copy = |table| format!("CREATE TEMP TABLE saved_{table} AS SELECT * FROM {table};");
        self.0.execute_batch(&self.tables().iter().map(copy).collect::<String>()).unwrap();
    }

    pub fn restore(&self) {
        let refill = |table| format!("DELETE FROM {table}; INSERT INTO {table} SELECT * FROM saved_{table};");
        let refills: String = self.tables().iter().map(refill).collect();
        self.0
            .execute_batch(&format!("PRAGMA foreign_keys = off; {refills} PRAGMA foreign_keys = on;"))
            .unwrap();
    }

    /// The counters of ids come last, since inserting into the others moves them.
    fn tables(&self) -> Vec<String> {
        let sql =
            "SELECT name FROM sqlite_schema WHERE type = 'table' ORDER BY name = 'sqlite_sequence', name";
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
