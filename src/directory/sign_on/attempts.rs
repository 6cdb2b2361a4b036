//! The trip to a provider and back, up to knowing whom it vouches for.
//!
//! The state, the nonce and PKCE's verifier are all tied to the browser's cookie, and none of them is stored.

use super::{links, remote};
use crate::context::{Context, retry_races};
use crate::directory::accounts::sessions::{self, Opened};
use crate::directory::{Caller, Change};
use crate::model::error::{Error, Result};
use crate::model::oauth::id_token::{Expected, GOOGLE, Person};
use crate::model::oauth::jwt::{self, Jwt};
use crate::model::oauth::metadata::Metadata;
use crate::model::refusal::Cause;
use crate::model::secret::{Secret, purpose, sha256_hex};
use crate::model::time::HOUR;
use crate::model::{link, oauth};
use crate::store::accounts::sessions::Session;
use crate::store::sign_on::attempts::{self, Attempt, Intent};
use crate::store::sign_on::providers::{self, Provider};
use crate::store::{Query, Read};

/// So a key that the provider has withdrawn is trusted no longer than this.
const METADATA_LASTS: i64 = HOUR;

const YEAR_IN_SECONDS: &str = "31536000";

/// One browser's one trip.
pub struct Trip(Secret);

impl Trip {
    pub fn new(browser: &Secret, state: &str) -> Self {
        Self(Secret::new(format!("{}\n{state}", browser.digest_for("trip"))))
    }

    fn digest(&self) -> String {
        self.0.digest_for("attempt")
    }

    fn nonce(&self) -> String {
        self.0.digest_for("nonce")
    }

    fn verifier(&self) -> String {
        self.0.digest_for("verifier")
    }

    /// Finds nothing for another browser, state or provider, nor a second time.
    pub fn find(&self, slug: &str, context: &Context) -> Query<Option<(Attempt, Provider)>> {
        (attempts::find(&self.digest(), slug, context.now), providers::find(&providers::with_slug(slug)))
            .into_query()
            .map(|(attempt, provider)| attempt.zip(provider))
    }
}

/// Answers the URL to send the browser to. `caller` is who is signed in there.
pub async fn begin(
    context: &Context,
    browser: &Secret,
    caller: Option<&Caller>,
    provider: &Provider,
    attempt: &Attempt,
) -> Result<String> {
    if attempt.intent == Intent::Link {
        links::may_link_own(caller.ok_or_else(Error::unauthorized)?)?;
    }
    let state = sha256_hex(&context.random::<32>()?);
    let (trip, terms, metadata) =
        (Trip::new(browser, &state), &provider.terms, current(context, provider).await?);
    let mut change = Change::by_system(context);
    change.push(attempts::insert(&trip.digest(), provider, attempt));
    change.commit(()).await?;

    let (redirect_uri, nonce) = (link::provider_callback(&context.base_url, &provider.slug), trip.nonce());
    let challenge = oauth::code_challenge(&trip.verifier());
    let mut query = vec![
        ("response_type", "code"),
        ("client_id", &terms.client_id),
        ("redirect_uri", &redirect_uri),
        ("scope", "openid email profile"),
        ("state", &state),
        ("nonce", &nonce),
        ("code_challenge", &challenge),
        ("code_challenge_method", "S256"),
    ];
    // With any `max_age`, a provider must say when the person last proved who they are.
    let usual_age = (terms.issuer != GOOGLE).then_some(YEAR_IN_SECONDS);
    query.extend(
        if attempt.intent == Intent::SignInAgain { Some("0") } else { usual_age }.map(|age| ("max_age", age)),
    );
    // Only a hint to its list of accounts. The claim of the same name is what is checked.
    query.extend((terms.issuer == GOOGLE).then_some(("hd", "*")));
    Ok(oauth::with_query(metadata.url("authorization_endpoint"), &query))
}

/// What the browser comes back with.
pub struct Answer<'a> {
    pub code: Option<&'a str>,
    pub error: Option<&'a str>,
    pub issuer: Option<&'a str>,
}

/// `None` when the browser keeps the session that it has.
pub async fn finish(
    context: &Context,
    trip: &Trip,
    (attempt, provider): (&Attempt, &Provider),
    answer: &Answer<'_>,
    session: Option<Session>,
) -> Result<Option<Opened>> {
    let mut change = Change::by_system(context);
    change.assume(attempts::exists(&trip.digest()));
    change.push(attempts::delete(&trip.digest()));
    change.commit(()).await?;

    let person = identify(context, trip, (attempt, provider), answer).await?;
    if attempt.intent == Intent::Link {
        let caller =
            session.and_then(|session| sessions::caller(context, session)).ok_or_else(Error::unauthorized)?;
        return links::link_own(&caller, provider, &person).await.map(|()| None);
    }
    // The code is used up, so the request as a whole cannot be run again.
    retry_races(async || links::sign_in(context, provider, &person, session.as_ref()).await).await.map(Some)
}

