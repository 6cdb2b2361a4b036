//! Groups and projects, and the users' namespaces that they share paths with.

use serde::Deserialize;

use super::users::parse_id;
use super::{AsId, Condition, Id, Ids, Namespaces, Query, Sql, Users, condition, embedded, id, ids, sql};
use crate::model::choice::Choice;
use crate::model::namespace::{NamespaceKind, Visibility};
use crate::model::namespace_settings::NamespaceSettings;
use crate::model::time::Timestamp;
use crate::model::{search, text};

/// Stands in SQL for the namespace's id, or for null when none has the path.
#[derive(Clone, Debug, PartialEq)]
pub enum NamespaceRef {
    Id(i64),
    Path(String),
}

impl NamespaceRef {
    /// All digits is an id, and anything else a full path.
    pub fn parse(text: &str) -> Self {
        let text = text::identifier(text);
        parse_id(&text).map_or(Self::Path(text), Self::Id)
    }
}

impl AsId<Namespaces> for NamespaceRef {
    fn as_id(&self) -> Id<Namespaces> {
        match self {
            Self::Id(id) => id.as_id(),
            Self::Path(path) => id!("(SELECT id FROM namespaces WHERE full_path = {path})", path),
        }
    }
}

#[derive(Clone, Deserialize)]
pub struct Namespace {
    pub id: i64,
    pub kind: NamespaceKind,
    pub name: String,
    pub path: String,
    /// Empty for a user's namespace.
    pub full_name: String,
    pub full_path: String,
    pub visibility: Visibility,
    pub description: Option<String>,
    pub owner_id: Option<i64>,
    #[serde(deserialize_with = "embedded")]
    pub parent: Option<Parent>,
    pub created_at: Timestamp,
    pub updated_at: Timestamp,
    /// The viewer's, inherited included. 0 for none.
    pub access_level: i64,
    /// The viewer's as a member of it, and in its parent. Both are 0 unless asked for.
    #[serde(default)]
    pub direct_level: i64,
    #[serde(default)]
    pub parent_level: i64,
    #[serde(deserialize_with = "embedded")]
    pub settings: NamespaceSettings,
}

impl From<Namespace> for Parent {
    fn from(
        Namespace { id, kind, name, path, full_path, parent, owner_id, visibility, .. }: Namespace,
    ) -> Self {
        Self { id, kind, name, path, full_path, parent_id: parent.map(|it| it.id), owner_id, visibility }
    }
}

#[derive(Clone, Deserialize)]
pub struct Parent {
    pub id: i64,
    pub kind: NamespaceKind,
    pub name: String,
    pub path: String,
    pub full_path: String,
    pub parent_id: Option<i64>,
    pub owner_id: Option<i64>,
    pub visibility: Visibility,
}

pub fn of_user(user: &dyn AsId<Users>) -> Id<Namespaces> {
    id!("(SELECT id FROM namespaces WHERE owner_id = {user})", user)
}

/// Whether a namespace other than `except` has the path.
pub fn path_taken(full_path: &str, except: Option<i64>) -> Condition {
    condition!(
        "EXISTS (SELECT 1 FROM namespaces WHERE full_path = {full_path} AND id IS NOT {except})",
        full_path,
        except
    )
}

pub fn has_path(namespace: &dyn AsId<Namespaces>, full_path: &str) -> Condition {
    condition!(
        "EXISTS (SELECT 1 FROM namespaces WHERE id = {namespace} AND full_path = {full_path})",
        namespace,
        full_path
    )
}

pub fn is_as_read(namespace: &Namespace) -> Condition {
    condition!(
        "EXISTS (SELECT 1 FROM namespaces WHERE id = {id} AND full_path = {full_path} COLLATE BINARY \
         AND coalesce(name, {name}) = {name} AND description IS {description} AND visibility = {visibility} AND settings IS {settings})",
        id = namespace.id,
        full_path = namespace.full_path,
        name = namespace.name,
        description = namespace.description,
        visibility = namespace.visibility.as_str(),
        settings = namespace.settings.stored()
    )
}

pub fn has_visibility(id: i64, visibility: Visibility) -> Condition {
    condition!(
        "(SELECT visibility FROM namespaces WHERE id = {id}) = {visibility}",
        id,
        visibility = visibility.as_str()
    )
}

/// Whether something of this kind, directly inside the group, is more open than `visibility`.
pub fn holds_more_open(group: i64, kind: NamespaceKind, visibility: Visibility) -> Condition {
    condition!(
        "EXISTS (SELECT 1 FROM namespaces WHERE parent_id = {group} AND kind = {kind} AND visibility IN ({more_open}))",
        group,
        kind = kind.as_str(),
        more_open = Sql::list(Visibility::ALL.iter().filter(|it| **it > visibility).map(|it| it.as_str()))
    )
}

/// The name of the source that made it, unless that is a SCIM source, which names its groups by their ids alone.
pub fn source_by_path(namespace: &dyn AsId<Namespaces>) -> Query<Option<String>> {
    Query::value(sql!(
        "SELECT s.name FROM namespaces n JOIN sources s ON s.id = n.source_id WHERE n.id = {namespace} AND s.kind <> 'scim'",
        namespace
    ))
}

/// The first of the paths that no namespace has.
pub fn first_free_path(candidates: Vec<String>) -> Query<Option<String>> {
    first_free(candidates, Condition::always())
}

/// As [`first_free_path`], of those that were never anyone's username.
pub fn first_unused_username(candidates: Vec<String>) -> Query<Option<String>> {
    first_free(candidates, condition!("NOT EXISTS (SELECT 1 FROM former_usernames WHERE username = c.value)"))
}

