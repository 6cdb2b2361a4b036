//! Who a provider's subject is here. Only a sign-in at the provider makes a link.

use super::providers;
use crate::context::Context;
use crate::directory::accounts::sessions::Opened;
use crate::directory::accounts::sign_in;
use crate::directory::users::{self, UserEdit};
use crate::directory::{Caller, Change, Event, UserHandle, mail};
use crate::model::email::{self, Mailbox};
use crate::model::error::{Error, Found, Result};
use crate::model::oauth::id_token::{GOOGLE, Person};
use crate::model::refusal::Cause;
use crate::model::{login_name, text};
use crate::store::accounts::sessions::{Session, Through};
use crate::store::audit::Subjects;
use crate::store::gate::Way;
use crate::store::mail::Purpose;
use crate::store::sign_on::links::{self, Offer, Subject};
use crate::store::sign_on::providers::{Provider, lets_an_admin_in};
use crate::store::users::ROOT_ID;
use crate::store::{AsId, Ids, Query, Users, accounts, credentials, emails, namespaces};

/// Links or makes the user first, if this is their first time.
pub(super) async fn sign_in(
    context: &Context,
    provider: &Provider,
    person: &Person,
    earlier: Option<&Session>,
) -> Result<Opened> {
    require_own_tenant(provider, person)?;
    let subject = Subject { provider, subject: &person.subject };
    let read = || {
        (Query::holds(provider.is_as_read()), subject.link_id(), accounts::find(&subject.user(), context.now))
    };
    let (link_id, account) = match context.read(read()).await? {
        (false, ..) => return Err(Error::conflict("The provider's settings have just changed. Try again.")),
        (_, Some(link_id), Some(account)) => (link_id, account),
        _ => {
            let change = match first_time(context, &subject, person).await {
                Err(Error::Refused(cause)) => {
                    return Err(record_refusal(context, provider, person, cause).await?);
                }
                outcome => outcome?,
            };
            let (_, link_id, account) = change.commit(read()).await?;
            link_id.zip(account).ok_or(Error::Raced)?
        }
    };
    let through = Through {
        link_id,
        name: provider.terms.name.clone(),
        gives_second_factor: provider.terms.gives_second_factor,
    };
    let still_so = provider.is_as_read().and(subject.user().is(&account.user.id));
    sign_in::with_provider(context, &account, (through, person.proved_at), still_so, earlier).await
}

/// The person is told to ask an admin, who needs something to look at.
async fn record_refusal(
    context: &Context,
    provider: &Provider,
    person: &Person,
    cause: Cause,
) -> Result<Error> {
    let mut change = Change::by_system(context);
    let event =
        Event::message("first_sign_in_refused", "Refused a first sign-in").with("reason", cause.to_string());
    let address = person.email.as_ref().map(|address| format!("{address:.255}"));
    change.audit(
        providers::subject(&provider.id, &provider.terms.name),
        event.with("email", address).with("subject", person.subject.as_str()),
    );
    change.commit(()).await.map(|()| cause.into())
}

async fn first_time<'a>(context: &'a Context, subject: &Subject<'_>, person: &Person) -> Result<Change<'a>> {
    let (provider, address) = (subject.provider, trusted_address(subject.provider, person)?);
    let (name, mailbox) = (&provider.terms.name, Mailbox::of(&address));
    let holder = links::by_address(&mailbox);
    let is_new = || !subject.is_known().or(links::was_a_deleted_users(&mailbox));
    let username = || namespaces::first_unused_username(login_name::candidates(&address));
    let reads = (
        accounts::find(&holder, context.now),
        Query::holds(links::is_linked(&holder, provider.id)),
        Query::holds(emails::taken(&mailbox, None)),
        provider.terms.create_users.then(|| (Query::holds(is_new()), username())),
    );
    let mut change = Change::by_system(context);
    change.assume(provider.is_as_read().and(subject.user().is_null()));
    match context.read(reads).await? {
        (Some(_), true, ..) => {
            let rule = format!(
                "The account of {address} is linked to someone else at {name}. Ask your administrator."
            );
            return Err(Error::against_rule(rule));
        }
        (Some(account), ..) if !Way::Provider.admits(&account.user, context.now) => {
            return Err(Cause::Blocked.into());
        }
        (Some(account), ..) => {
            change.assume(holder.is(&account.user.id).and(!links::is_linked(&holder, provider.id)));
            link_existing(&mut change, subject, account.user.id, &address);
        }
        (None, _, true, _) => {
            return Err(Error::against_rule(format!(
                "The account that has {address} cannot be linked by signing in: it is an admin's, or that is not its \
                 confirmed primary address. Sign in with a password, and link {name} on your account page. \
                 If passwords are off, an admin can let you keep yours for that."
            )));
        }
        (None, _, false, Some((true, Some(username)))) => {
            change.assume(
                is_new().and(!emails::taken(&mailbox, None)).and(!namespaces::path_taken(&username, None)),
            );
            let full_name = person.name.as_ref().and_then(|typed| text::required_line(typed, 255).ok());
            let edit =
                UserEdit::of_first_sign_in(username.clone(), full_name.unwrap_or(username), address.clone());
            let user = users::create(&mut change, edit)?;
            link(&mut change, subject, &user, &address);
        }
        (None, ..) => {
            return Err(Error::against_rule(format!(
                "No account here has the address {address}. Ask your administrator for one."
            )));
        }
    }
    Ok(change)
}

