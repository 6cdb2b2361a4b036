//! Signing in, mailed links and two-factor.
//!
//! Unlike other operations these commit by themselves, because a refusal too has something to write.

pub mod help;
pub mod links;
mod proof;
pub mod root_link;
pub mod sessions;
pub mod sign_in;
pub mod sign_ins;
pub mod two_factor;