fn first_free(candidates: Vec<String>, will_do: Condition) -> Query<Option<String>> {
    Query::value(sql!(
        "SELECT c.value FROM json_each({candidates}) c WHERE NOT EXISTS (SELECT 1 FROM namespaces WHERE full_path = c.value) \
         AND {will_do} ORDER BY c.key LIMIT 1",
        will_do,
        candidates = serde_json::Value::from(candidates)
    ))
}

pub fn below_projects_limit(user_id: i64) -> Condition {
    condition!(
        "(SELECT count(*) FROM namespaces WHERE parent_id = {own}) < (SELECT projects_limit FROM users WHERE id = {user_id})",
        own = of_user(&user_id),
        user_id
    )
}

pub struct NewNamespace {
    pub kind: NamespaceKind,
    pub name: String,
    pub path: String,
    /// The full path of the namespace that it goes in.
    pub parent_path: Option<String>,
    pub visibility: Visibility,
    pub description: Option<String>,
    pub settings: NamespaceSettings,
    /// The id that the source which makes it knows it by.
    pub source_ref: Option<String>,
}

impl NewNamespace {
    pub(super) fn parent(&self) -> Id<Namespaces> {
        self.parent_path.clone().map(NamespaceRef::Path).as_id()
    }
    pub fn full_path(&self) -> String {
        self.parent_path
            .as_ref()
            .map_or_else(|| self.path.clone(), |parent| format!("{parent}/{}", self.path))
    }
}

pub fn insert(new: &NewNamespace, source: Option<i64>, official: bool, now: Timestamp) -> [Sql; 2] {
    let full_path = new.full_path();
    [
        sql!(
            "INSERT INTO namespaces (kind, full_path, path, name, parent_id, visibility, description, source_id, \
             source_ref, search_name, settings, two_factor_since, two_factor_grace, official, official_path, created_at, updated_at) \
             VALUES ({kind}, {full_path}, {path}, {name}, {parent}, {visibility}, {description}, {source}, {source_ref}, \
             {search_name}, {settings}, iif({grace} IS NULL, NULL, {now}), {grace}, {official}, {official}, {now}, {now})",
            official,
            search_name = search::stored_name(&new.name),
            settings = new.settings.stored(),
            grace = two_factor_grace(&new.settings),
            kind = new.kind.as_str(),
            full_path,
            path = new.path,
            name = new.name,
            parent = new.parent(),
            visibility = new.visibility.as_str(),
            description = new.description,
            source,
            source_ref = new.source_ref,
            now
        ),
        sql!(
            "WITH new AS (SELECT id, parent_id FROM namespaces WHERE full_path = {full_path}) \
             INSERT INTO lineage (namespace_id, ancestor_id, distance) SELECT id, id, 0 FROM new \
             UNION SELECT id, parent_id, 1 FROM new WHERE parent_id IS NOT NULL \
             UNION SELECT id, l.ancestor_id, l.distance + 1 FROM new JOIN lineage l ON l.namespace_id = new.parent_id",
            full_path
        ),
    ]
}

/// `None` unless the settings require two-factor.
fn two_factor_grace(settings: &NamespaceSettings) -> Option<i64> {
    settings.requires_two_factor().then(|| settings.two_factor_grace())
}

/// All but the full path, which [`move_paths`] sets.
pub fn update(new: &Namespace, now: Timestamp) -> Sql {
    sql!(
        "UPDATE namespaces SET name = {name}, search_name = {search_name}, path = {path}, description = {description}, \
         visibility = {visibility}, settings = {settings}, two_factor_grace = {grace}, \
         two_factor_since = iif({grace} IS NULL, NULL, coalesce(two_factor_since, {now})), updated_at = {now} WHERE id = {id}",
        name = new.name,
        search_name = search::stored_name(&new.name),
        path = new.path,
        description = new.description,
        visibility = new.visibility.as_str(),
        settings = new.settings.stored(),
        grace = two_factor_grace(&new.settings),
        now,
        id = new.id
    )
}

pub fn make_unofficial(namespaces: &Ids<Namespaces>) -> Sql {
    sql!("UPDATE namespaces SET official = 0 WHERE id IN ({namespaces}) AND official", namespaces)
}

pub fn set_official_path(id: i64, is_official: bool) -> Sql {
    sql!("UPDATE namespaces SET official_path = {is_official} WHERE id = {id}", is_official, id)
}

/// For `namespaces n`. Anyone can make a top-level group, and so choose a path that an application trusts.
pub(super) const HAS_TRUSTED_PATH: &str = "NOT EXISTS (SELECT 1 FROM lineage above CROSS JOIN namespaces top \
    ON top.id = above.ancestor_id WHERE above.namespace_id = n.id AND top.parent_id IS NULL AND top.kind = 'group' \
    AND NOT top.official_path)";

/// Gives a group or project its new full path, and what is inside it theirs.
pub fn move_paths(id: i64, old: &str, new: &str) -> Sql {
    sql!(
        "UPDATE namespaces SET full_path = {new} || substr(full_path, {rest}) WHERE id IN ({subtree})",
        new,
        rest = old.len() + 1,
        subtree = subtrees(&Ids::one(&id))
    )
}

/// The ids of the groups and projects at and under `tops`, a list or subquery of ids.
pub fn subtrees(tops: &Ids<Namespaces>) -> Ids<Namespaces> {
    ids!("SELECT namespace_id FROM lineage WHERE ancestor_id IN ({tops})", tops)
}

pub fn delete(namespaces: &Ids<Namespaces>) -> Sql {
    sql!("DELETE FROM namespaces WHERE id IN ({namespaces})", namespaces)
}