/// Whoever can add a way in to an account keeps it, so a browser that was left open cannot.
pub(super) fn may_link_own(caller: &Caller) -> Result<()> {
    if caller.user.id == ROOT_ID {
        return Err(Error::against_rule(
            "root cannot be linked to a provider. Make an admin account of your own.",
        ));
    }
    caller.require_recent_sign_in()
}

/// For a user who is signed in, and who began the trip from their account page.
pub(super) async fn link_own(caller: &Caller, provider: &Provider, person: &Person) -> Result<()> {
    require_own_tenant(provider, person)?;
    let address = trusted_address(provider, person)?;
    let (subject, name) = (Subject { provider, subject: &person.subject }, &provider.terms.name);
    let (mut change, user_id) = (caller.change(), caller.user.id);
    change.assume(provider.is_as_read());
    change.require(
        !links::is_linked(&user_id, provider.id),
        Error::conflict(format!("Your account is linked at {name} already.")),
    );
    change.require(
        subject.user().is_null(),
        Error::conflict(format!("That account at {name} is linked to another user here.")),
    );
    // Or a colleague who once had the password could leave their own account as a way back in.
    let foreign = format!(
        "{name} knows you as {address}, which is not one of your confirmed addresses here. Add it first."
    );
    change.require(links::is_confirmed_for(user_id, &Mailbox::of(&address)), Error::against_rule(foreign));
    link_existing(&mut change, &subject, user_id, &address);
    change.commit(()).await
}

/// Ends the sign-ins that came through it. The user's address can link them again: only a block keeps someone out.
pub fn unlink(change: &mut Change, user_id: i64, offer: &Offer) -> Result<()> {
    change.author.may_edit(&UserHandle::stored(user_id))?;
    let provider_id = offer.subject.as_ref().map(|_| offer.provider_id).found("Link")?;
    // It frees the account for another subject.
    change.author.may_give_lasting_access()?;
    change.assume(links::is_linked(&user_id, provider_id));
    audit_dropped(change, &Ids::one(&user_id), &offer.name);
    change.push(links::delete(user_id, provider_id));
    if offer.only_way_in {
        let refusal = format!(
            "No admin could sign in without this link. First let one keep their password at {}.",
            offer.name
        );
        let is_no_admin = credentials::for_admin(&user_id, &user_id).is_null();
        change.require(is_no_admin.or(lets_an_admin_in(&provider_id, change.now)), Error::conflict(refusal));
    }
    Ok(())
}

pub(super) fn audit_dropped(change: &mut Change, users: &Ids<Users>, provider: &str) {
    change.audit(Subjects::users(users), Event::removed("sign_in_link").with("provider", provider));
}

fn link_existing(change: &mut Change, subject: &Subject, user_id: i64, address: &str) {
    link(change, subject, &user_id, address);
    mail::notify(
        change,
        &user_id,
        Purpose::ProviderLinked,
        Some(&format!("{address} at {}", subject.provider.terms.name)),
    );
}

fn link(change: &mut Change, subject: &Subject, user: &dyn AsId<Users>, address: &str) {
    let (terms, now) = (&subject.provider.terms, change.now);
    change.push(subject.link(user, address, now));
    let event = Event::added("sign_in_link").with("provider", terms.name.as_str()).with("email", address);
    change.audit(
        Subjects::user(user),
        event.with("issuer", terms.issuer.as_str()).with("subject", subject.subject),
    );
}

/// Anyone can make a Google account with any address that they can read, and keep it after they have left.
fn require_own_tenant(provider: &Provider, person: &Person) -> Result<()> {
    if provider.terms.issuer == GOOGLE
        && !person.hosted_domain.as_ref().is_some_and(|it| is_allowed(provider, it))
    {
        return Err(Error::against_rule(
            "That Google account is not one of your company's. Choose your work account.",
        ));
    }
    Ok(())
}

fn trusted_address(provider: &Provider, person: &Person) -> Result<String> {
    let name = &provider.terms.name;
    // What cleaning would change, but for case, is not the address that the provider verified.
    let is_same = |(given, read): &(&String, String)| given.to_ascii_lowercase() == *read;
    let address =
        person.email.as_ref().and_then(|given| Some((given, email::read(given).ok()?))).filter(is_same);
    let problem = match address {
        None => format!("{name} gave no address that Roster can use"),
        Some((_, address)) if person.email_verified != Some(true) && !provider.terms.addresses_verified => {
            format!("{name} does not say that {address} is verified")
        }
        Some((_, address))
            if !address.split_once('@').is_some_and(|(_, domain)| is_allowed(provider, domain)) =>
        {
            format!("{address} is not in a domain that may sign in with {name}")
        }
        Some((_, address)) => return Ok(address),
    };
    Err(Error::against_rule(format!("{problem}. Ask your administrator.")))
}

fn is_allowed(provider: &Provider, domain: &str) -> bool {
    email::check_domain(domain).is_ok_and(|ascii| provider.terms.allowed_domains.contains(&ascii))
}
