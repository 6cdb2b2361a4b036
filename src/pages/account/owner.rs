//! The signed-in user with all that the page shows, read in one round trip.

use std::cell::Cell;
use std::ops::Deref;

use maud::{Markup, html};

use super::action::{Action, Section};
use crate::directory::accounts::sign_ins;
use crate::directory::accounts::sign_ins::SignIns;
use crate::directory::{Caller, Change, UserHandle, reads};
use crate::model::choice::Choice;
use crate::model::error::{Error, Result};

use crate::pages::field::{self, Field};
use crate::pages::form::Form;
use crate::pages::paths;
use crate::pages::visit::Visit;
use crate::store::accounts::two_factor;
use crate::store::emails::{self, Email};
use crate::store::gpg_keys::{self, GpgKeyOutline};
use crate::store::hosts::access::{self, Granted};
use crate::store::listing::Window;
use crate::store::sign_on::links::{self, Offer};
use crate::store::ssh_keys::{Keys, SshKey};
use crate::store::statuses::{self, Status};
use crate::store::tokens::{self, Token};
use crate::store::users::{self, Editable, User};

/// No user can have more of anything.
const ALL: Window = Window { offset: 0, size: 500 };

pub struct Owner<'a> {
    pub visit: &'a Visit<'a>,
    pub caller: Caller,
    pub current: Editable,
    /// Even if its time is up.
    pub status: Option<Status>,
    pub ssh_keys: Vec<SshKey>,
    pub gpg_keys: Vec<GpgKeyOutline>,
    pub addresses: Vec<Email>,
    pub tokens: Vec<Token>,
    pub recovery_codes: i64,
    pub sign_ins: SignIns,
    pub servers: Vec<Granted>,
    pub offers: Vec<Offer>,
}

impl<'a> Owner<'a> {
    pub async fn load(visit: &'a Visit<'a>) -> Result<Self> {
        let me = visit.me();
        let live = reads::tokens::own_and_live(&me, visit.now);
        let single = (
            users::editable(&me),
            statuses::of(&me),
            two_factor::count_recovery_codes(&me),
            links::offers(&me),
        );
        let lists = (
            Keys::of(&me).page(ALL),
            gpg_keys::outlines(&me),
            emails::secondaries(&me, ALL),
            tokens::page(&live, None, ALL),
            sign_ins::of(&me, visit.now, ALL),
            access::of_user(&me, visit.now, ALL),
        );
        let (caller, ((current, status, recovery_codes, offers), lists)) =
            visit.load_caller((single, lists)).await?;
        let (caller, current) = caller.zip(current).ok_or_else(Error::unauthorized)?;
        let (ssh_keys, gpg_keys, addresses, tokens) = (lists.0.rows, lists.1, lists.2.rows, lists.3.rows);
        let (status, sign_ins, servers) = (status.flatten(), lists.4, lists.5.rows);
        Ok(Self {
            visit,
            caller,
            current,
            status,
            ssh_keys,
            gpg_keys,
            addresses,
            tokens,
            recovery_codes,
            sign_ins,
            servers,
            offers,
        })
    }

    pub fn user(&self) -> &User {
        &self.current.user
    }

    /// Makes one change, as the user and to the user.
    pub async fn commit<T>(
        &self,
        operation: impl FnOnce(&mut Change, &UserHandle) -> Result<T>,
    ) -> Result<()> {
        let mut change = self.caller.change();
        operation(&mut change, &self.user().into())?;
        change.commit(()).await
    }

    /// Tells an admin where to do what others must ask an admin for.
    pub fn how_to_change(&self, what: &str) -> Markup {
        html! {
            @if self.caller.user.admin {
                "Change your " (what) " in " a href={ (paths::CONSOLE) "/people/" (self.user().id) } { "the console" } "."
            } @else {
                "Ask an administrator to change your " (what) "."
            }
        }
    }

    /// The one of the user's own things that a row's button is about.
    pub fn chosen<'t, T>(&self, things: &'t [T], id_of: impl Fn(&T) -> i64) -> Result<&'t T> {
        let id = users::parse_id(self.visit.text("id"));
        let gone = || Error::Worded(404, "That is no longer here.".to_owned());
        things.iter().find(|thing| Some(id_of(thing)) == id).ok_or_else(gone)
    }
}

/// The page as it is being written.
pub struct View<'a> {
    owner: &'a Owner<'a>,
    pub refused: Option<(Action, &'a Error)>,
    is_refusal_shown: Cell<bool>,
}

impl<'a> View<'a> {
    pub fn new(owner: &'a Owner, refused: Option<(Action, &'a Error)>) -> Self {
        Self { owner, refused, is_refusal_shown: Cell::new(false) }
    }

    pub fn form(&self, action: Action, fields: impl IntoIterator<Item = Field>, button: &str) -> Markup {
        let refusal = self.refusal_of(action);
        self.is_refusal_shown.update(|shown| shown || refusal.is_some());
        let password =
            action.adds_credential().then(|| field::fresh_proof(self.visit, &self.caller)).flatten();
        self.start(action, refusal).render(fields.into_iter().chain(password), button)
    }

    /// A form that is folded away under `label` until it is wanted, or comes back refused.
    pub fn folded_form(
        &self,
        action: Action,
        label: &str,
        fields: impl IntoIterator<Item = Field>,
        button: &str,
    ) -> Markup {
        html! { details open[self.refusal_of(action).is_some()] { summary { (label) } (self.form(action, fields, button)) } }
    }

    pub fn button(&self, action: Action, label: &str, about: Option<(i64, &str)>) -> Markup {
        self.start(action, None).button(label, about)
    }

    /// Asked once the section is written: the refusal of a button, or of a form that is no longer there.
    pub fn unshown_refusal(&self, section: Section) -> Option<&Error> {
        let (action, refusal) = self.refused?;
        (action.section() == section && !self.is_refusal_shown.get()).then_some(refusal)
    }

    fn refusal_of(&self, action: Action) -> Option<&Error> {
        self.refused.filter(|(refused, _)| *refused == action).map(|(_, refusal)| refusal)
    }

    fn start<'s>(&'s self, action: Action, refusal: Option<&'s Error>) -> Form<'s> {
        // No fragment: with one, a browser would not move the focus, and the view, to a problem.
        Form::new(self.visit, action.as_str(), &action.path(), refusal)
    }
}

impl<'a> Deref for View<'a> {
    type Target = Owner<'a>;

    fn deref(&self) -> &Owner<'a> {
        self.owner
    }
}

/// One of a list of things, with the buttons that act on it.
pub fn row(title: Markup, details: Markup, buttons: Markup) -> Markup {
    html! { li { div { p.title { (title) } (details) } .buttons { (buttons) } } }
}
