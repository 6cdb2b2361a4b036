//! One control of a form, with its label, hint and problem.

use maud::{Markup, html};

use super::onward;
use super::visit::Visit;
use crate::directory::Caller;
use crate::model::ssh_key;
use crate::store::accounts::sessions::Origin;

pub struct Field {
    pub name: &'static str,
    label: &'static str,
    control: Control,
    value: String,
    hint: Option<&'static str>,
    autocomplete: Option<&'static str>,
    is_required: bool,
    /// Code rather than prose: no capitals or spelling are corrected.
    is_literal: bool,
    is_half: bool,
    suggestions: Vec<String>,
    /// What is stored now, for a field that counts only if it is edited.
    stored: Option<String>,
}

enum Control {
    /// Holds the input's type.
    Input(&'static str),
    /// Holds the types that it takes.
    File(&'static str),
    Hidden,
    /// No control, but something to do before the form is filled in.
    Note(Markup),
    Area,
    Check,
    /// Holds each value with its label.
    Select(Vec<(String, String)>),
}

impl Field {
    fn new(name: &'static str, label: &'static str, control: Control) -> Self {
        let (value, hint, autocomplete) = (String::new(), None, None);
        Self {
            name,
            label,
            control,
            value,
            hint,
            autocomplete,
            is_required: false,
            is_literal: false,
            is_half: false,
            suggestions: Vec::new(),
            stored: None,
        }
    }

    pub fn input(kind: &'static str, name: &'static str, label: &'static str) -> Self {
        Self::new(name, label, Control::Input(kind))
    }

    pub fn text(name: &'static str, label: &'static str) -> Self {
        Self::input("text", name, label)
    }

    pub fn file(name: &'static str, label: &'static str, accepted: &'static str) -> Self {
        Self::new(name, label, Control::File(accepted))
    }

    /// It keeps its value when its form comes back refused.
    pub fn hidden(name: &'static str, value: impl ToString) -> Self {
        Self::new(name, "", Control::Hidden).value(&value.to_string())
    }

    /// Sends its present value along, so that [`Visit::edited`] can tell whether it was left alone.
    /// An old form then undoes nothing that someone else has changed since.
    ///
    /// [`Visit::edited`]: super::visit::Visit::edited
    pub fn tracked(self) -> Self {
        Self { stored: Some(self.value.clone()), ..self }
    }

    pub fn is_tracked(&self) -> bool {
        self.stored.is_some()
    }

    pub fn is_note(&self) -> bool {
        matches!(self.control, Control::Note(_))
    }

    pub fn is_file(&self) -> bool {
        matches!(self.control, Control::File(_))
    }

    pub fn suggest(self, suggestions: Vec<String>) -> Self {
        Self { suggestions, ..self }
    }

    pub fn area(name: &'static str, label: &'static str) -> Self {
        Self::new(name, label, Control::Area)
    }

    pub fn check(name: &'static str, label: &'static str, is_on: bool) -> Self {
        Self::new(name, label, Control::Check).value(if is_on { "on" } else { "" })
    }

    pub fn select<V: Into<String>, L: Into<String>>(
        name: &'static str,
        label: &'static str,
        options: impl IntoIterator<Item = (V, L)>,
    ) -> Self {
        Self::new(
            name,
            label,
            Control::Select(options.into_iter().map(|(it, label)| (it.into(), label.into())).collect()),
        )
    }

    pub fn value(self, value: &str) -> Self {
        Self { value: value.to_owned(), ..self }
    }

    pub fn hint(self, hint: &'static str) -> Self {
        Self { hint: Some(hint), ..self }
    }

    pub fn autocomplete(self, token: &'static str) -> Self {
        Self { autocomplete: Some(token), ..self }
    }

    pub fn required(self) -> Self {
        Self { is_required: true, ..self }
    }

    pub fn literal(self) -> Self {
        Self { is_literal: true, ..self }
    }

    /// Shares a row where there is room.
    pub fn half(self) -> Self {
        Self { is_half: true, ..self }
    }

    /// Puts back what was typed, unless it is a password, a one-time code or a private key.
    pub fn retyped(self, typed: Option<&str>) -> Self {
        let typed = match (&self.control, typed) {
            // A browser always sends a list, so this one was not in the form before.
            (Control::Hidden, _) | (Control::Select(_), None) => return self,
            (_, typed) => typed.unwrap_or_default(),
        };
        let is_secret = matches!(self.control, Control::Input("password"))
            || self.autocomplete == Some("one-time-code")
            || ssh_key::refuse_private_key(typed).is_err();
        self.value(if is_secret { "" } else { typed })
    }

    pub fn render(&self, form_id: &str, problems: &[&str], has_focus: bool) -> Markup {
        match &self.control {
            Control::Hidden => return html! { input type="hidden" name=(self.name) value=(self.value); },
            Control::Note(note) => return html! { p.banner.warn { (note) } },
            _ => {}
        }
        let id = format!("{form_id}-{}", self.name);
        let list = (!self.suggestions.is_empty()).then(|| format!("{id}-list"));
        let (hint_id, problem_id) = (format!("{id}-hint"), format!("{id}-problem"));
        let notes = [self.hint.map(|_| hint_id.as_str()), problems.first().map(|_| problem_id.as_str())];
        let notes = notes.into_iter().flatten().collect::<Vec<_>>().join(" ");
        let notes = Some(notes).filter(|ids| !ids.is_empty());
        let invalid = problems.first().map(|_| "true");
        let (spelling, capitals) = (self.is_literal.then_some("false"), self.is_literal.then_some("none"));
        html! {
            .field.half[self.is_half].check[matches!(self.control, Control::Check)] {
                label for=(id) { (self.label) }
                @if let Some(stored) = &self.stored { input type="hidden" name={ "was_" (self.name) } value=(stored); }
                @match &self.control {
                    Control::Input(kind) => input id=(id) type=(kind) name=(self.name)
                        value=[Some(&self.value).filter(|value| !value.is_empty())]
                        list=[&list] autocomplete=[self.autocomplete]
                        spellcheck=[spelling] autocapitalize=[capitals] required[self.is_required]
                        autofocus[has_focus] aria-invalid=[invalid] aria-describedby=[notes];,
                    Control::File(accepted) => input id=(id) type="file" name=(self.name) accept=(accepted)
                        required[self.is_required] autofocus[has_focus] aria-invalid=[invalid] aria-describedby=[notes];,
                    Control::Hidden | Control::Note(_) => {},
                    // HTML drops a line end that comes first in a textarea.
                    Control::Area => textarea.literal[self.is_literal] id=(id) name=(self.name) rows="4"
                        spellcheck=[spelling] autocapitalize=[capitals] required[self.is_required]
                        autofocus[has_focus] aria-invalid=[invalid] aria-describedby=[notes] { "\n" (self.value) },
                    Control::Check => input id=(id) type="checkbox" name=(self.name) checked[!self.value.is_empty()]
                        autofocus[has_focus] aria-invalid=[invalid] aria-describedby=[notes];,
                    Control::Select(options) => select id=(id) name=(self.name) autofocus[has_focus]
                        aria-invalid=[invalid] aria-describedby=[notes] {
                        @for (value, label) in options {
                            option value=(value) selected[*value == self.value] { (label) }
                        }
                    },
                }
                @if let Some(list) = &list {
                    datalist id=(list) { @for value in &self.suggestions { option value=(value) {} } }
                }
                @if !problems.is_empty() {
                    p.problem id=(problem_id) {
                        @if matches!(self.control, Control::Check) { "This" } @else { (self.label) }
                        " " (problems.join(", and "))
                    }
                }
                @if let Some(hint) = self.hint {
                    p.hint id=(hint_id) { (hint) }
                }
            }
        }
    }
}

pub fn current_password() -> Field {
    Field::input("password", "current_password", "Current password")
        .autocomplete("current-password")
        .required()
}

/// For a form that needs a recent sign-in, once that is no longer so: the password, or else how to sign in again.
pub fn fresh_proof(visit: &Visit, caller: &Caller) -> Option<Field> {
    let reason = caller.require_recent_sign_in().err()?;
    let note = match caller.origin()? {
        Origin::Password => return Some(current_password().hint("Asked because you signed in a while ago.")),
        Origin::RootLink => html! { (reason) },
        Origin::Provider(_) => {
            html! { (reason) " " a href=(onward::sign_in_again(Some(&visit.request.path))) { "Sign in again" } }
        }
    };
    Some(Field::new("", "", Control::Note(note)))
}

/// For a form that always asks for the password, of those who signed in with one.
pub fn proof(visit: &Visit, caller: &Caller) -> Option<Field> {
    match caller.origin()? {
        Origin::Password | Origin::RootLink => Some(current_password()),
        Origin::Provider(_) => fresh_proof(visit, caller),
    }
}

pub fn expiry() -> Field {
    Field::input("date", "expires_at", "Expiry date")
        .hint("Optional. It stops working as this day begins, in UTC.")
}

pub fn new_password() -> [Field; 2] {
    let field = |name, label| Field::input("password", name, label).autocomplete("new-password").required();
    [
        field("password", "New password").hint("At least 8 characters, and not a common one."),
        field("password_confirmation", "Repeated password"),
    ]
}

pub fn code() -> Field {
    Field::text("code", "Code").autocomplete("one-time-code").literal().required()
}

pub fn address() -> Field {
    Field::text("email", "Email address").autocomplete("email").literal().required()
}

pub fn login() -> Field {
    Field::text("login", "Username or email").autocomplete("username").literal().required()
}
