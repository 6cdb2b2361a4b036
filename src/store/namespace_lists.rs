//! Reading groups and projects through one user's eyes.

use super::listing::{self, Direction, Listing, Window};
use super::namespaces::{HAS_TRUSTED_PATH, Namespace};
use super::{AsId, Condition, Id, Namespaces, Query, Sql, Users, condition, id, members, sql, users};
use crate::model::choice::{Choice, choice};
use crate::model::namespace::{MINIMAL_ACCESS, NamespaceKind, Visibility};
use crate::model::search::{self, Search};
use crate::model::text;
use crate::model::time::Date;

/// The groups and projects that one user sees.
pub struct Visible {
    user: Id<Users>,
    today: Date,
    with_levels: bool,
    is_application: bool,
}

pub struct HomeSearch {
    pub text: Option<String>,
    pub top_level_only: bool,
}

impl Visible {
    /// `user` is null for a stranger.
    pub fn to(user: &dyn AsId<Users>, today: Date) -> Self {
        Self { user: user.as_id(), today, with_levels: false, is_application: false }
    }

    /// An application sees no more for its user being an admin, and only paths that it can trust.
    pub fn through_application(self, is_application: bool) -> Self {
        Self { is_application, ..self }
    }

    /// Also reads `direct_level` and `parent_level`.
    pub fn with_levels(self) -> Self {
        Self { with_levels: true, ..self }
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
        let (admin, trusted) = if self.is_application { ("0", HAS_TRUSTED_PATH) } else { ("admin", "1") };
        sql!(
            "{trusted} AND (n.visibility = 'public' OR EXISTS (SELECT 1 FROM users WHERE id = {user} \
             AND ({admin} OR (n.visibility = 'internal' AND NOT external))) OR {level} > 0 OR n.id IN ({inside}))",
            trusted = Sql::raw(trusted),
            admin = Sql::raw(admin),
            user = self.user,
            level = self.access_level(),
            inside = members::ancestors_of_memberships(&self.user, self.today)
        )
    }

