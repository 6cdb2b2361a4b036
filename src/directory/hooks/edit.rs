//! Checks what an admin typed for a hook, and lays it over what the hook has.

use std::collections::BTreeMap;

use data_encoding::BASE64_NOPAD;
use http::HeaderName;

use crate::model::error::{BLANK, Error, FieldErrors, Result};
use crate::model::hook::{Destination, Key, MASKED_CREDENTIALS, Profile, is_variable_name};
use crate::model::hook_url::HookUrlError;
use crate::model::refusal::Cause;
use crate::model::text;

/// With these, the largest hook still fits the one statement that an export makes of its row.
const MAX_ENTRIES: usize = 20;
const MAX_ENTRIES_BYTES: usize = 8 * 1024;
const MAX_TOKEN_CHARACTERS: usize = 4096;

/// Roster's own, and those that frame a request. So are all that start with one of [`RESERVED_PREFIXES`].
const RESERVED_HEADERS: &str =
    "connection expect host idempotency-key keep-alive te trailer transfer-encoding upgrade user-agent";
const RESERVED_PREFIXES: [&str; 3] = ["content-", "webhook-", "x-gitlab-"];

/// As typed. `None` leaves a field alone, and empty text clears it.
#[derive(Default, PartialEq)]
pub struct HookEdit {
    pub url: Option<String>,
    pub name: Option<String>,
    pub description: Option<String>,
    pub token: Option<String>,
    pub signing_token: Option<String>,
    pub push_events: Option<bool>,
    pub tag_push_events: Option<bool>,
    pub merge_requests_events: Option<bool>,
    pub repository_update_events: Option<bool>,
    pub enable_ssl_verification: Option<bool>,
    pub url_variables: Option<Vec<Entry>>,
    pub custom_headers: Option<Vec<Entry>>,
}

/// Without a value it keeps the stored one, so that a hook can be sent back as it was read.
#[derive(PartialEq)]
pub struct Entry {
    pub key: String,
    pub value: Option<String>,
}

impl HookEdit {
    pub(super) fn apply(
        &self,
        profile: &Profile,
        old: &Destination,
        allow_local: bool,
    ) -> Result<(Profile, Destination)> {
        let mut errors = FieldErrors::default();
        let mut optional = |field, checked: Option<Result<String, String>>, old: &Option<String>| {
            checked.map_or(old.clone(), |checked| errors.check(field, checked).and_then(text::non_empty))
        };
        let name = optional("name", self.name.as_ref().map(|it| text::line(it, 255)), &profile.name);
        let description = self.description.as_ref().map(|it| text::lines(it, 2048));
        let description = optional("description", description, &profile.description);

        let mut destination = self.destination(old, old, &mut errors);
        errors.into_result()?;
        let origin = |of: &Destination| of.resolve(true).ok().map(|url| url.origin());
        if origin(&destination) != origin(old) {
            // Otherwise any admin could read a receiver's secrets by pointing its hook at themselves.
            let mut errors = FieldErrors::default();
            destination = self.destination(old, &old.without_secrets(), &mut errors);
            errors.into_result()?;
        }
        check_url(&destination, allow_local)?;

        let keys =
            |entries: &BTreeMap<String, String>| entries.keys().cloned().map(|key| Key { key }).collect();
        let profile = Profile {
            url: destination.shown_url(),
            name,
            description,
            push_events: self.push_events.unwrap_or(profile.push_events),
            tag_push_events: self.tag_push_events.unwrap_or(profile.tag_push_events),
            merge_requests_events: self.merge_requests_events.unwrap_or(profile.merge_requests_events),
            repository_update_events: self
                .repository_update_events
                .unwrap_or(profile.repository_update_events),
            enable_ssl_verification: self.enable_ssl_verification.unwrap_or(profile.enable_ssl_verification),
            url_variables: keys(&destination.url_variables),
            custom_headers: keys(&destination.custom_headers),
            token_present: destination.token.is_some(),
        };
        Ok((profile, destination))
    }

