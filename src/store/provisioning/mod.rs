//! Sources, what they own, and what they have sent.

pub mod adoption;
pub mod deliveries;
pub mod former_users;
pub mod holdings;
pub mod merge_requests;
pub mod namespaces;
pub mod sources;
pub mod timelines;
pub mod users;
