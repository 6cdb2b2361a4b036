//! A filter as a condition. For a user it reads `identities i`, `users u` and `scim_users s`, and for a
//! group `scim_groups s` and `namespaces n`.

use std::cell::RefCell;
use std::collections::BTreeMap;

use super::keys::Keys;
use super::tables::{self, GROUP_ID, IS_LIVE, MEMBERS, UPDATED_AT, USER_ID};
use crate::model::scim::filter::{Filter, Literal, Operator};
use crate::model::scim::schema::{Attribute, Path, ResourceType};
use crate::store::{Sql, sql};

/// Null counts as false.
pub fn condition(kind: ResourceType, filter: &Filter) -> Sql {
    let scans = RefCell::default();
    let holds = Translator { kind, list: None, scans: &scans }.condition(filter);
    // One pass over each list answers all the terms about it, however many they are.
    let passes = scans.take().into_iter().map(|(list, Scan { items, terms })| {
        let column =
            |(index, passes)| sql!("max({passes}) AS {name}", passes, name = Sql::numbered("term", index));
        let columns = Sql::join(terms.into_iter().enumerate().map(column), ", ");
        sql!("(SELECT {columns} FROM {items}) AS \"{list}_scan\"", columns, items, list = Sql::raw(list))
    });
    match passes.collect::<Vec<_>>() {
        passes if passes.is_empty() => holds,
        passes => sql!("(SELECT {holds} FROM {passes})", holds, passes = Sql::join(passes, ", ")),
    }
}

struct Scan {
    /// What follows `FROM`.
    items: Sql,
    terms: Vec<Sql>,
}

#[derive(Clone, Copy)]
struct Translator<'a> {
    /// By the name of the list.
    scans: &'a RefCell<BTreeMap<&'static str, Scan>>,
    kind: ResourceType,
    /// The list that paths start at an item of.
    list: Option<&'static str>,
}

