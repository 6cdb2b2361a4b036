//! What SQLite does for a request must not grow with the directory. Plans and steps are counted, not timed.

mod growth;
mod lists;
mod scans;

use roster::platform::Statement;

use crate::support::stage::Stage;

/// What the work gave, and the statements that it ran.
fn record<T>(stage: &Stage, work: impl FnOnce() -> T) -> (T, Vec<Statement>) {
    stage.statements.replace(Some(Vec::new()));
    (work(), stage.statements.take().unwrap())
}
