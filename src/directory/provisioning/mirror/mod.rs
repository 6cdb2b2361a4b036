//! The events of a `gitlab` source.
//!
//! GitLab never reuses an id, so what was removed stays removed. Its times have whole seconds and are
//! those of the record, not of the event, so between equal times the later arrival wins.

mod keys;
mod members;
mod merge_requests;
mod namespaces;
mod users;

pub use self::keys::{KeyAdded, KeyOwner, KeyRemoved};
pub use self::members::{MemberRemoved, MemberSaved, MembershipRef};
pub use self::merge_requests::MergeRequest;
pub use self::namespaces::{Location, NamespaceDeleted, NamespaceSaved};
pub use self::users::{UserDeleted, UserSaved, UserStateChanged};

const UNKNOWN_USER: &str = "The source owns no such user";
const ADMIN: &str = "A source adds nothing to an admin";