impl Translator<'_> {
    fn condition(self, filter: &Filter) -> Sql {
        match filter {
            Filter::Present(path) => sql!("{value} <> ''", value = self.value(path)),
            Filter::Compare(path, operator, literal) => compare(self.value(path), *operator, literal),
            Filter::Any(list, filter) => self.any(list, filter),
            Filter::Not(filter) => sql!("({holds}) IS NOT TRUE", holds = self.condition(filter)),
            Filter::And(filters) => self.join(filters, " AND ", "1"),
            Filter::Or(filters) => self.join(filters, " OR ", "0"),
        }
    }

    /// In halves, since a chain is as deep as it is long and D1 limits the depth of expressions.
    fn join(self, filters: &[Filter], word: &'static str, of_none: &'static str) -> Sql {
        match filters {
            [] => Sql::raw(of_none),
            [only] => self.condition(only),
            _ => {
                let halves = filters.chunks(filters.len().div_ceil(2));
                sql!("({both})", both = Sql::join(halves.map(|half| self.join(half, word, of_none)), word))
            }
        }
    }

    fn any(self, list: &'static Attribute, filter: &Filter) -> Sql {
        let passes = Self { list: Some(list.name), ..self }.condition(filter);
        let keys =
            Keys::of_items(self.kind, list, filter).filter(|_| matches!(list.name, "groups" | "members"));
        let among = |column| match &keys {
            Some(keys) => sql!("{column} IN ({rows})", column = Sql::raw(column), rows = keys.related()),
            None => Sql::raw("1"),
        };
        let items = match list.name {
            "groups" => {
                sql!("{groups} AND {among}", groups = tables::groups(), among = among("m.namespace_id"))
            }
            "members" => sql!(
                "{members} WHERE m.namespace_id = s.namespace_id AND {live} AND {among} AND NOT EXISTS \
                 (SELECT 1 FROM scim_users WHERE user_id = u.id AND provider = src.name AND folded_name IS NULL)",
                members = Sql::raw(MEMBERS),
                live = Sql::raw(IS_LIVE),
                among = among("m.user_id")
            ),
            _ => sql!(
                "json_each({folded}, {path}) item WHERE 1",
                folded = self.folded(),
                path = json_path(&[list])
            ),
        };
        // An index finds the item, or the first one will do.
        if keys.is_some() || *filter == Filter::And(Vec::new()) {
            return sql!("EXISTS (SELECT 1 FROM {items} AND ({passes}))", items, passes);
        }
        let mut scans = self.scans.borrow_mut();
        let terms = &mut scans.entry(list.name).or_insert(Scan { items, terms: Vec::new() }).terms;
        terms.push(passes);
        sql!(
            "\"{list}_scan\".{name}",
            list = Sql::raw(list.name),
            name = Sql::numbered("term", terms.len() - 1)
        )
    }

    fn value(self, path: &Path) -> Sql {
        let names: Vec<&str> = self.list.into_iter().chain(path.iter().map(|it| it.name)).collect();
        let is_user = self.kind == ResourceType::User;
        let by_kind = |user, group| Sql::raw(if is_user { user } else { group });
        let user_url = || sql!("src.base_url || '/Users/' || {id}", id = Sql::raw(USER_ID));
        let group_url = || sql!("src.base_url || '/Groups/' || {id}", id = Sql::raw(GROUP_ID));
        match names.as_slice() {
            ["id"] => by_kind(USER_ID, GROUP_ID),
            ["meta"] | ["meta", "resourceType"] => by_kind("'User'", "'Group'"),
            ["meta", "created"] => by_kind("u.created_at", "n.created_at"),
            ["meta", "lastModified"] => by_kind(UPDATED_AT, "s.updated_at"),
            ["meta", "location"] if is_user => user_url(),
            ["members", "$ref"] => user_url(),
            ["meta", "location"] | ["groups", "$ref"] => group_url(),
            ["externalId"] if is_user => tables::external_id(),
            ["active"] => {
                sql!("iif({folded} ->> '$.active' IS NULL, NULL, NOT i.suspended)", folded = self.folded())
            }
            ["members", "value"] => Sql::raw(USER_ID),
            ["members", "display"] => Sql::raw("u.folded_name"),
            ["members", "type"] => Sql::raw("'user'"),
            ["groups", "value"] => Sql::raw(GROUP_ID),
            ["groups", "display"] => Sql::raw("g.folded_name"),
            _ => {
                let json = if self.list.is_some() { Sql::raw("item.value") } else { self.folded() };
                sql!("json_extract({json}, {path})", json, path = json_path(path))
            }
        }
    }

    fn folded(self) -> Sql {
        if self.kind == ResourceType::User { tables::folded() } else { Sql::raw("s.folded") }
    }
}

/// The names are the schema's own, and never a caller's.
fn json_path(path: &[&'static Attribute]) -> Sql {
    sql!("'$.\"{names}\"'", names = Sql::join(path.iter().map(|attribute| Sql::raw(attribute.name)), "\".\""))
}

fn compare(value: Sql, operator: Operator, literal: &Literal) -> Sql {
    let wanted = match literal {
        Literal::Text { comparable, .. } => sql!("{comparable}", comparable),
        Literal::Boolean(flag) => sql!("{flag}", flag),
        Literal::Instant(instant) => sql!("{instant}", instant),
    };
    let sign = match operator {
        Operator::Contains => return sql!("instr({value}, {wanted}) > 0", value, wanted),
        Operator::StartsWith => return sql!("instr({value}, {wanted}) = 1", value, wanted),
        // No stored text has this character, so it marks the end.
        Operator::EndsWith => {
            return sql!("instr({value} || char(1), {wanted} || char(1)) > 0", value, wanted);
        }
        Operator::Equal => "=",
        Operator::Greater => ">",
        Operator::AtLeast => ">=",
        Operator::Less => "<",
        Operator::AtMost => "<=",
    };
    sql!("{value} {sign} {wanted}", value, sign = Sql::raw(sign), wanted)
}
