//! One request from a browser: its cookie, its form, and who is signed in.
//!
//! One cookie holds a random secret. Every form carries a digest of it, which another site cannot know,
//! and signing in replaces it with the secret of a session.

use std::cell::{Cell, RefCell};
use std::ops::Deref;

use http::Method;

use super::onward;
use crate::context::Context;
use crate::directory::accounts::two_factor::RequiredSetUp;
use crate::directory::{Caller, Viewer, accounts};
use crate::http::params::Params;
use crate::http::response::WithHeader;
use crate::http::{Request, Response, limits};
use crate::model::error::{Error, Result};
use crate::model::password::Password;
use crate::model::secret::Secret;
use crate::model::time::Date;
use crate::platform::RateLimit;
use crate::store::accounts::sessions::{self, BrowserSignIn, Cookie, Session, Stage};
use crate::store::{Id, Read, Users};

/// With this prefix a browser lets no sibling domain set it.
const COOKIE: &str = "__Host-roster";
const COOKIE_RULES: &str = "Path=/; HttpOnly; Secure; SameSite=Lax";
pub const FORM_TOKEN: &str = "form_token";

/// Who may open a page.
#[derive(Clone, Copy, PartialEq)]
pub enum Access {
    Public,
    /// Anyone, even by another site's form. It must change nothing.
    AnySite,
    /// Whoever may see users: anyone, unless `ANONYMOUS_READS` is off.
    Viewers,
    /// A browser whose sign-in is at this stage.
    At(Stage),
    /// One that must set up two-factor to go on.
    SettingUp,
    Admins,
}

pub struct Visit<'a> {
    context: &'a Context,
    pub request: &'a Request,
    pub params: Params,
    presented: Option<Secret>,
    /// What the browser will hold after the response.
    secret: RefCell<Secret>,
    is_secret_needed: Cell<bool>,
    access: Access,
    is_admitted: Cell<bool>,
}

impl<'a> Visit<'a> {
    /// Refuses a post that did not come from one of these pages.
    pub async fn begin(context: &'a Context, request: &'a Request, access: Access) -> Result<Self> {
        let is_post = request.method == Method::POST;
        let params = if is_post { Params::of(request).await? } else { Params::of_query(request)? };
        let presented = presented_secret(request);
        let secret = presented.clone().map_or_else(|| context.random().map(Secret::from_random), Ok)?;
        let visit = Self {
            context,
            request,
            params,
            presented,
            secret: secret.into(),
            is_secret_needed: Cell::new(false),
            access,
            is_admitted: Cell::new(matches!(access, Access::Public | Access::AnySite)),
        };
        let is_foreign =
            request.header("sec-fetch-site").is_some_and(|site| !matches!(site, "same-origin" | "none"));
        if is_post
            && access != Access::AnySite
            && (is_foreign || !Secret::new(visit.text(FORM_TOKEN)).matches(&visit.form_token()))
        {
            let reason = "This form is out of date, or your browser did not keep its cookie, which needs https. \
                          Nothing was changed. Go back, load the page again and retry.";
            return Err(Error::Worded(403, reason.to_owned()));
        }
        Ok(visit)
    }

    /// The route's access holds even for a handler that loaded nothing.
    pub async fn end(&self, response: Response) -> Result<Response> {
        if !self.is_admitted.get() {
            self.load(()).await?;
        }
        let secret = self.secret.borrow();
        Ok(if self.is_secret_needed.get() && !self.presented.as_ref().is_some_and(|it| it.matches(&secret)) {
            response.with_header("set-cookie", &format!("{COOKIE}={}; {COOKIE_RULES}", secret.reveal()))
        } else {
            response
        })
    }

    pub fn form_token(&self) -> Secret {
        self.is_secret_needed.set(true);
        Secret::new(self.secret.borrow().digest_for("form"))
    }

    /// For tying something to this browser. It is a new one for a browser that sent none.
    pub fn secret(&self) -> Secret {
        self.secret.borrow().clone()
    }

    /// Where to go once signed in, if that was asked for.
    pub fn next(&self) -> Option<String> {
        onward::asked(self.request)
    }

    /// The step of signing in at `path`, handing on [`Self::next`].
    pub fn step(&self, path: &str) -> String {
        onward::step(path, self.next().as_deref())
    }

    pub fn replace_secret(&self, secret: Secret) {
        self.is_secret_needed.set(true);
        self.secret.replace(secret);
    }

