//! Reads what some rows need, and readies the operation of each.

use super::{pulled_people, staff};
use crate::directory::provisioning::event::Receipt;
use crate::directory::{Change, SourceRights};
use crate::model::error::Result;
use crate::model::import::{Entry, ImportAction};
use crate::store::Query;
use crate::store::imports::rows::{Row, turn};
use crate::store::imports::{Import, people, pulls};
use crate::store::provisioning::deliveries::Outcome;
use crate::store::provisioning::users::Person;

const OUTDATED: &str = "A newer import has listed everyone, so this one changes nothing";

pub type Operation = Box<dyn FnOnce(&mut Change, &SourceRights) -> Result<Receipt>>;

/// For a row that is refused, the operation is the part that applies all the same.
pub struct Plan {
    pub operation: Operation,
    /// For someone new.
    pub username: Option<String>,
    pub is_doubtful: bool,
    /// By this source, already. They have nothing to lose.
    pub is_suspended: bool,
}

impl Plan {
    pub fn new(operation: impl FnOnce(&mut Change, &SourceRights) -> Result<Receipt> + 'static) -> Self {
        Self { operation: Box::new(operation), username: None, is_doubtful: false, is_suspended: false }
    }

    pub fn about(
        person: Person,
        operation: impl FnOnce(&mut Change, &SourceRights, Person) -> Result<Receipt> + 'static,
    ) -> Self {
        let is_suspended = person.user.as_ref().is_some_and(|owned| owned.suspended);
        Self { is_suspended, ..Self::new(|change, source| operation(change, source, person)) }
    }

    pub fn nothing(notice: &'static str) -> Self {
        Self::new(|_, _| Ok(unchanged(notice)))
    }
}

pub fn unchanged(notice: &str) -> Receipt {
    Receipt { notices: vec![notice.to_owned()], ..Receipt::new(Outcome::Unchanged, None) }
}

/// For what gives access. A suspension that came after the preview, for one, is not the preview's to lift.
pub fn may(row: &Row, action: ImportAction) -> bool {
    row.turn <= Some(turn::PREVIEW) || row.action == Some(action)
}

pub async fn read(source: &SourceRights, import: &Import, rows: &[Row]) -> Result<Vec<Plan>> {
    if source.full_import_id > Some(import.id) {
        return Ok(rows.iter().map(|_| Plan::nothing(OUTDATED)).collect());
    }
    let first_reads = rows.iter().map(|row| match &row.entry {
        Entry::Staff(it) => (Some(people::known_as(source, it.id.as_deref(), it.email.as_deref())), None),
        Entry::User(user) => (None, Some(pulls::holdings_of(import.id, &user.id))),
        Entry::Missing(_) | Entry::Group(_) => (None, None),
    });
    let (known, holdings): (Vec<_>, Vec<_>) = first_reads.unzip();
    let (known, holdings) = source.context.read((known, holdings)).await?;
    let known: Vec<_> = known.into_iter().map(Option::flatten).collect();
    let usernames = staff::derive_usernames(source, import, rows, &known).await?;

    let plans: Vec<Query<Plan>> = (rows.iter().zip(holdings).zip(known.into_iter().zip(usernames)))
        .map(|((row, holdings), (known_as, username))| match &row.entry {
            Entry::Staff(staff) => staff::plan(source, import, (row, staff), known_as, username),
            Entry::Missing(id) if import.details.layout.is_some() => staff::plan_missing(source, import, id),
            Entry::Missing(id) => pulled_people::plan_gone(source, import, id),
            Entry::User(user) => {
                pulled_people::plan(source, import, (row, user), holdings.unwrap_or_default())
            }
            Entry::Group(group) => pulled_people::plan_group(source, import, (row, group)),
        })
        .collect();
    source.context.read(plans).await
}
