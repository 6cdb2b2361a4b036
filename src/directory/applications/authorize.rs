//! Giving a browser a code for an application. An admin registered that, so no one is asked for consent.

use crate::context::Context;
use crate::directory::Event;
use crate::directory::accounts::sessions;
use crate::directory::allowance::Allowance;
use crate::model::error::{Error, Result};
use crate::model::oauth::ApplicationScope;
use crate::model::oauth::request::{Request, invalid};
use crate::model::secret::Secret;
use crate::model::time::{DAY, MINUTE};
use crate::store::accounts::sessions::Session;
use crate::store::applications::{self, Application, authorizations};
use crate::store::audit::Subjects;
use crate::store::users::ROOT_ID;

const CODE_LASTS: i64 = MINUTE;

/// An application, with one of its own addresses. Until there is one of these, nothing is redirected.
pub struct Client {
    application: Application,
    pub redirect_uri: String,
}

pub enum Outcome {
    Code(Secret),
    /// The browser has no whole sign-in.
    SignIn,
    /// The user must prove who they are, even to a provider that knows.
    SignInAgain,
    /// It is signed in as root, or as someone other than the application expects.
    SignInAsAnother,
}

impl Client {
    pub fn of(application: Option<Application>, redirect_uri: Option<&str>) -> Result<Self> {
        let application = application.ok_or_else(|| invalid("No application here has this client_id."))?;
        let registered =
            application.terms.redirect_uris.iter().find(|it| Some(it.as_str()) == redirect_uri).cloned();
        let redirect_uri = registered.ok_or_else(|| {
            let name = &application.terms.name;
            invalid(&format!(
                "The redirect_uri is not exactly one of those that an administrator gave for {name}."
            ))
        })?;
        Ok(Self { application, redirect_uri })
    }

    pub fn scopes(&self) -> &[ApplicationScope] {
        &self.application.terms.scopes
    }

    pub async fn authorize(
        &self,
        context: &Context,
        session: Option<Session>,
        request: &Request,
    ) -> Result<Outcome> {
        let (application, now) = (&self.application, context.now);
        if !application.terms.confidential && request.code_challenge.is_none() {
            return Err(invalid("code_challenge is required of an application that has no secret"));
        }
        let Some(caller) = session.and_then(|session| sessions::caller(context, session)) else {
            let is_demanding = request.proved_since > Some(now.plus(-DAY));
            return Ok(if is_demanding { Outcome::SignInAgain } else { Outcome::SignIn });
        };
        let (session, user_id) = (caller.session()?, caller.user.id);
        if user_id == ROOT_ID || request.subject.as_ref().is_some_and(|it| *it != user_id.to_string()) {
            return Ok(Outcome::SignInAsAnother);
        }
        // Any program on the device can pose as such a client, so an open browser is not enough (RFC 8252, section 8.6).
        let is_unproven = !application.terms.confidential && !self.redirect_uri.starts_with("https:");
        if Some(session.proved_at) < request.proved_since
            || (is_unproven && caller.require_recent_sign_in().is_err())
        {
            return Ok(Outcome::SignInAgain);
        }
        let (mut change, code) = (caller.change(), Secret::from_random(context.random()?));
        let outsider = Error::OAuth(
            "access_denied",
            "You are in none of the groups that may use this application".to_owned(),
        );
        change.assume(application.is_as_read());
        change.require(applications::admits(&application.id, &user_id, now), outsider);
        Allowance::CODES.require(&mut change, user_id);
        let client = (application.id, self.redirect_uri.as_str());
        change.push(authorizations::insert(client, session, request, &code, (now, now.plus(CODE_LASTS))));
        let event = Event::message("application_authorized", "Signed in to an application");
        change.audit(
            Subjects::owned(&user_id, "Application", &application.terms.name),
            event
                .with("application_id", application.id)
                .with("scopes", ApplicationScope::spell(&request.scopes)),
        );
        change.commit(()).await.map(|()| Outcome::Code(code))
    }
}