    /// The session rides with `read`, which runs for anyone and so must be bounded by an index. The rows are
    /// handed over only to a browser that the route admits.
    pub async fn load<R: Read>(&self, read: R) -> Result<(Option<Session>, R::Rows)> {
        if self.presented.is_none() {
            limits::count(self, RateLimit::Anonymous).await?;
        }
        let session =
            self.presented.as_ref().map(|secret| sessions::find(secret, self.settings.clone(), self.now));
        let (session, rows) = self.database.read((session, read)).await?;
        if matches!(session, Some(None)) {
            limits::count(self, RateLimit::Anonymous).await?;
        }
        let session = session.flatten();
        let stage = session.as_ref().map(|session| session.stage);
        match self.access {
            Access::Viewers if stage != Some(Stage::SignedIn) => drop(Viewer::stranger(self)?),
            Access::At(wanted) if stage != Some(wanted) => return Err(Error::unauthorized()),
            Access::SettingUp if !session.as_ref().is_some_and(RequiredSetUp::is_due) => {
                return Err(Error::unauthorized());
            }
            Access::Admins => accounts::sessions::require_admin(session.as_ref())?,
            Access::Public | Access::AnySite | Access::Viewers | Access::At(_) | Access::SettingUp => {}
        }
        self.is_admitted.set(true);
        Ok((session, rows))
    }

    /// As [`Self::load`], where a sign-in that is only part-way counts as none.
    pub async fn load_caller<R: Read>(&self, read: R) -> Result<(Option<Caller>, R::Rows)> {
        let (session, rows) = self.load(read).await?;
        Ok((session.and_then(|session| accounts::sessions::caller(self, session)), rows))
    }

    /// The signed-in user, for use in the read that rides along.
    pub fn me(&self) -> Id<Users> {
        let cookie = self.presented.as_ref().map(|secret| Cookie::new(secret, &self.settings));
        cookie.map_or_else(Id::null, |cookie| sessions::signed_in_user(&cookie, self.now))
    }

    pub fn is_in(&self, browser: &BrowserSignIn) -> bool {
        self.presented.as_ref().is_some_and(|secret| browser.has_secret(secret))
    }

    /// Empty when it was not sent.
    pub fn text(&self, name: &str) -> &str {
        self.params.text(name).unwrap_or_default()
    }

    pub fn password(&self, name: &str) -> Password {
        Password::new(self.text(name))
    }

    /// The caller as they are once the password of [`super::field::fresh_proof`] has passed. `None` if none was sent.
    pub async fn confirm(&self, caller: &Caller) -> Result<Option<Caller>> {
        if self.text("current_password").is_empty() {
            return Ok(None);
        }
        limits::count(self, RateLimit::SignIn).await?;
        accounts::sessions::confirm(caller, &self.password("current_password")).await.map(Some)
    }

    /// `None` for a [tracked](super::field::Field::tracked) field that was left as it was.
    pub fn edited(&self, name: &str) -> Option<&str> {
        Some(self.text(name)).filter(|typed| self.params.text(&format!("was_{name}")) != Some(typed))
    }

    /// `None` when it was left empty.
    pub fn date(&self, name: &str) -> Result<Option<Date>> {
        let typed = Some(self.text(name).trim()).filter(|it| !it.is_empty());
        typed
            .map(|it| Date::parse(it).ok_or_else(|| Error::invalid(name, "must be written as YYYY-MM-DD")))
            .transpose()
    }

    /// As [`Self::date`], for the day on which something stops working.
    pub fn expiry(&self) -> Result<Option<Date>> {
        match self.date("expires_at")? {
            Some(day) if day <= self.today() => Err(Error::invalid("expires_at", "must be in the future")),
            day => Ok(day),
        }
    }

    /// From the fields of `field::new_password`.
    pub fn new_password(&self) -> Result<Password> {
        let password = self.password("password");
        if password == self.password("password_confirmation") {
            Ok(password)
        } else {
            Err(Error::invalid("password_confirmation", "does not match"))
        }
    }
}

impl Deref for Visit<'_> {
    type Target = Context;

    fn deref(&self) -> &Context {
        self.context
    }
}

fn presented_secret(request: &Request) -> Option<Secret> {
    // Another application on the host may have left a cookie that is not UTF-8.
    let cookies =
        request.headers.get_all("cookie").iter().flat_map(|it| it.as_bytes().split(|byte| *byte == b';'));
    let mut pairs = cookies.filter_map(|cookie| str::from_utf8(cookie).ok()?.trim().split_once('='));
    let (_, value) = pairs.find(|(name, _)| *name == COOKIE)?;
    (!value.is_empty()).then(|| Secret::new(value))
}
