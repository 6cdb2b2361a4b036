//! The platform in process: SQLite, and a clock, cache, mailer and hook receiver that a test can set or break.

use std::cell::{Cell, RefCell};
use std::collections::{BTreeSet, HashMap};
use std::rc::Rc;
use std::task::{Poll, Waker};

use futures_executor::block_on;
use futures_util::future::{LocalBoxFuture, join_all, poll_fn, ready};
use futures_util::{FutureExt, TryStreamExt};
use roster::platform::{
    Algorithm, Body, Failure, Get, GetAnswer, Mail, Pending, Platform, Post, PostAnswer, RateLimit,
    SigningKey, Statement, max_body_bytes,
};
use rusqlite::StatementStatus;
use serde_json::{Value, json};

use super::database::{Contents, Database};
use super::provider::Hosts;
use super::{Answer, crypto};

/// An odd port, so that a link which drops it shows.
pub const ORIGIN: &str = "http://roster.test:8123";
pub const ROOT_TOKEN: &str = "root-token-for-the-test-suite";

pub const SECOND: i64 = 1000;
pub const MINUTE: i64 = 60 * SECOND;
pub const HOUR: i64 = 60 * MINUTE;
pub const DAY: i64 = 24 * HOUR;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum CacheHealth {
    Sound,
    /// Reads and writes throw.
    Failing,
    /// Writes throw.
    Throttled,
    /// Writes succeed and do not show.
    Stale,
}

/// Fails one round trip: the one that comes after this many more.
#[derive(Clone, Copy, Debug)]
pub enum Fault {
    Before(usize),
    /// The batch commits, and its answer is lost.
    After(usize),
}

/// D1's words for a failure that is not worth a retry, and for one that is.
pub const TIMEOUT: &str =
    "D1_ERROR: D1 DB storage operation exceeded timeout which caused object to be reset.";
pub const RESET: &str = "D1_ERROR: Network connection lost.";

type Receiver = Box<dyn Fn(&Post) -> Result<PostAnswer, Failure>>;

type Upstream = Box<dyn Fn(&Get) -> Result<GetAnswer, Failure>>;

pub struct Stage {
    pub database: Database,
    /// Stands still until moved, as it does in production between two I/O calls.
    pub now: Cell<i64>,
    pub settings: RefCell<HashMap<String, String>>,
    pub missing_bindings: RefCell<Vec<&'static str>>,
    pub fault: Cell<Option<Fault>>,
    pub fault_message: Cell<&'static str>,
    /// So many round trips fail in the same way after the first.
    pub fault_repeats: Cell<usize>,
    /// Runs once, between a fault and the retry.
    pub meanwhile: RefCell<Option<String>>,
    /// The waits that the Worker asked for, in milliseconds.
    pub waits: RefCell<Vec<u32>>,
    pub limiter_is_down: Cell<bool>,
    pub cache_health: Cell<CacheHealth>,
    pub mailer_error: Cell<Option<&'static str>>,
    pub receiver: RefCell<Receiver>,
    pub upstream: RefCell<Upstream>,
    pub providers: Hosts,
    /// How long the receiver at a URL takes. Only a [`Flight`](super::flight::Flight) can wait for it.
    pub receiver_delays: RefCell<HashMap<String, i64>>,
    /// Drops the work that follows a response, as a Worker does that is killed there.
    pub dies_after_response: Cell<bool>,
    pub posts: RefCell<Vec<Post>>,
    pub log: RefCell<Vec<String>>,
    /// How many round trips a read replica could have answered.
    pub replica_trips: Cell<usize>,
    /// Of all requests and cron runs, with the work that follows a response.
    pub all_round_trips: Cell<usize>,
    /// Filled only while it is `Some`.
    pub statements: RefCell<Option<Vec<Statement>>>,
    pub(super) saved: RefCell<Contents>,
    cache: RefCell<HashMap<String, (String, i64)>>,
    mail: RefCell<Vec<Mail>>,
    sleepers: RefCell<Vec<Waker>>,
    limits_used: RefCell<HashMap<(RateLimit, String, i64), u32>>,
}

impl Stage {
    pub fn new() -> Rc<Self> {
        let database = Database::empty();
        Database::migrations().iter().for_each(|(_, sql)| database.0.execute_batch(sql).unwrap());
        Self::on(database)
    }

