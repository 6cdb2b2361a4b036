//! Adding, changing and removing providers.

use super::remote;
use crate::directory::accounts::sign_ins;
use crate::directory::allowance::too_many;
use crate::directory::named::Named;
use crate::directory::{AdminRights, Change, Event};
use crate::model::error::{BLANK, Error, FieldErrors, Result, TAKEN};
use crate::model::oauth::id_token::GOOGLE;
use crate::model::secret::{Secret, purpose};
use crate::model::{email, hook_url, text};
use crate::store::audit::Subjects;
use crate::store::sign_on::links;
use crate::store::sign_on::providers::{self, Provider, Terms};
use crate::store::users::UserRef;
use crate::store::{AsId, Id, Query};

const MAX_PROVIDERS: i64 = 10;
const MAX_DOMAINS: usize = 50;
const MAX_PASSWORD_USERS: usize = 20;
/// Microsoft's tenant for personal accounts.
const MICROSOFT_CONSUMERS: &str = "9188040d-6c67-4c5b-b112-36a304b66dad";

/// As typed. `None` leaves a field alone.
#[derive(Default)]
pub struct ProviderEdit {
    pub name: Option<String>,
    pub issuer: Option<String>,
    pub client_id: Option<String>,
    pub client_secret: Option<Secret>,
    pub allowed_domains: Option<Vec<String>>,
    pub addresses_verified: Option<bool>,
    pub create_users: Option<bool>,
    pub gives_second_factor: Option<bool>,
    pub only_way_in: Option<bool>,
    pub password_users: Option<Named>,
}

/// By ids or usernames.
pub fn password_users(typed: Vec<String>) -> Query<Named> {
    Named::read(typed, MAX_PASSWORD_USERS, |name| {
        providers::person(&UserRef::parse(name.trim_start_matches('@')))
    })
}

/// Fetches its discovery document, so that a wrong issuer is found now. Answers the query that reads it back.
pub async fn create(change: &mut Change<'_>, _: AdminRights, edit: ProviderEdit) -> Result<Query<Provider>> {
    let (terms, secret) = edited(change, &Terms::default(), edit)?;
    let slug = slug(&terms.name);
    let id = providers::with_slug(&slug);
    change.require(providers::fewer_than(MAX_PROVIDERS), too_many(MAX_PROVIDERS, "providers"));
    change.require(id.is_null(), Error::invalid("name", TAKEN));
    change.push(providers::insert(&slug, change.author.real_user_id(), change.now));
    let event = described(&terms)
        .into_iter()
        .fold(Event::added("provider"), |event, (field, text)| event.with(field, text));
    change.audit(subject(&id, &terms.name), event);
    save(change, (&id, None), &terms, secret).await?;
    Ok(providers::find(&id).required())
}

/// A new issuer drops every link, since a subject means nothing at another.
pub async fn update(
    change: &mut Change<'_>,
    _: AdminRights,
    old: &Provider,
    edit: ProviderEdit,
) -> Result<()> {
    let (terms, secret) = edited(change, &old.terms, edit)?;
    let fields = described(&old.terms)
        .into_iter()
        .zip(described(&terms))
        .map(|((field, from), (_, to))| (field, from, to));
    let new_secret = secret.as_ref().map(|_| ("client_secret", "hidden".to_owned(), "replaced".to_owned()));
    let Some(event) = Event::if_edited("provider", fields.chain(new_secret)) else { return Ok(()) };
    change.assume(old.is_as_read());
    if terms.issuer != old.terms.issuer {
        super::links::audit_dropped(change, &links::users_of(old.id), &old.terms.name);
        change.push(links::delete_all(old.id));
    }
    change.audit(subject(&old.id, &terms.name), event);
    save(change, (&old.id.as_id(), Some(old)), &terms, secret).await
}

/// Its links go with it, and the sign-ins that came through them.
pub fn delete(change: &mut Change, _: AdminRights, provider: &Provider) -> Result<()> {
    // It may turn passwords back on.
    change.author.may_give_lasting_access()?;
    change.assume(provider.is_as_read());
    super::links::audit_dropped(change, &links::users_of(provider.id), &provider.terms.name);
    change.audit(subject(&provider.id, &provider.terms.name), Event::removed("provider"));
    change.push(providers::delete(provider.id));
    if provider.terms.only_way_in {
        sign_ins::end_by_passwords_off(change);
    }
    Ok(())
}

async fn save(
    change: &mut Change<'_>,
    (id, old): (&Id<Provider>, Option<&Provider>),
    terms: &Terms,
    secret: Option<Secret>,
) -> Result<()> {
    let (context, now) = (change.context, change.now);
    change.author.may_give_lasting_access()?;
    let seal = |secret| context.settings.vault()?.seal(&secret, purpose::CLIENT_SECRET, context.random()?);
    change.require(providers::is_name_free(&terms.name, old.map(|it| it.id)), Error::invalid("name", TAKEN));
    change.extend(providers::update(id, terms, secret.map(seal).transpose()?.as_deref(), now));
    if old.is_none_or(|old| old.terms.issuer != terms.issuer) {
        let metadata = remote::discover(context, &terms.issuer).await;
        let metadata =
            metadata.map_err(|problem| Error::invalid("issuer", format!("does not work: {problem}")))?;
        change.push(providers::keep_metadata(id, &terms.issuer, &metadata, now));
    }
    // Not at any other edit, or root could not mend a provider whose last admin has left.
    let leaves_ways_alone = |Provider { terms: old, .. }: &Provider| {
        old.only_way_in && (&old.issuer, &old.password_users) == (&terms.issuer, &terms.password_users)
    };
    if terms.only_way_in && !old.is_some_and(leaves_ways_alone) {
        let problem =
            "needs an active admin who is linked to this provider, or who keeps a password that is set";
        change.require(providers::lets_an_admin_in(id, now), Error::invalid("only_way_in", problem));
    }
    if terms.only_way_in || old.is_some_and(|old| old.terms.only_way_in) {
        sign_ins::end_by_passwords_off(change);
    }
    Ok(())
}