    fn columns(&self) -> Sql {
        let levels = self.with_levels.then(|| {
            sql!(
                ", coalesce((SELECT m.access_level FROM members m WHERE m.namespace_id = n.id AND m.user_id = {user} \
                 AND {live}), 0) AS direct_level, {in_parent} AS parent_level",
                user = self.user,
                live = members::is_live(self.today),
                in_parent = members::access_level(&id!("n.parent_id"), &self.user, self.today)
            )
        });
        sql!(
            "n.id, n.kind, n.path, n.full_path, n.visibility, n.description, n.owner_id, n.settings, n.created_at, n.updated_at, \
             coalesce(n.name, (SELECT name FROM users WHERE id = n.owner_id)) AS name, \
             coalesce((SELECT group_concat(name, ' / ') FROM (SELECT coalesce(a.name, o.name) AS name FROM lineage l \
               JOIN namespaces a ON a.id = l.ancestor_id LEFT JOIN users o ON o.id = a.owner_id \
               WHERE l.namespace_id = n.id ORDER BY l.distance DESC)), '') AS full_name, \
             (SELECT json_object('id', p.id, 'kind', p.kind, 'name', coalesce(p.name, o.name), 'path', p.path, \
               'full_path', p.full_path, 'parent_id', p.parent_id, 'owner_id', p.owner_id, 'visibility', p.visibility) \
               FROM namespaces p LEFT JOIN users o ON o.id = p.owner_id WHERE p.id = n.parent_id) AS parent, \
             {level} AS access_level{levels}",
            levels = levels.unwrap_or_default(),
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
        // The plus keeps SQLite from going through all of the kind where it has a shorter list.
        let is_listed =
            filters.iter().any(|it| matches!(it, Filter::WithinReach(_) | Filter::MinAccessLevel(_)));
        let source = sql!(
            "namespaces n WHERE {column} <> 'user' AND {column} = {kind} AND {conditions}",
            column = Sql::raw(if is_listed { "+n.kind" } else { "n.kind" }),
            kind = kind.as_str(),
            conditions = Sql::all(conditions)
        );
        let column = Sql::raw(match order.0 {
            OrderBy::Id | OrderBy::CreatedAt | OrderBy::StarCount => "n.id",
            OrderBy::Name | OrderBy::Similarity => "n.name COLLATE NOCASE",
            OrderBy::Path => "n.path COLLATE NOCASE",
            OrderBy::UpdatedAt | OrderBy::LastActivityAt => "n.updated_at",
        });
        let term = filters
            .iter()
            .find_map(|filter| if let Filter::Search(term) = filter { Some(term) } else { None });
        let order = match term.filter(|_| order.0 == OrderBy::Similarity) {
            Some(term) => similarity(term),
            None => sql!("{column} {direction}, n.id {direction}", column, direction = order.1.keyword()),
        };
        // Sorts bare ids, so that only the rows of the page are built in full.
        let rows = sql!(
            "SELECT {columns} FROM (SELECT n.id FROM {source} ORDER BY {order} {window}) page \
             CROSS JOIN namespaces n ON n.id = page.id ORDER BY {order}",
            columns = self.columns(),
            source,
            order,
            window = window.clause()
        );
        Listing::combine(Query::rows(rows), listing::count(source), window)
    }

    /// Groups and users' namespaces. With a level, only the user's own and the groups in which they have that.
    pub fn homes(&self, asked: &HomeSearch, least: Option<i64>, window: Window) -> Query<Listing<Namespace>> {
        let own = least.map(|least| {
            sql!(
                "n.id IN ({reached} UNION ALL SELECT id FROM namespaces WHERE owner_id = {user})",
                reached = members::reached_by(&self.user, least, self.today),
                user = self.user
            )
        });
        let search = asked.text.as_deref().and_then(|typed| Some((text::trim(typed), Search::parse(typed)?)));
        let found = search.as_ref().map(|(term, search)| {
            sql!(
                "n.id IN (SELECT n.id FROM namespaces n WHERE n.kind <> 'user' AND n.kind = 'group' AND ({named}) \
                 UNION ALL SELECT id FROM namespaces WHERE owner_id IN ({users}))",
                named = self.condition(&Filter::Search((*term).to_owned())),
                users = users::search::by_text(search)
            )
        });
        let top_level = asked.top_level_only.then(|| self.condition(&Filter::TopLevel));
        let conditions = Sql::all(own.into_iter().chain(found).chain(top_level));
        let order = search.map_or_else(|| Sql::raw("n.id"), |(term, _)| similarity(term));
        Listing::query(
            self.columns(),
            sql!("namespaces n WHERE n.kind <> 'project' AND {conditions}", conditions),
            order,
            window,
        )
    }

    fn condition(&self, filter: &Filter) -> Sql {
        match filter {
            Filter::Parent(parent) => sql!("n.parent_id = {parent}", parent),
            Filter::Inside(group) => sql!(
                "n.id IN (SELECT namespace_id FROM lineage WHERE ancestor_id = {group} AND distance > 0)",
                group
            ),
            Filter::Except(ids) => sql!("n.id NOT IN ({ids})", ids = Sql::list(ids.iter().copied())),
            Filter::TopLevel => Sql::raw("n.parent_id IS NULL"),
            Filter::Search(term) => {
                sql!(
                    "instr(lower(n.name), lower({term})) OR instr(coalesce(n.search_name, lower(n.name)), {folded}) \
                     OR instr(lower(n.full_path), {folded})",
                    term,
                    folded = search::fold(term)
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
            Filter::WithinReach(kind) => sql!(
                "n.id IN (SELECT id FROM namespaces WHERE visibility <> 'private' AND visibility IN ('public', 'internal') \
                 AND kind = {kind} UNION ALL {reached} UNION ALL {inside})",
                kind = kind.as_str(),
                reached = members::reached_by(&self.user, MINIMAL_ACCESS, self.today),
                inside = members::ancestors_of_memberships(&self.user, self.today)
            ),
            Filter::IdAfter(id) => sql!("n.id > {id}", id),
            Filter::IdBefore(id) => sql!("n.id < {id}", id),
            Filter::Nothing => Sql::raw("0"),
        }
    }
}

/// For `namespaces n`: whole matches, then those that start with the term, then the shortest.
fn similarity(term: &str) -> Sql {
    sql!(
        "CASE WHEN n.full_path = {term} THEN 0 WHEN {term} IN (lower(n.path), {name}) THEN 1 \
         WHEN 1 IN (instr(lower(n.path), {term}), instr({name}, {term})) THEN 2 ELSE 3 END, length(n.path), n.id",
        term = search::fold(term),
        name = Sql::raw("coalesce(n.search_name, lower(n.name))")
    )
}

#[derive(Clone)]
pub enum Filter {
    Parent(i64),
    /// At any depth.
    Inside(i64),
    Except(Vec<i64>),
    TopLevel,
    Search(String),
    Visibility(Visibility),
    /// The viewer's.
    MinAccessLevel(i64),
    /// All that the viewer could see without being an admin.
    WithinReach(NamespaceKind),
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
        /// To the search. Without one it is by name.
        Similarity = "similarity",
    }
}
