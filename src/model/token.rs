//! Kinds of token, and their scopes.

use data_encoding::BASE64URL_NOPAD;

use super::choice::choice;
use super::secret::Secret;

choice! {
    pub enum TokenKind {
        Personal = "personal",
        Impersonation = "impersonation",
        PasswordGrant = "password_grant",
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
}

/// With GitLab's prefix, so that secret scanners find it.
pub fn new_secret(random: [u8; 24]) -> Secret {
    Secret::new(format!("glpat-{}", BASE64URL_NOPAD.encode(&random)))
}
