//! An import, its rows, and what was found for each.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::choice::choice;
use super::difference::Difference;
use super::staff_file::{Layout, StaffRow};
use super::upstream::{UpstreamGroup, UpstreamUser};

/// Access can be taken from so many people, or from a fifth of all, without `force`.
const FEW: i64 = 5;

choice! {
    /// In the order in which they come. A spreadsheet skips the four that read a GitLab.
    pub enum Phase {
        Storing = "storing",
        Listing = "listing",
        /// What was not listed is asked for by its own URL, since pages can shift while they are read.
        CheckingUsers = "checking_users",
        CheckingHoldings = "checking_holdings",
        /// The token must still be an admin's, or the lists may have been short.
        CheckingToken = "checking_token",
        Previewing = "previewing",
        Previewed = "previewed",
        Running = "running",
        Done = "done",
        Failed = "failed",
    }
}

choice! {
    pub enum ImportState {
        Reading = "reading",
        Previewed = "previewed",
        Running = "running",
        Done = "done",
        Failed = "failed",
    }
}

impl Phase {
    pub fn state(self) -> ImportState {
        match self {
            Self::Storing
            | Self::Listing
            | Self::CheckingUsers
            | Self::CheckingHoldings
            | Self::CheckingToken
            | Self::Previewing => ImportState::Reading,
            Self::Previewed => ImportState::Previewed,
            Self::Running => ImportState::Running,
            Self::Done => ImportState::Done,
            Self::Failed => ImportState::Failed,
        }
    }
}

choice! {
    /// What becomes of the source's users who are not in the input.
    #[derive(Default)]
    pub enum Missing {
        #[default]
        Keep = "keep",
        Suspend = "suspend",
    }
}

choice! {
    pub enum ImportAction {
        Create = "create",
        Update = "update",
        Unchanged = "unchanged",
        Suspend = "suspend",
        Resume = "resume",
        Refused = "refused",
    }
}

#[derive(Clone, Copy, Default, Serialize, Deserialize, ToSchema)]
#[schema(as = ImportCounts)]
pub struct Counts {
    pub create: i64,
    pub update: i64,
    pub unchanged: i64,
    pub suspend: i64,
    pub resume: i64,
    pub refused: i64,
}

impl Counts {
    pub fn of(&mut self, action: ImportAction) -> &mut i64 {
        match action {
            ImportAction::Create => &mut self.create,
            ImportAction::Update => &mut self.update,
            ImportAction::Unchanged => &mut self.unchanged,
            ImportAction::Suspend => &mut self.suspend,
            ImportAction::Resume => &mut self.resume,
            ImportAction::Refused => &mut self.refused,
        }
    }

    pub fn changes(&self) -> i64 {
        self.create + self.update + self.suspend + self.resume
    }
}

#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Details {
    /// `None` for a GitLab.
    pub layout: Option<Layout>,
    pub missing: Missing,
    pub invite: bool,
    pub force: bool,
    /// It began by itself, and applies itself.
    pub is_sync: bool,
    pub created_by_id: Option<i64>,
    /// The start of links. A cron run has no request to take it from.
    pub origin: String,
    /// When the reading began, by the GitLab's clock, in milliseconds but to the second.
    pub upstream_time: Option<i64>,
    /// How many times in a row the GitLab has failed, and has asked to wait.
    pub failures: i64,
    pub waits: i64,
    pub counts: Counts,
    pub group_counts: Counts,
    /// Of the source's users whom it has not suspended: how many there are, and how many lose some access.
    pub population: i64,
    pub losing: i64,
    /// How many rows are [`Finding::is_doubtful`].
    pub doubtful: i64,
    /// Rows, in this phase.
    pub done: i64,
    pub total: i64,
    pub is_started: bool,
    /// The latest step was its run's last, so whoever looks next can start another at once.
    pub is_run_over: bool,
    /// Whether a finished import changed anything.
    pub has_changed: bool,
    /// Why it failed, or waits.
    pub error: Option<String>,
}

impl Details {
    /// A key, or a new address for someone who is here.
    pub fn can_give_credentials(&self) -> bool {
        self.counts.update + self.counts.resume + self.counts.suspend > 0
            || self.layout.as_ref().is_none_or(|layout| layout.columns.contains_key("ssh_keys"))
    }

    /// Why it needs `force`, if it does.
    pub fn danger(&self) -> Option<String> {
        let Self { losing, population, doubtful, .. } = *self;
        let many = (losing > FEW && losing * 5 > population).then(|| {
            format!("It takes access from {losing} of the source's {population} people, so the input may be cut off")
        });
        let strangers = (doubtful > 0).then(|| {
            format!(
                "It lets leavers back in by their address alone ({doubtful} of them), and a new hire may have a leaver's address"
            )
        });
        Some(many.into_iter().chain(strangers).collect::<Vec<_>>().join(". ")).filter(|it| !it.is_empty())
    }
}

/// What the input says of one person or group.
#[derive(Clone, Serialize, Deserialize)]
pub enum Entry {
    Staff(Box<StaffRow>),
    /// One of the source's users, by their id there, who is not in the input.
    Missing(String),
    User(UpstreamUser),
    Group(UpstreamGroup),
}

/// What says who or what an entry is about.
#[derive(Default)]
pub struct Names {
    pub line: Option<i64>,
    pub id: Option<String>,
    pub username: Option<String>,
    pub name: Option<String>,
    pub email: Option<String>,
    pub group: Option<String>,
}

impl Entry {
    pub fn names(self) -> Names {
        match self {
            Self::Staff(row) => {
                let StaffRow { line, id, username, name, email, .. } = *row;
                Names { line: Some(line), id, username, name, email, group: None }
            }
            Self::Missing(id) => Names { id: Some(id), ..Names::default() },
            Self::User(UpstreamUser { id, username, name, email, .. }) => {
                Names { id: Some(id), username, name, email, ..Names::default() }
            }
            Self::Group(UpstreamGroup { id, name, full_path }) => {
                Names { id: Some(id), name: Some(name), group: Some(full_path), ..Names::default() }
            }
        }
    }
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Finding {
    pub changes: Vec<Difference>,
    pub notice: Option<String>,
    /// By an address alone, the row lets a leaver back in or gives their account an id that later could.
    pub is_doubtful: bool,
}