    pub fn on(database: Database) -> Rc<Self> {
        let settings = [
            ("ROOT_TOKEN", ROOT_TOKEN),
            ("SECRET_KEY", "a-secret-key-for-the-test-suite-alone"),
            ("MAIL_FROM", "roster@example.com"),
            ("ALLOW_LOCAL_HOOKS", "true"),
        ];
        Rc::new(Self {
            now: Cell::new(database.query("SELECT created_at FROM users")[0]["created_at"].as_i64().unwrap()),
            database,
            settings: RefCell::new(settings.map(|(name, value)| (name.to_owned(), value.to_owned())).into()),
            missing_bindings: RefCell::default(),
            fault: Cell::default(),
            fault_message: Cell::new(TIMEOUT),
            fault_repeats: Cell::default(),
            meanwhile: RefCell::default(),
            waits: RefCell::default(),
            limiter_is_down: Cell::default(),
            cache_health: Cell::new(CacheHealth::Sound),
            mailer_error: Cell::default(),
            receiver: RefCell::new(Box::new(|_| Ok(PostAnswer { status: 200, body: Vec::new() }))),
            upstream: RefCell::new(Box::new(|_| Err(Failure("nothing answers there".into())))),
            providers: Hosts::default(),
            receiver_delays: RefCell::default(),
            dies_after_response: Cell::default(),
            posts: RefCell::default(),
            log: RefCell::default(),
            replica_trips: Cell::default(),
            all_round_trips: Cell::default(),
            statements: RefCell::default(),
            saved: RefCell::default(),
            cache: RefCell::default(),
            mail: RefCell::default(),
            sleepers: RefCell::default(),
            limits_used: RefCell::default(),
        })
    }

    pub fn advance(&self, milliseconds: i64) {
        self.now.set(self.now.get() + milliseconds);
        self.sleepers.take().into_iter().for_each(Waker::wake);
    }

    async fn sleep_until(&self, instant: i64) {
        poll_fn(|context| {
            if self.now.get() >= instant {
                return Poll::Ready(());
            }
            self.sleepers.borrow_mut().push(context.waker().clone());
            Poll::Pending
        })
        .await;
    }

    /// The date this many days from now.
    pub fn date_in(&self, days: i64) -> String {
        chrono::DateTime::from_timestamp_millis(self.now.get() + days * DAY).unwrap().date_naive().to_string()
    }

    /// Empty text unsets it.
    pub fn set(&self, setting: &str, value: &str) {
        self.settings.borrow_mut().insert(setting.to_owned(), value.to_owned());
    }

    pub fn sent_mail(&self) -> Vec<Value> {
        let show = |it: &Mail| json!({ "to": it.to, "from": it.from, "subject": it.subject, "text": it.text, "html": it.html });
        self.mail.borrow().iter().map(show).collect()
    }

    /// With the steps of SQLite's virtual machine that the work takes, which do not depend on the computer.
    pub fn count_steps<T>(&self, work: impl FnOnce() -> T) -> (T, i32) {
        self.database.0.flush_prepared_statement_cache();
        self.statements.replace(Some(Vec::new()));
        let outcome = work();
        let texts: BTreeSet<String> = self.statements.take().unwrap().into_iter().map(|it| it.sql).collect();
        let of_one =
            |sql: &String| self.database.0.prepare_cached(sql).unwrap().get_status(StatementStatus::VmStep);
        (outcome, texts.iter().map(of_one).sum())
    }

    pub fn run_cron(self: &Rc<Self>) {
        block_on(self.cron_run());
    }

    pub(super) fn cron_run(self: &Rc<Self>) -> impl Future<Output = ()> + use<> {
        roster::run_schedule(self.invocation())
    }

    pub fn serve_together(self: &Rc<Self>, requests: Vec<http::Request<Vec<u8>>>) -> Vec<Answer> {
        block_on(join_all(requests.into_iter().map(|request| self.serve(request))))
    }

