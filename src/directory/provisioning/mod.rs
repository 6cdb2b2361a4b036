//! What a source may do. These rules hold for every kind of source.

pub mod deliveries;
pub mod event;
pub mod groups;
pub mod intake;
pub mod keys;
pub mod mirror;
mod paths;
pub mod sources;
pub mod standard;
mod user_events;
pub mod users;

use super::{Actor, Author};
use crate::context::Context;
use crate::store::provisioning::sources::Source;

/// For a source whose secret or signature has been checked.
pub fn actor(context: &Context, source: &Source) -> Actor {
    Actor::new(context.clone(), Author::Source { id: source.id, name: source.name.clone() })
}
