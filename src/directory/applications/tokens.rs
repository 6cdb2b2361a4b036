//! An application's tokens: for a code, for a refresh token, in use, and given up.
//!
//! A refresh token is its line's secret, a dot and a secret of its own. So one that was replaced is still known for
//! what it is, however old, without a row for each.

use crate::context::Context;
use crate::directory::{self, Caller, Change, Event};
use crate::model::error::{Error, Result};
use crate::model::oauth::{self, ApplicationScope};
use crate::model::refusal::Cause;
use crate::model::secret::Secret;
use crate::model::time::{DAY, HOUR, Timestamp};
use crate::model::token::Scopes;
use crate::store::applications::Application;
use crate::store::applications::authorizations::{Authorization, Holding, Tokens};
use crate::store::audit::Subjects;
use crate::store::tokens::{self, Filter, Token};
use crate::store::{Query, Read};

const ACCESS_TOKEN_LASTS: i64 = 2 * HOUR;
/// From the code on. Refreshing does not lengthen it.
const SIGN_IN_LASTS: i64 = 30 * DAY;
/// Of one user in one application.
const MAX_SIGN_INS: i64 = 50;
const ACCESS_PREFIX: &str = "rat_";
const REFRESH_PREFIX: &str = "rrt_";
/// RFC 7636, section 4.1.
const VERIFIER_CHARACTERS: std::ops::RangeInclusive<usize> = 43..=128;

/// An application that has shown its secret, or that needs none.
pub struct Client(Application);

/// What is offered for tokens.
pub enum Grant {
    Code { code: Secret, redirect_uri: String, verifier: Option<String> },
    Refresh { token: Secret, scope: String },
}

/// New tokens that are not stored yet. An ID token is signed first, so that a failure there uses nothing up.
pub struct Offer<'a> {
    context: &'a Context,
    client: &'a Client,
    pub authorization: Authorization,
    pub tokens: Tokens,
    pub access_expires_at: Timestamp,
    expires_at: Timestamp,
}

impl Grant {
    pub fn holding(&self) -> Holding {
        match self {
            Self::Code { code, .. } => Holding::code(code),
            Self::Refresh { token, .. } => Holding::line(&line_of(token)),
        }
    }
}

impl Client {
    /// A public client need not send a secret, but one that it sends must be right.
    pub fn check(application: Option<Application>, secret: Option<&Secret>) -> Result<Self> {
        let passes = |it: &Application| secret.map_or(!it.terms.confidential, |secret| it.has_secret(secret));
        let unknown =
            || Error::OAuth("invalid_client", "client_id or client_secret is wrong or missing".to_owned());
        application.filter(passes).map(Self).ok_or_else(unknown)
    }

    /// `found` is what the grant's holding found.
    pub async fn offer<'a>(
        &'a self,
        context: &'a Context,
        grant: &Grant,
        found: Option<Authorization>,
    ) -> Result<Offer<'a>> {
        let unknown =
            || invalid_grant("The grant is unknown, has expired, was revoked or is another application's");
        let authorization = found.filter(|it| it.application_id == self.0.id).ok_or_else(unknown)?;
        let random = || context.random().map(Secret::from_random);
        let (is_replay, line, scope, expires_at) = match grant {
            Grant::Code { redirect_uri, verifier, .. } => {
                // First, so that someone who has only seen the code cannot end what it gave.
                check_code(&authorization, redirect_uri, verifier.as_deref())?;
                let line = Secret::new(format!("{REFRESH_PREFIX}{}", random()?.reveal()));
                (authorization.refresh_digest.is_some(), line, "", context.now.plus(SIGN_IN_LASTS))
            }
            Grant::Refresh { token, scope } => (
                authorization.refresh_digest != Some(token.digest()),
                line_of(token),
                scope.as_str(),
                authorization.expires_at,
            ),
        };
        if is_replay {
            self.end(context, &authorization, "a code or a refresh token was used twice").await?;
            return Err(invalid_grant("The grant was used before, so all that it gave is revoked"));
        }
        if !authorization.is_admitted {
            self.end(context, &authorization, "the user may no longer use it").await?;
            return Err(invalid_grant("The user may no longer use this application"));
        }
        let tokens = Tokens {
            refresh_token: Secret::new(format!("{}.{}", line.reveal(), random()?.reveal())),
            access_token: Secret::new(format!("{ACCESS_PREFIX}{}", random()?.reveal())),
            scopes: ApplicationScope::asked(scope, &authorization.scopes)?,
            line,
        };
        let access_expires_at = context.now.plus(ACCESS_TOKEN_LASTS).min(expires_at);
        Ok(Offer { context, client: self, authorization, tokens, access_expires_at, expires_at })
    }

    async fn end(&self, context: &Context, authorization: &Authorization, reason: &str) -> Result<()> {
        let mut change = Change::by_system(context);
        let event =
            Event::message("authorization_ended", "Ended a sign-in to an application").with("reason", reason);
        change.audit(Subjects::owned(&authorization.user.id, "Application", &self.0.terms.name), event);
        change.push(authorization.end());
        change.commit(()).await
    }
}

