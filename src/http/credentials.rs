//! Tokens and sudo: what a request presents, and whether it passes.

use super::Request;
use super::params::{Params, Scalar};
use super::route::Scopes;
use crate::context::Context;
use crate::directory::Author;
use crate::model::error::{Error, Result};
use crate::model::secret::Secret;
use crate::model::state::State;
use crate::model::time::MINUTE;
use crate::model::token::{Scope, TokenKind};
use crate::store::credentials::{self, Holder, Issuer, PresentedToken, Principal};
use crate::store::users::{ROOT_ID, UserRef};
use crate::store::{AsId, Batch, Id, Query, Read, Users};

const ROOT_SCOPES: &[Scope] = &[Scope::Api, Scope::Sudo];
const STAMP_INTERVAL: i64 = 10 * MINUTE;

pub struct Presented {
    token: Option<Token>,
    sudo: Option<String>,
}

enum Token {
    Root,
    Stored { digest: String },
}

/// What the database knows of a presented token and of the target of its sudo.
pub struct Lookup {
    pub holder: Option<Holder>,
    target: Option<Principal>,
}

impl Presented {
    pub fn of(context: &Context, request: &Request, params: &Params) -> Result<Self> {
        let parameter = |name| match params.get(name).filter(|value| !value.is_null()).map(String::from_value)
        {
            Some(Ok(text)) => Ok(Some(text.trim().to_owned()).filter(|text| !text.is_empty())),
            Some(Err(problem)) => Err(Error::parameters(format!("{name} {problem}"))),
            None => Ok(None),
        };
        let header = |name| request.header(name).map(str::to_owned);
        let bearer = match (request.bearer_token(), parameter("access_token")?) {
            (Some(_), Some(_)) => {
                return Err(Error::parameters("access_token, Authorization are mutually exclusive"));
            }
            (header, parameter) => header.map(str::to_owned).or(parameter),
        };
        let secret =
            parameter("private_token")?.or_else(|| header("private-token")).or(bearer).map(Secret::new);
        let token = secret.map(|secret| match &context.settings.root_token {
            Some(root) if root.matches(&secret) => Token::Root,
            _ => Token::Stored { digest: secret.digest() },
        });
        Ok(Self { token, sudo: parameter("sudo")?.or_else(|| header("sudo")) })
    }

    pub fn has_token(&self) -> bool {
        self.token.is_some()
    }

    /// `None` also for `ROOT_TOKEN`, which is not stored.
    pub fn digest(&self) -> Option<&str> {
        match &self.token {
            Some(Token::Stored { digest }) => Some(digest),
            _ => None,
        }
    }

    pub fn has_sudo(&self) -> bool {
        self.sudo.is_some()
    }

    /// The id of the user that the request would act as, or null.
    pub fn acting_user(&self) -> Id<Users> {
        match (&self.token, &self.sudo) {
            (None, _) => Id::null(),
            (Some(Token::Root), Some(target)) => UserRef::parse(target).as_id(),
            (Some(Token::Stored { digest }), Some(target)) => {
                credentials::for_admin(&credentials::holder_id(digest), &UserRef::parse(target))
            }
            (Some(Token::Root), None) => ROOT_ID.as_id(),
            (Some(Token::Stored { digest }), None) => credentials::holder_id(digest),
        }
    }

    pub fn lookup(&self) -> Option<Query<Lookup>> {
        let holder = match self.token.as_ref()? {
            Token::Root => {
                credentials::principal(&ROOT_ID).map(|root| root.map(|owner| Holder { owner, token: None }))
            }
            Token::Stored { digest } => credentials::holder(digest),
        };
        let target = self.sudo.as_ref().map(|target| credentials::principal(&UserRef::parse(target)));
        Some(
            (holder, target).into_query().map(|(holder, target)| Lookup { holder, target: target.flatten() }),
        )
    }

    /// In GitLab's order: the token, its owner, sudo, the scope.
    pub fn check(
        &self,
        context: &Context,
        lookup: Lookup,
        allowed: Scopes,
        is_read: bool,
    ) -> Result<(Author, Holder)> {
        let holder = lookup.holder.ok_or_else(Error::unauthorized)?;
        holder.token.iter().try_for_each(|token| check_token(context, token))?;
        check_owner(context, &holder.owner)?;
        stamp(context, &holder);

        let scopes = holder.token.as_ref().map_or(ROOT_SCOPES, |token| &token.scopes);
        let issuer = holder.token.as_ref().and_then(|token| token.issuer.clone());
        let target = self
            .sudo
            .as_ref()
            .map(|asked| check_sudo(&holder.owner, scopes, asked, lookup.target))
            .transpose()?;
        let author = match target.filter(|target| target.id != holder.owner.id) {
            // As in GitLab, the sudo scope stands in for the route's own.
            Some(user) => {
                let admin = Issuer { id: holder.owner.id, name: holder.owner.name.clone() };
                Author::User { user, behind: issuer.or(Some(admin)) }
            }
            None => {
                allowed.check(scopes, is_read)?;
                Author::User { user: holder.owner.clone(), behind: issuer }
            }
        };
        Ok((author, holder))
    }
}

fn check_token(context: &Context, token: &PresentedToken) -> Result<()> {
    let problem = if token.expires_at.is_some_and(|expiry| expiry <= context.now) {
        "Token is expired. You can either do re-authorization or token refresh."
    } else if token.revoked {
        "Token was revoked. You have to re-authorize from the user."
    } else if token.kind == TokenKind::Impersonation && token.issuer.is_none() {
        "Token is an impersonation token, and the user who made it is no longer an active admin."
    } else {
        return Ok(());
    };
    Err(Error::InvalidToken(problem))
}

fn check_owner(context: &Context, owner: &Principal) -> Result<()> {
    match owner.state {
        State::Active => Ok(()),
        State::Deactivated => Err(Error::forbidden_because(&format!(
            "Your account has been deactivated by your administrator. \
             Please log back in from a web browser to reactivate your account at {}",
            context.base_url
        ))),
        State::Blocked | State::Suspended | State::Banned => {
            Err(Error::forbidden_because("Your account has been blocked."))
        }
    }
}

fn check_sudo(
    owner: &Principal,
    scopes: &[Scope],
    asked: &str,
    target: Option<Principal>,
) -> Result<Principal> {
    if !owner.admin {
        return Err(Error::forbidden_because("Must be admin to use sudo"));
    }
    if !scopes.contains(&Scope::Sudo) {
        return Err(Error::InsufficientScope("sudo"));
    }
    let target = target.ok_or_else(|| Error::not_found(&format!("User with ID or username '{asked}'")))?;
    if target.id == ROOT_ID && owner.id != ROOT_ID {
        return Err(Error::forbidden_because("Only root can act as root"));
    }
    Ok(target)
}

/// Notes the use after the response, and only when that tells something new.
fn stamp(context: &Context, Holder { owner, token }: &Holder) {
    let is_due = |token: &&PresentedToken| {
        token.last_used_at.is_none_or(|last| last.plus(STAMP_INTERVAL) <= context.now)
    };
    let of_token = token
        .as_ref()
        .filter(is_due)
        .map(|token| credentials::stamp_token(token, context.address.as_deref(), context.now));
    let of_user = (owner.last_activity_on != Some(context.today()))
        .then(|| credentials::stamp_activity(owner.id, context.today()));
    if of_token.is_some() || of_user.is_some() {
        let mut batch = Batch::default();
        batch.extend(of_token.into_iter().chain(of_user));
        let database = context.database.clone();
        context.defer("usage stamp", async move { database.run(batch, ()).await });
    }
}
