//! Ann, whom three sources know, and each step as a request.

use std::cell::OnceCell;
use std::collections::BTreeMap;

use super::sign_on::SignOn;
use super::steps::{Party, SOURCES, Step};
use crate::access::{groups, served};
use crate::hosts::Fleet;
use crate::provisioning::gitlab_namespaces::in_group;
use crate::provisioning::sender::{self, Seen, Sender, event, record};
use crate::scim::provider::{Provider, at, person, with};
use crate::support::samples::ssh_key;
use crate::support::*;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Access {
    Login,
    Level(Party),
    Key(Party),
    /// To the hosts that the source's group opens.
    Host(Party),
    /// Signing in through the company's provider.
    Provider,
    Application,
    /// Having no end date that has come.
    Term,
    /// Of the subgroups that Ann made inside the HR system's group.
    Subgroups,
    CreatingGroups,
    BeingInternal,
}

const PAST: &str = "2020-01-01";

/// All empty while there is no account.
#[derive(Debug, Default)]
pub struct Observed {
    pub id: Option<i64>,
    pub linked: Vec<Party>,
    pub access: BTreeMap<Access, i64>,
    key_ids: BTreeMap<Party, Value>,
    pub is_known_to_scim: bool,
}

impl Observed {
    pub fn has(&self, access: Access) -> i64 {
        self.access.get(&access).copied().unwrap_or(0)
    }
}

pub struct World<'a> {
    app: &'a App,
    hr: Sender<'a>,
    gitlab: Sender<'a>,
    okta: Provider,
    scim_group: Value,
    fleets: BTreeMap<Party, Fleet<'a>>,
    sign_on: OnceCell<SignOn<'a>>,
}

/// The source's name, its id for Ann, and its group.
fn names(source: Party) -> (&'static str, &'static str, &'static str) {
    match source {
        Party::Hr => ("hr", "e-ann", "ops"),
        Party::GitLab => ("upstream", "7", "web"),
        _ => ("okta", "e-ann", "sales"),
    }
}

fn key(source: Party) -> String {
    ssh_key(source as u32)
}

impl<'a> World<'a> {
    pub fn new(app: &'a App) -> Self {
        let okta = Provider::new(app, "okta");
        let scim_group = okta.group("Sales", &[]);
        let fleets = SOURCES.map(|source| (source, Fleet::new(app, names(source).2))).into();
        let world = Self {
            app,
            hr: Sender::standard(app, "hr"),
            gitlab: Sender::gitlab(app),
            okta,
            scim_group,
            fleets,
            sign_on: OnceCell::new(),
        };
        let start = [
            Step::Record { level: 40, has_key: true, external: false, has_bad_key: false, has_ended: false },
            Step::Link(Party::GitLab),
            Step::Link(Party::Okta),
            Step::GitLabMember(40),
            Step::GitLabKey,
            Step::ScimPost { active: true },
            Step::ScimMember(true),
            Step::MakeSubgroup,
            Step::HostGrant(Party::Hr, true),
            Step::HostGrant(Party::GitLab, true),
            Step::HostGrant(Party::Okta, true),
        ];
        (0..).zip(start).for_each(|(time, step)| assert!(world.perform(time, step, &world.observe()) < 300));
        world.sign_on.get_or_init(|| SignOn::new(app));
        world
    }

    pub fn observe(&self) -> Observed {
        // First, so that an account which this makes is seen.
        let (signs_in, uses_application) = self.sign_on.get().map(SignOn::try_both).unwrap_or_default();
        let user = self.app.root.get("/users?search=ann@example.com").expect(200)[0].clone();
        let Some(id) = user["id"].as_i64() else {
            assert!(!signs_in && !uses_application);
            return Observed::default();
        };
        let (memberships, keys) =
            (Seen(self.app, id).memberships(), self.app.root.get(&format!("/users/{id}/keys")).json());
        let key_id = |source| {
            Some((source, keys.as_array()?.iter().find(|it| it["key"] == key(source))?["id"].clone()))
        };
        let key_ids: BTreeMap<_, _> = SOURCES.into_iter().filter_map(key_id).collect();
        let may_log_in = signs_in
            || uses_application
            || user["state"] == "active"
            || served(self.app, user["username"].as_str().unwrap()) > 0;
        let subgroups =
            memberships.as_object().unwrap().keys().filter(|path| path.starts_with("ops/")).count();
        let mut access = BTreeMap::from([
            (Access::Login, i64::from(may_log_in)),
            (Access::Term, i64::from(user["expires_at"].is_null())),
            (Access::Provider, i64::from(signs_in)),
            (Access::Application, i64::from(uses_application)),
            (Access::Subgroups, subgroups as i64),
            (Access::CreatingGroups, i64::from(user["can_create_group"] == true)),
            (Access::BeingInternal, i64::from(user["external"] == false)),
        ]);
        access.extend(
            SOURCES.map(|source| (Access::Level(source), memberships[names(source).2].as_i64().unwrap_or(0))),
        );
        access.extend(
            SOURCES[..2].iter().map(|source| (Access::Key(*source), i64::from(key_ids.contains_key(source)))),
        );
        for (source, fleet) in &self.fleets {
            let gets_in = !fleet.accounts().is_empty() || fleet.admits(user["username"].as_str().unwrap());
            // So every ceiling on these three is one on the hosts too.
            let may = may_log_in && access[&Access::Term] > 0 && access[&Access::Level(*source)] >= 30;
            assert!(may || !gets_in, "{source:?}: {access:?}");
            access.insert(Access::Host(*source), i64::from(gets_in));
        }
        assert!(!uses_application || access[&Access::Level(Party::Hr)] >= 10, "{access:?}");
        assert!(!may_log_in || access[&Access::Term] > 0);
        let providers = pluck(&user["identities"], "provider");
        let linked = SOURCES
            .into_iter()
            .filter(|it| providers.as_array().unwrap().contains(&json!(names(*it).0)))
            .collect();
        let is_known_to_scim = self.app.count("scim_users") > 0;
        Observed { id: Some(id), linked, access, key_ids, is_known_to_scim }
    }

