//! Inviting one person.

use maud::html;

use super::{Console, Deed, Done, at, parts};
use crate::directory::accounts::help::{self, LinkDelivery};
use crate::directory::users::{self, AccountEdit, AdminEdit, ProfileEdit, UserEdit};
use crate::http::Response;
use crate::model::choice::Choice;
use crate::model::error::{Error, Result};
use crate::model::{login_name, text};
use crate::pages::field::Field;
use crate::store::sign_on::links;
use crate::store::{self, Id, Query, oversight};

const REUSE: &str = "reuse";
const ONCE_ANOTHERS: &str =
    "once belonged to someone else. It is a Unix login, so old files, rules and mentions may still go by it";

pub async fn show(console: &Console<'_>) -> Result<Response> {
    let is_admin = console.is_ticked("admin");
    let mut fields = vec![
        Field::text("name", "Name").autocomplete("off").required().half(),
        Field::text("email", "Email address").autocomplete("off").literal().required().half(),
        Field::text("username", "Username")
            .hint("Their Unix login too. Optional: it is made from the address.")
            .autocomplete("off")
            .literal()
            .half(),
        Field::input("date", "expires_at", "End date")
            .hint("Optional. Their access ends as this day begins.")
            .half(),
    ];
    fields.extend(reuse_field(console, Deed::Invite));
    fields.push(
        Field::check("admin", "Admin", is_admin)
            .hint("Can do everything here, and so can get into every host."),
    );
    fields.push(delivery_field(console, is_admin));
    let title = if is_admin { "Make an admin account" } else { "Invite someone" };
    let needs_proof = is_admin || console.settings.mail_from.is_none();
    let are_passwords_off =
        console.read(links::offers(&Id::null())).await?.iter().any(|offer| offer.only_way_in);
    let body = html! {
        (parts::heading(title, &html! { "They get a link to " @if are_passwords_off { "get started" } @else { "set a password" } ". For many people, " a href=(at("/imports")) { "import a file" } "." }, &html! {}))
        .card.slim {
            @if are_passwords_off {
                p.banner.warn {
                    "Passwords are off. An admin, or someone outside the allowed domains, can sign in only if you also let them "
                    a href=(at("/providers")) { "keep a password" } " before they open their link."
                }
            }
            @if needs_proof { (console.guarded_form(Deed::Invite, fields, "Invite")) } @else { (console.form(Deed::Invite, fields, "Invite")) }
        }
    };
    Ok(console.page(title, body))
}

/// Without a sender there is no choice.
pub fn delivery_field(console: &Console, prefers_showing: bool) -> Field {
    let (mail, show) = (LinkDelivery::Mail.as_str(), LinkDelivery::Show.as_str());
    match console.settings.mail_from {
        Some(_) => {
            Field::select("delivery", "The link", [(mail, "Mail it to them"), (show, "Show it to me")])
                .value(if prefers_showing { show } else { mail })
        }
        None => Field::hidden("delivery", show),
    }
}

/// Only once the form has come back with the warning.
pub fn reuse_field(console: &Console, deed: Deed) -> Option<Field> {
    let was_warned = console
        .refusal(deed)
        .is_some_and(|it| console.is_ticked(REUSE) || it.to_string().contains(ONCE_ANOTHERS));
    was_warned.then(|| Field::check(REUSE, "Give this username all the same", false))
}

pub async fn warn_of_reuse(console: &Console<'_>, username: &str, except: Option<i64>) -> Result<()> {
    let is_unused = Query::holds(oversight::former_holder(username, &except).is_null());
    if console.is_ticked(REUSE) || console.read(is_unused).await? {
        Ok(())
    } else {
        Err(Error::invalid("username", ONCE_ANOTHERS))
    }
}

pub async fn act(console: &Console<'_>, _: Deed) -> Result<Done> {
    let address = console.text("email");
    let typed = text::non_empty(text::identifier(console.text("username")));
    let derived = typed
        .is_none()
        .then(|| store::namespaces::first_unused_username(login_name::candidates(text::trim(address))));
    let username = typed.or(console.read(derived).await?.flatten()).unwrap_or_default();
    let account = AccountEdit {
        username: Some(username.clone()),
        name: Some(console.text("name").to_owned()),
        email: Some(address.to_owned()),
        ..AccountEdit::default()
    };
    console.read(users::clash(&account, None)).await??;
    warn_of_reuse(console, &username, None).await?;
    // The link confirms the address, and nothing else should be mailed about it.
    let admin = AdminEdit {
        confirm_email: true,
        admin: Some(console.is_ticked("admin")),
        expires_on: Some(console.expiry()?),
        ..AdminEdit::default()
    };

    let mut change = console.change();
    let user = users::create(
        &mut change,
        UserEdit::by_admin(console.rights, ProfileEdit::default(), account, admin),
    )?;
    let link = help::invite(&mut change, console.rights, &user, console.choice("delivery")?)?;
    let user = change.commit(store::users::basic(&user).required()).await?;
    Ok(shown_or_mailed(link, user.id, &user.username))
}

pub fn shown_or_mailed(link: Option<String>, user_id: i64, username: &str) -> Done {
    let next = format!("/people/{user_id}");
    let Some(link) = link else { return Done::At(next) };
    let body = html! {
        p { "Whoever opens this link can set the password of " strong { (username) } ". It works once, and is not shown again." }
        (parts::secret(&link))
        p { "If the account is your own, " a href=(link) { "set its password now" } " and sign in with it." }
    };
    Done::Revealed { title: "Pass this link on", body, next }
}