    /// `kept` has the secrets that stay unless they are sent.
    fn destination(&self, old: &Destination, kept: &Destination, errors: &mut FieldErrors) -> Destination {
        let url = self.url.as_deref().map(text::trim).filter(|url| *url != old.shown_url());
        let token = match &self.token {
            Some(typed) => errors.check("token", header_text(typed)).and_then(text::non_empty),
            None => kept.token.clone(),
        };
        let signing_token =
            self.signing_token.as_ref().and_then(|typed| errors.check("signing_token", signing_token(typed)));
        let variables = entries(self.url_variables.as_deref(), &kept.url_variables, variable);
        let headers = entries(self.custom_headers.as_deref(), &kept.custom_headers, header);
        Destination {
            url: url.unwrap_or(&kept.url).to_owned(),
            token,
            signing_token: signing_token.unwrap_or_else(|| kept.signing_token.clone()),
            url_variables: errors.check("url_variables", variables).unwrap_or_default(),
            custom_headers: errors.check("custom_headers", headers).unwrap_or_default(),
        }
    }
}

fn check_url(destination: &Destination, allow_local: bool) -> Result<()> {
    let refusal = |problem| Error::from(Cause::HookUrl(problem));
    // Were the scheme in a variable, the credentials could not be told from the rest and masked.
    if !destination.url.contains("://") {
        return Err(refusal(HookUrlError::Invalid));
    }
    let url = destination.resolve(allow_local).map_err(refusal)?;
    if url.username() == MASKED_CREDENTIALS {
        return Err(refusal(HookUrlError::Masked));
    }
    let has_credentials = !url.username().is_empty() || url.password().is_some();
    if has_credentials && destination.custom_headers.keys().any(|it| it.eq_ignore_ascii_case("authorization"))
    {
        return Err(Error::invalid(
            "custom_headers",
            "cannot have Authorization when the URL has credentials",
        ));
    }
    Ok(())
}

/// A list that is sent replaces the one that is stored. `check` takes a key and a value, and answers the value.
fn entries(
    typed: Option<&[Entry]>,
    stored: &BTreeMap<String, String>,
    check: fn(&str, &str) -> Result<String, String>,
) -> Result<BTreeMap<String, String>, String> {
    let Some(typed) = typed else { return Ok(stored.clone()) };
    if typed.len() > MAX_ENTRIES {
        return Err(format!("has too many entries (maximum is {MAX_ENTRIES})"));
    }
    let mut checked: BTreeMap<String, String> = BTreeMap::new();
    for entry in typed {
        let key = text::required_line(&entry.key, 255).map_err(|problem| format!("key {problem}"))?;
        let value =
            entry.value.as_ref().or(stored.get(&key)).ok_or_else(|| format!("{key} needs a value"))?;
        let value = check(&key, value).map_err(|problem| format!("{key} {problem}"))?;
        if checked.keys().any(|other| other.eq_ignore_ascii_case(&key)) {
            return Err(format!("{key} is given twice"));
        }
        checked.insert(key, value);
    }
    if checked.iter().map(|(key, value)| key.len() + value.len()).sum::<usize>() > MAX_ENTRIES_BYTES {
        return Err(format!("is too long (maximum is {} KiB in all)", MAX_ENTRIES_BYTES / 1024));
    }
    Ok(checked)
}

fn variable(name: &str, value: &str) -> Result<String, String> {
    if !is_variable_name(name) {
        return Err("must start with a letter and hold only letters, digits, '_', '-' and '.'".into());
    }
    text::required_line(value, 2048)
}

fn header(name: &str, value: &str) -> Result<String, String> {
    let name = HeaderName::try_from(name).map_err(|_| "is not the name of an HTTP header")?;
    if RESERVED_HEADERS.split(' ').any(|reserved| name == reserved)
        || RESERVED_PREFIXES.iter().any(|prefix| name.as_str().starts_with(prefix))
    {
        return Err("is a header that Roster sets itself".into());
    }
    header_text(value).and_then(text::not_blank)
}

/// Receivers disagree on how to read anything but ASCII in a header.
fn header_text(typed: &str) -> Result<String, String> {
    let value = text::line(typed, MAX_TOKEN_CHARACTERS)?;
    if value.is_ascii() { Ok(value) } else { Err("must be ASCII, since it is sent in a header".into()) }
}

fn signing_token(typed: &str) -> Result<String, &'static str> {
    let token = text::trim(typed);
    let key = token.strip_prefix("whsec_").map(|it| BASE64_NOPAD.decode(it.trim_end_matches('=').as_bytes()));
    match key {
        Some(Ok(key)) if (24..=64).contains(&key.len()) && token.len() < 100 => Ok(token.to_owned()),
        _ if token.is_empty() => Err(BLANK),
        _ => Err("must be whsec_ followed by the base64 of 24 to 64 bytes"),
    }
}
