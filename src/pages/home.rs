//! `/`

use maud::html;

use super::layout::Page;
use super::paths;
use super::visit::Visit;
use crate::http::Response;
use crate::model::error::Result;
use crate::model::link::{ACCOUNT_PATH, API_PREFIX};

pub async fn show(visit: &Visit<'_>) -> Result<Response> {
    let (viewer, ()) = visit.load_caller(()).await?;
    let (place, label) = match &viewer {
        Some(viewer) if viewer.user.admin => (paths::CONSOLE, "Open the console"),
        Some(_) => (ACCOUNT_PATH, "Your account"),
        None => (paths::SIGN_IN, "Sign in"),
    };
    let body = html! {
        .welcome {
            h1 { "People, and the keys that let them in" }
            p { "Roster is a directory of users. Sign in to keep your SSH keys, tokens and profile up to date." }
            .actions {
                a.button href=(place) { (label) }
                a.button.quiet href={ (API_PREFIX) "/openapi.json" } { "API description" }
            }
        }
        .tiles {
            section.card {
                h2 { "New here?" }
                p { "An administrator makes your account. Follow the link in your invitation to set a password." }
                p { "If you run this Roster, " code { "npx roster link" } " lets you in." }
            }
            section.card {
                h2 { "For servers" }
                p { code { "/<username>.keys" } " lists the SSH keys that may sign in, and is empty once its owner is blocked." }
            }
            section.card {
                h2 { "For programs" }
                p { "GitLab's Users API is served at " code { (API_PREFIX) } ", for the clients that you already use." }
            }
        }
    };
    Ok(Page::wide(visit, viewer.as_ref(), "Welcome", body).respond(None))
}
