//! The part of a SCIM request that applies even when the rest is refused.

use super::groups;
use super::users::note_standing;
use crate::directory::provisioning::users;
use crate::directory::{Change, SourceRights, UserHandle};

pub enum Offboarding {
    User {
        /// `None` when the source has no such user yet.
        id: Option<i64>,
        /// Its `externalId` and `userName`, by either of which an admin may link an account.
        names: Vec<String>,
        is_inactive: bool,
    },
    Members {
        group: i64,
        leavers: Vec<i64>,
    },
}

impl Offboarding {
    /// Answers what to tell the source, if anyone loses access.
    pub fn apply(&self, change: &mut Change, source: &SourceRights) -> Option<&'static str> {
        match self {
            Self::User { id: None, names, is_inactive } => {
                note_standing(change, source, names, *is_inactive);
                None
            }
            Self::User { id: Some(id), names, is_inactive } => is_inactive.then(|| {
                note_standing(change, source, names, true);
                users::set_suspended(change, source, &UserHandle::stored(*id), true);
                "The user is suspended all the same"
            }),
            Self::Members { group, leavers } => {
                groups::expel(change, source, *group, leavers);
                (!leavers.is_empty()).then_some("The members who leave are removed all the same")
            }
        }
    }
}
