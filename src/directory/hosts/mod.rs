//! Who may log in to which hosts.

pub mod access;
pub mod grants;
pub mod groups;
pub mod polls;
