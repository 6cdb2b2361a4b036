//! What a source may do. These rules hold for every kind of source.

pub(super) mod adoption;
pub mod credentials;
pub mod deliveries;
pub mod event;
pub(super) mod groups;
pub mod intake;
pub mod keys;
pub(super) mod memberships;
pub mod mirror;
mod paths;
pub(super) mod rejoining;
pub mod source_settings;
pub mod sources;
pub mod standard;
pub(super) mod user_events;
pub mod users;
