//! One change is one batch: its writes, its audit events and what it puts in the outbox.

use serde_json::{Map, Value, json};

use super::caller::Credential;
use super::{Author, Caller, SourceRights, status};
use crate::context::Context;
use crate::model::difference::Difference;
use crate::model::error::{Error, Result};
use crate::model::time::Timestamp;
use crate::outbox::{self, Queued};
use crate::store::audit::{self, Subjects};
use crate::store::hook_events::{self, Payloads};
use crate::store::mail::{self, QueuedMail};
use crate::store::users::UserRef;
use crate::store::{Batch, Condition, Query, Read, Sql, statuses};

/// A door can only start one, hand it to operations and commit it.
#[must_use = "nothing happens until it is committed"]
pub struct Change<'a> {
    pub(super) context: &'a Context,
    pub(super) author: Author<'a>,
    pub(super) now: Timestamp,
    batch: Batch,
    queued: Queued,
    retries_hooks: bool,
    stale_statuses: Vec<UserRef>,
    /// Of the part that is being added, if it is one.
    report: Option<Report>,
    /// An import's, which tells no one of their new keys unless it was asked to send mail.
    pub(super) is_quiet: bool,
}

/// What a part of a change would do, for a preview.
#[derive(Default)]
pub(super) struct Report {
    pub differences: Vec<Difference>,
    requirements: Vec<(Condition, Error)>,
}

impl Report {
    /// The refusal that the database would give now, as far as it can be asked beforehand.
    pub fn refusal(&mut self) -> Query<Option<Error>> {
        let check = |(condition, error)| Query::holds(condition).map(|holds| (!holds).then_some(error));
        let checks: Vec<_> = self.requirements.drain(..).map(check).collect();
        checks.into_query().map(|refusals| refusals.into_iter().flatten().next())
    }
}

/// What an audit event says happened. It must hold no secret.
pub struct Event(Value);

impl Event {
    pub fn added(thing: &str) -> Self {
        Self(json!({ "event_name": format!("{thing}_added"), "add": thing }))
    }

    pub fn removed(thing: &str) -> Self {
        Self(json!({ "event_name": format!("{thing}_removed"), "remove": thing }))
    }

    pub fn changed(thing: &str, from: impl Into<Value>, to: impl Into<Value>) -> Self {
        Self(
            json!({ "event_name": format!("{thing}_changed"), "change": thing, "from": from.into(), "to": to.into() }),
        )
    }

    /// GitLab's `change`, `from` and `to` hold one field, so they give the first and `changes` gives all.
    pub fn edited(thing: &str, changes: Map<String, Value>) -> Self {
        let (field, first) =
            changes.iter().next().map_or((thing, &Value::Null), |(field, change)| (field, change));
        let side = |name| first.get(name).cloned().unwrap_or_default();
        Self::changed(field, side("from"), side("to"))
            .with("event_name", format!("{thing}_changed"))
            .with("changes", changes)
    }

    /// As [`Self::edited`], from each field's name with its old and new text. `None` when none differs.
    pub fn if_edited<'a>(
        thing: &str,
        fields: impl IntoIterator<Item = (&'a str, String, String)>,
    ) -> Option<Self> {
        let changed: Vec<_> = fields.into_iter().filter(|(_, from, to)| from != to).collect();
        let (_, from, to) = changed.first()?;
        let all =
            changed.iter().map(|(field, from, to)| ((*field).to_owned(), json!({ "from": from, "to": to })));
        // The event's row must stay small enough for an export.
        let short = |text: &str| format!("{text:.2000}");
        Some(Self::edited(thing, all.collect()).with("from", short(from)).with("to", short(to)))
    }

    pub fn message(event_name: &str, message: &str) -> Self {
        Self(json!({ "event_name": event_name, "custom_message": message }))
    }

    pub fn with(mut self, detail: &str, value: impl Into<Value>) -> Self {
        if let Value::Object(details) = &mut self.0 {
            details.insert(detail.to_owned(), value.into());
        }
        self
    }

    fn by(self, author: Author) -> Self {
        match author {
            Author::User(Caller { user, behind, .. }) => {
                let event =
                    self.with("author_name", user.name.as_str()).with("author_email", user.email.as_str());
                match behind {
                    Some(admin) => event
                        .with("impersonated_by", admin.name.as_str())
                        .with("impersonated_by_id", admin.id),
                    None => event,
                }
            }
            Author::Source(source) => self
                .with("author_name", source.name.as_str())
                .with("author_email", Value::Null)
                .with("source", source.name.as_str())
                .with("source_id", source.id),
            Author::System => self.with("author_name", "(System)").with("author_email", Value::Null),
        }
    }
}

