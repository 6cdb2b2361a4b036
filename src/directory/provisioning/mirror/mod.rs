//! The events of a `gitlab` source.
//!
//! GitLab never reuses an id, so what was removed stays removed. Its times have whole seconds and are
//! those of the record, not of the event, so between equal times the later arrival wins.
//!
//! An event without a believable time is undated. It applies as it arrives, and never makes a true removal stale.

use crate::directory::SourceRights;
use crate::model::time::Timestamp;

mod keys;
mod members;
mod merge_requests;
mod namespaces;
mod users;

pub use self::keys::{KeyAdded, KeyOwner, KeyRemoved};
pub(in crate::directory) use self::members::membership_id;
pub use self::members::{MemberLowered, MemberRemoved, MemberSaved, MembershipRef};
pub use self::merge_requests::MergeRequest;
pub use self::namespaces::{Location, NamespaceDeleted, NamespaceSaved};
pub use self::users::{RefusedRename, UserDeleted, UserSaved, UserStateChanged};

const UNKNOWN_USER: &str = "The source owns no such user";
const ADMIN: &str = "A source adds nothing to an admin";

/// Whether an import has read the GitLab since the event, and so knows better.
fn is_before_import(source: &SourceRights, at: Option<Timestamp>) -> bool {
    at.is_some() && at < source.pulled_at
}

/// When an event that gives access counts as having happened. `newest` is the latest time heard so far.
fn time_of_giving(at: Option<Timestamp>, newest: Option<Timestamp>) -> Option<Timestamp> {
    at.or(newest).or(Some(Timestamp(0)))
}

/// As [`time_of_giving`], for one that takes access away. No late retry of an earlier event may undo it.
fn time_of_taking(at: Option<Timestamp>, newest: Option<Timestamp>, now: Timestamp) -> Option<Timestamp> {
    at.or(newest.max(Some(now.whole_seconds())))
}
