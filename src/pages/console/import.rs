//! One import: its preview, its progress and its result.

use maud::{Markup, html};
use serde_json::Value;

use super::parts::{self, Tone};
use super::{Console, Deed, Done, at, imports as uploads};
use crate::directory::exports;
use crate::directory::imports::{self, Choices};
use crate::http::response::{self, Response, WithHeader};
use crate::model::choice::Choice;
use crate::model::difference::Difference;
use crate::model::error::{Error, Found, Result};
use crate::model::import::{ImportAction, ImportState};
use crate::pages::field::Field;
use crate::pages::form;
use crate::store::imports::rows::{self, Row};
use crate::store::imports::{Import, by_id, source_of};
use crate::store::provisioning::sources::{self, Source};

const REFRESH_SECONDS: &str = "3";

async fn load(console: &Console<'_>) -> Result<(Import, Source)> {
    let id = console.id()?;
    let (import, source) = console.read((by_id(id, console.now), sources::by_id(&source_of(id)))).await?;
    import.zip(source).found("Import")
}

fn describe(action: ImportAction) -> (Tone, &'static str) {
    match action {
        ImportAction::Create => (Tone::Good, "New"),
        ImportAction::Update => (Tone::Plain, "Changed"),
        ImportAction::Unchanged => (Tone::Plain, "Unchanged"),
        ImportAction::Suspend => (Tone::Warn, "Suspended"),
        ImportAction::Resume => (Tone::Warn, "Resumed"),
        ImportAction::Refused => (Tone::Bad, "Refused"),
    }
}

pub fn state(import: &Import) -> Markup {
    match import.phase.state() {
        ImportState::Reading => parts::tag(Tone::Plain, "Reading"),
        ImportState::Previewed => parts::tag(Tone::Warn, "Not applied yet"),
        ImportState::Running => parts::tag(Tone::Plain, "Applying"),
        ImportState::Done => parts::tag(Tone::Good, "Applied"),
        ImportState::Failed => parts::tag(Tone::Bad, "Failed"),
    }
}

fn counts(import: &Import) -> impl Iterator<Item = (ImportAction, i64)> {
    let mut counts = import.details.counts;
    ImportAction::ALL.iter().map(move |action| (*action, *counts.of(*action)))
}

pub fn summary(import: &Import) -> String {
    let some = counts(import).filter(|(_, count)| *count > 0);
    some.map(|(action, count)| format!("{count} {}", describe(action).1.to_lowercase()))
        .collect::<Vec<_>>()
        .join(", ")
}

pub async fn show(console: &Console<'_>) -> Result<Response> {
    let (import, source) = load(console).await?;
    let (title, details, state) = (format!("Import {}", import.id), &import.details, import.phase.state());
    if console.asked() == Some(Deed::Stop) {
        let body =
            html! { p { "The rows that are applied stay so. To go on later, import the same input again." } };
        return Ok(console.question(Deed::Stop, "Stop this import?", &body, Vec::new(), "Stop import"));
    }
    let lead = html! { "Into " (parts::link("sources", source.id, &source.name)) " · " (parts::time(import.created_at)) " " (self::state(&import)) };
    let discard =
        html! { @if state == ImportState::Previewed { (console.button(Deed::Discard, "Discard", None)) } };
    let heading = parts::heading(&title, &lead, &discard);
    if matches!(state, ImportState::Reading | ImportState::Running) {
        imports::run_if_idle(console, &import);
        return Ok(console
            .page(&title, html! { (heading) (progress(console, &import)) })
            .with_header("refresh", REFRESH_SECONDS));
    }

    let only = ImportAction::parse(console.text("action"));
    let listing = console.read(rows::page(import.id, only, console.window("page"))).await?;
    let body = html! {
        (heading)
        @if let Some(error) = details.error.as_deref().filter(|_| state == ImportState::Failed) { p.banner.bad { bdi { (error) } } }
        @if state == ImportState::Done {
            (form::notice("The import is done."))
        }
        .figures {
            @for (action, count) in counts(&import) {
                a href={ (console.request.path) @if only != Some(action) { "?action=" (action.as_str()) } } aria-current=[(only == Some(action)).then_some("true")] {
                    strong { (count) } (describe(action).1)
                }
            }
        }
        @if state == ImportState::Previewed { (parts::card("Apply", &applying(console, &import))) }
        (columns(console, &import))
        (parts::card("Rows", &html! {
            @if details.counts.refused + details.group_counts.refused > 0 {
                .buttons { a.button.quiet href={ (console.request.path) "/refused.csv" } { "Download the refused rows" } }
            }
            (parts::table(&["Who", "Line", "Result", "Details"], listing.rows.iter().cloned().map(row).collect(), &html! { "No such rows." }))
            (console.pager("page", &listing, &["action"]))
        }))
    };
    Ok(console.page(&title, body))
}

fn progress(console: &Console, import: &Import) -> Markup {
    let (details, is_running) = (&import.details, import.phase.state() == ImportState::Running);
    parts::card(
        if is_running { "Applying" } else { "Reading" },
        &html! {
            progress aria-label="Rows" value=(details.done) max=(details.total.max(1)) {}
            p { (details.done) " of " (details.total) " rows. This page reloads by itself, and the work goes on if you leave." }
            @if let Some(reason) = &details.error { p.banner.warn { (reason) } }
            .buttons {
                a.button.quiet href=(console.request.path) { "Reload" }
                @if is_running { (console.ask(Deed::Stop, "Stop", None)) } @else { (console.button(Deed::Discard, "Discard", None)) }
            }
        },
    )
}

