//! Personal access tokens.

use maud::{Markup, html};

use super::action::Action;
use super::owner::{Owner, View, row};
use crate::directory::tokens;
use crate::model::choice::Choice;
use crate::model::error::{Error, Result};
use crate::model::token::{Scope, TokenKind};
use crate::pages::field::{self, Field};
use crate::pages::visit::Visit;
use crate::store::tokens::{NewToken, Token};

pub fn fields() -> [Field; 3] {
    // Each allows all that the one before does, so one is enough.
    let scopes = [
        (Scope::ReadUser, "read_user: read users"),
        (Scope::ReadApi, "read_api: read everything"),
        (Scope::Api, "api: read and write"),
    ];
    [
        Field::text("name", "Token name").autocomplete("off").required(),
        Field::select("scope", "Scope", scopes.map(|(scope, label)| (scope.as_str(), label))).half(),
        field::expiry().half(),
    ]
}

pub fn section(view: &View) -> Markup {
    html! {
        p.hint { "For programs that call the API as you." }
        @if !view.tokens.is_empty() { ul.rows { @for token in &view.tokens { (token_row(view, token)) } } }
        (view.folded_form(Action::CreateToken, "New token", fields(), "Create token"))
    }
}

fn token_row(view: &View, token: &Token) -> Markup {
    let scopes: Vec<_> = token.scopes.iter().map(|scope| scope.as_str()).collect();
    let details = html! {
        p.hint {
            (scopes.join(", "))
            @if let Some(used) = token.last_used_at { " · Last used " (used.date()) } @else { " · Never used" }
            @if let Some(expiry) = token.expires_at { " · Expiry " (expiry.date()) }
        }
    };
    row(
        html! { bdi { (token.name) } },
        details,
        view.button(Action::RevokeToken, "Revoke", Some((token.id, &token.name))),
    )
}

/// From [`fields`].
pub fn typed(visit: &Visit) -> Result<NewToken> {
    let scope =
        Scope::parse(visit.text("scope")).ok_or_else(|| Error::invalid("scope", "is not in the list"))?;
    tokens::parse(TokenKind::Personal, visit.text("name"), None, &[scope], visit.expiry()?)
}

pub async fn create(owner: &Owner<'_>) -> Result<Markup> {
    let new = typed(owner.visit)?;
    let mut change = owner.caller.change();
    let issued = tokens::issue_own(&mut change, &new)?;
    let issued = change.commit(issued).await?;
    Ok(html! {
        p { "Here is your token " strong { bdi { (issued.token.name) } } ". Copy it now: it is not shown again." }
        p { code.secret { (issued.secret.reveal()) } }
    })
}

pub async fn revoke(owner: &Owner<'_>) -> Result<()> {
    let token = owner.chosen(&owner.tokens, |token| token.id)?;
    owner.commit(|change, _| tokens::revoke(change, token)).await
}
