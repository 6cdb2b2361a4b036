//! The rules: one operation for each change, the same from every door.
//!
//! An operation checks its input and adds statements to a [`Change`]. It does no I/O, so several
//! operations can share one batch.

pub mod access;
pub mod accounts;
mod actor;
mod allowance;
pub mod attributes;
mod change;
pub mod emails;
pub mod gpg_keys;
pub mod hooks;
pub mod identities;
pub mod members;
pub mod namespaces;
pub mod provisioning;
pub mod scim;
pub mod ssh_keys;
pub mod standing;
pub mod status;
pub mod sweep;
pub mod tokens;
pub mod users;

pub use self::actor::{Actor, AdminRights, Author, UserHandle};
pub use self::change::{Change, Event};
