//! What each party can do.

use proptest::prelude::*;
use proptest::sample::select;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Party {
    Admin,
    User,
    Hr,
    GitLab,
    Okta,
}

pub const SOURCES: [Party; 3] = [Party::Hr, Party::GitLab, Party::Okta];

/// A group or a key is named by the source that gives it. A level of 0 is no membership.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Step {
    Block,
    Unblock,
    Link(Party),
    Lower(Party),
    Add(Party),
    MayCreateGroups(bool),
    External(bool),
    MakeSubgroup,
    /// The admins' end date: one that has come, or none.
    End(bool),
    /// Of the host group that the source's group opens.
    HostGrant(Party, bool),
    Remove {
        by: Party,
        group: Party,
    },
    RemoveKey {
        by: Party,
        key: Party,
    },
    Delete(Party),
    Suspend(Party),
    Resume(Party),
    Record {
        level: i64,
        has_key: bool,
        external: bool,
        has_bad_key: bool,
        has_ended: bool,
    },
    GitLabUser,
    GitLabMember(i64),
    GitLabKey,
    /// Dated 2099.
    GitLabUnblockAhead,
    ScimPost {
        active: bool,
    },
    ScimMember(bool),
}

fn step() -> impl Strategy<Value = Step> {
    let (source, person) = (|| select(&SOURCES[..]), || select(&[Party::Admin, Party::User][..]));
    let level = || select(&[0, 10, 40, 40][..]);
    let record = (
        level(),
        prop::bool::weighted(0.8),
        prop::bool::weighted(0.3),
        prop::bool::weighted(0.3),
        prop::bool::weighted(0.2),
    );
    prop_oneof![
        1 => Just(Step::Block),
        3 => Just(Step::Unblock),
        3 => source().prop_map(Step::Link),
        2 => source().prop_map(Step::Lower),
        1 => source().prop_map(Step::Add),
        2 => prop::bool::weighted(0.2).prop_map(Step::MayCreateGroups),
        1 => any::<bool>().prop_map(Step::External),
        1 => Just(Step::MakeSubgroup),
        2 => (person(), source()).prop_map(|(by, group)| Step::Remove { by, group }),
        1 => (person(), select(&SOURCES[..2])).prop_map(|(by, key)| Step::RemoveKey { by, key }),
        2 => select(&[Party::Admin, Party::Hr, Party::GitLab, Party::Okta][..]).prop_map(Step::Delete),
        3 => source().prop_map(Step::Suspend),
        3 => source().prop_map(Step::Resume),
        2 => any::<bool>().prop_map(Step::End),
        2 => (source(), any::<bool>()).prop_map(|(group, is_given)| Step::HostGrant(group, is_given)),
        10 => record.prop_map(|(level, has_key, external, has_bad_key, has_ended)| {
            Step::Record { level, has_key, external, has_bad_key, has_ended }
        }),
        2 => Just(Step::GitLabUser),
        3 => level().prop_map(Step::GitLabMember),
        1 => Just(Step::GitLabKey),
        1 => Just(Step::GitLabUnblockAhead),
        2 => prop::bool::weighted(0.7).prop_map(|active| Step::ScimPost { active }),
        2 => prop::bool::weighted(0.7).prop_map(Step::ScimMember),
    ]
}

/// Each step has the time at which it happened, and they arrive in any order.
pub fn history() -> impl Strategy<Value = Vec<(i64, Step)>> {
    prop::collection::vec(step(), 10..40)
        .prop_map(|steps| (100..).zip(steps).collect::<Vec<_>>())
        .prop_shuffle()
}
