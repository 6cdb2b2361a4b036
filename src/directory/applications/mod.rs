//! Roster as an OpenID provider: registering applications, and signing people in to them.

pub mod authorize;
pub mod signing;
pub mod tokens;

use data_encoding::HEXLOWER;

use super::named::Named;
use super::{AdminRights, Change, Event};
use crate::model::choice::Choice;
use crate::model::error::{BLANK, FieldErrors, Result};
use crate::model::oauth::{ApplicationScope, redirect_uri};
use crate::model::secret::Secret;
use crate::model::text;
use crate::store::applications::{self, Application, Terms, authorizations};
use crate::store::audit::Subjects;
use crate::store::namespaces::NamespaceRef;
use crate::store::{AsId, Query};

const MAX_REDIRECT_URIS: usize = 20;
const MAX_GROUPS: usize = 50;

/// As typed. `None` leaves a field alone.
#[derive(Default)]
pub struct ApplicationEdit {
    pub name: Option<String>,
    /// With white space between, like the scopes.
    pub redirect_uris: Option<String>,
    pub scopes: Option<String>,
    pub confidential: Option<bool>,
    /// `Some(None)` lets everyone in. So does an empty list, unless that is what it has: then it stays closed.
    pub groups: Option<Option<Named>>,
}

/// By ids or full paths.
pub fn groups(typed: Vec<String>) -> Query<Named> {
    Named::read(typed, MAX_GROUPS, |name| applications::group(&NamespaceRef::parse(name)))
}

/// Answers the query that reads it back, with its secret.
pub fn create(
    change: &mut Change,
    _: AdminRights,
    edit: ApplicationEdit,
) -> Result<Query<(Application, Secret)>> {
    let terms = edited(Terms { confidential: true, ..Terms::default() }, edit)?;
    let (client_id, secret) = (HEXLOWER.encode(&change.context.random::<32>()?), new_secret(change)?);
    let id = applications::with_client_id(&client_id);
    change.push(applications::insert(&client_id, &secret, change.author.real_user_id(), change.now));
    change.extend(applications::update(&id, &terms));
    let event = described(&terms)
        .into_iter()
        .fold(Event::added("application"), |event, (field, text)| event.with(field, text));
    change.audit(subject(&id, &terms.name), event);
    Ok(applications::find(&id).required().map(|application| (application, secret)))
}

/// Taking away a scope or an address, or changing whether it has a secret, ends every sign-in to it.
pub fn update(change: &mut Change, _: AdminRights, old: &Application, edit: ApplicationEdit) -> Result<()> {
    let (before, after) = (&old.terms, edited(old.terms.clone(), edit)?);
    let fields = described(before)
        .into_iter()
        .zip(described(&after))
        .map(|((field, from), (_, to))| (field, from, to));
    let Some(event) = Event::if_edited("application", fields) else { return Ok(()) };
    change.author.may_give_lasting_access()?;
    change.assume(old.is_as_read());
    change.extend(applications::update(&old.id, &after));
    if before.confidential != after.confidential
        || before.scopes.iter().any(|scope| !after.scopes.contains(scope))
        || before.redirect_uris.iter().any(|uri| !after.redirect_uris.contains(uri))
    {
        change.push(authorizations::end_in_application(old.id));
    }
    change.audit(subject(&old.id, &after.name), event);
    Ok(())
}

/// The old one stops working at once, as in GitLab.
pub fn renew_secret(change: &mut Change, _: AdminRights, application: &Application) -> Result<Secret> {
    let secret = new_secret(change)?;
    change.assume(application.is_as_read());
    change.push(applications::set_secret(application.id, &secret));
    let event = Event::message("application_rotated", "Renewed application secret");
    change.audit(subject(&application.id, &application.terms.name), event);
    Ok(secret)
}

/// Its tokens go with it.
pub fn delete(change: &mut Change, _: AdminRights, application: &Application) {
    change.assume(application.is_as_read());
    change.audit(subject(&application.id, &application.terms.name), Event::removed("application"));
    change.push(applications::delete(application.id));
}

fn edited(mut terms: Terms, edit: ApplicationEdit) -> Result<Terms> {
    let mut errors = FieldErrors::default();
    let name = text::required_line(edit.name.as_deref().unwrap_or(&terms.name), 255);
    terms.name = errors.check("name", name).unwrap_or_default();
    if let Some(typed) = edit.redirect_uris {
        terms.redirect_uris =
            typed.split_whitespace().take(MAX_REDIRECT_URIS + 1).map(str::to_owned).collect();
        for uri in &terms.redirect_uris {
            errors.check(
                "redirect_uri",
                redirect_uri::check(uri).map_err(|problem| format!("{problem}: {uri:.100}")),
            );
        }
    }
    match terms.redirect_uris.len() {
        0 => errors.add("redirect_uri", BLANK),
        1..=MAX_REDIRECT_URIS => {}
        _ => errors.add("redirect_uri", format!("can hold at most {MAX_REDIRECT_URIS} addresses")),
    }
    if let Some(typed) = edit.scopes {
        let words = typed.split(|it: char| it.is_whitespace() || it == ',').filter(|word| !word.is_empty());
        let asked: Option<Vec<_>> = words.map(ApplicationScope::parse).collect();
        terms.scopes = ApplicationScope::ALL
            .iter()
            .copied()
            .filter(|it| asked.as_ref().is_some_and(|all| all.contains(it)))
            .collect();
    }
    if terms.scopes.is_empty() {
        errors.add(
            "scopes",
            format!("must be one or more of: {}", ApplicationScope::spell(ApplicationScope::ALL)),
        );
    }
    terms.confidential = edit.confidential.unwrap_or(terms.confidential);
    if let Some(named) = edit.groups {
        terms.limited = named.as_ref().is_some_and(|named| !named.is_empty() || terms.is_closed());
        terms.groups = named.map(|named| named.found("groups", "group", &mut errors)).unwrap_or_default();
    }
    errors.into_result().map(|()| terms)
}

/// For the audit trail.
fn described(terms: &Terms) -> [(&'static str, String); 5] {
    let groups: Vec<_> = terms.groups.iter().map(|(_, path)| path.as_str()).collect();
    [
        ("name", terms.name.clone()),
        ("redirect_uri", terms.redirect_uris.join(" ")),
        ("scopes", ApplicationScope::spell(&terms.scopes)),
        ("confidential", terms.confidential.to_string()),
        (
            "groups",
            if terms.limited { format!("{:.10000}", groups.join(" ")) } else { "(everyone)".to_owned() },
        ),
    ]
}

/// With GitLab's prefix, so that secret scanners find it.
fn new_secret(change: &Change) -> Result<Secret> {
    change.author.may_give_lasting_access()?;
    Ok(Secret::new(format!("gloas-{}", HEXLOWER.encode(&change.context.random::<32>()?))))
}

fn subject(id: &dyn AsId<Application>, name: &str) -> Subjects {
    Subjects::instance("Application", &id.as_id(), name)
}
