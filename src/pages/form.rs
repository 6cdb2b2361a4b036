//! Forms. One that was refused comes back with what was typed, and each problem beside its field.

use maud::{Markup, html};

use super::field::Field;
use super::visit::{FORM_TOKEN, Visit};
use crate::model::error::{Error, FieldErrors, Result};
use crate::model::refusal::Cause;

pub struct Form<'a> {
    visit: &'a Visit<'a>,
    /// Unique in the page.
    id: &'a str,
    action: String,
    refusal: Option<&'a Error>,
}

impl<'a> Form<'a> {
    pub fn new(visit: &'a Visit, id: &'a str, action: &str, refusal: Option<&'a Error>) -> Self {
        Self { visit, id, action: action.to_owned(), refusal }
    }

    pub fn render(&self, fields: impl IntoIterator<Item = Field>, button: &str) -> Markup {
        self.render_with(fields.into_iter().collect(), &html! { button { (button) } })
    }

    /// `actions` holds its button.
    pub fn render_with(&self, fields: Vec<Field>, actions: &Markup) -> Markup {
        let keep = |field: Field| match self.refusal {
            Some(_) if field.is_tracked() && self.visit.edited(field.name).is_none() => field,
            Some(_) => {
                let typed = self.visit.params.text(field.name);
                field.retyped(typed)
            }
            None => field,
        };
        let mut fields: Vec<Field> = fields.into_iter().map(keep).collect();
        fields.sort_by_key(|field| !field.is_note());
        let first_wrong = fields.iter().position(|field| !self.problems_of(field).is_empty());
        let has_file = fields.iter().any(Field::is_file);
        html! {
            form.fields method="post" action=(self.action) enctype=[has_file.then_some("multipart/form-data")] {
                (self.token())
                @if let Some(problem) = self.other_problem(&fields) { (alert(&problem)) }
                @for (index, field) in fields.iter().enumerate() {
                    (field.render(self.id, &self.problems_of(field), first_wrong == Some(index)))
                }
                .actions { (actions) }
            }
        }
    }

    /// A form that is only a button. `about` is the id and the name of the thing that it acts on.
    pub fn button(&self, label: &str, about: Option<(i64, &str)>) -> Markup {
        html! {
            form method="post" action=(self.action) {
                (self.token())
                @if let Some((id, _)) = about { input type="hidden" name="id" value=(id); }
                button.quiet aria-label=[about.map(|(_, name)| format!("{label} {name}"))] { (label) }
            }
        }
    }

    fn token(&self) -> Markup {
        html! { input type="hidden" name=(FORM_TOKEN) value=(self.visit.form_token().reveal()); }
    }

    fn problems_of(&self, field: &Field) -> Vec<&str> {
        let Some(Error::Invalid(errors)) = self.refusal else { return Vec::new() };
        errors.iter().filter(|(name, _)| *name == field.name).map(|(_, problem)| problem).collect()
    }

    /// What belongs beside none of the fields.
    fn other_problem(&self, fields: &[Field]) -> Option<String> {
        let errors = match self.refusal? {
            Error::Invalid(errors) => errors,
            Error::Refused(Cause::LinkTooOld { .. } | Cause::ProviderSignInTooOld { .. })
                if fields.iter().any(Field::is_note) =>
            {
                return Some("Nothing was changed.".to_owned());
            }
            other => return Some(other.to_string()),
        };
        let mut others = FieldErrors::default();
        for (name, problem) in
            errors.iter().filter(|(name, _)| fields.iter().all(|field| field.name != *name))
        {
            others.add(name, problem);
        }
        others.into_result().err().map(|others| others.to_string())
    }
}

pub fn alert(problem: &str) -> Markup {
    html! { p.banner.bad tabindex="-1" autofocus role="alert" { (problem) } }
}

pub fn notice(news: &str) -> Markup {
    html! { p.banner role="status" { (news) } }
}

/// Passes on a lost race, for the request to be run again. Any other error is for the form to show.
pub fn shown(error: Error) -> Result<Error> {
    if error == Error::Raced { Err(error) } else { Ok(error) }
}
