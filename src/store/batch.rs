//! Running statements. A batch is D1's only transaction: all of it happens, or none.

use std::rc::Rc;

use super::steps::{Answers, Script, Step};
use super::{Condition, Read, Sql, sql};
use crate::model::error::{Error, Result};
use crate::platform::{Failure, Platform, Value};

/// D1's limit. Folding can make text many times as long as the body that brought it.
const MAX_VALUE_BYTES: usize = 2_000_000;

#[derive(Default)]
pub struct Batch {
    steps: Vec<Step>,
    /// For each guard, the text that D1's error would hold, and what that error then means.
    failures: Vec<(String, Error)>,
}

impl Batch {
    pub fn push(&mut self, statement: Sql) {
        self.steps.push(Step::Statement(statement));
    }

    /// Undoes the batch with `error` unless the condition holds at this point of it.
    pub fn require(&mut self, condition: Condition, error: Error) {
        // Outside a trigger SQLite cannot raise an error, but it quotes a malformed JSON path in one.
        let marker = format!("guard:{}:", self.failures.len());
        let guard =
            sql!("json_extract('0', CASE WHEN {condition} THEN '$' ELSE {marker} END)", condition, marker);
        self.steps.push(Step::Expression(guard));
        self.failures.push((marker, error));
    }

    pub fn extend(&mut self, statements: impl IntoIterator<Item = Sql>) {
        self.steps.extend(statements.into_iter().map(Step::Statement));
    }
}

#[derive(Clone)]
pub struct Database(Rc<dyn Platform>);

impl Database {
    pub fn new(platform: Rc<dyn Platform>) -> Self {
        Self(platform)
    }

    /// One round trip, or none when there is nothing to ask.
    pub async fn read<R: Read>(&self, read: R) -> Result<R::Rows> {
        self.run(Batch::default(), read).await
    }

    /// Runs the batch and then, in the same transaction, the read.
    pub async fn run<R: Read>(&self, batch: Batch, read: R) -> Result<R::Rows> {
        let query = read.into_query();
        (query.decode)(&mut self.send(batch, query.steps).await?)
    }

    async fn send(&self, batch: Batch, reads: Vec<Step>) -> Result<Answers> {
        let Batch { steps, failures } = batch;
        let (writes, guards) = (steps.len() - failures.len(), failures.len());
        let Script { statements, shape } = Script::of(steps.into_iter().chain(reads));
        if statements.is_empty() {
            return Ok(Answers::default());
        }
        let is_too_long = |value: &Value| matches!(value, Value::Text(text) if text.len() > MAX_VALUE_BYTES);
        if statements.iter().flat_map(|statement| &statement.values).any(is_too_long) {
            return Err(Error::parameters("a parameter is too long"));
        }
        let results = self.0.batch(statements).await.map_err(|failure| explain(failure, failures))?;
        let mut answers = shape.answers(results)?;
        answers.skip(writes, guards);
        Ok(answers)
    }
}

fn explain(Failure(message): Failure, expected: Vec<(String, Error)>) -> Error {
    let says = |phrases: &[&str]| phrases.iter().any(|phrase| message.contains(phrase));
    if let Some((_, error)) = expected.into_iter().find(|(marker, _)| message.contains(marker)) {
        error
    } else if says(&["FOREIGN KEY constraint failed"]) {
        // What the change refers to was deleted after it was read.
        Error::Raced
    } else if says(&["no such table", "no such column", "has no column named"]) {
        unmigrated()
    } else if says(&["constraint failed", "SQLITE_ERROR", "SQLITE_TOOBIG", "D1_TYPE_ERROR"]) {
        Error::Internal(message)
    } else {
        Error::Unavailable(message)
    }
}

pub(super) fn unmigrated() -> Error {
    Error::Misconfigured(
        "The database is not migrated. Run npm run deploy, or npm start for a local one".to_owned(),
    )
}
