//! Signing in through the company's OpenID provider.

pub mod attempts;
pub mod links;
pub mod providers;
mod remote;
