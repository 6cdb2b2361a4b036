//! The page behind the link that signs root in. Opening it changes nothing, since link previews open it too.

use maud::html;

use super::form::Form;
use super::layout::{Page, redirect};
use super::paths;
use super::visit::Visit;
use crate::directory::accounts::root_link;
use crate::http::Response;
use crate::model::error::{Error, Result};
use crate::model::link::{self, ROOT_SIGN_IN_PATH};
use crate::model::secret::Secret;
use crate::model::text;

fn secret(visit: &Visit) -> Secret {
    Secret::new(text::identifier(visit.text("token")))
}

pub async fn show(visit: &Visit<'_>) -> Result<Response> {
    if visit.load(root_link::find(visit, &secret(visit))).await?.1.is_none() {
        return Ok(dead_page());
    }
    let body = html! {
        p { "This link signs you in as " strong { "root" } ", once." }
        (Form::new(visit, "link", &link::with_secret(ROOT_SIGN_IN_PATH, &secret(visit)), None).render([], "Sign in as root"))
    };
    Ok(Page::card("Open the console", body).respond(None))
}

pub async fn follow(visit: &Visit<'_>) -> Result<Response> {
    let (earlier, Some(link)) = visit.load(root_link::find(visit, &secret(visit))).await? else {
        return Ok(dead_page());
    };
    visit.replace_secret(link.sign_in(visit, earlier.as_ref()).await?.secret);
    Ok(redirect(paths::CONSOLE))
}

fn dead_page() -> Response {
    let gone =
        Error::Worded(410, "It was used, is more than 15 minutes old or was not copied whole.".to_owned());
    let body = html! { p { (gone) } p { "For a new one, run " code { "npx roster link" } " with Roster's address." } };
    Page::card("This link no longer works", body).respond(Some(&gone))
}
