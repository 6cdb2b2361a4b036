//! The paths that mail and more than one door link to. A link's secret is in the query string, which is never logged.

use super::secret::Secret;

pub const API_PREFIX: &str = "/api/v4";
pub const PASSWORD_PATH: &str = "/-/password";
pub const CONFIRMATION_PATH: &str = "/-/confirmation";
pub const ACCOUNT_PATH: &str = "/-/account";
pub const ROOT_SIGN_IN_PATH: &str = "/-/sign_in/link";
pub const FORGOTTEN_PASSWORD_PATH: &str = "/-/password/new";

pub fn with_secret(path: &str, secret: &Secret) -> String {
    let query =
        form_urlencoded::Serializer::new(String::new()).append_pair("token", secret.reveal()).finish();
    format!("{path}?{query}")
}
