use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use serde_json::json;

use super::*;
use crate::model::choice::Choice;
use crate::model::error::Error;
use crate::model::scim::document::comparable;
use crate::model::scim::schema::ResourceType::{Group, User};
use crate::model::scim::schema::spell;

/// With every grouping in parentheses.
fn print(filter: &Filter) -> String {
    let joined = |filters: &[Filter], word| filters.iter().map(print).collect::<Vec<_>>().join(word);
    match filter {
        Filter::Present(path) => format!("{} pr", spell(path)),
        Filter::Compare(path, operator, literal) => {
            let value = match literal {
                Literal::Text { typed, .. } => json!(typed),
                Literal::Boolean(value) => json!(value),
                Literal::Instant(instant) => json!(instant),
            };
            format!("{} {} {value}", spell(path), operator.as_str())
        }
        Filter::Any(list, filter) => format!("{}[{}]", list.name, print(filter)),
        Filter::Not(filter) => format!("not ({})", print(filter)),
        Filter::And(filters) => format!("({})", joined(filters, " and ")),
        Filter::Or(filters) => format!("({})", joined(filters, " or ")),
    }
}

fn problem(text: &str) -> String {
    match parse(User, text) {
        Err(Error::Scim("invalidFilter", detail)) => detail.replace("The filter ", ""),
        other => panic!("{text}: {other:?}"),
    }
}

#[test]
fn reads_the_grammar_and_the_providers_spellings() {
    for (text, expected) in [
        (r#" USERNAME  Eq"a \"b\" \u00e9)" "#, r#"userName eq "a \"b\" é)""#),
        ("title pr or locale pr AND active eq TRUE", "(title pr or (locale pr and active eq true))"),
        ("(title pr or locale pr)and not(name pr)", "((title pr or locale pr) and not (name pr))"),
        (r#"title ne "a""#, r#"not (title eq "a")"#),
        ("title eq null or locale ne null", "(not (title pr) or locale pr)"),
        (r#"emails co "a""#, r#"emails[value co "a"]"#),
        (r#"emails.type ne "a""#, r#"emails[not (type eq "a")]"#),
        (r#"emails[type eq "work"].value eq "a""#, r#"emails[(type eq "work" and value eq "a")]"#),
        (r#"roles[primary eq "True"]"#, "roles[primary eq true]"),
        (r#"meta.created gt "2020-01-01T01:00:00+01:00""#, r#"meta.created gt "2020-01-01T00:00:00.000Z""#),
    ] {
        assert_eq!(print(&parse(User, text).unwrap()), expected);
    }
}

#[test]
fn names_what_is_wrong() {
    for (text, expected) in [
        ("", "ends where it needs an attribute"),
        ("title", "ends where it needs an operator"),
        ("title is 1", "needs an operator at: is 1"),
        ("title eq 'a", "needs a string in double quotes, true, false or null at: 'a"),
        ("title eq \"a", "needs a string in double quotes, true, false or null at: \"a"),
        ("title pr)", "needs its end at: )"),
        ("(title pr", "ends where it needs )"),
        ("not title pr", "needs ( after not at: title pr"),
        ("password pr", "names an attribute that is not in the schema: password"),
        ("emails[emails[type pr]]", "names an attribute that is not in the schema: emails"),
        ("name[givenName pr]", "has brackets after name, which is not a list"),
        ("active gt true", "cannot compare active by gt with true"),
        ("title eq true", "cannot compare title by eq with true"),
        ("title co null", "cannot compare title by co with null"),
        (r#"title eq "\u0000""#, r#"cannot compare title by eq with "\u0000""#),
        (r#"name eq "a""#, r#"cannot compare name by eq with "a""#),
        (r#"meta.created gt "soon""#, r#"cannot compare meta.created by gt with "soon""#),
    ] {
        assert_eq!(problem(text), expected);
    }
}

#[test]
fn terms_and_depth_are_limited() {
    let terms = |count| vec!["emails[type pr]"; count].join(" or ");
    let nested = |depth| format!("{}title pr{}", "not (".repeat(depth), ")".repeat(depth));
    assert!(parse(User, &terms(32)).is_ok() && parse(User, &nested(6)).is_ok());
    assert_eq!(problem(&terms(33)), "has more than 32 terms");
    assert_eq!(problem(&nested(7)), "is nested more than 6 levels deep");
    assert_eq!(problem(&"(".repeat(1 << 20)), "is nested more than 6 levels deep");
}

#[test]
fn across_types_a_foreign_attribute_has_no_value() {
    let passes = |text| parse_across(Group, text).unwrap().passes(&json!({}));
    assert!(!passes(r#"emails[type eq "work"]"#) && !passes("userName pr") && passes(r#"userName ne "a""#));
    assert!(parse_across(Group, "unknown pr").is_err() && parse(Group, "userName pr").is_err());
}

fn comparison(paths: Vec<Path>) -> impl Strategy<Value = Filter> {
    let operators = prop::sample::select(Operator::ALL);
    (prop::sample::select(paths), prop::option::of((operators, r#"(\PC|["\\()\[\]]| and ){0,8}"#))).prop_map(
        |(path, rest)| match rest {
            Some((operator, typed)) => {
                let comparable = comparable(path.last().unwrap(), &typed);
                Filter::Compare(path, operator, Literal::Text { typed, comparable })
            }
            None => Filter::Present(path),
        },
    )
}

fn tree(leaf: impl Strategy<Value = Filter> + 'static, depth: u32) -> impl Strategy<Value = Filter> {
    leaf.prop_recursive(depth, 16, 2, |inner| {
        prop_oneof![
            inner.clone().prop_map(|filter| Filter::Not(Box::new(filter))),
            prop::collection::vec(inner.clone(), 2).prop_map(Filter::And),
            prop::collection::vec(inner, 2).prop_map(Filter::Or),
        ]
    })
}

fn filters() -> impl Strategy<Value = Filter> {
    let emails = User.resolve("emails").unwrap()[0];
    let parts = ["value", "type"].map(|name| vec![emails.part(name).unwrap()]);
    let paths =
        ["userName", "externalId", "name.givenName", "manager.value"].map(|it| User.resolve(it).unwrap());
    let of_emails = tree(comparison(parts.into()), 2).prop_map(move |it| Filter::Any(emails, Box::new(it)));
    tree(prop_oneof![comparison(paths.into()), of_emails], 3)
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 1000,
        rng_seed: RngSeed::Fixed(5),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn a_printed_filter_reads_back_the_same(filter in filters()) {
        prop_assert_eq!(parse(User, &print(&filter)), Ok(filter));
    }

    #[test]
    fn a_damaged_filter_is_read_or_refused_as_a_filter(
        filter in filters(),
        place: prop::sample::Index,
        cut in 0..4_usize,
        noise in r#"[()\[\]". \\é]{0,3}"#,
    ) {
        let mut characters: Vec<char> = print(&filter).chars().collect();
        let start = place.index(characters.len());
        characters.splice(start..(start + cut).min(characters.len()), noise.chars());
        let text = String::from_iter(characters);
        prop_assert!(matches!(parse(User, &text), Ok(_) | Err(Error::Scim("invalidFilter", _))));
        prop_assert!(matches!(parse_target(User, &text), Ok(_) | Err(Error::Scim("invalidPath", _))));
    }
}