    pub(super) async fn serve(self: &Rc<Self>, request: http::Request<Vec<u8>>) -> Answer {
        let limit = max_body_bytes(request.uri().path());
        let request = request.map(|body| if body.len() > limit { Body::TooLarge } else { Body::Whole(body) });
        let invocation = self.invocation();
        let served = roster::serve(invocation.clone(), request).await;
        let round_trips = invocation.round_trips.get();
        if let Some(work) = served.afterwards.filter(|_| !self.dies_after_response.get()) {
            work.await;
        }
        let (parts, mut body) = served.response.into_parts();
        if let Some(rest) = served.rest_of_body {
            body.extend(rest.try_concat().await.unwrap());
        }
        Answer { status: parts.status.as_u16(), headers: parts.headers, body, round_trips }
    }

    fn invocation(self: &Rc<Self>) -> Rc<Invocation> {
        Rc::new(Invocation { stage: self.clone(), round_trips: Cell::new(0), session_start: Cell::new(None) })
    }

    fn batch(&self, statements: Vec<Statement>) -> Result<Vec<String>, Failure> {
        self.all_round_trips.set(self.all_round_trips.get() + 1);
        let (lost, fault) = (Err(Failure(self.fault_message.get().into())), self.fault.take());
        if matches!(fault, Some(Fault::Before(0) | Fault::After(0))) && self.fault_repeats.get() > 0 {
            self.fault_repeats.update(|repeats| repeats - 1);
            self.fault.set(fault);
        }
        let answer = match fault {
            Some(Fault::Before(0)) => lost,
            Some(Fault::After(0)) => self.database.batch(&statements).and(lost),
            later => {
                self.fault.set(later.map(|fault| match fault {
                    Fault::Before(trips) => Fault::Before(trips - 1),
                    Fault::After(trips) => Fault::After(trips - 1),
                }));
                self.database.batch(&statements)
            }
        };
        if let Some(seen) = &mut *self.statements.borrow_mut() {
            seen.extend(statements);
        }
        answer
    }
}

struct Invocation {
    stage: Rc<Stage>,
    round_trips: Cell<usize>,
    /// The number of round trips when replicas were allowed.
    session_start: Cell<Option<usize>>,
}

/// Lets the other requests in flight take a step.
async fn give_way() {
    let mut waited = false;
    poll_fn(|context| {
        context.waker().wake_by_ref();
        if std::mem::replace(&mut waited, true) { Poll::Ready(()) } else { Poll::Pending }
    })
    .await;
}

fn fail_if(fails: bool, message: &str) -> Result<(), Failure> {
    if fails { Err(Failure(message.into())) } else { Ok(()) }
}

impl Platform for Invocation {
    fn decode(&self, encoding: &str, bytes: &[u8]) -> Option<String> {
        let encoding = encoding_rs::Encoding::for_label(encoding.as_bytes())?;
        encoding.decode_without_bom_handling_and_without_replacement(bytes).map(Into::into)
    }
    fn now(&self) -> i64 {
        self.stage.now.get()
    }

