//! Validated values and state machines. No I/O.

pub mod avatar;
pub mod choice;
mod common_passwords;
pub mod decode;
pub mod difference;
pub mod email;
pub mod emoji;
pub mod error;
pub mod gpg_key;
pub mod hook;
pub mod hook_retry;
pub mod hook_url;
pub mod import;
pub mod key_file;
pub mod link;
pub mod login_name;
pub mod mail_retry;
pub mod markdown;
pub mod namespace;
pub mod namespace_settings;
pub mod oauth;
pub mod password;
pub mod path;
pub mod profile;
pub mod refusal;
pub mod scim;
pub mod search;
pub mod secret;
pub mod settings;
pub mod signature;
mod sorted_lines;
pub mod spreadsheet;
pub mod ssh_key;
pub mod staff_file;
pub mod state;
pub mod text;
pub mod time;
pub mod token;
pub mod two_factor;
pub mod unicode;
pub mod unix_account;
pub mod upstream;

/// The version that clients are told. They switch features on it.
pub const GITLAB_VERSION: &str = "18.11.0";
