//! One admin's request to the console, and the frame and forms that answer it.

use std::cell::Cell;
use std::ops::Deref;

use maud::{Markup, html};

use super::deed::Deed;
use super::{at, parts};
use crate::directory::{AdminRights, Caller, Change};
use crate::http::Response;
use crate::model::choice::Choice;
use crate::model::error::{Error, FieldErrors, Found, Result, TAKEN};
use crate::model::refusal::Cause;
use crate::pages::field::{self, Field};
use crate::pages::form::{self, Form};
use crate::pages::layout::Page;
use crate::pages::visit::Visit;
use crate::store::listing::{Listing, Window};
use crate::store::users;

const SECTIONS: [(&str, &str); 11] = [
    ("", "Overview"),
    ("/people", "People"),
    ("/groups", "Groups"),
    ("/hosts", "Hosts"),
    ("/imports", "Import"),
    ("/sources", "Sources"),
    ("/providers", "Sign-in"),
    ("/applications", "Apps"),
    ("/hooks", "Hooks"),
    ("/mail", "Mail"),
    ("/audit", "Audit"),
];
pub const PAGE_SIZE: i64 = 50;
/// The API's limit on an offset.
const MAX_PAGE: i64 = 1000;

pub struct Console<'a> {
    pub visit: &'a Visit<'a>,
    pub admin: Caller,
    pub rights: AdminRights,
    refused: Option<(Deed, Error)>,
    is_refusal_shown: Cell<bool>,
}

impl<'a> Deref for Console<'a> {
    type Target = Visit<'a>;

    fn deref(&self) -> &Visit<'a> {
        self.visit
    }
}

impl<'a> Console<'a> {
    pub async fn open(visit: &'a Visit<'a>) -> Result<Self> {
        let admin = visit.load_caller(()).await?.0.ok_or_else(Error::unauthorized)?;
        Ok(Self {
            visit,
            rights: admin.viewer.admin_rights()?,
            admin,
            refused: None,
            is_refusal_shown: Cell::new(false),
        })
    }

    pub async fn confirm(&mut self) -> Result<()> {
        if let Some(admin) = self.visit.confirm(&self.admin).await? {
            self.admin = admin;
        }
        Ok(())
    }

    pub fn refuse(&mut self, deed: Deed, refusal: Error) {
        self.refused = Some((deed, plain(refusal)));
    }

    pub fn refusal(&self, deed: Deed) -> Option<&Error> {
        self.refused.as_ref().filter(|(refused, _)| *refused == deed).map(|(_, refusal)| refusal)
    }

    /// The `{id}` of the screen's path.
    pub fn id(&self) -> Result<i64> {
        self.request.path.split('/').nth(4).and_then(users::parse_id).found("Page")
    }

    pub fn number(&self, name: &str) -> Option<i64> {
        users::parse_id(self.text(name))
    }

