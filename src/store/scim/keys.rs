//! The indexed values that a filter pins down. They narrow a search to a few rows, and the filter decides on those.

use crate::model::scim::filter::{Filter, Literal, Operator};
use crate::model::scim::id::ScimId;
use crate::model::scim::schema::{Attribute, ResourceType};
use crate::store::{Sql, identities, sql};

enum Key {
    /// `None` for a text that is no id, here and in `Related`.
    Row(Option<ScimId>),
    Name(String),
    ExternalId(String),
    Email(String),
    Related(Option<ScimId>),
}

/// Whatever passes the filter has one of these.
pub struct Keys(Vec<Key>);

impl Keys {
    pub fn of(kind: ResourceType, filter: &Filter) -> Option<Self> {
        pinned(kind, None, filter).map(Self)
    }

    pub fn of_items(kind: ResourceType, list: &Attribute, filter: &Filter) -> Option<Self> {
        pinned(kind, Some(list.name), filter).map(Self)
    }

    pub fn related(&self) -> Sql {
        Sql::list(
            self.0.iter().filter_map(|key| if let Key::Related(id) = key { Some((*id)?.row) } else { None }),
        )
    }

    /// A subquery of row ids, for a statement that has `src`. A linked user without a document goes by
    /// their username and address.
    pub fn candidates(&self, kind: ResourceType) -> Sql {
        let (mut rows, mut names, mut external_ids, mut emails) = (vec![], vec![], vec![], vec![]);
        for key in &self.0 {
            match key {
                Key::Row(id) => rows.extend(id.map(|id| id.row)),
                Key::Name(name) => names.push(name.as_str()),
                Key::ExternalId(id) => external_ids.push(id.as_str()),
                Key::Email(email) => emails.push(email.as_str()),
                Key::Related(_) => {}
            }
        }
        let (uids, related) = (identities::folded_uids(Sql::raw("src.name"), &external_ids), self.related());
        let [names, external_ids, emails] = [names, external_ids, emails].map(Sql::list);
        let found = match kind {
            ResourceType::User => sql!(
                "SELECT * FROM (SELECT user_id FROM scim_users WHERE provider = src.name AND folded_name IN ({names}) \
                   UNION ALL SELECT id FROM users WHERE username IN ({names}) \
                   UNION ALL SELECT user_id FROM identities WHERE provider = src.name AND folded_uid IN ({uids})) \
                 UNION ALL SELECT user_id FROM scim_emails WHERE provider = src.name AND folded_email IN ({emails}) \
                 UNION ALL SELECT user_id FROM emails WHERE email IN ({emails}) \
                 UNION ALL SELECT user_id FROM members WHERE namespace_id IN ({related})",
                names,
                uids,
                emails,
                related
            ),
            ResourceType::Group => sql!(
                "SELECT namespace_id FROM scim_groups WHERE source_id = src.id AND folded_name IN ({names}) \
                 UNION ALL SELECT namespace_id FROM scim_groups WHERE source_id = src.id AND external_id IN ({external_ids}) \
                 UNION ALL SELECT namespace_id FROM members WHERE user_id IN ({related})",
                names,
                external_ids,
                related
            ),
        };
        sql!("{found} UNION ALL {rows}", found, rows = Sql::list(rows))
    }
}

fn pinned(kind: ResourceType, list: Option<&str>, filter: &Filter) -> Option<Vec<Key>> {
    let of_part = |filter| pinned(kind, list, filter);
    match filter {
        Filter::Compare(path, Operator::Equal, Literal::Text { comparable: text, .. }) => {
            let [attribute] = path.as_slice() else { return None };
            Some(vec![match (list, attribute.name) {
                (None, "id") => Key::Row(ScimId::parse(kind, text)),
                (None, "externalId") => Key::ExternalId(text.clone()),
                (None, _) if attribute.is_key => Key::Name(text.clone()),
                (Some("emails"), "value") => Key::Email(text.clone()),
                (Some("members"), "value") => Key::Related(ScimId::parse(ResourceType::User, text)),
                (Some("groups"), "value") => Key::Related(ScimId::parse(ResourceType::Group, text)),
                _ => return None,
            }])
        }
        Filter::Any(list, filter) => pinned(kind, Some(list.name), filter),
        // Any one part will do, and a group may have thousands of members.
        Filter::And(filters) => {
            let is_wide = |keys: &Vec<Key>| keys.iter().any(|key| matches!(key, Key::Related(_)));
            filters.iter().filter_map(of_part).min_by_key(is_wide)
        }
        Filter::Or(filters) => {
            Some(filters.iter().map(of_part).collect::<Option<Vec<_>>>()?.into_iter().flatten().collect())
        }
        Filter::Present(_) | Filter::Compare(..) | Filter::Not(_) => None,
    }
}
