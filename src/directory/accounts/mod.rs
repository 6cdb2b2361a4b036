//! Signing in, mailed links and two-factor.
//!
//! Unlike other operations these commit by themselves, because a refusal too has something to write.

pub mod links;
mod proof;
pub mod sessions;
pub mod sign_in;
pub mod two_factor;

use super::{Actor, Author};
use crate::context::Context;
use crate::store::credentials::Principal;

/// The user as the author of their own change.
fn acting_as(context: &Context, user: &Principal) -> Actor {
    Actor::new(context.clone(), Author::User { user: user.clone(), behind: None })
}

fn stranger(context: &Context) -> Actor {
    Actor::new(context.clone(), Author::System)
}
