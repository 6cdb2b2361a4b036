//! System hooks, and what was sent to each.

use maud::{Markup, html};

use super::parts::{self, Tone};
use super::state::gone;
use super::{Console, Deed, Done};
use crate::directory::hooks::{self, HookEdit, sending};
use crate::http::Response;
use crate::model::error::{Error, Found, Result};
use crate::model::hook::Profile;
use crate::model::hook_retry::{DeliveryState, Verdict};
use crate::model::text;
use crate::pages::field::Field;
use crate::store::hooks::attempts::{self, Logged};
use crate::store::hooks::{Hook, by_id, page};
use crate::store::oversight;

fn fields(profile: &Profile) -> Vec<Field> {
    let hint = if profile.token_present {
        "Leave it empty to keep the one that is set."
    } else {
        "Optional. It is sent as X-Gitlab-Token."
    };
    vec![
        Field::text("url", "URL").value(&profile.url).autocomplete("off").literal().required(),
        Field::text("name", "Name")
            .value(profile.name.as_deref().unwrap_or_default())
            .hint("Optional.")
            .autocomplete("off")
            .half(),
        Field::input("password", "token", "Token").hint(hint).autocomplete("off").half(),
    ]
}

/// A URL is shown with its credentials masked, so it is sent on only if it was edited.
fn typed(console: &Console) -> HookEdit {
    HookEdit {
        url: console.edited("url").map(str::to_owned),
        name: console.edited("name").map(str::to_owned),
        token: text::non_empty(console.text("token").to_owned()),
        ..HookEdit::default()
    }
}

fn title(hook: &Hook) -> String {
    hook.profile.name.clone().filter(|name| !name.is_empty()).unwrap_or_else(|| hook.profile.site())
}

pub async fn show_all(console: &Console<'_>) -> Result<Response> {
    let (hooks, failing) = console.read((page(console.window("page")), oversight::failing_hooks())).await?;
    let rows = hooks.rows.iter().map(|hook| {
        let state = html! { @if failing.iter().any(|it| it.id == hook.id) { " " (parts::tag(Tone::Bad, "Failing")) } };
        vec![parts::titled(&html! { (parts::link("hooks", hook.id, &title(hook))) (state) }, &hook.profile.url), parts::date(Some(hook.created_at.date()))]
    });
    let form = console.guarded_form(Deed::Create, fields(&Profile::default()), "Add hook");
    let body = html! {
        (parts::heading("Hooks", &html! { "Roster tells these URLs of each change, as GitLab's system hooks do." }, &html! {}))
        .card {
            (parts::table(&["Hook", "Added"], rows.collect(), &html! { "No hooks yet. Add one to tell another system who joins and leaves." }))
            (console.pager("page", &hooks, &[]))
            @if hooks.rows.is_empty() { (form) } @else { (console.folded(Deed::Create, "New hook", &form)) }
        }
    };
    Ok(console.page("Hooks", body))
}

pub async fn add(console: &Console<'_>, _: Deed) -> Result<Done> {
    let mut change = console.change();
    let created = hooks::create(&mut change, console.rights, &typed(console))?;
    let (hook, signing_token) = change.commit(created).await?;
    Ok(reveal(&hook, signing_token.reveal()))
}

fn reveal(hook: &Hook, signing_token: &str) -> Done {
    let body = html! {
        p { "Each delivery is signed with this Standard Webhooks secret. Give it to the receiver now: it is not shown again." }
        (parts::secret(signing_token))
    };
    Done::Revealed { title: "The hook's signing secret", body, next: format!("/hooks/{}", hook.id) }
}

async fn load(console: &Console<'_>) -> Result<Hook> {
    console.read(by_id(console.id()?)).await?.found("Hook")
}

