//! The paths that mail and more than one door link to. A link's secret is in the query string, which is never logged.

use super::secret::Secret;

pub const API_PREFIX: &str = "/api/v4";
pub const PASSWORD_PATH: &str = "/-/password";
pub const CONFIRMATION_PATH: &str = "/-/confirmation";
pub const ACCOUNT_PATH: &str = "/-/account";

pub const AUTHORIZE_PATH: &str = "/oauth/authorize";
pub const PROVIDERS_PATH: &str = "/-/sign_in/with";
pub const ROOT_SIGN_IN_PATH: &str = "/-/sign_in/link";
pub const FORGOTTEN_PASSWORD_PATH: &str = "/-/password/new";

/// Each provider has its own, so that one cannot pass off its answer as another's (RFC 9700, section 4.4.2.2).
pub fn provider_callback(base_url: &str, slug: &str) -> String {
    format!("{base_url}{PROVIDERS_PATH}/{slug}/callback")
}

pub fn with_secret(path: &str, secret: &Secret) -> String {
    let query =
        form_urlencoded::Serializer::new(String::new()).append_pair("token", secret.reveal()).finish();
    format!("{path}?{query}")
}
