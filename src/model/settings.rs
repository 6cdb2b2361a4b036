//! The Worker's variables and secrets, checked.

use super::email;
use super::error::{Error, Result};
use super::secret::{Secret, Vault};

const MIN_ROOT_TOKEN_CHARACTERS: usize = 20;
const MIN_SECRET_KEY_CHARACTERS: usize = 32;

#[derive(Debug)]
pub struct Settings {
    pub root_token: Option<Secret>,
    secret_key: Option<Secret>,
    previous_secret_key: Option<Secret>,
    /// Without a trailing slash.
    pub public_url: Option<String>,
    pub anonymous_reads: bool,
    pub dormant_days: i64,
    pub gravatar: bool,
    pub mail_from: Option<String>,
    pub allow_local_hooks: bool,
    pub read_replicas: bool,
    pub require_two_factor: bool,
}

impl Settings {
    pub fn read(variable: impl Fn(&str) -> Option<String>) -> Result<Self> {
        let source = Source(&variable);
        let flag = |name| source.parse(name, "true or false", parse_flag);
        Ok(Self {
            root_token: source.secret("ROOT_TOKEN", MIN_ROOT_TOKEN_CHARACTERS)?,
            secret_key: source.secret("SECRET_KEY", MIN_SECRET_KEY_CHARACTERS)?,
            previous_secret_key: source.secret("SECRET_KEY_PREVIOUS", MIN_SECRET_KEY_CHARACTERS)?,
            public_url: source.parse(
                "PUBLIC_URL",
                "an origin such as https://roster.example.com",
                parse_origin,
            )?,
            anonymous_reads: flag("ANONYMOUS_READS")?.unwrap_or(true),
            dormant_days: source
                .parse("DORMANT_DAYS", "a number of days from 1 to 36500", |text| {
                    text.parse().ok().filter(|days| (1..=36_500).contains(days))
                })?
                .unwrap_or(180),
            gravatar: flag("GRAVATAR")?.unwrap_or(true),
            mail_from: source
                .parse("MAIL_FROM", "an address such as roster@example.com", |text| email::read(text).ok())?,
            allow_local_hooks: flag("ALLOW_LOCAL_HOOKS")?.unwrap_or(false),
            read_replicas: flag("READ_REPLICAS")?.unwrap_or(false),
            require_two_factor: flag("REQUIRE_TWO_FACTOR")?.unwrap_or(false),
        })
    }

    /// A digest of one of root's secrets that is another once `ROOT_TOKEN` is.
    pub fn root_key(&self, secret: &Secret) -> String {
        let token = self.root_token.as_ref().map_or("", Secret::reveal);
        Secret::new(format!("{}\n{token}", secret.reveal())).digest()
    }

    /// `None` without `SECRET_KEY_PREVIOUS`, and else whether `SECRET_KEY` has been given a new value yet.
    pub fn is_key_changed(&self) -> Option<bool> {
        Some(!self.previous_secret_key.as_ref()?.matches(self.secret_key.as_ref()?))
    }

    pub fn vault(&self) -> Result<Vault> {
        self.secret_key.as_ref().map(|key| Vault::new(key, self.previous_secret_key.as_ref())).ok_or_else(
            || {
                Error::Misconfigured(format!(
                    "SECRET_KEY is not set. {}",
                    cure("SECRET_KEY", MIN_SECRET_KEY_CHARACTERS)
                ))
            },
        )
    }
}

struct Source<'a>(&'a dyn Fn(&str) -> Option<String>);

impl Source<'_> {
    /// An empty value counts as none.
    fn text(&self, name: &str) -> Option<String> {
        (self.0)(name).map(|text| text.trim().to_owned()).filter(|text| !text.is_empty())
    }

    fn parse<T>(&self, name: &str, expected: &str, parse: fn(&str) -> Option<T>) -> Result<Option<T>> {
        let wrong = || Error::Misconfigured(format!("{name} is wrong. Set it to {expected}, or remove it"));
        self.text(name).map(|text| parse(&text).ok_or_else(wrong)).transpose()
    }

    fn secret(&self, name: &str, min_characters: usize) -> Result<Option<Secret>> {
        match self.text(name) {
            Some(text) if text.chars().count() < min_characters => {
                Err(Error::Misconfigured(format!("{name} is too short. {}", cure(name, min_characters))))
            }
            text => Ok(text.map(Secret::new)),
        }
    }
}

fn cure(name: &str, min_characters: usize) -> String {
    format!("Give it at least {min_characters} random characters with: npx wrangler secret put {name}")
}

/// The words that GitLab takes for true and false.
pub fn parse_flag(text: &str) -> Option<bool> {
    match text.trim().to_ascii_lowercase().as_str() {
        "1" | "t" | "true" | "y" | "yes" | "on" => Some(true),
        "0" | "f" | "false" | "n" | "no" | "off" => Some(false),
        _ => None,
    }
}

fn parse_origin(text: &str) -> Option<String> {
    let url = url::Url::parse(text).ok().filter(|url| matches!(url.scheme(), "http" | "https"))?;
    let origin = url.origin().ascii_serialization();
    (url.as_str().trim_end_matches('/') == origin).then_some(origin)
}
