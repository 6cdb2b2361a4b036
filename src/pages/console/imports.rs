//! Uploading a spreadsheet, and the imports so far.

use maud::{Markup, html};

use super::{Console, Deed, Done, at, import, parts};
use crate::directory::imports::{self, Choices, Input};
use crate::directory::provisioning::source_settings::SourceEdit;
use crate::directory::provisioning::sources;
use crate::http::Response;
use crate::model::choice::Choice;
use crate::model::error::{Error, Result};
use crate::model::import::Missing;
use crate::model::staff_file::{self, DateOrder, Hints, Layout};
use crate::model::text;
use crate::pages::field::Field;
use crate::store;
use crate::store::imports::Import;
use crate::store::listing::Window;
use crate::store::provisioning::sources::{Source, SourceKind};

/// The source that a first upload makes.
const FIRST_SOURCE: &str = "spreadsheet";
/// Marks a form in which each field's column was chosen.
const MAPPED: &str = "mapped";
/// Those that are always offered. The rest are, once a header has been taken for one.
const LABELS: [(&str, &str); 14] = [
    ("external_id", "Employee id"),
    ("email", "Email address"),
    ("name", "Whole name"),
    ("username", "Username"),
    ("first_name", "First name"),
    ("last_name", "Last name"),
    ("status", "Status"),
    ("suspended", "Suspended (yes or no)"),
    ("last_day", "Last working day"),
    ("expires_at", "First day without access"),
    ("groups", "Groups"),
    ("ssh_keys", "SSH keys"),
    ("job_title", "Job title"),
    ("organization", "Organization"),
];

pub fn label(field: &str) -> &str {
    LABELS.iter().find(|(name, _)| *name == field).map_or(field, |(_, label)| label)
}

async fn csv_sources(console: &Console<'_>) -> Result<Vec<Source>> {
    let all = console.read(store::provisioning::sources::page(Window { offset: 0, size: 500 })).await?;
    Ok(all.rows.into_iter().filter(|source| source.kind == SourceKind::Csv).collect())
}

pub async fn show(console: &Console<'_>) -> Result<Response> {
    let sources = csv_sources(console).await?;
    let earlier = console.read(store::imports::page_by_hand(console.now, console.window("page"))).await?;
    let source = match sources.as_slice() {
        [] | [_] => Field::hidden("source", sources.first().map(|it| it.id.to_string()).unwrap_or_default()),
        _ => {
            Field::select("source", "Source", sources.iter().map(|it| (it.id.to_string(), it.name.as_str())))
                .hint("Send each system's files to the same source.")
        }
    };
    let file = console.params.file("file").filter(|_| console.refusal(Deed::Upload).is_some());
    let layout = file.and_then(|bytes| imports::guess_layout(console, bytes, &hints(console)));
    let mut fields = upload_fields(source, Missing::Keep, layout.as_ref());
    if file.is_some() && layout.is_none() {
        fields.push(encoding_field());
    }
    let body = html! {
        (parts::heading("Import", &html! { "You see what a file would do before anything changes. To import a GitLab, add it as a " a href=(at("/sources")) { "source" } "." }, &html! {}))
        (parts::card("Upload a spreadsheet", &console.form(Deed::Upload, fields, "Preview")))
        (parts::card("The last week's imports", &html! {
            (table(&earlier.rows, &html! { "None yet. Upload a file above." }))
            (console.pager("page", &earlier, &[]))
        }))
    };
    Ok(console.page("Import", body))
}

pub fn table(imports: &[Import], if_empty: &Markup) -> Markup {
    let rows = imports.iter().map(|it| {
        let kind = match (&it.details.layout, it.details.is_sync) {
            (Some(_), _) => "Spreadsheet",
            (None, true) => "GitLab sync",
            (None, false) => "GitLab",
        };
        vec![
            html! { p.title { (parts::link("imports", it.id, &format!("{kind} {}", it.id))) } },
            parts::time(it.created_at),
            import::state(it),
            html! { (import::summary(it)) },
        ]
    });
    parts::table(&["Import", "Read", "State", "People"], rows.collect(), if_empty)
}

