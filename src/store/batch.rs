//! Running statements. A batch is D1's only transaction: all of it happens, or none.

use std::rc::Rc;

use super::steps::{Answers, Script, Step};
use super::{Condition, Read, Sql, receipts, sql};
use crate::model::error::{Error, Result};
use crate::platform::{Failure, Platform, Statement, Value};

/// D1's limit. Folding can make text many times as long as the body that brought it.
const MAX_VALUE_BYTES: usize = 2_000_000;

/// The least wait before each retry, in milliseconds. Jitter adds up to as much again.
const RETRY_WAITS: [u32; 3] = [50, 200, 800];

/// D1's errors that pass by themselves. Its others, such as being overloaded, call for less load and not more.
const TRANSIENT: [&str; 5] = [
    "Network connection lost",
    "reset because its code was updated",
    "storage caused object to be reset",
    "transient issue",
    "Replica disconnected",
];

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

    pub fn length(&self) -> usize {
        self.steps.len()
    }

    /// Takes back all that was added since it had this [`Self::length`].
    pub fn truncate(&mut self, length: usize) {
        let is_guard = |step: &Step| matches!(step, Step::Expression(_));
        let guards = self.steps.iter().skip(length).filter(|step| is_guard(step)).count();
        self.failures.truncate(self.failures.len() - guards);
        self.steps.truncate(length);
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

    /// Runs the batch and then, in the same transaction, the read. If the answer is lost, the batch is still
    /// applied once and the read is made again by itself. So it must find rows by a key, and not as the newest.
    pub async fn run<R: Read>(&self, batch: Batch, read: R) -> Result<R::Rows> {
        let query = read.into_query();
        (query.decode)(&mut self.send(batch, query.steps).await?)
    }

    async fn send(&self, batch: Batch, reads: Vec<Step>) -> Result<Answers> {
        let Batch { mut steps, failures } = batch;
        let is_write = steps.iter().chain(&reads).any(Step::may_write);
        if is_write {
            steps.insert(0, Step::Statement(receipts::insert(&*self.0)?));
        }
        let (writes, guards) = (steps.len() - failures.len(), failures.len());
        let read_back = (is_write && !reads.iter().any(Step::may_write)).then(|| reads.clone());
        let Script { statements, shape } = Script::of(steps.into_iter().chain(reads));
        let is_too_long = |value: &Value| matches!(value, Value::Text(text) if text.len() > MAX_VALUE_BYTES);
        if statements.iter().flat_map(|statement| &statement.values).any(is_too_long) {
            return Err(Error::parameters("a parameter is too long"));
        }
        match self.send_until_answered(statements).await {
            Ok(results) => {
                let mut answers = shape.answers(results)?;
                answers.skip(writes, guards);
                Ok(answers)
            }
            // An earlier attempt committed, so only its answer is missing.
            Err(failure) if receipts::is_duplicate(&failure) => {
                let reads = read_back
                    .ok_or_else(|| Error::Unavailable("the answer to a write was lost".to_owned()))?;
                let Script { statements, shape } = Script::of(reads);
                let results = self.send_until_answered(statements).await;
                shape.answers(results.map_err(|Failure(message)| Error::Unavailable(message))?)
            }
            Err(failure) => Err(explain(failure, failures)),
        }
    }

    async fn send_until_answered(&self, statements: Vec<Statement>) -> Result<Vec<String>, Failure> {
        if statements.is_empty() {
            return Ok(Vec::new());
        }
        for wait in RETRY_WAITS {
            match self.0.batch(statements.clone()).await {
                Err(Failure(cause)) if TRANSIENT.iter().any(|phrase| cause.contains(phrase)) => {
                    self.0.log(
                        &serde_json::json!({ "level": "warn", "task": "database retry", "cause": cause })
                            .to_string(),
                    );
                    let mut jitter = [0];
                    self.0.fill_random(&mut jitter)?;
                    self.0.sleep(wait + wait * u32::from(u8::from_be_bytes(jitter)) / 256).await;
                }
                outcome => return outcome,
            }
        }
        self.0.batch(statements).await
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
        "The database is not migrated. Deploy again, or for a local one start it again with npm start or roster start".to_owned(),
    )
}