    /// Answers the status.
    pub fn perform(&self, time: i64, step: Step, now: &Observed) -> u16 {
        let (root, id) = (&self.app.root, now.id.unwrap_or(0));
        let (user, member) =
            (format!("/users/{id}"), |group| format!("/groups/{}/members/{id}", names(group).2));
        let client = |by| if by == Party::User { root.sudo(id) } else { root.clone() };
        let hr = |kind, more| self.hr.send(&event(kind, time, record("ann", more)));
        let gitlab = |name, fields| {
            self.gitlab.hook(name, merged(json!({ "user_id": 7, "updated_at": sender::at(time) }), fields))
        };
        let scim_user =
            || self.okta.find("/Users", "externalId eq \"e-ann\"")[0].as_str().unwrap_or("none").to_owned();
        let set_active = |active| {
            self.okta.patch(
                &format!("/Users/{}", scim_user()),
                json!([{ "op": "replace", "path": "active", "value": active }]),
            )
        };
        let answer = match step {
            Step::Block => root.post(&format!("{user}/block"), json!({})),
            Step::Unblock => root.post(&format!("{user}/unblock"), json!({})),
            Step::Link(source) => {
                root.put(&user, json!({ "provider": names(source).0, "extern_uid": names(source).1 }))
            }
            Step::Lower(group) if now.has(Access::Level(group)) <= 20 => return 400,
            Step::Lower(group) => root.put(&member(group), json!({ "access_level": 20 })),
            Step::Add(group) => root.post(
                &format!("/groups/{}/members", names(group).2),
                json!({ "user_id": id, "access_level": 40 }),
            ),
            Step::MayCreateGroups(may) => root.put(&user, json!({ "can_create_group": may })),
            Step::External(external) => root.put(&user, json!({ "external": external })),
            Step::End(has_ended) => root.put(&user, json!({ "expires_at": has_ended.then_some(PAST) })),
            Step::HostGrant(group, true) => self.fleets[&group].grant(json!({ "group_id": names(group).2 })),
            Step::HostGrant(group, false) => {
                let fleet = &self.fleets[&group];
                root.delete(&format!(
                    "{}/grants/{}",
                    fleet.path,
                    fleet.list("grants")[0]["id"].as_i64().unwrap_or(0)
                ))
            }
            Step::MakeSubgroup => {
                let parent = root.get("/groups/ops").expect(200)["id"].clone();
                root.sudo(id).post(
                    "/groups",
                    json!({ "name": "Own", "path": format!("own{time}"), "parent_id": parent }),
                )
            }
            Step::Remove { by, group } => client(by).delete(&member(group)),
            Step::RemoveKey { by, key } => {
                let owner = if by == Party::User { "/user" } else { &user };
                client(by).delete(&format!("{owner}/keys/{}", now.key_ids.get(&key).unwrap_or(&json!(0))))
            }
            Step::Delete(Party::Hr) => hr("deleted", json!({})),
            Step::Delete(Party::GitLab) => gitlab("user_destroy", json!({})),
            Step::Delete(Party::Okta) => self.okta.delete(&format!("/Users/{}", scim_user())),
            Step::Delete(_) => root.delete(&user),
            Step::Suspend(Party::Hr) => hr("suspended", json!({})),
            Step::Suspend(Party::GitLab) => gitlab("user_block", json!({})),
            Step::Suspend(_) => set_active(false),
            Step::Resume(Party::Hr) => hr("resumed", json!({})),
            Step::Resume(Party::GitLab) => gitlab("user_unblock", json!({})),
            Step::Resume(_) => set_active(true),
            Step::Record { level, has_key, external, has_bad_key, has_ended } => {
                let keys: Value = has_key
                    .then(|| key(Party::Hr))
                    .into_iter()
                    .chain(has_bad_key.then(|| "bad".into()))
                    .collect();
                let lists = groups(&[("ops", level)][..usize::from(level > 0)]);
                hr(
                    "provisioned",
                    merged(
                        lists,
                        json!({ "ssh_keys": keys, "external": external, "expires_at": has_ended.then_some(PAST) }),
                    ),
                )
            }
            Step::GitLabUser => {
                gitlab("user_update", json!({ "username": "ann", "name": "Ann", "email": "ann@example.com" }))
            }
            Step::GitLabMember(0) => gitlab("user_remove_from_group", in_group(1, "web", "Guest")),
            Step::GitLabMember(level) => gitlab(
                "user_update_for_group",
                in_group(1, "web", if level == 10 { "Guest" } else { "Maintainer" }),
            ),
            Step::GitLabKey => gitlab("key_create", json!({ "id": time, "key": key(Party::GitLab) })),
            Step::GitLabUnblockAhead => {
                gitlab("user_unblock", json!({ "updated_at": "2099-01-01T00:00:00Z" }))
            }
            Step::ScimPost { active } => {
                self.okta.send("POST", "/Users", with(person("ann"), json!({ "active": active })))
            }
            Step::ScimMember(joins) => {
                let op = if joins { "add" } else { "remove" };
                self.okta.patch(
                    &at(&self.scim_group),
                    json!([{ "op": op, "path": "members", "value": [{ "value": scim_user() }] }]),
                )
            }
        };
        answer.status
    }
}
