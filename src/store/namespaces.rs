//! Groups and projects, and the users' namespaces that they share paths with.

use serde::Deserialize;

use super::listing::{Direction, Listing, Window};
use super::users::parse_id;
use super::{
    AsId, Condition, Id, Ids, Namespaces, Query, Sql, Users, condition, embedded, id, ids, members, sql,
};
use crate::model::choice::{Choice, choice};
use crate::model::namespace::{NamespaceKind, Visibility};
use crate::model::time::{Date, Timestamp};

/// Stands in SQL for the namespace's id, or for null when none has the path.
#[derive(Clone, Debug, PartialEq)]
pub enum NamespaceRef {
    Id(i64),
    Path(String),
}

impl NamespaceRef {
    /// All digits is an id, and anything else a full path.
    pub fn parse(text: &str) -> Self {
        parse_id(text).map_or_else(|| Self::Path(text.to_owned()), Self::Id)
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
}

/// The groups and projects that one user sees.
pub struct Visible {
    user: Id<Users>,
    today: Date,
}

impl Visible {
    /// `user` is null for a stranger.
    pub fn to(user: &dyn AsId<Users>, today: Date) -> Self {
        Self { user: user.as_id(), today }
    }

    pub(super) fn includes(&self, namespace: &Id<Namespaces>) -> Condition {
        condition!(
            "EXISTS (SELECT 1 FROM namespaces n WHERE n.id = {namespace} AND ({sees}))",
            namespace,
            sees = self.sees()
        )
    }
    fn access_level(&self) -> Sql {
        members::access_level(&id!("n.id"), &self.user, self.today)
    }

    /// A member of anything inside a group sees that the group exists.
    fn sees(&self) -> Sql {
        sql!(
            "n.visibility = 'public' OR EXISTS (SELECT 1 FROM users WHERE id = {user} \
             AND (admin OR (n.visibility = 'internal' AND NOT external))) OR {level} > 0 OR EXISTS ({inside} AND l.ancestor_id = n.id)",
            user = self.user,
            level = self.access_level(),
            inside = members::ancestors_of_memberships(&self.user, self.today)
        )
    }

    fn columns(&self) -> Sql {
        sql!(
            "n.id, n.kind, n.path, n.full_path, n.visibility, n.description, n.owner_id, n.created_at, n.updated_at, \
             coalesce(n.name, (SELECT name FROM users WHERE id = n.owner_id)) AS name, \
             coalesce((SELECT group_concat(name, ' / ') FROM (SELECT coalesce(a.name, o.name) AS name FROM lineage l \
               JOIN namespaces a ON a.id = l.ancestor_id LEFT JOIN users o ON o.id = a.owner_id \
               WHERE l.namespace_id = n.id ORDER BY l.distance DESC)), '') AS full_name, \
             (SELECT json_object('id', p.id, 'kind', p.kind, 'name', coalesce(p.name, o.name), 'path', p.path, \
               'full_path', p.full_path, 'parent_id', p.parent_id, 'owner_id', p.owner_id) \
               FROM namespaces p LEFT JOIN users o ON o.id = p.owner_id WHERE p.id = n.parent_id) AS parent, \
             {level} AS access_level",
            level = self.access_level()
        )
    }

    /// Of any kind. A user's namespace is there for anyone; a group or project only if the user sees it.
    pub fn find(&self, namespace: &dyn AsId<Namespaces>) -> Query<Option<Namespace>> {
        Query::row(sql!(
            "SELECT {columns} FROM namespaces n WHERE n.id = {namespace} AND (n.kind = 'user' OR {sees})",
            columns = self.columns(),
            namespace,
            sees = self.sees()
        ))
    }

    pub fn page(
        &self,
        kind: NamespaceKind,
        filters: &[Filter],
        order: (OrderBy, Direction),
        window: Window,
    ) -> Query<Listing<Namespace>> {
        let conditions = filters.iter().map(|filter| self.condition(filter)).chain([self.sees()]);
        let source = sql!(
            "namespaces n WHERE n.kind <> 'user' AND n.kind = {kind} AND {conditions}",
            kind = kind.as_str(),
            conditions = Sql::all(conditions)
        );
        let column = Sql::raw(match order.0 {
            OrderBy::Id | OrderBy::CreatedAt | OrderBy::StarCount => "n.id",
            OrderBy::Name => "n.name COLLATE NOCASE",
            OrderBy::Path => "n.path COLLATE NOCASE",
            OrderBy::UpdatedAt | OrderBy::LastActivityAt => "n.updated_at",
        });
        let order = sql!("{column} {direction}, n.id {direction}", column, direction = order.1.keyword());
        Listing::query(self.columns(), source, order, window)
    }

    fn condition(&self, filter: &Filter) -> Sql {
        match filter {
            Filter::Parent(parent) => sql!("n.parent_id = {parent}", parent),
            Filter::TopLevel => Sql::raw("n.parent_id IS NULL"),
            Filter::Search(term) => {
                sql!(
                    "instr(lower(n.name), lower({term})) > 0 OR instr(lower(n.full_path), lower({term})) > 0",
                    term
                )
            }
            Filter::Visibility(Visibility::Private) => Sql::raw("n.visibility = 'private'"),
            // Repeats the condition of a partial index, so that a stranger's list reads no private row.
            Filter::Visibility(open) => {
                sql!("n.visibility <> 'private' AND n.visibility = {open}", open = open.as_str())
            }
            Filter::MinAccessLevel(level) => {
                sql!("n.id IN ({reached})", reached = members::reached_by(&self.user, *level, self.today))
            }
            Filter::IdAfter(id) => sql!("n.id > {id}", id),
            Filter::IdBefore(id) => sql!("n.id < {id}", id),
            Filter::Nothing => Sql::raw("0"),
        }
    }
}

pub enum Filter {
    Parent(i64),
    TopLevel,
    Search(String),
    Visibility(Visibility),
    /// The viewer's.
    MinAccessLevel(i64),
    IdAfter(i64),
    IdBefore(i64),
    /// For what Roster has none of, such as starred or archived projects.
    Nothing,
}

choice! {
    pub enum OrderBy {
        Id = "id",
        Name = "name",
        Path = "path",
        CreatedAt = "created_at",
        UpdatedAt = "updated_at",
        LastActivityAt = "last_activity_at",
        StarCount = "star_count",
    }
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

pub fn insert(new: &NewNamespace, source: Option<i64>, now: Timestamp) -> [Sql; 2] {
    let full_path = new.full_path();
    [
        sql!(
            "INSERT INTO namespaces (kind, full_path, path, name, parent_id, visibility, description, source_id, \
             source_ref, created_at, updated_at) VALUES ({kind}, {full_path}, {path}, {name}, {parent}, {visibility}, \
             {description}, {source}, {source_ref}, {now}, {now})",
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

/// The ids of the groups and projects at and under `tops`, a list or subquery of ids.
pub fn subtrees(tops: &Ids<Namespaces>) -> Ids<Namespaces> {
    ids!("SELECT namespace_id FROM lineage WHERE ancestor_id IN ({tops})", tops)
}

pub fn delete(namespaces: &Ids<Namespaces>) -> Sql {
    sql!("DELETE FROM namespaces WHERE id IN ({namespaces})", namespaces)
}
