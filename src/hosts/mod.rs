//! Front door: what hosts ask, under `/-/host`, with their host group's secret.

use std::collections::BTreeMap;
use std::fmt::Write;

use http::Method;

use crate::context::Context;
use crate::directory::hosts::access::{self, Claim};
use crate::directory::hosts::polls::{self, Poll, UnixAccount};
use crate::http::links::{HOST_DOOR, HOST_SCRIPT};
use crate::http::response::{self, WithHeader};
use crate::http::{Request, Response, gitlab_errors, limits};
use crate::model::error::{Error, Result};
use crate::model::secret::Secret;
use crate::model::settings::parse_flag;
use crate::model::time::{Date, Timestamp};

const TEXT: &str = "text/plain; charset=utf-8";

pub async fn serve(context: &Context, request: &Request) -> Response {
    if request.method != Method::GET {
        return gitlab_errors::respond(&Error::Protocol(405, "405 Not Allowed".into()))
            .with_header("allow", "GET, HEAD");
    }
    match answer(context, request).await {
        Ok(response) => response,
        Err(error) if error.status() == 401 => {
            gitlab_errors::respond(&limits::failed_credential(context, error).await)
        }
        Err(error) => gitlab_errors::respond(&error),
    }
}

async fn answer(context: &Context, request: &Request) -> Result<Response> {
    let secret = || request.bearer_token().map(Secret::new).ok_or_else(Error::unauthorized);
    // Bytes that are not UTF-8 are replaced rather than refused, so that no host's name can fail its poll.
    let query: BTreeMap<_, _> = form_urlencoded::parse(request.query().as_bytes()).collect();
    let sent = |name: &str| query.get(name).map(|value| &**value);
    let place = request.path.strip_prefix(HOST_DOOR).unwrap_or_default();

    if let Some(name) = place.strip_prefix("/keys/") {
        let name = Request::decode_segment(name).unwrap_or_default();
        let keys = access::keys(
            context,
            &secret()?,
            Claim { name: &name, uid: sent("uid"), lasting_id: sent("id") },
        )
        .await?;
        Ok(response::with_body(
            200,
            TEXT,
            keys.iter().map(|key| format!("{key} {name}\n")).collect::<String>(),
        ))
    } else if place == "/accounts" {
        // A proxy that compresses makes the tag a weak one.
        let tags = request.header("if-none-match").unwrap_or_default().split(',');
        let known_digests = tags.map(|tag| tag.trim().trim_start_matches("W/").trim_matches('"')).collect();
        let with_keys = sent("keys").and_then(parse_flag) == Some(true);
        let poll = Poll { host: sent("host"), problem: sent("problem"), with_keys, known_digests };
        let answer = polls::poll(context, &secret()?, poll, write_list).await?;
        let response =
            answer.list.map_or_else(|| response::empty(304), |list| response::with_body(200, TEXT, list));
        Ok(response.with_header("etag", &format!("\"{}\"", answer.digest)))
    } else if request.path == HOST_SCRIPT {
        Ok(response::with_body(200, TEXT, include_str!("roster-host.sh")))
    } else {
        Err(Error::no_route())
    }
}

/// Lines of words, which a shell can read. The last line shows that none is missing. `docs/sshd.md` has the format.
fn write_list(accounts: &[UnixAccount]) -> String {
    let seconds = |end: Option<Timestamp>| end.map_or(0, Timestamp::seconds);
    let mut list = String::from("roster-accounts 1\n");
    for UnixAccount { uid, name, account } in accounts {
        let (sudo, until) = (if account.sudo { "sudo" } else { "-" }, account.until.map(Date::midnight));
        let full_name = account.name.replace(|it: char| it.is_control() || is_noncharacter(it), " ");
        writeln!(list, "account {uid} {name} {} {sudo} {} {full_name}", account.lasting_id, seconds(until))
            .unwrap_or_default();
        for (key, expiry) in &account.keys {
            writeln!(list, "key {uid} {} {key}", seconds(until.into_iter().chain(*expiry).min()))
                .unwrap_or_default();
        }
    }
    list + &format!("end {}\n", accounts.len())
}

/// systemd drops a user's record that holds one.
fn is_noncharacter(character: char) -> bool {
    ('\u{fdd0}'..='\u{fdef}').contains(&character) || u32::from(character) & 0xfffe == 0xfffe
}