    fn sleep(&self, milliseconds: u32) -> LocalBoxFuture<'_, ()> {
        self.stage.waits.borrow_mut().push(milliseconds);
        self.stage.meanwhile.take().inspect(|sql| self.stage.database.0.execute_batch(sql).unwrap());
        give_way().boxed_local()
    }

    fn fill_random(&self, bytes: &mut [u8]) -> Result<(), Failure> {
        getrandom::fill(bytes).map_err(|error| Failure(error.to_string()))
    }

    fn setting(&self, name: &str) -> Option<String> {
        self.stage.settings.borrow().get(name).cloned()
    }

    fn has_binding(&self, name: &str) -> bool {
        !self.stage.missing_bindings.borrow().contains(&name)
    }

    fn log(&self, line: &str) {
        // The test runner shows it when a test fails.
        if line.contains("\"cause\"") {
            println!("{line}");
        }
        self.stage.log.borrow_mut().push(line.to_owned());
    }

    fn batch(&self, statements: Vec<Statement>) -> Pending<'_, Vec<String>> {
        if self.session_start.get().is_some_and(|start| start < self.round_trips.get()) {
            self.stage.replica_trips.update(|trips| trips + 1);
        }
        self.round_trips.set(self.round_trips.get() + 1);
        give_way().map(|()| self.stage.batch(statements)).boxed_local()
    }

    fn allow_replicas(&self) {
        self.session_start.set(Some(self.round_trips.get()));
    }

    fn cache_get<'a>(&'a self, key: &'a str) -> Pending<'a, Option<String>> {
        let entry = self
            .stage
            .cache
            .borrow()
            .get(key)
            .filter(|(_, expiry)| *expiry > self.now())
            .map(|(value, _)| value.clone());
        ready(
            fail_if(self.stage.cache_health.get() == CacheHealth::Failing, "KV GET failed: 500")
                .map(|()| entry),
        )
        .boxed_local()
    }

    fn cache_put<'a>(&'a self, key: &'a str, value: &'a str, seconds: u32) -> Pending<'a, ()> {
        assert!(seconds >= 60 && key.len() <= 512, "KV refuses this");
        let health = self.stage.cache_health.get();
        if health == CacheHealth::Sound {
            let expiry = self.now() + i64::from(seconds) * SECOND;
            self.stage.cache.borrow_mut().insert(key.to_owned(), (value.to_owned(), expiry));
        }
        ready(fail_if(matches!(health, CacheHealth::Failing | CacheHealth::Throttled), "KV PUT failed: 429"))
            .boxed_local()
    }

    fn within_limit<'a>(&'a self, limit: RateLimit, key: &'a str) -> Pending<'a, bool> {
        let mut used = self.stage.limits_used.borrow_mut();
        let uses = used.entry((limit, key.to_owned(), self.now() / MINUTE)).or_default();
        *uses += 1;
        let is_within = *uses <= configured_limit(limit);
        ready(fail_if(self.stage.limiter_is_down.get(), "not a rate limiter").map(|()| is_within))
            .boxed_local()
    }

    fn send_mail<'a>(&'a self, mail: &'a Mail) -> Pending<'a, ()> {
        let send = |()| {
            let error = self.stage.mailer_error.get();
            fail_if(error.is_some(), error.unwrap_or_default())
                .map(|()| self.stage.mail.borrow_mut().push(mail.clone()))
        };
        give_way().map(send).boxed_local()
    }

    fn get<'a>(&'a self, request: &'a Get) -> Pending<'a, GetAnswer> {
        let answer = |()| match self.stage.providers.answer(&request.url, &request.headers, "") {
            Some(answer) => Ok(answer),
            None => (self.stage.upstream.borrow())(request),
        };
        give_way().map(answer).boxed_local()
    }

    fn submit<'a>(&'a self, request: &'a Post) -> Pending<'a, GetAnswer> {
        let answer = |()| self.stage.providers.answer(&request.url, &request.headers, &request.body);
        give_way()
            .map(answer)
            .map(|it| it.ok_or_else(|| Failure("nothing answers there".into())))
            .boxed_local()
    }

    fn make_signing_key(&self) -> Pending<'_, SigningKey> {
        give_way().map(|()| Ok(crypto::make_key())).boxed_local()
    }

    fn sign<'a>(&'a self, private_key: &'a [u8], message: &'a [u8]) -> Pending<'a, Vec<u8>> {
        give_way().map(|()| Ok(crypto::sign(private_key, message))).boxed_local()
    }

    fn verify<'a>(
        &'a self,
        algorithm: Algorithm,
        key: &'a str,
        message: &'a [u8],
        signature: &'a [u8],
    ) -> Pending<'a, bool> {
        ready(Ok(crypto::verify(algorithm, &serde_json::from_str(key).unwrap(), message, signature)))
            .boxed_local()
    }

    fn post<'a>(&'a self, request: &'a Post) -> Pending<'a, PostAnswer> {
        self.stage.posts.borrow_mut().push(request.clone());
        let delay = self.stage.receiver_delays.borrow().get(&request.url).copied().unwrap_or(0);
        let (started, timeout) = (self.now(), i64::from(request.timeout_ms));
        async move {
            give_way().await;
            self.stage.sleep_until(started + delay.min(timeout)).await;
            fail_if(delay > timeout, "The operation was aborted due to timeout")?;
            (self.stage.receiver.borrow())(request)
        }
        .boxed_local()
    }
}

/// The figure that `wrangler.toml` gives the binding.
fn configured_limit(limit: RateLimit) -> u32 {
    let (_, section) =
        include_str!("../../../wrangler.toml").split_once(&format!("\"{}\"", limit.binding())).unwrap();
    section.split_once("limit = ").unwrap().1.split(',').next().unwrap().parse().unwrap()
}