impl Caller {
    /// A browser's commits only while its session lasts, so that nothing slips in behind a block or a new password.
    pub fn change(&self) -> Change<'_> {
        let mut change = Change::new(self, Author::User(self));
        if let Credential::Browser(session) = &self.credential {
            change.assume(session.is_live(self.now));
        }
        change
    }
}

impl SourceRights {
    pub fn change(&self) -> Change<'_> {
        Change::new(&self.context, Author::Source(self))
    }
}

impl<'a> Change<'a> {
    pub(super) fn by_system(context: &'a Context) -> Self {
        Self::new(context, Author::System)
    }

    fn new(context: &'a Context, author: Author<'a>) -> Self {
        let (batch, queued, retries_hooks, stale_statuses, report, is_quiet) = Default::default();
        Self {
            context,
            author,
            now: context.now,
            batch,
            queued,
            retries_hooks,
            stale_statuses,
            report,
            is_quiet,
        }
    }

    pub(super) fn push(&mut self, statement: Sql) {
        self.batch.push(statement);
    }

    pub(super) fn extend(&mut self, statements: impl IntoIterator<Item = Sql>) {
        self.batch.extend(statements);
    }

    /// Undoes the change with `error` unless the condition holds at this point of it.
    pub(super) fn require(&mut self, condition: Condition, error: Error) {
        self.batch.require(condition, error);
    }

    /// As [`Self::require`], for a condition that nothing earlier in the change bears on, so a preview can check it.
    pub(super) fn require_beforehand(&mut self, condition: Condition, error: Error) {
        if let Some(report) = &mut self.report {
            report.requirements.push((condition.clone(), error.clone()));
        }
        self.require(condition, error);
    }

    /// Adds all that `add` does or, if it is refused, none of it.
    pub(super) fn part<T>(&mut self, add: impl FnOnce(&mut Self) -> Result<T>) -> Result<(T, Report)> {
        let length = self.batch.length();
        self.report = Some(Report::default());
        let (outcome, report) = (add(self), self.report.take().unwrap_or_default());
        outcome.map(|value| (value, report)).inspect_err(|_| self.batch.truncate(length))
    }

    /// Says what the change does, in case it is previewed.
    pub(super) fn note(&mut self, difference: Difference) {
        if let Some(report) = self.report.as_mut().filter(|_| difference.from != difference.to) {
            report.differences.push(difference);
        }
    }

    /// States something that an earlier read found. If it no longer holds, the request is run again.
    pub(super) fn assume(&mut self, condition: Condition) {
        self.require(condition, Error::Raced);
    }

    /// One event for each subject that exists at this point of the batch.
    pub(super) fn audit(&mut self, subjects: Subjects, event: Event) {
        let details = event.by(self.author).with("ip_address", self.context.address.as_deref()).0;
        self.batch.push(audit::insert(subjects, self.author.user_id(), &details, self.now));
    }

    /// Tells every system hook of each payload that exists at this point of the batch.
    pub(super) fn announce(&mut self, payloads: Payloads) {
        self.batch.push(hook_events::queue(payloads, &self.context.base_url, self.now));
        self.queued.hooks = true;
    }

    /// `directory::mail` says what may be sent.
    pub(super) fn queue_mail(&mut self, mail: &QueuedMail) {
        self.batch.push(mail::queue(mail, &self.context.base_url, self.now));
        self.queued.mail = true;
    }

    /// Has waiting events tried right after the commit, even if the change adds none.
    pub(super) fn retry_hooks(&mut self) {
        self.retries_hooks = true;
    }

    /// Has due mail sent right after the commit, even if the change adds none.
    pub(super) fn retry_mail(&mut self) {
        self.queued.mail = true;
    }

    pub(super) fn refresh_status(&mut self, user: UserRef) {
        self.stale_statuses.push(user);
    }

    /// Makes the change and then reads, all in one round trip and one transaction.
    pub async fn commit<R: Read>(self, read: R) -> Result<R::Rows> {
        let Self { context, now, batch, queued, retries_hooks, stale_statuses, .. } = self;
        let statuses: Vec<_> = stale_statuses.iter().map(|user| statuses::of(user)).collect();
        let announced = queued.hooks.then(|| hook_events::any_queued(now));
        let (rows, statuses, announced) = context.database.run(batch, (read, statuses, announced)).await?;
        status::cache::refresh(context, stale_statuses.iter().zip(statuses)).await;
        outbox::deliver_afterwards(
            context,
            Queued { hooks: retries_hooks || announced == Some(true), ..queued },
        );
        Ok(rows)
    }
}
