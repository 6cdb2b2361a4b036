//! The list of sources.

use maud::html;

use super::parts::{self, Tone};
use super::{Console, Deed, Done};
use crate::directory::provisioning::source_settings::SourceEdit;
use crate::directory::provisioning::sources;
use crate::http::{Response, links};
use crate::model::choice::Choice;
use crate::model::error::Result;
use crate::model::secret::Secret;
use crate::pages::field::Field;
use crate::store::provisioning::sources::{Source, SourceKind, SyncProblem, page};

pub fn kind_label(kind: SourceKind) -> &'static str {
    match kind {
        SourceKind::Scim => "SCIM, such as Okta or Entra",
        SourceKind::Gitlab => "A GitLab, or another Roster",
        SourceKind::Standard => "Signed webhooks from an HR system",
        SourceKind::Csv => "Spreadsheets",
    }
}

pub async fn show(console: &Console<'_>) -> Result<Response> {
    let sources = console.read(page(console.window("page"))).await?;
    let rows = sources.rows.iter().map(|source| {
        let state = html! {
            @if source.adoption_expiry(console.now).is_some() { (parts::tag(Tone::Warn, "Adopts")) " " }
            @match source.sync_problem {
                Some(SyncProblem::Failed) => (parts::tag(Tone::Bad, "Sync failed")),
                Some(SyncProblem::Waiting) => (parts::tag(Tone::Bad, "Sync waits")),
                None => {}
            }
        };
        vec![
            html! { p.title { (parts::link("sources", source.id, &source.name)) " " (state) } },
            html! { (kind_label(source.kind)) },
            parts::date(Some(source.created_at.date())),
        ]
    });
    let kinds = [SourceKind::Scim, SourceKind::Gitlab, SourceKind::Standard, SourceKind::Csv];
    let fields = vec![
        Field::text("name", "Name")
            .hint("Such as okta. It cannot be changed later.")
            .autocomplete("off")
            .literal()
            .required()
            .half(),
        Field::select("kind", "Kind", kinds.map(|kind| (kind.as_str(), kind_label(kind)))).half(),
    ];
    let form = console.guarded_form(Deed::Create, fields, "Add source");
    let body = html! {
        (parts::heading("Sources", &html! { "Systems that add people, keep them up to date and suspend them." }, &html! {}))
        .card {
            (parts::table(&["Source", "Kind", "Added"], rows.collect(), &html! { "No sources yet. Add your identity provider or HR system, and leavers lose their access by themselves." }))
            (console.pager("page", &sources, &[]))
            @if sources.rows.is_empty() { (form) } @else { (console.folded(Deed::Create, "New source", &form)) }
        }
    };
    Ok(console.page("Sources", body))
}

pub async fn act(console: &Console<'_>, _: Deed) -> Result<Done> {
    let mut change = console.change();
    let created = sources::create(
        &mut change,
        console.rights,
        console.text("name"),
        console.choice("kind")?,
        SourceEdit::default(),
    )?;
    Ok(reveal(console, change.commit(created).await?))
}

pub fn reveal(console: &Console, (source, secret): (Source, Secret)) -> Done {
    let next = format!("/sources/{}", source.id);
    let place = match source.kind {
        SourceKind::Csv => return Done::At(next),
        SourceKind::Scim => "the provider's SCIM settings, as the base URL and the bearer token",
        SourceKind::Gitlab => "a system hook of the GitLab, as its URL and secret token",
        SourceKind::Standard => "the sender, as the URL and the signing secret of its Standard Webhooks",
    };
    let body = html! {
        p { "Put these two into " (place) ". The secret is not shown again." }
        h2 { "URL" } (parts::secret(&links::source(&console.base_url, &source)))
        h2 { "Secret" } (parts::secret(secret.reveal()))
    };
    Done::Revealed { title: "Connect the source", body, next }
}
