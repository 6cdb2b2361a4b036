//! Kinds of token, and their scopes.

use data_encoding::BASE64URL_NOPAD;

use super::choice::choice;
use super::refusal::Cause;
use super::secret::Secret;

choice! {
    pub enum TokenKind {
        Personal = "personal",
        Impersonation = "impersonation",
        PasswordGrant = "password_grant",
    }
}

/// Each answer is a whole match, so that a new kind gets nothing until someone has decided.
impl TokenKind {
    /// Whether admins can list and manage it, and whether it can look itself up.
    pub fn is_managed(self) -> bool {
        match self {
            Self::Personal | Self::Impersonation => true,
            Self::PasswordGrant => false,
        }
    }

    /// Users never see the impersonation tokens made for them.
    pub fn is_managed_by_owner(self) -> bool {
        match self {
            Self::Personal => true,
            Self::Impersonation | Self::PasswordGrant => false,
        }
    }

    /// A borrowed or short-lived token must not turn itself into a lasting one.
    pub fn may_issue_for_owner(self) -> bool {
        match self {
            Self::Personal => true,
            Self::Impersonation | Self::PasswordGrant => false,
        }
    }

    /// Whether it stands for a sign-in with the password, and so ends when browsers are signed out.
    pub fn is_sign_in(self) -> bool {
        match self {
            Self::PasswordGrant => true,
            Self::Personal | Self::Impersonation => false,
        }
    }

    /// Whether it works only while the admin who made it may get in.
    pub fn needs_issuer(self) -> bool {
        match self {
            Self::Impersonation => true,
            Self::Personal | Self::PasswordGrant => false,
        }
    }
}

choice! {
    /// Those after `self_rotate` are GitLab's for things that Roster lacks. They open nothing.
    pub enum Scope {
        Api = "api",
        ReadApi = "read_api",
        ReadUser = "read_user",
        Sudo = "sudo",
        SelfRotate = "self_rotate",
        K8sProxy = "k8s_proxy",
        CreateRunner = "create_runner",
        ManageRunner = "manage_runner",
        AiFeatures = "ai_features",
        AdminMode = "admin_mode",
        ReadRepository = "read_repository",
        WriteRepository = "write_repository",
        ReadRegistry = "read_registry",
        WriteRegistry = "write_registry",
        ReadServicePing = "read_service_ping",
    }
}

impl Scope {
    /// What a password alone can get, by OAuth or on the account page.
    pub const SELF_SERVICE: [Self; 3] = [Self::Api, Self::ReadApi, Self::ReadUser];
    /// A token must not be able to make one that can do more, so these are all that GitLab lets it ask for.
    pub const FROM_A_TOKEN: [Self; 2] = [Self::K8sProxy, Self::SelfRotate];
}

/// Which scopes open something, besides `api`.
#[derive(Clone, Copy)]
pub enum Scopes {
    /// `read_api`, for reads.
    Api,
    /// `read_api` and `read_user`, for reads.
    User,
    SelfRotate,
    /// None, not even `api`. It takes an application's token with the scope `openid`.
    Openid,
    Any,
}

impl Scopes {
    pub fn check(self, held: &[Scope], is_read: bool) -> Result<(), Cause> {
        let opens = |scope: &Scope| match (self, scope) {
            (Self::Openid, _) => false,
            (Self::Any, _) | (_, Scope::Api) | (Self::SelfRotate, Scope::SelfRotate) => true,
            (_, Scope::ReadApi) | (Self::User, Scope::ReadUser) => is_read,
            _ => false,
        };
        match self {
            _ if held.iter().any(opens) => Ok(()),
            Self::Openid => Err(Cause::ScopeMissing("openid")),
            Self::User => Err(Cause::ScopeMissing("read_user api read_api")),
            Self::SelfRotate => Err(Cause::ScopeMissing("api self_rotate")),
            Self::Api | Self::Any => Err(Cause::ScopeMissing("api read_api")),
        }
    }
}

/// With GitLab's prefix, so that secret scanners find it.
pub fn new_secret(random: [u8; 24]) -> Secret {
    Secret::new(format!("glpat-{}", BASE64URL_NOPAD.encode(&random)))
}
