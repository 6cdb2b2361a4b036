//! Where the pages are. Those that mail links to are in `model::link`.

pub const STYLE: &str = "/-/style.css";
pub const SIGN_IN: &str = "/-/sign_in";

pub const CODE: &str = "/-/sign_in/code";
pub const NEW_PASSWORD: &str = "/-/sign_in/password";
pub const TWO_FACTOR: &str = "/-/sign_in/two_factor";
pub const SIGN_OUT: &str = "/-/sign_out";
pub const NEW_CONFIRMATION: &str = "/-/confirmation/new";
/// While `ANONYMOUS_READS` is off the API's own path needs a token, which a browser does not have.
pub const AVATARS: &str = "/-/avatar";
pub const CONSOLE: &str = "/-/admin";
