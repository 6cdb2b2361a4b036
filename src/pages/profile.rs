//! `/<username>`: what the API would show the same viewer.

use maud::{Markup, PreEscaped, html};

use super::layout::Page;
use super::paths;
use super::visit::Visit;
use crate::context::Context;
use crate::directory::reads::users::Picture;
use crate::directory::{AdminRights, Detail, Viewer, reads};
use crate::http::{Request, Response, links, response};
use crate::model::error::{Found, Result};
use crate::model::state::State;
use crate::model::time::Timestamp;
use crate::model::{emoji, markdown, path};
use crate::store::statuses::{self, Availability, Status};
use crate::store::users::{self, User, UserRef};

/// Twice what is shown, for dense screens.
const GRAVATAR_PIXELS: i64 = 192;

pub fn username_in(segment: &str) -> Option<String> {
    path::top_level(&Request::decode_segment(segment)?).ok()
}

pub async fn show(visit: &Visit<'_>) -> Result<Response> {
    let user = UserRef::Username(username_in(visit.request.path.trim_start_matches('/')).found("User")?);
    let (caller, (user, status)) = visit.load_caller((users::find(&user), statuses::of(&user))).await?;
    let viewer =
        caller.as_ref().map_or_else(|| Viewer::stranger(visit), |caller| Ok(caller.viewer.clone()))?;
    let (user, status) = (user.found("User")?, status.flatten().filter(|it| it.is_current(visit.now)));
    let sees_profile = !matches!(viewer.detail(), Detail::Basic);
    let mut facts = vec![("Email", user.public_email.as_deref().map(mail_link))];
    if sees_profile {
        facts.extend(profile_facts(&viewer, &user));
    }
    if let Detail::Everything(rights) = viewer.detail() {
        facts.extend(admin_facts(rights, &user));
    }
    let is_locked = viewer.sees_as_locked(&user.basic());
    let body = html! {
        article.card.profile {
            header.person {
                (picture(visit, &user))
                div {
                    h1 { bdi { (user.name) } }
                    p.hint {
                        "@" (user.username)
                        @if let Some(state) = state_label(user.state.on(visit.today(), user.expires_on)) { " " span.tag { (state) } }
                        @if is_locked { " " span.tag { "Locked" } }
                    }
                }
            }
            @if let Some(status) = &status { (status_line(status)) }
            @if sees_profile && !user.bio.is_empty() {
                .bio dir="auto" { (PreEscaped(markdown::to_safe_html(&user.bio))) }
            }
            dl {
                @for (label, value) in facts {
                    @if let Some(value) = value { dt { (label) } dd { (value) } }
                }
                @if visit.settings.anonymous_reads {
                    dt { "SSH keys" }
                    dd { a href={ "/" (user.username) ".keys" } { (user.username) ".keys" } }
                }
            }
        }
    };
    Ok(Page::wide(visit, caller.as_ref(), &user.name, body).respond(None))
}

pub async fn avatar(visit: &Visit<'_>) -> Result<Response> {
    let mut segments = visit.request.path.split('/').skip(3);
    let (id, file) = segments.next().and_then(users::parse_id).zip(segments.next()).found("Avatar")?;
    let Picture { content_type, bytes } =
        visit.load(reads::users::avatar(id, file)).await?.1.found("Avatar")?;
    Ok(response::with_body(200, content_type, bytes))
}

/// Without an upload, the initial shows until Gravatar's picture has loaded over it.
pub fn picture(context: &Context, user: &User) -> Markup {
    let folder = if context.settings.anonymous_reads { links::AVATAR_PATH } else { paths::AVATARS };
    let upload = user.avatar.as_ref().map(|file| format!("{folder}/{}/{file}", user.id));
    let source = upload.or_else(|| links::gravatar_url(context, &user.email, Some(GRAVATAR_PIXELS)));
    let initial: String =
        user.name.chars().take(1).filter(|_| user.avatar.is_none()).flat_map(char::to_uppercase).collect();
    html! { .avatar aria-hidden="true" { (initial) @if let Some(source) = source { img src=(source) alt=""; } } }
}

fn status_line(status: &Status) -> Markup {
    html! {
        p.status {
            span { (emoji::glyph(&status.emoji).unwrap_or_default()) }
            @if let Some(message) = &status.message { " " bdi { (PreEscaped(emoji::message_html(message))) } }
            @if status.availability == Availability::Busy { " " span.tag { "Busy" } }
        }
    }
}

fn state_label(state: State) -> Option<&'static str> {
    match state {
        State::Active => None,
        State::Blocked | State::Suspended => Some("Blocked"),
        State::Banned => Some("Banned"),
        State::Deactivated => Some("Deactivated"),
    }
}

type Fact = (&'static str, Option<Markup>);

fn words(text: &str) -> Option<Markup> {
    (!text.is_empty()).then(|| html! { bdi { (text) } })
}

fn day(instant: Timestamp) -> Markup {
    html! { (instant.date()) }
}

fn mail_link(address: &str) -> Markup {
    let escaped = percent_encoding::utf8_percent_encode(address, percent_encoding::NON_ALPHANUMERIC);
    html! { a href={ "mailto:" (escaped.to_string().replace("%40", "@")) } { (address) } }
}

fn profile_facts(viewer: &Viewer, user: &User) -> [Fact; 10] {
    // Only an http or https URL can be stored.
    let website = words(&user.website_url)
        .map(|label| html! { a href=(user.website_url) rel="nofollow noreferrer noopener" { (label) } });
    [
        ("Pronouns", words(&user.pronouns)),
        ("Work", user.work_information().as_deref().and_then(words)),
        ("Location", words(&user.location)),
        ("Website", website),
        ("GitHub", words(&user.github)),
        ("LinkedIn", words(&user.linkedin)),
        ("Twitter", words(&user.twitter)),
        ("Discord", words(&user.discord)),
        ("Skype", words(&user.skype)),
        ("Joined", viewer.joining_of(user).map(day)),
    ]
}

fn admin_facts(_: AdminRights, user: &User) -> [Fact; 5] {
    let unconfirmed = user.confirmed_at.is_none();
    [
        (
            "Primary email",
            Some(html! { (mail_link(&user.email)) @if unconfirmed { " " span.tag { "Unconfirmed" } } }),
        ),
        ("Role", words(if user.admin { "Admin" } else { "" })),
        ("Two-factor", words(if user.two_factor_enabled { "On" } else { "Off" })),
        ("Last sign-in", user.current_sign_in_at.map(day)),
        ("Admins' note", user.note.as_deref().and_then(words)),
    ]
}
