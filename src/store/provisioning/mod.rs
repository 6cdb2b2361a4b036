//! Sources, what they own, and what they have sent.

pub mod deliveries;
pub mod namespaces;
pub mod sources;
pub mod users;