impl Offer<'_> {
    pub fn needs_id_token(&self) -> bool {
        self.tokens.scopes.contains(&ApplicationScope::Openid)
    }

    pub fn client_id(&self) -> &str {
        &self.client.0.client_id
    }

    /// Of two requests with one grant, the second runs again and finds it used.
    pub async fn commit(&self) -> Result<()> {
        let mut change = Change::by_system(self.context);
        change.assume(self.client.0.is_as_read());
        change.assume(self.authorization.is_as_read(self.context.now));
        change.push(self.authorization.give(&self.tokens, self.access_expires_at, self.expires_at));
        change.push(self.authorization.end_oldest_beside(MAX_SIGN_INS - 1));
        change.commit(()).await
    }
}

fn check_code(authorization: &Authorization, redirect_uri: &str, verifier: Option<&str>) -> Result<()> {
    if redirect_uri != authorization.redirect_uri {
        return Err(invalid_grant("redirect_uri is not the one that the code was sent to"));
    }
    match (&authorization.code_challenge, verifier) {
        (None, None) => Ok(()),
        // Someone may have taken the challenge out of the request (RFC 9700, section 4.8).
        (None, Some(_)) => {
            Err(invalid_grant("code_verifier was sent, but the code was asked for without a challenge"))
        }
        (Some(challenge), Some(it))
            if VERIFIER_CHARACTERS.contains(&it.len()) && oauth::code_challenge(it) == *challenge =>
        {
            Ok(())
        }
        (Some(_), _) => Err(invalid_grant("code_verifier is wrong or missing")),
    }
}

fn line_of(refresh_token: &Secret) -> Secret {
    Secret::new(refresh_token.reveal().split('.').next().unwrap_or_default())
}

fn invalid_grant(reason: &str) -> Error {
    Error::OAuth("invalid_grant", reason.to_owned())
}

pub(in crate::directory) fn is_access_token(secret: &Secret) -> bool {
    secret.reveal().starts_with(ACCESS_PREFIX)
}

/// For the authorization that an access token was found in.
pub(in crate::directory) fn caller(
    context: &Context,
    found: Authorization,
    allowed: Scopes,
    is_read: bool,
) -> Result<Caller> {
    if found.access_expires_at <= Some(context.now) {
        return Err(Cause::TokenExpired.into());
    }
    if !found.is_admitted {
        return Err(Cause::TokenRevoked.into());
    }
    let scopes = found.access_scopes;
    if !(matches!(allowed, Scopes::Openid) && scopes.contains(&ApplicationScope::Openid)) {
        allowed.check(&scopes.iter().filter_map(|scope| scope.in_api()).collect::<Vec<_>>(), is_read)?;
    }
    Ok(Caller::of_application(context, found.user, scopes))
}

/// What a token that is to be revoked turns out to be.
pub struct Held(Option<Authorization>, Option<Token>);

pub fn held(token: &Secret, now: Timestamp) -> Query<Held> {
    let holding =
        if is_access_token(token) { Holding::access_token(token) } else { Holding::line(&line_of(token)) };
    (holding.find(now), tokens::find(&[Filter::Digest(token.digest())]))
        .into_query()
        .map(|(one, other)| Held(one, other))
}

/// Either of an application's tokens takes the other with it. One that is unknown is as good as revoked (RFC 7009).
pub async fn revoke(context: &Context, client: Option<&Client>, held: Held) -> Result<()> {
    match (held, client) {
        (Held(Some(authorization), _), Some(client)) if authorization.application_id == client.0.id => {
            client.end(context, &authorization, "the application gave up its tokens").await
        }
        (Held(Some(_), _), Some(_)) => Err(invalid_grant("The token is another application's")),
        (Held(Some(_), _), None) => Client::check(None, None).map(drop),
        (Held(_, Some(token)), _) if token.kind.is_sign_in() => {
            let mut change = Change::by_system(context);
            directory::tokens::give_up(&mut change, &token);
            change.commit(()).await
        }
        (Held(_, Some(_)), _) => Err(Error::OAuth(
            "unsupported_token_type",
            "Revoke it with DELETE /api/v4/personal_access_tokens/self".to_owned(),
        )),
        (Held(None, None), _) => Ok(()),
    }
}
