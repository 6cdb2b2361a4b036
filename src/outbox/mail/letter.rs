//! What each mail says, as text and as HTML. No user's text is in a header.

use maud::{DOCTYPE, html};

use crate::model::link::{self, ACCOUNT_PATH, CONFIRMATION_PATH, FORGOTTEN_PASSWORD_PATH, PASSWORD_PATH};
use crate::model::secret::Secret;
use crate::model::time::{DAY, HOUR};
use crate::platform::Mail;
use crate::store::mail::{DueMail, Purpose};

/// `None` for a notice, whose link holds no secret.
pub fn link_lifetime(purpose: Purpose) -> Option<i64> {
    match purpose {
        Purpose::Invitation => Some(7 * DAY),
        Purpose::ConfirmAddress => Some(3 * DAY),
        Purpose::ResetPassword => Some(2 * HOUR),
        Purpose::NewSshKey
        | Purpose::NewGpgKey
        | Purpose::NewToken
        | Purpose::PasswordChanged
        | Purpose::TwoFactorOff
        | Purpose::ProviderLinked
        | Purpose::EndDate => None,
    }
}

pub struct Letter {
    subject: &'static str,
    greeting: String,
    /// Paragraphs.
    news: Vec<String>,
    action: &'static str,
    /// A mail that the Cron Trigger queued has none without `PUBLIC_URL`.
    url: Option<String>,
    closing: String,
}

impl Letter {
    pub fn of(mail: &DueMail, origin: &str, secret: Option<&Secret>) -> Self {
        let account = format!("your Roster account, {}", mail.username);
        let mut details = mail.detail.as_deref().unwrap_or_default().lines();
        let detail = details.next().unwrap_or_default();
        let new_key = |kind| format!("A new {kind} key was added to {account}. Its fingerprint is {detail}");
        let (subject, news, action, path) = match mail.purpose {
            Purpose::Invitation => (
                "Your Roster account is ready",
                format!("A Roster account was made for you. Your username is {}.", mail.username),
                if mail.may_use_password { "Set your password" } else { "Get started" },
                PASSWORD_PATH,
            ),
            Purpose::ResetPassword => (
                "Reset your Roster password",
                format!("Someone asked to reset the password of {account}."),
                "Choose a new password",
                PASSWORD_PATH,
            ),
            Purpose::ConfirmAddress => (
                "Confirm your address for Roster",
                format!("{} was given as an address of the Roster account {}.", mail.address, mail.username),
                "Confirm this address",
                CONFIRMATION_PATH,
            ),
            Purpose::NewSshKey => ("An SSH key was added", new_key("SSH"), "Review your keys", ACCOUNT_PATH),
            Purpose::NewGpgKey => ("A GPG key was added", new_key("GPG"), "Review your keys", ACCOUNT_PATH),
            Purpose::NewToken => (
                "An access token was created",
                format!("A new access token was created for {account}. Its name is {detail}"),
                "Review your tokens",
                ACCOUNT_PATH,
            ),
            Purpose::PasswordChanged => (
                "Your Roster password was changed",
                format!("A new password was set for {account}."),
                "Reset your password",
                FORGOTTEN_PASSWORD_PATH,
            ),
            Purpose::EndDate => (
                "Your Roster account is about to end",
                format!(
                    "Access through {account}, ends when {detail} begins in UTC. That includes its servers and tokens."
                ),
                "Review your account",
                ACCOUNT_PATH,
            ),
            Purpose::ProviderLinked => (
                "A new way to sign in was linked",
                format!("An account at a sign-in provider was linked to {account}. It is {detail}"),
                "Review your account",
                ACCOUNT_PATH,
            ),
            Purpose::TwoFactorOff => (
                "Two-factor authentication was turned off",
                format!("Two-factor authentication was turned off for {account}."),
                "Review your account",
                ACCOUNT_PATH,
            ),
        };
        let news = [news].into_iter().chain(repeats(mail.notices, details.collect())).collect();
        let place = secret.map_or_else(|| path.to_owned(), |secret| link::with_secret(path, secret));
        let (greeting, closing) = (format!("Hello {},", mail.name), closing(mail.purpose));
        Self {
            subject,
            greeting,
            news,
            action,
            url: (!origin.is_empty()).then(|| format!("{origin}{place}")),
            closing,
        }
    }

    pub fn into_mail(self, from: &str, to: &str) -> Mail {
        let Self { subject, greeting, news, action, url, closing } = self;
        let html = html! {
            (DOCTYPE)
            html lang="en" {
                head { meta charset="utf-8"; title { (subject) } }
                body style="font: 16px/1.5 system-ui, sans-serif; max-width: 34em; margin: 2em auto; padding: 0 1em" {
                    p { (greeting) }
                    @for paragraph in &news { p { (paragraph) } }
                    @if let Some(url) = &url { p { a href=(url) { (action) } } }
                    p { (closing) }
                }
            }
        };
        let link = url.map(|url| format!("{action}:\n{url}\n\n")).unwrap_or_default();
        Mail {
            from: from.to_owned(),
            to: to.to_owned(),
            subject: subject.to_owned(),
            text: format!("{greeting}\n\n{}\n\n{link}{closing}\n", news.join("\n\n")),
            html: html.into_string(),
        }
    }
}

/// What a mail adds when it stands for several notices. `named` are the details of those after the first.
fn repeats(notices: usize, named: Vec<&str>) -> Option<String> {
    let count = format!("This happened {notices} times since the last such mail.");
    match (notices, named.len()) {
        (..=1, _) => None,
        (_, 0) => Some(count),
        (_, listed) if listed + 1 == notices => Some(format!("{count} The others: {}", named.join(", "))),
        (_, listed) => Some(format!("{count} The next {listed}: {}", named.join(", "))),
    }
}

fn closing(purpose: Purpose) -> String {
    let term = match link_lifetime(purpose) {
        Some(lifetime @ DAY..) => format!("{} days", lifetime / DAY),
        Some(lifetime) => format!("{} hours", lifetime / HOUR),
        None => {
            return "If you expected this, there is nothing to do. If not, tell your administrator.".into();
        }
    };
    format!("The link works once, within {term}. If you did not expect this mail, you can ignore it.")
}
