//! D1, through its JavaScript interface. Rows cross into wasm as one JSON text a statement, which is
//! far cheaper than a call for each value.

use wasm_bindgen::prelude::*;
use worker::js_sys::{Array, JSON};
use worker::wasm_bindgen_futures::JsFuture;
use worker::worker_sys::{D1DatabaseSession, D1Result};
use worker::{D1SessionConstraint, Env};

use super::failure;
use crate::platform::{Failure, Statement, Value, binding};

pub struct Session(D1DatabaseSession);

impl Session {
    /// The first query reads the primary. Later ones may read a replica that has caught up with it.
    pub fn open(env: &Env) -> Result<Self, Failure> {
        let database = env.d1(binding::DATABASE).map_err(failure)?;
        let session = database.with_session_constraint(D1SessionConstraint::FirstPrimary).map_err(failure)?;
        Ok(Self(JsValue::from(session).unchecked_into()))
    }

    pub async fn batch(&self, statements: &[Statement]) -> Result<Vec<String>, Failure> {
        let prepared = Array::new();
        for statement in statements {
            let values = statement.values.iter().map(to_javascript).collect();
            prepared.push(self.0.session_prepare(&statement.sql)?.bind(values)?.as_ref());
        }
        let results: Array = JsFuture::from(self.0.session_batch(prepared)?).await?.unchecked_into();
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
    match result.results()? {
        Some(rows) if rows.length() > 0 => Ok(JSON::stringify(&rows)?.into()),
        _ => Ok("[]".to_owned()),
    }
}