/// With the new secret, if there is one.
fn edited(change: &Change, old: &Terms, edit: ProviderEdit) -> Result<(Terms, Option<Secret>)> {
    let (mut new, mut errors) = (old.clone(), FieldErrors::default());
    let mut line = |field, typed: Option<String>, stored: &mut String, most| {
        *stored = errors
            .check(field, text::required_line(typed.as_deref().unwrap_or(stored), most))
            .unwrap_or_default();
    };
    line("name", edit.name, &mut new.name, 50);
    line("issuer", edit.issuer, &mut new.issuer, 500);
    line("client_id", edit.client_id, &mut new.client_id, 500);
    let is_moved = new.issuer != old.issuer;
    if is_moved && !new.issuer.is_empty() {
        errors.check("issuer", check_issuer(&new.issuer, change.context.settings.allow_local_hooks));
    }
    let secret = match edit.client_secret {
        Some(typed) => {
            errors.check("client_secret", text::required_line(typed.reveal(), 2000)).map(Secret::new)
        }
        None if old.issuer.is_empty() => errors.check("client_secret", Err(BLANK)),
        // Or an admin who does not know it could have it sent to a server of their own.
        None if is_moved => errors.check("client_secret", Err("must be given again with a new issuer")),
        None => None,
    };
    if let Some(typed) = edit.allowed_domains {
        new.allowed_domains = typed
            .iter()
            .take(MAX_DOMAINS + 1)
            .filter_map(|it| errors.check("allowed_domains", domain(it)))
            .collect();
    }
    if !(1..=MAX_DOMAINS).contains(&new.allowed_domains.len()) {
        errors.add(
            "allowed_domains",
            format!("must name from 1 to {MAX_DOMAINS} domains, such as example.com"),
        );
    }
    new.addresses_verified = edit.addresses_verified.unwrap_or(old.addresses_verified);
    new.create_users = edit.create_users.unwrap_or(old.create_users);
    new.gives_second_factor = edit.gives_second_factor.unwrap_or(old.gives_second_factor);
    new.only_way_in = edit.only_way_in.unwrap_or(old.only_way_in);
    if new.addresses_verified && (new.issuer == GOOGLE || new.issuer.contains(MICROSOFT_CONSUMERS)) {
        errors.add("addresses_verified", "is only for an issuer that serves your company alone");
    }
    if let Some(named) = edit.password_users {
        new.password_users = named.found("password_users", "person", &mut errors);
    }
    errors.into_result().map(|()| (new, secret))
}

fn check_issuer(issuer: &str, allow_local: bool) -> Result<(), String> {
    if !issuer.contains("://") {
        return Err("must be a whole URL, starting with https://".to_owned());
    }
    let url = hook_url::check(issuer, allow_local).map_err(|problem| problem.to_string())?;
    if url.query().is_some() || url.fragment().is_some() || url.authority().contains('@') {
        Err("cannot have a query, a fragment or credentials".to_owned())
    } else if issuer.contains("/.well-known/") {
        Err("is the part of that URL before /.well-known".to_owned())
    } else {
        Ok(())
    }
}

fn domain(typed: &str) -> Result<String, String> {
    let name = email::normalize(typed);
    email::check_domain(name.trim_start_matches('@'))
        .map_err(|problem| format!("has {typed:.100}, which {problem}"))
}

/// `Acme Okta` is `acme-okta`.
fn slug(name: &str) -> String {
    let roman = text::romanize(name);
    let words: Vec<_> =
        roman.split(|it: char| !it.is_ascii_alphanumeric()).filter(|word| !word.is_empty()).collect();
    text::non_empty(words.join("-")).unwrap_or_else(|| "provider".to_owned())
}

/// For the audit trail.
fn described(terms: &Terms) -> [(&'static str, String); 9] {
    [
        ("name", terms.name.clone()),
        ("issuer", terms.issuer.clone()),
        ("client_id", terms.client_id.clone()),
        ("allowed_domains", terms.allowed_domains.join(" ")),
        ("addresses_verified", terms.addresses_verified.to_string()),
        ("create_users", terms.create_users.to_string()),
        ("gives_second_factor", terms.gives_second_factor.to_string()),
        ("only_way_in", terms.only_way_in.to_string()),
        (
            "password_users",
            terms.password_users.iter().map(|(_, name)| name.as_str()).collect::<Vec<_>>().join(" "),
        ),
    ]
}

pub(super) fn subject(id: &dyn AsId<Provider>, name: &str) -> Subjects {
    Subjects::instance("SignInProvider", &id.as_id(), name)
}
