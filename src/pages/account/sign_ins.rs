//! Where the user is signed in.

use maud::{Markup, html};

use super::action::Action;
use super::owner::{Owner, View, row};
use crate::directory::accounts::sign_ins::{self, SignIns};
use crate::directory::tokens;
use crate::model::error::Result;
use crate::model::time::Timestamp;
use crate::store::accounts::sessions::BrowserSignIn;

pub fn section(view: &View) -> Markup {
    let SignIns { browsers, programs, applications } = &view.sign_ins;
    let entry = |action, id, kind: &str, since: Timestamp, address: Option<&String>| {
        let since = format!("{:.19} UTC", since.to_string().replace('T', " at "));
        let details =
            html! { p.hint { "Since " (since) @if let Some(address) = address { " · From " (address) } } };
        row(
            html! { (kind) },
            details,
            view.button(action, "End", Some((id, &format!("the sign-in of {since}")))),
        )
    };
    html! {
        p.hint { "Where you are signed in. End any that you do not know, then change your password." }
        ul.rows {
            @for browser in browsers {
                @let kind = if view.visit.is_in(browser) { "This browser" } else { "Another browser" };
                (entry(Action::EndBrowserSignIn, browser.id(), kind, browser.created_at, browser.address.as_ref()))
            }
            @for token in programs {
                (entry(Action::EndProgramSignIn, token.id, "A program", token.created_at, token.last_used_ips.first()))
            }
        }
        @if browsers.len() + programs.len() + applications.len() > 1 {
            (view.button(Action::EndOtherSignIns, "Sign out everywhere else", None))
        }
    }
}

pub async fn end_browser(owner: &Owner<'_>) -> Result<()> {
    let browser = owner.chosen(&owner.sign_ins.browsers, BrowserSignIn::id)?;
    owner.commit(|change, _| sign_ins::end_browser(change, browser)).await
}

pub async fn end_program(owner: &Owner<'_>) -> Result<()> {
    let token = owner.chosen(&owner.sign_ins.programs, |token| token.id)?;
    owner.commit(|change, _| tokens::revoke(change, token)).await
}

pub async fn end_others(owner: &Owner<'_>) -> Result<()> {
    owner.commit(|change, _| sign_ins::end_others(change)).await
}
