//! Everything that Roster needs from outside itself. Cloudflare provides it in production, and the
//! test suite provides it over SQLite.

#[cfg(target_arch = "wasm32")]
pub mod cloudflare;

use futures_util::future::LocalBoxFuture;

use futures_util::stream::LocalBoxStream;

pub const MAX_BODY_BYTES: usize = 1024 * 1024;
/// A spreadsheet of 5 MiB, and the form around it.
const MAX_IMPORT_BYTES: usize = 5 * MAX_BODY_BYTES + 64 * 1024;

/// How much of a request's body is read.
pub fn max_body_bytes(path: &str) -> usize {
    if path.trim_end_matches('/').ends_with("/imports") { MAX_IMPORT_BYTES } else { MAX_BODY_BYTES }
}

/// One value serves one request or cron run.
pub trait Platform {
    /// Milliseconds since 1970.
    fn now(&self) -> i64;

    /// Between two attempts. A platform without a timer does not wait.
    fn sleep(&self, _milliseconds: u32) -> LocalBoxFuture<'_, ()> {
        Box::pin(async {})
    }

    fn fill_random(&self, bytes: &mut [u8]) -> Result<(), Failure>;

    /// Text in one of the web's encodings, if it is valid. Their tables would be a twentieth of the bundle.
    fn decode(&self, _encoding: &str, _bytes: &[u8]) -> Option<String> {
        None
    }

    /// A variable or secret.
    fn setting(&self, name: &str) -> Option<String>;

    fn has_binding(&self, name: &str) -> bool;

    fn log(&self, line: &str);

    /// One round trip and one transaction. Answers each statement's rows as a JSON array of objects.
    /// A row with a column named `json` is that column's text instead, unquoted.
    fn batch(&self, statements: Vec<Statement>) -> Pending<'_, Vec<String>>;

    /// Batches go to the primary database. After this call only the next one must: later ones may go to a
    /// replica that has caught up with it.
    fn allow_replicas(&self);

    fn cache_get<'a>(&'a self, key: &'a str) -> Pending<'a, Option<String>>;

    fn cache_put<'a>(&'a self, key: &'a str, value: &'a str, seconds: u32) -> Pending<'a, ()>;

    /// Counts one use, and answers whether it is within the limit.
    fn within_limit<'a>(&'a self, limit: RateLimit, key: &'a str) -> Pending<'a, bool>;

    fn send_mail<'a>(&'a self, mail: &'a Mail) -> Pending<'a, ()>;

    /// Follows no redirect. Fails when no answer has come within the timeout.
    fn post<'a>(&'a self, request: &'a Post) -> Pending<'a, PostAnswer>;

    /// As [`Self::post`]. Also fails when the body breaks off or is longer than [`Get::MAX_BYTES`].
    fn get<'a>(&'a self, _request: &'a Get) -> Pending<'a, GetAnswer> {
        lacks("fetch")
    }

    /// As [`Self::get`], for a POST whose whole answer is needed.
    fn submit<'a>(&'a self, _request: &'a Post) -> Pending<'a, GetAnswer> {
        lacks("fetch")
    }

    /// RSA, of 2048 bits.
    fn make_signing_key(&self) -> Pending<'_, SigningKey> {
        lacks("make keys")
    }

    /// RS256, with a key in PKCS #8.
    fn sign<'a>(&'a self, _private_key: &'a [u8], _message: &'a [u8]) -> Pending<'a, Vec<u8>> {
        lacks("sign")
    }

    /// `public_key` is a JWK. Fails when it is no key for the algorithm.
    fn verify<'a>(
        &'a self,
        _algorithm: Algorithm,
        _public_key: &'a str,
        _message: &'a [u8],
        _signature: &'a [u8],
    ) -> Pending<'a, bool> {
        lacks("verify")
    }
}

fn lacks<T>(ability: &'static str) -> Pending<'static, T> {
    Box::pin(async move { Err(Failure(format!("this platform cannot {ability}"))) })
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Algorithm {
    Rs256,
    Es256,
}

/// No `Debug`.
pub struct SigningKey {
    /// PKCS #8.
    pub private_key: Vec<u8>,
    /// These two are in base64url, as in a JWK.
    pub modulus: String,
    pub exponent: String,
}

pub type BodyStream = LocalBoxStream<'static, Result<Vec<u8>, Failure>>;

pub type Pending<'a, T> = LocalBoxFuture<'a, Result<T, Failure>>;

/// The platform's own words for what went wrong, after its code and a colon if it gave one. For logs and admins.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{0}")]
pub struct Failure(pub String);

pub mod binding {
    pub const DATABASE: &str = "DB";
    pub const STATUS_CACHE: &str = "STATUS_CACHE";
    pub const EMAIL: &str = "EMAIL";
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum RateLimit {
    Anonymous,
    FailedCredential,
    SignIn,
}

impl RateLimit {
    pub const ALL: [Self; 3] = [Self::Anonymous, Self::FailedCredential, Self::SignIn];

    pub fn binding(self) -> &'static str {
        match self {
            Self::Anonymous => "ANONYMOUS_LIMIT",
            Self::FailedCredential => "FAILED_CREDENTIAL_LIMIT",
            Self::SignIn => "SIGN_IN_LIMIT",
        }
    }
}

/// No `Debug`: the values include password hashes.
#[derive(Clone)]
pub struct Statement {
    pub sql: String,
    pub values: Vec<Value>,
}

/// D1 binds every number as a double.
#[derive(Clone, PartialEq)]
pub enum Value {
    Null,
    Number(f64),
    Text(String),
}

/// A request's body, read up to [`max_body_bytes`].
pub enum Body {
    Whole(Vec<u8>),
    TooLarge,
    /// The sender went away before its end.
    Broken,
}

/// No `Debug`: the text holds links that set passwords.
#[derive(Clone)]
pub struct Mail {
    pub from: String,
    pub to: String,
    pub subject: String,
    pub text: String,
    pub html: String,
}

/// No `Debug`: the headers hold a hook's token.
#[derive(Clone)]
pub struct Post {
    pub url: String,
    pub headers: Vec<(String, String)>,
    pub body: String,
    pub timeout_ms: u32,
}

#[derive(Clone, Debug)]
pub struct PostAnswer {
    pub status: u16,
    /// At most the first [`PostAnswer::KEPT_BYTES`].
    pub body: Vec<u8>,
}

impl PostAnswer {
    pub const KEPT_BYTES: usize = 2048;
}

/// No `Debug`: the headers hold a token.
#[derive(Clone)]
pub struct Get {
    pub url: String,
    pub headers: Vec<(String, String)>,
    pub timeout_ms: u32,
}

impl Get {
    pub const MAX_BYTES: usize = 2 * 1024 * 1024;
}

pub type GetAnswer = http::Response<Vec<u8>>;
