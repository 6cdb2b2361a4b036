//! Generated filters, run as SQL and checked against their meaning.

use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{RngSeed, TestRunner};

use crate::scim::provider::*;

const WORDS: [&str; 6] = ["a", "A@b", "b@b", "É@b", "é", "%"];
const OPERATORS: [&str; 10] = ["eq", "eq", "ne", "co", "sw", "ew", "gt", "ge", "lt", "le"];

#[derive(Clone, Debug)]
enum Filter {
    Term(&'static str, &'static str, &'static str),
    Emails(Box<Filter>),
    Not(Box<Filter>),
    And(Box<Filter>, Box<Filter>),
    Or(Box<Filter>, Box<Filter>),
}

impl Filter {
    fn text(&self) -> String {
        match self {
            Self::Term(name, operator, word) => format!("{name} {operator} {}", json!(word)),
            Self::Emails(inner) => format!("emails[{}]", inner.text()),
            Self::Not(inner) => format!("not ({})", inner.text()),
            Self::And(one, other) => format!("{} and {}", one.text(), other.text()),
            Self::Or(one, other) => format!("({} or {})", one.text(), other.text()),
        }
    }

    fn holds(&self, object: &Value) -> bool {
        match self {
            Self::Term(name, operator, word) => {
                let fold =
                    |text: &str| if *name == "externalId" { text.to_owned() } else { text.to_lowercase() };
                let Some(value) = object[name].as_str().map(fold) else { return *operator == "ne" };
                let word = fold(word);
                match *operator {
                    "eq" => value == word,
                    "ne" => value != word,
                    "co" => value.contains(&word),
                    "sw" => value.starts_with(&word),
                    "ew" => value.ends_with(&word),
                    "gt" => value > word,
                    "ge" => value >= word,
                    "lt" => value < word,
                    _ => value <= word,
                }
            }
            Self::Emails(inner) => {
                object["emails"].as_array().into_iter().flatten().any(|it| inner.holds(it))
            }
            Self::Not(inner) => !inner.holds(object),
            Self::And(one, other) => one.holds(object) && other.holds(object),
            Self::Or(one, other) => one.holds(object) || other.holds(object),
        }
    }
}

fn term(names: &'static [&'static str]) -> impl Strategy<Value = Filter> {
    (select(names), select(&OPERATORS[..]), select(&WORDS[..])).prop_map(|(a, b, c)| Filter::Term(a, b, c))
}

fn tree(leaf: impl Strategy<Value = Filter> + 'static, depth: u32) -> impl Strategy<Value = Filter> {
    leaf.prop_recursive(depth, 8, 2, |inner| {
        let inner = inner.prop_map(Box::new);
        prop_oneof![
            inner.clone().prop_map(Filter::Not),
            (inner.clone(), inner.clone()).prop_map(|(one, other)| Filter::And(one, other)),
            (inner.clone(), inner).prop_map(|(one, other)| Filter::Or(one, other)),
        ]
    })
}

#[test]
fn a_filter_finds_exactly_the_users_that_it_means() {
    let (app, _) = App::staged();
    let okta = Provider::new(&app, "okta");
    let mut users = [
        json!({ "userName": "a", "externalId": "A@b", "title": "É@b", "emails": [{ "value": "É@b", "type": "a" }] }),
        json!({ "userName": "A@b", "emails": [{ "value": "a@B" }, { "value": "é@b", "type": "%" }] }),
        json!({ "userName": "É", "externalId": "é", "title": "%", "emails": [] }),
        json!({ "userName": "%", "title": "A" }),
    ]
    .map(|user| okta.send("POST", "/Users", user).expect(201))
    .to_vec();
    let linked = app.user_id("bb", json!({ "email": "b@b", "provider": "okta", "extern_uid": "a" }));
    users.push(okta.get("/Users?startIndex=5").expect(200)["Resources"][0].clone());
    assert_eq!(row(&users[4]), linked);

    let emails = tree(term(&["value", "type"]), 2).prop_map(|inner| Filter::Emails(Box::new(inner)));
    let filters = tree(prop_oneof![term(&["userName", "externalId", "title"]), emails], 3);
    let config = ProptestConfig {
        cases: 1000,
        rng_seed: RngSeed::Fixed(5),
        failure_persistence: None,
        ..Default::default()
    };
    let outcome = TestRunner::new(config).run(&filters, |filter| {
        let meant: Vec<&Value> = users.iter().filter(|user| filter.holds(user)).collect();
        prop_assert_eq!(okta.find("/Users", &filter.text()), ids(&meant), "{}", filter.text());
        Ok(())
    });
    outcome.unwrap();
}