async fn identify(
    context: &Context,
    trip: &Trip,
    (attempt, provider): (&Attempt, &Provider),
    answer: &Answer<'_>,
) -> Result<Person> {
    let (terms, fail) = (&provider.terms, |reason: String| failed(context, provider, reason));
    if answer
        .issuer
        .map_or(provider.metadata.names_itself() && answer.error.is_none(), |named| named != terms.issuer)
    {
        return Err(fail("the answer is not from its issuer".to_owned()));
    }
    let code = match (answer.error, answer.code) {
        (None, Some(code)) => code,
        (Some("access_denied"), _) => {
            let rule = format!(
                "{} did not let you through. Unless you cancelled, ask to be assigned to Roster there.",
                terms.name
            );
            return Err(Error::against_rule(rule));
        }
        (error, _) => {
            return Err(fail(format!("it answered {}", remote::error_code(error.unwrap_or("nothing")))));
        }
    };
    let secret = context.settings.vault()?.open(&provider.client_secret, purpose::CLIENT_SECRET)?;
    let (mut metadata, verifier) = (current(context, provider).await?, trip.verifier());
    let redirect_uri = link::provider_callback(&context.base_url, &provider.slug);
    let grant = [
        ("grant_type", "authorization_code"),
        ("code", code),
        ("redirect_uri", &redirect_uri),
        ("code_verifier", &verifier),
    ];
    let tokens =
        remote::redeem(context, &metadata, (&terms.client_id, &secret), &grant).await.map_err(fail)?;

    let token = jwt::text(&tokens, "id_token")
        .and_then(Jwt::parse)
        .ok_or_else(|| fail("it gave no ID token".to_owned()))?;
    let faulty = |problem: &str| fail(format!("its ID token {problem}"));
    token.algorithm().ok_or_else(|| faulty("is signed with neither RS256 nor ES256"))?;
    if !remote::is_signed(context, &metadata, &token).await {
        // It may have a new key.
        metadata = fetch(context, provider).await?;
        if !remote::is_signed(context, &metadata, &token).await {
            return Err(faulty("has a wrong signature"));
        }
    }
    let expected = Expected {
        issuer: &terms.issuer,
        client_id: &terms.client_id,
        nonce: &trip.nonce(),
        began_at: attempt.created_at,
        now: context.now,
        is_fresh: attempt.intent == Intent::SignInAgain,
    };
    let person = Person::of(&token.claims, &expected).map_err(faulty)?;

    // Many providers keep the address, or their word on it, out of the ID token.
    let is_described =
        person.email.is_some() && (person.email_verified.is_some() || terms.addresses_verified);
    match jwt::text(&tokens, "access_token")
        .filter(|_| !is_described && !metadata.url("userinfo_endpoint").is_empty())
    {
        None => Ok(person),
        Some(access_token) => match remote::userinfo(context, &metadata, access_token).await.map_err(fail) {
            Ok(claims) if jwt::text(&claims, "sub") == Some(&person.subject) => {
                Ok(person.described_by(&claims))
            }
            Ok(_) => Err(fail("its userinfo is about another subject".to_owned())),
            // It is logged. Someone who is linked needs no address.
            Err(_) => Ok(person),
        },
    }
}

async fn current(context: &Context, provider: &Provider) -> Result<Metadata> {
    if provider.fetched_at.plus(METADATA_LASTS) > context.now {
        Ok(provider.metadata.clone())
    } else {
        fetch(context, provider).await
    }
}

async fn fetch(context: &Context, provider: &Provider) -> Result<Metadata> {
    let issuer = &provider.terms.issuer;
    let metadata =
        remote::discover(context, issuer).await.map_err(|reason| failed(context, provider, reason))?;
    let mut change = Change::by_system(context);
    change.push(providers::keep_metadata(&provider.id, issuer, &metadata, context.now));
    change.commit(()).await.map(|()| metadata)
}

/// Also logs it, since it is an admin who can mend it.
fn failed(context: &Context, provider: &Provider, reason: String) -> Error {
    let error = Error::from(Cause::ProviderFailed { provider: provider.terms.name.clone(), reason });
    context.report("sign-in provider", Err(error.clone()));
    error
}