pub async fn show(console: &Console<'_>) -> Result<Response> {
    let hook = load(console).await?;
    let title = title(&hook);
    let question = |deed, title: String, text, label| {
        Ok(console.question(deed, &title, &html! { p { (text) } }, Vec::new(), label))
    };
    match console.asked() {
        Some(deed @ Deed::Rotate) => {
            return question(
                deed,
                format!("Give {title} a new signing secret?"),
                "Deliveries are signed with the new one at once, so update the receiver straight away.",
                "Make a new secret",
            );
        }
        Some(deed @ Deed::Delete) => {
            return question(
                deed,
                format!("Remove the hook {title}?"),
                "What waits for it is never sent. This cannot be undone.",
                "Remove hook",
            );
        }
        _ => {}
    }
    let attempts = console.read(attempts::page(hook.id, None, console.window("page"))).await?;
    let rows = attempts.rows.iter().map(|it| attempt_row(console, it)).collect();
    let body = html! {
        (parts::heading(&title, &parts::words(&hook.profile.url), &html! {}))
        (parts::card("Deliveries", &html! {
            (parts::table(&["Event", "When", "Answer", ""], rows, &html! { "Nothing has been sent yet. The next change to a person or a group will be." }))
            (console.pager("page", &attempts, &[]))
        }))
        (parts::card("Settings", &html! {
            (console.folded(Deed::Edit, "Edit", &console.guarded_form(Deed::Edit, fields(&hook.profile).into_iter().map(Field::tracked).collect(), "Save hook")))
            .buttons { (console.ask(Deed::Rotate, "New signing secret", None)) (console.ask(Deed::Delete, "Remove hook", None)) }
        }))
    };
    Ok(console.page(&title, body))
}

fn attempt_row(console: &Console, logged: &Logged) -> Vec<Markup> {
    let (attempt, field) = (&logged.attempt, |name| logged.payload.get(name).and_then(|it| it.as_str()));
    let (event, is_taken) =
        (field("event_name").unwrap_or_default(), Verdict::of(attempt.status) == Verdict::Taken);
    let about =
        ["username", "user_username", "full_path", "path"].into_iter().find_map(field).unwrap_or_default();
    let answer = attempt.status.map_or_else(|| "No answer".to_owned(), |status| status.to_string());
    vec![
        parts::titled(&parts::words(event), about),
        parts::time(attempt.created_at),
        html! {
            (parts::tag(if is_taken { Tone::Good } else { Tone::Bad }, &answer))
            @if !is_taken {
                " " span.hint {
                    @match (logged.state, logged.retry_at) {
                        (DeliveryState::Delivered, _) => "Delivered since",
                        (DeliveryState::GivenUp, _) => "Given up",
                        (_, Some(next)) => { "Next try " (parts::time(next)) }
                        (_, None) => "Waiting",
                    }
                }
                p.hint { bdi { (format!("{:.200}", attempt.response)) } }
            }
        },
        console.button(Deed::Resend, if is_taken { "Send again" } else { "Retry" }, Some((logged.id, event))),
    ]
}

pub async fn act(console: &Console<'_>, deed: Deed) -> Result<Done> {
    let (hook, rights, mut change) = (load(console).await?, console.rights, console.change());
    let done = match deed {
        Deed::Resend => {
            let delivery = console
                .read(attempts::delivery_of(hook.id, console.number("id").unwrap_or_default()))
                .await?;
            return sending::resend(&console.admin, rights, &hook, &delivery.ok_or_else(gone)?)
                .await
                .map(|_| Done::Here);
        }
        Deed::Edit => hooks::update(&mut change, rights, &hook, &typed(console)).map(|()| Done::Here)?,
        Deed::Rotate => {
            let secret = hooks::new_signing_token(console)?;
            hooks::update(
                &mut change,
                rights,
                &hook,
                &HookEdit { signing_token: Some(secret.clone()), ..HookEdit::default() },
            )?;
            reveal(&hook, &secret)
        }
        Deed::Delete => {
            hooks::delete(&mut change, rights, &hook);
            Done::At("/hooks".to_owned())
        }
        _ => return Err(Error::no_route()),
    };
    change.commit(()).await.map(|()| done)
}