    /// Of the thing in a list that a form is about.
    pub fn chosen<'t, T>(&self, things: &'t [T], id_of: impl Fn(&T) -> i64) -> Result<&'t T> {
        things.iter().find(|thing| Some(id_of(thing)) == self.number("id")).ok_or_else(gone)
    }

    pub fn is_ticked(&self, name: &str) -> bool {
        !self.text(name).is_empty()
    }

    /// `None` for a tracked box that was left as it was.
    pub fn edited_tick(&self, name: &str) -> Option<bool> {
        self.edited(name).map(|ticked| !ticked.is_empty())
    }

    /// As [`Visit::edited`], for words with commas or spaces between.
    pub fn edited_list(&self, name: &str) -> Option<Vec<String>> {
        let words = self.edited(name)?.split(|it: char| it == ',' || it.is_whitespace());
        Some(words.filter(|word| !word.is_empty()).map(str::to_owned).collect())
    }

    pub fn choice<T: Choice>(&self, name: &str) -> Result<T> {
        T::parse(self.text(name)).ok_or_else(|| Error::invalid(name, "is not in the list"))
    }

    pub fn change(&self) -> Change<'_> {
        self.admin.change()
    }

    /// The deed that is to be confirmed.
    pub fn asked(&self) -> Option<Deed> {
        Deed::parse(self.text("ask"))
    }

    /// `name` is the parameter that holds this list's page.
    pub fn window(&self, name: &str) -> Window {
        Window {
            offset: (self.number(name).unwrap_or(1).clamp(1, MAX_PAGE) - 1) * PAGE_SIZE,
            size: PAGE_SIZE,
        }
    }

    /// `path`, with those of this request's parameters that are `kept`, and `more`.
    pub fn link(&self, path: &str, kept: &[&str], more: &[(&str, &str)]) -> String {
        let kept = kept.iter().map(|name| (*name, self.text(name))).filter(|(_, value)| !value.is_empty());
        let query =
            form_urlencoded::Serializer::new(String::new()).extend_pairs(kept).extend_pairs(more).finish();
        if query.is_empty() { path.to_owned() } else { format!("{path}?{query}") }
    }

    pub fn pager<T>(&self, name: &str, listing: &Listing<T>, kept: &[&str]) -> Markup {
        let offset = self.window(name).offset;
        let (page, shown) = (offset / PAGE_SIZE + 1, listing.rows.len() as i64);
        let to = |page: i64| self.link(&self.request.path, kept, &[(name, &page.to_string())]);
        html! {
            @if page > 1 || listing.has_more {
                .pager {
                    p.hint { @if shown > 0 { (offset + 1) "–" (offset + shown) @if let Some(total) = listing.total { " of " (total) } } }
                    @if page > 1 { a.button.quiet href=(to(page - 1)) { "Previous" } }
                    @if listing.has_more && page < MAX_PAGE { a.button.quiet href=(to(page + 1)) { "Next" } }
                }
            }
        }
    }

    pub fn form(&self, deed: Deed, fields: Vec<Field>, label: &str) -> Markup {
        self.form_with(deed, fields, false, &html! { button { (label) } })
    }

    /// For what is stored already. Its handler reads with [`Visit::edited`].
    pub fn editing(&self, deed: Deed, fields: Vec<Field>, label: &str) -> Markup {
        self.form(deed, fields.into_iter().map(Field::tracked).collect(), label)
    }

    /// For a deed that needs a recent sign-in.
    pub fn guarded_form(&self, deed: Deed, fields: Vec<Field>, label: &str) -> Markup {
        self.form_with(deed, fields, true, &html! { button { (label) } })
    }

    /// A form that is folded away until it is wanted, or comes back refused.
    pub fn folded(&self, deed: Deed, label: &str, form: &Markup) -> Markup {
        html! { details open[self.refusal(deed).is_some()] { summary { (label) } (form) } }
    }

    fn form_with(&self, deed: Deed, mut fields: Vec<Field>, is_guarded: bool, actions: &Markup) -> Markup {
        let refusal = self.refusal(deed);
        self.is_refusal_shown.update(|shown| shown || refusal.is_some());
        // Some forms need it only for some values, which their refusal then shows.
        let was_needed = matches!(
            refusal,
            Some(Error::Refused(Cause::SignInTooOld { .. } | Cause::ProviderSignInTooOld { .. }))
        ) || (refusal.is_some() && !self.text("current_password").is_empty());
        fields.extend(field::fresh_proof(self, &self.admin).filter(|_| is_guarded || was_needed));
        let action = self.link(
            &self.request.path,
            if self.asked().is_some() { &["ask", "id"] } else { &[] },
            &[("do", deed.as_str())],
        );
        Form::new(self.visit, deed.as_str(), &action, refusal).render_with(fields, actions)
    }

    /// A deed that is done at once. `about` is the id and the name of the thing in a list that it acts on.
    pub fn button(&self, deed: Deed, label: &str, about: Option<(i64, &str)>) -> Markup {
        Form::new(
            self.visit,
            deed.as_str(),
            &self.link(&self.request.path, &[], &[("do", deed.as_str())]),
            None,
        )
        .button(label, about)
    }

    /// As [`Self::button`], for one that asks first.
    pub fn ask(&self, deed: Deed, label: &str, about: Option<(&str, &str)>) -> Markup {
        let query: Vec<_> =
            [("ask", deed.as_str())].into_iter().chain(about.map(|(id, _)| ("id", id))).collect();
        html! {
            a.button.quiet href=(self.link(&self.request.path, &[], &query)) aria-label=[about.map(|(_, name)| format!("{label} {name}"))] { (label) }
        }
    }

    /// The whole page that asks before the deed of [`Self::asked`].
    pub fn question(
        &self,
        deed: Deed,
        title: &str,
        body: &Markup,
        fields: Vec<Field>,
        label: &str,
    ) -> Response {
        let gives = matches!(
            deed,
            Deed::MakeAdmin | Deed::Rotate | Deed::Adopt | Deed::DisableTwoFactor | Deed::UnlinkProvider
        );
        let takes = !matches!(
            deed,
            Deed::MakeAdmin | Deed::Adopt | Deed::PasswordLink | Deed::EditMember | Deed::Restore
        );
        let actions =
            html! { button.danger[takes] { (label) } a.button.quiet href=(self.request.path) { "Cancel" } };
        self.page(title, html! { section.card.slim { h1 { bdi { (title) } } (body) (self.form_with(deed, fields, gives, &actions)) } })
    }

    pub fn page(&self, title: &str, body: Markup) -> Response {
        let place = self.request.path.strip_prefix(&at("")).unwrap_or_default().replace("/invite", "/people");
        let is_here = |section: &str| place == section || (!section.is_empty() && place.starts_with(section));
        let refusal = self.refused.as_ref().map(|(_, refusal)| refusal);
        let body = html! {
            .console {
                nav aria-label="Console" {
                    @for (section, label) in SECTIONS { a href=(at(section)) aria-current=[is_here(section).then_some("page")] { (label) } }
                }
                div {
                    @if let Some(news) = Deed::parse(self.text("done")).and_then(Deed::news) { (form::notice(news)) }
                    @if let Some(refusal) = refusal.filter(|_| !self.is_refusal_shown.get()) { (form::alert(&refusal.to_string())) }
                    (body)
                }
            }
        };
        Page::wide(self.visit, Some(&self.admin), title, body).respond(refusal)
    }
}

pub fn gone() -> Error {
    Error::Worded(404, "That is no longer here.".to_owned())
}

/// The rules word some refusals for the API. Here each goes beside its field, without the names of parameters.
fn plain(refusal: Error) -> Error {
    let message = refusal.to_string();
    match refusal {
        Error::Refused(Cause::Taken(field)) => Error::invalid(&field.to_lowercase(), TAKEN),
        Error::Refused(Cause::AlreadyMember) => {
            Error::invalid("person", "is that of someone who is a member already")
        }
        Error::Refused(Cause::HookUrl(problem)) => Error::invalid("url", problem),
        Error::Protocol(400, _) if message.starts_with("file ") => {
            Error::invalid("file", parts::without_parameters(message.trim_start_matches("file ")))
        }
        Error::Invalid(fields) => {
            let mut reworded = FieldErrors::default();
            for (field, problem) in fields.iter().filter(|(field, _)| !field.starts_with("fingerprint")) {
                reworded.add(
                    field,
                    problem
                        .replace("must be true", "must be ticked")
                        .replace("upstream_url", "the GitLab's address"),
                );
            }
            Error::Invalid(reworded)
        }
        other => other,
    }
}