fn applying(console: &Console, import: &Import) -> Markup {
    let (details, mut fields) = (&import.details, Vec::new());
    if details.counts.create > 0 && console.settings.mail_from.is_some() {
        fields.push(
            Field::check("invite", "Mail the new people an invitation", details.invite)
                .hint("Otherwise no one is mailed, and you invite each from their page."),
        );
    }
    fields.extend(
        details.danger().map(|_| Field::check("force", "I have read the rows, and this is right", false)),
    );
    html! {
        p.hint { "Nothing has changed yet." }
        @if details.counts.refused > 0 && details.counts.changes() + details.counts.unchanged == 0 {
            p.banner.warn { "Every row is refused. Check the columns below, and the reasons in the rows." }
        }
        @if let Some(danger) = details.danger() { p.banner.warn { (danger) "." } }
        @if details.can_give_credentials() { (console.guarded_form(Deed::Apply, fields, "Apply import")) } @else { (console.form(Deed::Apply, fields, "Apply import")) }
    }
}

fn columns(console: &Console, import: &Import) -> Markup {
    let Some(layout) = &import.details.layout else { return html! {} };
    let fields = uploads::upload_fields(
        Field::hidden("source", import.source_id),
        import.details.missing,
        Some(layout),
    );
    let again =
        form::Form::new(console, "upload", &at("/imports?do=upload"), None).render(fields, "Preview again");
    parts::card(
        "Columns",
        &html! {
            dl {
                @for (field, header) in &layout.columns { dt { (uploads::label(field)) } dd { bdi { (header) } } }
                @if !layout.ignored_columns.is_empty() { dt { "Not used" } dd { bdi { (layout.ignored_columns.join(", ")) } } }
            }
            @if import.phase.state() == ImportState::Previewed { details { summary { "Correct the columns" } (again) } }
        },
    )
}

fn row(row: Row) -> Vec<Markup> {
    let names = row.entry.names();
    let username = row.username.or(names.username);
    let title = [&names.name, &username, &names.email, &names.id]
        .into_iter()
        .find_map(Option::as_deref)
        .unwrap_or("No one");
    let detail = [&names.group, &username, &names.email]
        .into_iter()
        .filter_map(Option::as_deref)
        .filter(|it| *it != title);
    let who = row.user_id.map_or_else(|| parts::words(title), |id| parts::link("people", id, title));
    let is_new = row.action == Some(ImportAction::Create);
    let changes = row
        .finding
        .changes
        .iter()
        .filter(|it| !is_new || !["username", "name", "email"].contains(&it.field.as_str()));
    vec![
        parts::titled(&who, &detail.collect::<Vec<_>>().join(" · ")),
        html! { @if let Some(line) = names.line { (line) } },
        html! { @if let Some((tone, label)) = row.action.map(describe) { (parts::tag(tone, label)) } },
        html! {
            @if let Some(reason) = &row.reason { p.taken { bdi { (parts::without_parameters(reason)) } } }
            @for change in changes { p.taken[change.takes_access && !is_new] { bdi { (sentence(change, is_new)) } } }
            @if let Some(notice) = &row.finding.notice { p.hint { bdi { (parts::without_parameters(notice)) } } }
        },
    ]
}

fn sentence(Difference { field, from, to, .. }: &Difference, is_new: bool) -> String {
    let shown = |value: &Value| value.as_str().map_or_else(|| value.to_string(), str::to_owned);
    let is_none = |value: &Value| value.is_null() || value == "";
    let what = match field.as_str() {
        Difference::SUSPENDED if is_new => return "Starts suspended".to_owned(),
        Difference::SUSPENDED => {
            return if to == true {
                "Loses all access"
            } else {
                "The source lifts its suspension. An admin's block or an end date would still hold"
            }
            .to_owned();
        }
        "groups" if from.is_null() => return format!("Joins {}", shown(to)),
        "groups" if to.is_null() => return format!("Leaves {}", shown(from)),
        "expires_at" => "End date",
        "ssh_keys" => "SSH key",
        other => uploads::label(other),
    };
    match (is_none(from), is_none(to)) {
        (true, _) => format!("{what}: {}", shown(to)),
        (_, true) => format!("{what} removed: {}", shown(from)),
        _ => format!("{what}: {} → {}", shown(from), shown(to)),
    }
}

pub async fn act(console: &Console<'_>, deed: Deed) -> Result<Done> {
    let ((import, source), mut change) = (load(console).await?, console.change());
    let is_running = import.phase.state() == ImportState::Running;
    match deed {
        Deed::Apply => {
            if import.details.danger().is_some() && !console.is_ticked("force") {
                return Err(Error::invalid("force", "must be ticked to go on"));
            }
            let choices = Choices {
                missing: None,
                invite: Some(console.is_ticked("invite")),
                force: Some(console.is_ticked("force")),
            };
            let import = imports::apply(&mut change, console.rights, &source, import, choices)?;
            change.commit(()).await?;
            imports::run_afterwards(console, &import);
            Ok(Done::Here)
        }
        // It may have begun or finished since its page was shown.
        Deed::Stop | Deed::Discard if is_running != (deed == Deed::Stop) => {
            Err(Error::conflict("This import has moved on meanwhile."))
        }
        Deed::Stop | Deed::Discard => {
            imports::discard_or_stop(&mut change, console.rights, &source, &import);
            change
                .commit(())
                .await
                .map(|()| if is_running { Done::Here } else { Done::At("/imports".to_owned()) })
        }
        _ => Err(Error::no_route()),
    }
}

pub async fn export(console: &Console<'_>) -> Result<Response> {
    let (import, _) = load(console).await?;
    Ok(response::download(console, exports::refused_rows(console, console.rights, import.id).await?))
}
