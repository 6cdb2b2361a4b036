//! Histories of events, shuffled, repeated and mixed with an admin's blocks, against a model that knows only
//! the rule of the three timestamps.
//! `ROSTER_HISTORY_CASES` and `ROSTER_HISTORY_SEED` vary the run.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use crate::provisioning::sender::*;
use crate::support::samples::ssh_key;
use crate::support::*;

const PEOPLE: [&str; 2] = ["ann", "bob"];

#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    /// A higher number gives more access.
    Provisioned(u32),
    Suspended,
    Resumed,
    Deleted,
}

#[derive(Clone, Copy, Debug)]
enum Step {
    Event { id: usize, person: usize, second: i64, kind: Kind },
    Admin { person: usize, action: &'static str },
}

/// All that has been heard of one person, in no order, and what admins have decided.
#[derive(Default)]
struct Model {
    heard: Vec<(i64, Kind)>,
    hold: Option<&'static str>,
}

impl Model {
    fn newest(&self, wanted: Kind) -> Option<i64> {
        self.heard.iter().filter(|(_, kind)| *kind == wanted).map(|(second, _)| *second).max()
    }

    /// The number of the record in force, if the person exists.
    fn record(&self) -> Option<u32> {
        let (second, number) =
            (0..4).rev().map(|n| (self.newest(Kind::Provisioned(n)), n)).max_by_key(|it| it.0)?;
        (second > self.newest(Kind::Deleted)).then_some(number)
    }

    fn state(&self) -> &'static str {
        let suspension = self.newest(Kind::Suspended);
        let is_suspended = suspension.is_some() && suspension >= self.newest(Kind::Resumed);
        self.hold.unwrap_or(if is_suspended { "ldap_blocked" } else { "active" })
    }

    fn moderate(&mut self, action: &str) {
        match (action, self.state()) {
            ("block", "active") => self.hold = Some("blocked"),
            ("ban", "active" | "ldap_blocked") => self.hold = Some("banned"),
            ("unblock", "blocked" | "banned") => self.hold = None,
            _ => {}
        }
    }

    fn expected(&self, person: usize) -> Value {
        let Some(number) = self.record() else { return Value::Null };
        let data = data(person, number);
        let groups = data["groups"].as_array().unwrap().iter();
        let memberships = groups.map(|it| (it["path"].as_str().unwrap(), it["access_level"].clone()));
        json!([
            [
                data["username"],
                data["email"],
                data["job_title"].as_str().unwrap_or(""),
                number == 0,
                self.state()
            ],
            sorted(serde_json::from_value::<Vec<String>>(data["ssh_keys"].clone()).unwrap()),
            data["custom_attributes"],
            memberships.collect::<Value>(),
        ])
    }
}

fn data(person: usize, number: u32) -> Value {
    let name = PEOPLE[person];
    let groups = ["eng", "eng/web", "ops"].iter().take(number as usize);
    let more = json!({
        "username": format!("{name}{}", number % 2), "email": format!("{name}{number}@example.com"),
        "job_title": (number % 2 == 1).then(|| format!("title {number}")), "external": (number == 0).then_some(true),
        "ssh_keys": (number..2 * number).map(|n| ssh_key(10 * person as u32 + n)).collect::<Value>(),
        "custom_attributes": { "number": number.to_string(), format!("only{number}"): "yes" },
        "groups": groups.map(|path| json!({ "path": path, "access_level": 10 * (number + 1) })).collect::<Value>(),
    });
    record(name, more)
}

fn find(app: &App, person: usize) -> Option<Seen<'_>> {
    let found = app.root.get(&format!("/users?provider=hr&extern_uid=e-{}", PEOPLE[person])).expect(200);
    Some(Seen(app, found[0]["id"].as_i64()?))
}

fn observed(user: &Seen) -> Value {
    let mut attributes = user.attributes();
    attributes.as_object_mut().unwrap().retain(|key, _| !key.ends_with("blocked_by"));
    json!([
        user.fields("username email job_title external state"),
        user.keys(),
        attributes,
        user.memberships()
    ])
}

fn admin_action() -> impl Strategy<Value = &'static str> {
    prop::sample::select(vec!["block", "unblock", "ban"])
}

/// Few distinct times, so that ties are common. Each event is sent one to three times, under its id or a new one.
fn history() -> impl Strategy<Value = Vec<Step>> {
    let kind = prop_oneof![
        4 => (0..4_u32).prop_map(Kind::Provisioned),
        2 => Just(Kind::Suspended),
        2 => Just(Kind::Resumed),
        2 => Just(Kind::Deleted),
    ];
    let events = prop::collection::vec(
        (0..PEOPLE.len(), 0..4_i64, kind, prop::collection::vec(0..2_usize, 1..=3)),
        4..14,
    );
    let moves = prop::collection::vec((0..PEOPLE.len(), admin_action()), 0..6);
    let steps = (events, moves).prop_map(|(events, moves)| {
        let sends = events.into_iter().enumerate().flat_map(|(index, (person, second, kind, ids))| {
            ids.into_iter().map(move |id| Step::Event { id: 2 * index + id, person, second, kind })
        });
        sends
            .chain(moves.into_iter().map(|(person, action)| Step::Admin { person, action }))
            .collect::<Vec<_>>()
    });
    // Chance alone seldom holds someone, deletes them and brings them back, so Ann mostly starts out held.
    (admin_action(), steps.prop_shuffle()).prop_map(|(action, steps)| {
        let joining = Step::Event { id: usize::MAX, person: 0, second: -1, kind: Kind::Provisioned(1) };
        [joining, Step::Admin { person: 0, action }].into_iter().chain(steps).collect()
    })
}

pub fn config() -> Config {
    let setting = |name, default| std::env::var(name).map_or(default, |text| text.parse().unwrap());
    Config {
        cases: setting("ROSTER_HISTORY_CASES", 100),
        rng_seed: RngSeed::Fixed(setting("ROSTER_HISTORY_SEED", 1).into()),
        failure_persistence: None,
        ..Config::default()
    }
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn after_every_step_each_person_is_as_the_timestamps_say(steps in history()) {
        let (app, _) = App::staged();
        let hr = Sender::standard(&app, "hr");
        let mut models = PEOPLE.map(|_| Model::default());
        for step in steps {
            match step {
                Step::Event { id, person, second, kind } => {
                    let (name, number) = match kind {
                        Kind::Provisioned(number) => ("provisioned", number),
                        Kind::Suspended => ("suspended", 0),
                        Kind::Resumed => ("resumed", 0),
                        Kind::Deleted => ("deleted", 0),
                    };
                    hr.signed(&format!("m{id}"), event(name, second, data(person, number)).to_string()).send().expect(200);
                    models[person].heard.push((second, kind));
                }
                Step::Admin { person, action } => {
                    if let Some(user) = find(&app, person) {
                        user.moderate(action);
                        models[person].moderate(action);
                    }
                }
            }
            for (person, model) in models.iter().enumerate() {
                prop_assert_eq!(json!(find(&app, person).as_ref().map(observed)), model.expected(person), "after {:?}", step);
            }
        }
    }
}
