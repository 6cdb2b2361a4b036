//! `/-/account`: one page, on which users keep what is theirs. A module holds a section's view and its actions.

mod action;
mod addresses;
pub(super) mod keys;
mod owner;
mod profile;
mod security;
mod servers;
mod sign_ins;
mod sign_on;
mod status;
pub(super) mod tokens;

use maud::{Markup, html};

pub use self::action::Action;
use self::action::Section;
use self::owner::{Owner, View};
use super::form;
use super::layout::{self, Page, redirect};
use super::visit::Visit;
use crate::http::Response;
use crate::model::choice::Choice;
use crate::model::error::{Error, Result};
use crate::model::link::ACCOUNT_PATH;

/// What follows an action.
enum Done {
    /// The page again, with the action's news.
    Here,
    /// What can be shown only once.
    Revealed(Markup),
    /// Another site, by its URL.
    Away(String),
}

/// Where the news of an action is shown.
pub fn after(action: Action) -> String {
    format!("{ACCOUNT_PATH}?done={}#{}", action.as_str(), action.section().as_str())
}

pub async fn show(visit: &Visit<'_>) -> Result<Response> {
    let owner = Owner::load(visit).await?;
    let news = Action::parse(visit.text("done")).and_then(|done| Some((done, form::notice(done.news()?))));
    Ok(page(&View::new(&owner, None), news))
}

/// A form's address stays in the address bar after a refusal, and people load it again.
pub async fn revisit(_: &Visit<'_>) -> Result<Response> {
    Ok(redirect(ACCOUNT_PATH))
}

pub async fn act(visit: &Visit<'_>) -> Result<Response> {
    let action = Action::at(&visit.request.path).ok_or_else(Error::no_route)?;
    let mut owner = Owner::load(visit).await?;
    let outcome = async {
        if action.adds_credential()
            && let Some(caller) = visit.confirm(&owner.caller).await?
        {
            owner.caller = caller;
        }
        perform(&owner, action).await
    };
    Ok(match outcome.await {
        Ok(Done::Here) => redirect(&after(action)),
        Ok(Done::Away(url)) => layout::leave(&url),
        Ok(Done::Revealed(revealed)) => {
            Page::card(action.section().title(), with_way_back(&revealed, action)).respond(None)
        }
        Err(error) => page(&View::new(&owner, Some((action, &form::shown(error)?))), None),
    })
}

async fn perform(owner: &Owner<'_>, action: Action) -> Result<Done> {
    let done = match action {
        Action::AddSshKey => keys::add_ssh(owner).await,
        Action::RemoveSshKey => keys::remove_ssh(owner).await,
        Action::SaveProfile => profile::save(owner).await,
        Action::SetAvatar => profile::set_avatar(owner).await,
        Action::RemoveAvatar => profile::remove_avatar(owner).await,
        Action::SetStatus => status::set(owner).await,
        Action::ClearStatus => status::clear(owner).await,
        Action::AddAddress => addresses::add(owner).await,
        Action::ResendConfirmation => addresses::resend(owner).await,
        Action::RemoveAddress => addresses::remove(owner).await,
        Action::CreateToken => return tokens::create(owner).await.map(Done::Revealed),
        Action::RevokeToken => tokens::revoke(owner).await,
        Action::AddGpgKey => keys::add_gpg(owner).await,
        Action::RemoveGpgKey => keys::remove_gpg(owner).await,
        Action::ChangePassword => security::change_password(owner).await,
        Action::BeginTwoFactor => security::begin(owner).await,
        Action::EnableTwoFactor => return security::enable(owner).await.map(Done::Revealed),
        Action::RenewRecoveryCodes => return security::renew(owner).await.map(Done::Revealed),
        Action::DisableTwoFactor => security::disable(owner).await,
        Action::LinkProvider => return sign_on::link(owner).await.map(Done::Away),
        Action::UnlinkProvider => sign_on::unlink(owner).await,
        Action::RevokeApplication => sign_on::revoke(owner).await,
        Action::EndBrowserSignIn => sign_ins::end_browser(owner).await,
        Action::EndProgramSignIn => sign_ins::end_program(owner).await,
        Action::EndOtherSignIns => sign_ins::end_others(owner).await,
    };
    done.map(|()| Done::Here)
}

fn with_way_back(revealed: &Markup, action: Action) -> Markup {
    html! { (revealed) .actions { a.button href={ (ACCOUNT_PATH) "#" (action.section().as_str()) } { "Back to your account" } } }
}

fn page(view: &View, news: Option<(Action, Markup)>) -> Response {
    let user = view.user();
    let acted_in = news.as_ref().map(|it| it.0).or(view.refused.map(|it| it.0)).map(Action::section);
    let sections =
        || Section::ALL.iter().copied().filter(|it| acted_in == Some(*it) || has_contents(view, *it));
    let body = html! {
        header.person {
            (super::profile::picture(view.visit, user))
            div {
                h1 { bdi { (user.name) } }
                p.hint {
                    "@" (user.username) " · " (user.email)
                    @if let Some(end) = user.expires_on { " · Your access ends on " (end) }
                }
            }
        }
        .account {
            nav aria-label="Sections" {
                @for section in sections() { a href={ "#" (section.as_str()) } { (section.title()) } }
            }
            div {
                @for section in sections() {
                    section.card id=(section.as_str()) aria-label=(section.title()) {
                        h2 { (section.title()) }
                        @if let Some((_, news)) = news.as_ref().filter(|(done, _)| done.section() == section) { (news) }
                        @let contents = contents(view, section);
                        @if let Some(refusal) = view.unshown_refusal(section) { (form::alert(&refusal.to_string())) }
                        (contents)
                    }
                }
            }
        }
    };
    Page::wide(view.visit, Some(&view.caller), "Your account", body)
        .respond(view.refused.map(|(_, error)| error))
}

/// Most instances have no single sign-on, and root never has.
fn has_contents(view: &View, section: Section) -> bool {
    match section {
        Section::Providers => !view.offers.is_empty() && !view.caller.handle().is_root(),
        Section::Applications => !view.sign_ins.applications.is_empty(),
        _ => true,
    }
}

fn contents(view: &View, section: Section) -> Markup {
    match section {
        Section::SshKeys => keys::ssh_section(view),
        Section::Servers => servers::section(view),
        Section::Profile => profile::section(view),
        Section::Status => status::section(view),
        Section::Addresses => addresses::section(view),
        Section::Tokens => tokens::section(view),
        Section::GpgKeys => keys::gpg_section(view),
        Section::Password => security::password_section(view),
        Section::TwoFactor => security::two_factor_section(view),
        Section::Providers => sign_on::providers_section(view),
        Section::Applications => sign_on::applications_section(view),
        Section::SignIns => sign_ins::section(view),
    }
}
