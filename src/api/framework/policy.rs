//! What a route asks of its callers.

use crate::model::token::Scopes;

#[derive(Clone, Copy, PartialEq)]
pub enum Level {
    /// Not about users, so open even when `ANONYMOUS_READS` is off. Tokens are ignored.
    Public,
    Anyone,
    SignedIn,
    Admin,
}

#[derive(Clone, Copy)]
pub struct Policy {
    pub level: Level,
    pub scopes: Scopes,
    /// A non-admin gets 403 even when the parameters are wrong.
    pub admin_first: bool,
    /// A revoked token sent here gets its successors revoked.
    pub rotates: bool,
    /// The parameter `sudo` is the route's own, so only the header names a user to act as.
    pub has_sudo_field: bool,
}
