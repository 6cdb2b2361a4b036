//! What one request or cron run works with.

use std::cell::RefCell;

use std::rc::Rc;

use futures_util::future::LocalBoxFuture;
use futures_util::{FutureExt, Stream, StreamExt, TryStreamExt};
use serde_json::json;

use crate::model::error::{Error, Result};
use crate::model::settings::Settings;
use crate::model::time::{Date, Timestamp};
use crate::platform::{BodyStream, Failure, Platform};
use crate::store::{Database, Read};

/// Of the requests that race to change one field, one commits in each round and the rest run again. So this is
/// also how many can race without one being refused.
const MAX_ROUNDS: usize = 25;

/// Cheap to clone.
#[derive(Clone)]
pub struct Context {
    pub platform: Rc<dyn Platform>,
    pub database: Database,
    pub settings: Rc<Settings>,
    /// When the work began. All that one change stamps carries this time.
    pub now: Timestamp,
    /// The start of every link, without a trailing slash. Empty in a cron run without `PUBLIC_URL`.
    pub base_url: Rc<str>,
    /// The caller's IP address.
    pub address: Option<Rc<str>>,
    pub request_id: Rc<str>,
    /// A cron run or a step of an import. Its changes do not each set off a delivery of hooks and mail.
    pub is_background: bool,
    /// What follows the start of a response that is too long to hold.
    rest_of_body: Rc<RefCell<Option<BodyStream>>>,
    deferred: Rc<RefCell<Vec<LocalBoxFuture<'static, ()>>>>,
}

impl Context {
    /// A cron run has no `origin`.
    pub fn new(
        platform: Rc<dyn Platform>,
        request_id: String,
        origin: Option<&str>,
        address: Option<String>,
    ) -> Result<Self> {
        let settings = Settings::read(|name| platform.setting(name))?;
        Ok(Self {
            database: Database::new(platform.clone()),
            now: Timestamp(platform.now()),
            base_url: settings.public_url.as_deref().or(origin).unwrap_or_default().into(),
            is_background: origin.is_none(),
            rest_of_body: Rc::default(),
            settings: settings.into(),
            address: address.map(Rc::from),
            request_id: request_id.into(),
            platform,
            deferred: Rc::default(),
        })
    }

    /// For a step of work that goes on for a while, and that was asked for at `origin`.
    pub fn for_step(&self, origin: &str) -> Self {
        let base_url = if self.base_url.is_empty() { origin.into() } else { self.base_url.clone() };
        Self { now: Timestamp(self.platform.now()), base_url, is_background: true, ..self.clone() }
    }

    /// Sends the pieces after the response's own body. A failure is logged, and breaks the response off.
    pub fn send_after_body(&self, pieces: impl Stream<Item = Result<Vec<u8>>> + 'static) {
        let context = self.clone();
        let reported = pieces.map_err(move |error| {
            context.report("response", Err(error.clone()));
            Failure(error.to_string())
        });
        self.rest_of_body.replace(Some(reported.boxed_local()));
    }

    pub fn take_rest_of_body(&self) -> Option<BodyStream> {
        self.rest_of_body.take()
    }

    pub async fn read<R: Read>(&self, read: R) -> Result<R::Rows> {
        self.database.read(read).await
    }

    pub fn today(&self) -> Date {
        self.now.date()
    }

    pub fn random<const N: usize>(&self) -> Result<[u8; N]> {
        let mut bytes = [0; N];
        self.platform.fill_random(&mut bytes).map_err(Error::internal)?;
        Ok(bytes)
    }

    /// Runs the work after the response. A failure is logged under `task`.
    pub fn defer(&self, task: &'static str, work: impl Future<Output = Result<()>> + 'static) {
        let context = self.clone();
        self.deferred.borrow_mut().push(async move { context.report(task, work.await) }.boxed_local());
    }

    /// What was deferred, with whatever that defers in turn.
    pub fn take_deferred(&self) -> Option<LocalBoxFuture<'static, ()>> {
        let tasks = self.deferred.take();
        let context = self.clone();
        (!tasks.is_empty()).then(|| {
            async move {
                futures_util::future::join_all(tasks).await;
                if let Some(more) = context.take_deferred() {
                    more.await;
                }
            }
            .boxed_local()
        })
    }

    /// Logs the failure of work that no caller waits for.
    pub fn report(&self, task: &str, outcome: Result<()>) {
        if let Err(error) = outcome {
            let cause = error.hidden_cause().map_or_else(|| error.to_string(), str::to_owned);
            let line =
                json!({ "level": "error", "request_id": *self.request_id, "task": task, "cause": cause });
            self.platform.log(&line.to_string());
        }
    }
}

/// Runs an attempt, from its first read, again for as long as it loses races.
pub async fn retry_races<T>(mut attempt: impl AsyncFnMut() -> Result<T>) -> Result<T> {
    for _ in 1..MAX_ROUNDS {
        match attempt().await {
            Err(Error::Raced) => {}
            outcome => return outcome,
        }
    }
    attempt().await
}
