//! What admins can change about a source: whether it adopts, and which GitLab it reads.

use super::sources::subject;
use crate::directory::{AdminRights, Change, Event};
use crate::model::error::{FieldErrors, Result};
use crate::model::hook_url;
use crate::model::secret::{Secret, purpose};
use crate::model::text;
use crate::model::time::DAY;
use crate::store::imports;
use crate::store::provisioning::sources::{self, Source, SourceKind, SourceSettings};

const ADOPTION_LASTS: i64 = 7 * DAY;
const MAX_SYNC_MINUTES: i64 = 7 * 24 * 60;
const MAX_TOKEN_CHARACTERS: usize = 2000;

/// As typed. `None` leaves a setting alone, and empty text or 0 unsets it.
#[derive(Default)]
pub struct SourceEdit {
    pub adopt: Option<bool>,
    pub upstream_url: Option<String>,
    pub upstream_token: Option<Secret>,
    pub sync_minutes: Option<i64>,
}

pub fn update(change: &mut Change, _: AdminRights, source: &Source, edit: SourceEdit) -> Result<()> {
    let (old, new) = (&source.settings, edited(change, source.kind, &source.settings, edit)?);
    let Some(event) = Event::if_edited("source", differences(old, &new)) else { return Ok(()) };
    change.assume(sources::has_settings(source.id, old));
    change.push(sources::set_settings(&source.id, &new));
    if new.upstream_url != old.upstream_url {
        // Half of one GitLab and half of another would be neither.
        change.push(imports::discard_unfinished(source.id));
    }
    change.audit(subject(source), event);
    Ok(())
}

/// Each setting with its old and new value, as an audit event may show them.
pub(super) fn differences(old: &SourceSettings, new: &SourceSettings) -> Vec<(&'static str, String, String)> {
    let shown = |it: &SourceSettings| {
        let token = if it.upstream_token == old.upstream_token { "set" } else { "set anew" };
        [
            ("adopt_expires_at", it.adopts_until.map(|it| it.to_string())),
            ("upstream_url", it.upstream_url.clone()),
            ("upstream_token", it.upstream_token.as_ref().map(|_| token.to_owned())),
            ("sync_minutes", it.sync_minutes.map(|it| it.to_string())),
        ]
    };
    let pairs = shown(old).into_iter().zip(shown(new)).filter(|(old, new)| old != new);
    pairs.map(|((name, from), (_, to))| (name, from.unwrap_or_default(), to.unwrap_or_default())).collect()
}

pub(super) fn edited(
    change: &Change,
    kind: SourceKind,
    old: &SourceSettings,
    edit: SourceEdit,
) -> Result<SourceSettings> {
    let (mut new, mut errors, context) = (old.clone(), FieldErrors::default(), change.context);
    if edit.adopt == Some(true) || edit.upstream_token.is_some() {
        change.author.may_give_lasting_access()?;
    }
    if let Some(adopt) = edit.adopt {
        new.adopts_until = adopt.then(|| change.now.plus(ADOPTION_LASTS));
    }
    let allow_local = context.settings.allow_local_hooks;
    if let Some(url) =
        edit.upstream_url.and_then(|typed| errors.check("upstream_url", parse_url(&typed, allow_local)))
    {
        // Or whoever can edit the source could have the token sent to themselves.
        new.upstream_token.take_if(|_| url != old.upstream_url);
        new.upstream_url = url;
    }
    if let Some(token) =
        edit.upstream_token.and_then(|typed| errors.check("upstream_token", parse_token(&typed)))
    {
        let seal = |token| context.settings.vault()?.seal(&token, purpose::UPSTREAM_TOKEN, context.random()?);
        new.upstream_token = token.map(seal).transpose()?;
    }
    match edit.sync_minutes {
        None if new.upstream_url.is_some() => {}
        None | Some(0) => new.sync_minutes = None,
        Some(minutes @ 1..=MAX_SYNC_MINUTES) => new.sync_minutes = Some(minutes),
        Some(_) => {
            errors.add("sync_minutes", format!("must be from 1 to {MAX_SYNC_MINUTES}, or 0 for no sync"))
        }
    }
    errors.into_result()?;

    let mut errors = FieldErrors::default();
    let set = [
        ("upstream_url", new.upstream_url.is_some()),
        ("upstream_token", new.upstream_token.is_some()),
        ("sync_minutes", new.sync_minutes.is_some()),
    ];
    for (name, _) in set.into_iter().filter(|(_, is_set)| *is_set) {
        if kind != SourceKind::Gitlab {
            errors.add(name, "is only for a source of kind gitlab");
        } else if new.upstream_url.is_none() {
            errors.add(name, "needs upstream_url");
        }
    }
    errors.into_result().map(|()| new)
}

fn parse_url(typed: &str, allow_local: bool) -> Result<Option<String>, String> {
    if text::trim(typed).is_empty() {
        return Ok(None);
    }
    let url = hook_url::check(typed, allow_local).map_err(|problem| problem.to_string())?;
    if !url.username().is_empty() || url.password().or(url.query()).or(url.fragment()).is_some() {
        return Err("must be the GitLab's own address, such as https://gitlab.example.com".into());
    }
    Ok(Some(url.as_str().trim_end_matches('/').trim_end_matches("/api/v4").to_owned()))
}

/// It goes into a header.
fn parse_token(typed: &Secret) -> Result<Option<Secret>, String> {
    let token = text::line(&text::identifier(typed.reveal()), MAX_TOKEN_CHARACTERS)?;
    if !token.bytes().all(|byte| byte.is_ascii_graphic()) {
        return Err("can hold only ASCII letters, digits and signs".into());
    }
    Ok(text::non_empty(token).map(Secret::new))
}