fn encoding_field() -> Field {
    Field::text("encoding", "Encoding")
        .hint("Only for a file that is not UTF-8, such as windows-1250.")
        .autocomplete("off")
        .literal()
        .half()
}

/// With a `layout`, each field's column can be chosen.
pub fn upload_fields(source: Field, missing: Missing, layout: Option<&Layout>) -> Vec<Field> {
    let hint = match layout {
        Some(_) => "Choose the file again. Columns that were not used are never kept.",
        None => {
            "CSV with a header, up to 20,000 rows. An export of Google Workspace, Entra, Okta or BambooHR works as it is."
        }
    };
    let mut fields = vec![
        Field::file("file", "File", ".csv,.tsv,.txt,text/csv").hint(hint).required(),
        source,
        Field::check("missing", "Suspend those who are not in the file", missing == Missing::Suspend)
            .hint("Only people whom this source's earlier files brought in."),
    ];
    let Some(layout) = layout else { return fields };
    let headers = layout.columns.values().chain(&layout.ignored_columns).map(|it| (it.as_str(), it.as_str()));
    let options: Vec<_> = [("", "Not in the file")].into_iter().chain(headers).collect();
    let others = staff_file::field_names()
        .into_iter()
        .filter(|name| label(name) == *name && layout.columns.contains_key(*name));
    for (name, label) in LABELS.into_iter().chain(others.map(|name| (name, name))) {
        fields.push(
            Field::select(name, label, options.clone())
                .value(layout.columns.get(name).map_or("", String::as_str))
                .half(),
        );
    }
    let orders =
        [("", "As the file shows"), ("dmy", "Day first: 31/12/2027"), ("mdy", "Month first: 12/31/2027")];
    fields.extend([
        Field::select("date_order", "Dates", orders).half(),
        encoding_field(),
        Field::hidden(MAPPED, "on"),
    ]);
    fields
}

fn hints(console: &Console) -> Hints {
    let chosen = staff_file::field_names().into_iter().filter(|_| console.is_ticked(MAPPED));
    Hints {
        columns: chosen
            .filter_map(|name| Some((name.to_owned(), console.params.text(name)?.to_owned())))
            .collect(),
        date_order: DateOrder::parse(console.text("date_order")),
        encoding: text::non_empty(text::identifier(console.text("encoding"))),
    }
}

pub async fn act(console: &Console<'_>, _: Deed) -> Result<Done> {
    let bytes = console
        .params
        .file("file")
        .filter(|it| !it.is_empty())
        .ok_or_else(|| Error::invalid("file", "is missing or empty"))?;
    let file = imports::read_file(console, bytes, &hints(console)).map_err(|refusal| match refusal {
        Error::Protocol(400, problem) if problem.starts_with("columns[") => {
            Error::invalid("file", "does not have the columns that were chosen")
        }
        other => other,
    })?;
    let chosen = console.number("source");
    let source = match csv_sources(console)
        .await?
        .into_iter()
        .find(|source| chosen.is_none_or(|id| id == source.id))
    {
        Some(source) => source,
        None if chosen.is_some() => return Err(Error::conflict("That source is deleted.")),
        None => {
            let mut change = console.change();
            let created = sources::create(
                &mut change,
                console.rights,
                FIRST_SOURCE,
                SourceKind::Csv,
                SourceEdit::default(),
            )?;
            change.commit(created).await?.0
        }
    };
    let missing = Some(if console.is_ticked("missing") { Missing::Suspend } else { Missing::Keep });
    let import =
        imports::begin(&console.admin, &source, Input::File(file), Choices { missing, ..Choices::default() })
            .await?;
    Ok(Done::At(format!("/imports/{}", import.id)))
}
