//! The rules: one operation for each change, the same from every door.
//!
//! An operation checks its input and adds statements to a [`Change`]. It does no I/O, so several
//! operations can share one batch.

pub mod access;
pub mod accounts;
mod allowance;
pub mod applications;
pub mod attributes;
mod author;
mod caller;
mod change;
pub mod emails;
mod end_dates;
pub mod exports;
pub mod gpg_keys;
mod handle;
pub mod health;
pub mod hooks;
pub mod hosts;
pub mod identities;
pub mod imports;
mod mail;
mod members;
mod named;
mod namespaces;
pub mod outgoing_mail;
pub mod oversight;
pub mod provisioning;
pub mod reads;
mod resealing;
mod rights;
pub mod scim;
pub mod search_index;
pub mod sign_on;
pub mod ssh_keys;
pub mod standing;
pub mod status;
pub mod sweep;
pub mod tokens;
pub mod users;
mod viewer;

use self::author::Author;
pub use self::caller::Caller;
pub use self::change::Change;
use self::change::Event;
pub use self::handle::UserHandle;
pub use self::namespaces::NamespaceEdit;
pub use self::rights::{AdminRights, SourceRights};
pub use self::viewer::{Detail, Viewer};
