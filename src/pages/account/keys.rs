//! SSH and GPG keys.

use maud::{Markup, html};

use super::action::Action;
use super::owner::{Owner, View, row};
use crate::directory::{gpg_keys, ssh_keys};
use crate::model::choice::Choice;
use crate::model::error::{Error, Result};
use crate::model::ssh_key::PublicKey;
use crate::model::text;
use crate::model::time::Date;
use crate::pages::field::{self, Field};
use crate::pages::visit::Visit;
use crate::store::ssh_keys::{NewSshKey, SshKey, Usage};

const USAGES: [Usage; 3] = [Usage::AuthAndSigning, Usage::Auth, Usage::Signing];

fn usage_label(usage: Usage) -> &'static str {
    match usage {
        Usage::AuthAndSigning => "Sign-in and signing",
        Usage::Auth => "Sign-in only",
        Usage::Signing => "Signing only",
    }
}

pub fn ssh_fields() -> [Field; 4] {
    [
        Field::area("key", "Public key")
            .hint("Paste the contents of a file such as ~/.ssh/id_ed25519.pub.")
            .literal()
            .required(),
        Field::text("title", "Title").hint("Optional. The key's comment is used without one."),
        Field::select("usage_type", "Use", USAGES.map(|usage| (usage.as_str(), usage_label(usage)))).half(),
        field::expiry().half(),
    ]
}

pub fn ssh_section(view: &View) -> Markup {
    let fields = ssh_fields();
    html! {
        p.hint { "Servers that ask Roster let you in with these." }
        @if view.ssh_keys.is_empty() {
            (view.form(Action::AddSshKey, fields, "Add SSH key"))
        } @else {
            ul.rows { @for key in &view.ssh_keys { (ssh_row(view, key)) } }
            (view.folded_form(Action::AddSshKey, "Another SSH key", fields, "Add SSH key"))
        }
    }
}

fn ssh_row(view: &View, key: &SshKey) -> Markup {
    let is_expired = key.expires_at.is_some_and(|expiry| expiry <= view.visit.now);
    let details = html! {
        p { code { (key.fingerprint_sha256) } }
        p.hint {
            (usage_label(key.usage_type)) " · Added " (key.created_at.date())
            @if let Some(expiry) = key.expires_at { " · Expiry " (expiry.date()) }
        }
    };
    let title = html! { bdi { (key.title) } @if is_expired { " " span.tag { "Expired" } } };
    row(title, details, view.button(Action::RemoveSshKey, "Remove", Some((key.id, &key.title))))
}

pub async fn add_ssh(owner: &Owner<'_>) -> Result<()> {
    let key = typed_ssh_key(owner.visit)?;
    owner.commit(|change, user| ssh_keys::add(change, user, &key)).await
}

/// From [`ssh_fields`].
pub fn typed_ssh_key(visit: &Visit) -> Result<NewSshKey> {
    let pasted = visit.text("key");
    let comment = PublicKey::parse(pasted).ok().and_then(|key| text::required_line(&key.comment, 255).ok());
    let title = text::not_blank(visit.text("title").to_owned()).ok().or(comment);
    let usage = match visit.params.text("usage_type") {
        Some(word) => Usage::parse(word).ok_or_else(|| Error::invalid("usage_type", "is not in the list"))?,
        None => Usage::default(),
    };
    ssh_keys::parse(title.as_deref().unwrap_or("SSH key"), pasted, usage, visit.expiry()?.map(Date::midnight))
}

pub async fn remove_ssh(owner: &Owner<'_>) -> Result<()> {
    let key = owner.chosen(&owner.ssh_keys, |key| key.id)?;
    owner.commit(|change, user| ssh_keys::remove_one(change, user, key)).await
}

pub fn gpg_section(view: &View) -> Markup {
    let field = Field::area("key", "Armoured key")
        .hint("Paste the output of gpg --armor --export.")
        .literal()
        .required();
    html! {
        p.hint { "For checking what you sign." }
        @if !view.gpg_keys.is_empty() {
            ul.rows {
                @for key in &view.gpg_keys {
                    (row(
                        html! { code { (key.fingerprint) } },
                        html! { p.hint { "Added " (key.created_at.date()) } },
                        view.button(Action::RemoveGpgKey, "Remove", Some((key.id, &key.fingerprint))),
                    ))
                }
            }
        }
        (view.folded_form(Action::AddGpgKey, "New GPG key", [field], "Add GPG key"))
    }
}

pub async fn add_gpg(owner: &Owner<'_>) -> Result<()> {
    owner.commit(|change, user| gpg_keys::add(change, user, owner.visit.text("key"))).await
}

pub async fn remove_gpg(owner: &Owner<'_>) -> Result<()> {
    let key = owner.chosen(&owner.gpg_keys, |key| key.id)?;
    owner.commit(|change, user| gpg_keys::remove(change, user, key.id, &key.fingerprint)).await
}
