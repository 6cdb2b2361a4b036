//! One request to a source's GitLab, and what its answer means.

use serde_json::Value;
use url::Url;

use crate::directory::SourceRights;
use crate::model::hook_url;
use crate::model::secret::{Secret, purpose};
use crate::model::time::{HOUR, MINUTE, SECOND, Timestamp};
use crate::model::upstream::Resource;
use crate::platform::{Failure, Get, GetAnswer};
use crate::store::imports::pulls::Request;

const TIMEOUT_MS: u32 = 10_000;
const MAX_QUERY_BYTES: usize = 4000;

pub enum Answer {
    Found {
        body: Value,
        next_query: Option<String>,
        date: Option<Timestamp>,
    },
    NotFound,
    /// For so many milliseconds.
    Wait(i64),
    /// Worth another try.
    Trouble(String),
    Refused(String),
}

pub struct Upstream<'a> {
    source: &'a SourceRights,
    url: &'a str,
    token: Secret,
}

impl<'a> Upstream<'a> {
    pub fn of(source: &'a SourceRights) -> Result<Self, String> {
        let settings = &source.context.settings;
        let (Some(url), Some(sealed)) = (&source.settings.upstream_url, &source.settings.upstream_token)
        else {
            return Err(
                "The source has no upstream_token. A new upstream_url drops it, so send it again".into()
            );
        };
        // The setting may have been on when the address was saved.
        hook_url::check(url, settings.allow_local_hooks)
            .map_err(|problem| format!("upstream_url {problem}"))?;
        let token = settings.vault().and_then(|vault| vault.open(sealed, purpose::UPSTREAM_TOKEN));
        Ok(Self { source, url, token: token.map_err(|error| error.to_string())? })
    }

    pub async fn ask(&self, request: &Request) -> Answer {
        let (path, first_query) = place(request);
        let query = request.query.as_deref().unwrap_or(first_query);
        let headers = [
            ("PRIVATE-TOKEN", self.token.reveal()),
            ("Accept", "application/json"),
            ("User-Agent", "Roster"),
        ];
        let get = Get {
            url: format!("{}/api/v4{path}{}{query}", self.url, if query.is_empty() { "" } else { "?" }),
            headers: headers.map(|(name, value)| (name.to_owned(), value.to_owned())).into(),
            timeout_ms: TIMEOUT_MS,
        };
        let said = |what: &str| {
            let what: String = what
                .replace(self.token.reveal(), "*****")
                .chars()
                .filter(|it| !it.is_control())
                .take(300)
                .collect();
            format!("GET /api/v4{path} at the GitLab {what}")
        };
        let answer = match self.source.context.platform.get(&get).await {
            Ok(answer) => answer,
            Err(Failure(cause)) => return Answer::Trouble(said(&format!("failed: {cause}"))),
        };
        let (status, body) = (answer.status().as_u16(), serde_json::from_slice::<Value>(answer.body()).ok());
        let date = header(&answer, "date").and_then(Timestamp::parse_header);
        match (status, body) {
            (200, Some(body)) => Answer::Found { body, next_query: next_query(&answer, query), date },
            (200, None) => Answer::Trouble(said("did not answer with JSON. Is upstream_url a GitLab's?")),
            // A proxy's own 404 says nothing of the record.
            (404, Some(Value::Object(_))) => Answer::NotFound,
            (429, _) => Answer::Wait(wait(&answer, date.unwrap_or(self.source.context.now))),
            (300..400, _) => Answer::Refused(said(&format!(
                "answered {status}. Redirects are not followed, so set upstream_url to where it leads"
            ))),
            (_, body) => {
                let words = ["error_description", "message", "error"]
                    .iter()
                    .find_map(|it| body.as_ref()?.get(it)?.as_str());
                let problem = said(&format!(
                    "answered {status}{}",
                    words.map(|it| format!(": {it}")).unwrap_or_default()
                ));
                if status >= 500 || status == 408 {
                    Answer::Trouble(problem)
                } else {
                    Answer::Refused(problem)
                }
            }
        }
    }
}

/// The path, and the query of the first page. A GitLab that has no keyset paging of users ignores that it is asked for.
pub fn place(Request { resource, user_ref, r#ref, .. }: &Request) -> (String, &'static str) {
    match resource {
        Resource::Token => ("/user".into(), ""),
        Resource::Users => (
            "/users".into(),
            "pagination=keyset&order_by=id&sort=asc&per_page=100&exclude_internal=true&without_project_bots=true",
        ),
        Resource::Keys => (format!("/users/{user_ref}/keys"), "per_page=100"),
        Resource::Groups => ("/groups".into(), "all_available=true&order_by=id&sort=asc&per_page=100"),
        Resource::Members => (format!("/groups/{ref}/members"), "per_page=100"),
        Resource::User => (format!("/users/{user_ref}"), ""),
        Resource::Key => (format!("/users/{user_ref}/keys/{ref}"), ""),
        Resource::Member => (format!("/groups/{ref}/members/{user_ref}"), ""),
    }
}

fn header<'a>(answer: &'a GetAnswer, name: &str) -> Option<&'a str> {
    Some(answer.headers().get(name)?.to_str().ok()?.trim()).filter(|it| !it.is_empty())
}

/// Only the query is taken from `Link`, so the token goes to no other place, whatever that names.
fn next_query(answer: &GetAnswer, query: &str) -> Option<String> {
    let is_next = |(_, attributes): &(&str, &str)| attributes.replace(['"', ' '], "").contains("rel=next");
    let link = header(answer, "link")
        .and_then(|all| all.split('<').filter_map(|it| it.split_once('>')).find(is_next));
    let linked = link.and_then(|(url, _)| {
        Some(Url::parse("https://link.invalid").ok()?.join(url).ok()?.query()?.to_owned())
    });
    let numbered = || {
        let page = header(answer, "x-next-page")?;
        let kept = form_urlencoded::parse(query.as_bytes()).filter(|(name, _)| name != "page");
        Some(
            form_urlencoded::Serializer::new(String::new())
                .extend_pairs(kept)
                .append_pair("page", page)
                .finish(),
        )
    };
    // A next page that cannot be asked for must not pass for the end, so it is taken as this page again.
    linked
        .or_else(numbered)
        .map(|next| if next.len() > MAX_QUERY_BYTES { query.to_owned() } else { next })
        .or(link.map(|_| query.to_owned()))
}

fn wait(answer: &GetAnswer, now: Timestamp) -> i64 {
    let seconds = |name| Some(header(answer, name)?.parse::<i64>().ok()?.saturating_mul(SECOND));
    let until = || {
        header(answer, "retry-after")
            .and_then(Timestamp::parse_header)
            .map(|it| it.0)
            .or_else(|| seconds("ratelimit-reset"))
    };
    seconds("retry-after")
        .or_else(|| Some(until()?.saturating_sub(now.0)))
        .unwrap_or(MINUTE)
        .clamp(SECOND, HOUR)
}
