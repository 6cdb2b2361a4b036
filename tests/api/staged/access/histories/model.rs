//! Who has taken what. It knows nothing of how Roster keeps that, and gives only ceilings.

use std::collections::BTreeMap;

use super::steps::{Party, Step};
use super::world::{Access, Observed};

/// What a source's events are about. Each topic has an order of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Topic {
    Existence,
    Standing,
    Holdings,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Taking {
    by: Party,
    topic: Topic,
    access: Access,
    ceiling: i64,
    /// It binds only while the account is linked to the source: an admin has let Ann in without it, or the
    /// account was not the source's when it spoke.
    needs_link: bool,
}

#[derive(Default)]
pub struct Model {
    takings: Vec<Taking>,
    newest: BTreeMap<(Party, Topic), i64>,
    /// Groups that an admin added Ann to. No source need take those away.
    added: Vec<Party>,
}

impl Model {
    pub fn broken_by(&self, now: &Observed) -> Option<Taking> {
        let binds = |taking: &&Taking| !taking.needs_link || now.linked.contains(&taking.by);
        self.takings.iter().filter(binds).find(|taking| now.has(taking.access) > taking.ceiling).copied()
    }

    pub fn note(&mut self, time: i64, step: Step, status: u16, before: &Observed) {
        use Party::{Admin, GitLab, Hr, Okta};
        use Topic::{Existence, Holdings, Standing};
        let is_linked = |source| before.linked.contains(&source);
        match step {
            Step::Record { level, has_key, external, has_bad_key, has_ended }
                if self.is_newest_record(time) =>
            {
                self.withdraw(Hr, Existence);
                if status < 300 {
                    self.newest.insert((Hr, Existence), time);
                }
                if !has_bad_key {
                    self.withdraw(Hr, Holdings);
                    self.take(Hr, Access::Key(Hr), i64::from(has_key));
                }
                self.limit_level(Hr, level);
                if has_ended && (is_linked(Hr) || status < 300) {
                    self.take(Hr, Access::Term, 0);
                }
                if external && is_linked(Hr) {
                    self.take(Hr, Access::BeingInternal, 0);
                }
            }
            Step::ScimPost { active } if !before.is_known_to_scim => {
                self.withdraw(Okta, Existence);
                self.withdraw(Okta, Standing);
                if !active {
                    self.shut_out(Okta, Standing, is_linked(Okta));
                }
            }
            _ if status >= 300 => {}

            Step::Block | Step::Delete(Admin) => self.take(Admin, Access::Login, 0),
            Step::Unblock => {
                self.takings.retain(|it| (it.by, it.access) != (Admin, Access::Login));
                self.takings
                    .iter_mut()
                    .filter(|it| it.access == Access::Login)
                    .for_each(|it| it.needs_link = true);
            }
            Step::Lower(group) => self.take(Admin, Access::Level(group), 20),
            Step::Add(group) => {
                self.give_back(Access::Level(group));
                self.added.push(group);
            }
            Step::MayCreateGroups(true) => self.give_back(Access::CreatingGroups),
            Step::MayCreateGroups(false) => self.take(Admin, Access::CreatingGroups, 0),
            Step::External(true) => self.take(Admin, Access::BeingInternal, 0),
            Step::External(false) if before.has(Access::BeingInternal) == 0 => {
                self.give_back(Access::BeingInternal);
                self.give_back(Access::CreatingGroups);
            }
            Step::End(true) => self.take(Admin, Access::Term, 0),
            Step::End(false) => {
                // A source's date that outlived its link has become the admins'.
                self.takings.retain(|it| it.access != Access::Term || (it.by != Admin && is_linked(it.by)));
            }
            Step::HostGrant(group, true) => self.give_back(Access::Host(group)),
            Step::HostGrant(group, false) => self.take(Admin, Access::Host(group), 0),
            Step::MakeSubgroup => self.give_back(Access::Subgroups),
            Step::Remove { by, group } => self.take_level(by, group, 0),
            Step::RemoveKey { by, key } => self.take(by, Access::Key(key), 0),

            Step::Delete(source) if source != Hr || self.is_newest(Hr, Existence, time) => {
                self.takings.retain(|it| {
                    it.by != source || !matches!(it.access, Access::BeingInternal | Access::Term)
                });
                // It deletes all the same, but a newer record, even a refused one, is the source's last word.
                if source != Hr || Some(&time) > self.newest.get(&(Hr, Holdings)) {
                    self.shut_out(source, Existence, is_linked(source));
                }
            }
            Step::Suspend(source) if self.is_newest(source, Standing, time) => {
                self.shut_out(source, Standing, is_linked(source));
            }
            Step::Resume(source) if self.is_newest(source, Standing, time) => {
                self.withdraw(source, Standing);
                // A deletion that came before the linking is held as a suspension.
                if source == Okta || (source == Hr && Some(&time) > self.newest.get(&(Hr, Existence))) {
                    self.withdraw(source, Existence);
                }
            }
            Step::GitLabUnblockAhead => self.withdraw(GitLab, Standing),
            Step::GitLabMember(level) if is_linked(GitLab) && self.is_newest(GitLab, Holdings, time) => {
                self.withdraw(GitLab, Holdings);
                self.limit_level(GitLab, level);
            }
            Step::ScimMember(true) => self.withdraw(Okta, Holdings),
            Step::ScimMember(false) => self.limit_level(Okta, 0),
            _ => {}
        }
    }

    /// SCIM has no times: what arrives last is the newest.
    fn is_newest(&mut self, source: Party, topic: Topic, time: i64) -> bool {
        let newest = self.newest.entry((source, topic)).or_default();
        *newest = time.max(*newest);
        source == Party::Okta || *newest == time
    }

    /// A record that is refused still outranks older records.
    fn is_newest_record(&mut self, time: i64) -> bool {
        self.is_newest(Party::Hr, Topic::Holdings, time)
            && Some(&time) >= self.newest.get(&(Party::Hr, Topic::Existence))
    }

    fn take(&mut self, by: Party, access: Access, ceiling: i64) {
        self.takings.push(Taking { by, topic: Topic::Holdings, access, ceiling, needs_link: false });
    }

    fn take_level(&mut self, by: Party, group: Party, level: i64) {
        self.take(by, Access::Level(group), level);
        if (group, level) == (Party::Hr, 0) {
            self.take(by, Access::Subgroups, 0);
        }
    }

    fn limit_level(&mut self, source: Party, level: i64) {
        if !self.added.contains(&source) {
            self.take_level(source, source, level);
        }
    }

    fn shut_out(&mut self, by: Party, topic: Topic, is_linked: bool) {
        self.takings.push(Taking { by, topic, access: Access::Login, ceiling: 0, needs_link: !is_linked });
    }

    /// The party's own explicit act.
    fn withdraw(&mut self, by: Party, topic: Topic) {
        self.takings.retain(|it| (it.by, it.topic) != (by, topic));
    }

    /// An admin's, or a use of rights that Ann has again.
    fn give_back(&mut self, access: Access) {
        self.takings.retain(|it| it.access != access);
    }
}
