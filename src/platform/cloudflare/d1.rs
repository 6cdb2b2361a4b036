//! D1, through its JavaScript interface. Rows cross into wasm as one JSON text a statement, which is
//! far cheaper than a call for each value.

use std::cell::RefCell;

use wasm_bindgen::prelude::*;
use worker::Env;
use worker::js_sys::{Array, JSON, Promise, Reflect};
use worker::wasm_bindgen_futures::JsFuture;
use worker::worker_sys::{D1PreparedStatement, D1Result};

use super::words::word;
use crate::platform::{Failure, Statement, Value, binding};

#[wasm_bindgen]
extern "C" {
    /// The binding or a session of it, which have the same methods.
    #[derive(Clone)]
    type Connection;

    #[wasm_bindgen(method, catch)]
    fn prepare(this: &Connection, sql: &str) -> Result<D1PreparedStatement, JsValue>;

    #[wasm_bindgen(method, catch)]
    fn batch(this: &Connection, statements: &Array) -> Result<Promise, JsValue>;

    #[wasm_bindgen(method, catch, js_name = withSession)]
    fn with_session(this: &Connection, constraint: &str) -> Result<Connection, JsValue>;

    type Row;

    #[wasm_bindgen(method, getter)]
    fn json(this: &Row) -> JsValue;
}

pub struct Database {
    primary: Connection,
    /// Not for every request: the bookmark of a session costs local D1 a write to disk for each batch.
    session: RefCell<Option<Connection>>,
}

impl Database {
    pub fn of(env: &Env) -> Self {
        let primary = Reflect::get(env, &word(binding::DATABASE)).unwrap_or_default();
        Self { primary: primary.unchecked_into(), session: RefCell::default() }
    }

    pub fn allow_replicas(&self) {
        // Without a session the primary answers, which is never wrong.
        self.session.replace(self.primary.with_session("first-primary").ok());
    }

    pub async fn batch(&self, statements: Vec<Statement>) -> Result<Vec<String>, Failure> {
        let connection = self.session.borrow().as_ref().unwrap_or(&self.primary).clone();
        let prepared = Array::new();
        for statement in statements {
            let values = statement.values.iter().map(to_javascript).collect();
            prepared.push(connection.prepare(&statement.sql)?.bind(values)?.as_ref());
        }
        let results: Array = JsFuture::from(connection.batch(&prepared)?).await?.unchecked_into();
        results.iter().map(|result| rows_as_json(&result.unchecked_into())).collect()
    }
}

fn to_javascript(value: &Value) -> JsValue {
    match value {
        Value::Null => JsValue::NULL,
        Value::Number(number) => JsValue::from_f64(*number),
        Value::Text(text) => JsValue::from_str(text),
    }
}

fn rows_as_json(result: &D1Result) -> Result<String, Failure> {
    let Some(rows) = result.results()?.filter(|rows| rows.length() > 0) else { return Ok("[]".to_owned()) };
    let json_column = |row: JsValue| row.unchecked_into::<Row>().json();
    if json_column(rows.get(0)).is_undefined() {
        return Ok(JSON::stringify(&rows)?.into());
    }
    let joined = String::from(rows.iter().map(json_column).collect::<Array>().join(","));
    Ok(["[", &joined, "]"].concat())
}
