//! Lists of users: filters, search, order and both kinds of paging.

use serde_json::json;

use super::plan::Plan;
use super::search::{self, Searcher};
use super::{User, by_public_email};
use crate::model::choice::choice;
use crate::model::email::Mailbox;
use crate::model::search::Search;
use crate::model::text;
use crate::model::time::{Date, Timestamp};
use crate::store::attributes::Attribute;
use crate::store::listing::{Direction, Listing, Window};
use crate::store::{Query, Sql, id, identities, members, sql};

pub enum Filter {
    Username(String),
    PublicEmail(Mailbox),
    Identity {
        provider: String,
        extern_uid: String,
    },
    /// On this day, like the next.
    Active(bool, Date),
    Blocked(Date),
    ExpiresBefore(Date),
    External(bool),
    Bot(bool),
    Admin,
    TwoFactor(bool),
    CreatedAfter(Timestamp),
    CreatedBefore(Timestamp),
    WithoutProjects {
        today: Date,
    },
    /// Every pair must match.
    Attributes(Vec<(String, String)>),
    Search(Search, Searcher),
    /// Beside `Username`. It tests that one user, since a stranger must not make the database search the others.
    StrangersSearch(Search),
}

choice! {
    pub enum OrderBy {
        Id = "id",
        Name = "name",
        Username = "username",
        CreatedAt = "created_at",
        UpdatedAt = "updated_at",
    }
}

/// The last row of a keyset page: its value in the ordering column, and its id.
pub struct Position {
    pub value: SortValue,
    pub id: i64,
}

impl Position {
    pub fn of(user: &User, order_by: OrderBy) -> Self {
        let value = match order_by {
            OrderBy::Name => SortValue::Text(text::fold(&user.name)),
            OrderBy::Username => SortValue::Text(user.username.clone()),
            OrderBy::UpdatedAt => SortValue::Instant(user.updated_at),
            OrderBy::Id | OrderBy::CreatedAt => SortValue::None,
        };
        Self { value, id: user.id }
    }
}

pub enum SortValue {
    None,
    Text(String),
    Instant(Timestamp),
}

pub struct UserList {
    pub filters: Vec<Filter>,
    /// `None` ranks a search by how well it matches, and anything else by id, descending.
    pub order: Option<(OrderBy, Direction)>,
    pub with_attributes: bool,
}

/// A user, their custom attributes if those were asked for, and the list's total if it had to be counted.
type Row = (User, Option<Vec<Attribute>>, Option<i64>);

impl UserList {
    pub fn page(&self, window: Window) -> Query<Listing<User>> {
        let total = match self.plan() {
            _ if self.filters.is_empty() => {
                Query::value(Sql::raw("SELECT value FROM counters WHERE name = 'users'"))
            }
            plan if window.offset == 0 && plan.counts_first() => {
                let rows = self.select_with_more(
                    self.among(self.ids(Sql::raw("1"), self.order(), window), window),
                    "page.total",
                );
                return rows.map(move |rows| {
                    let total = rows.first().map_or(Some(0), |row| row.2);
                    Listing::of(rows.into_iter().map(with_attributes).collect(), total, window)
                });
            }
            plan => Query::value(plan.count(&self.filters)),
        };
        Listing::combine(self.rows(window), total, window)
    }

    pub fn page_after(&self, position: Option<Position>, size: i64) -> Query<Listing<User>> {
        let window = Window { offset: 0, size };
        let rows = position.map_or_else(|| self.rows(window), |position| self.rows_after(position, window));
        Listing::combine(rows, Query::ready(None), window)
    }

    fn rows(&self, window: Window) -> Query<Vec<User>> {
        if self.filters.is_empty() {
            self.select(sql!(
                "users u ORDER BY {order} {window}",
                order = self.order(),
                window = window.clause()
            ))
        } else {
            // Sorts bare ids, so that only the rows of the page are built in full.
            self.select_among(self.ids(Sql::raw("1"), self.order(), window), window)
        }
    }

    fn rows_after(&self, Position { value, id }: Position, window: Window) -> Query<Vec<User>> {
        let (order_by, direction) = self.ordering();
        let (column, after) = (column(order_by), direction.after());
        let later_id = sql!("u.id {after} {id}", after, id);
        let by_id = sql!("u.id {direction}", direction = direction.keyword());
        let value = match value {
            SortValue::None => return self.select_among(self.ids(later_id, by_id, window), window),
            SortValue::Text(text) => sql!("{text}", text),
            SortValue::Instant(instant) => sql!("{instant}", instant),
        };
        // Two seeks. One comparison of (value, id) would scan every earlier row that ties on the value.
        let ties =
            self.ids(sql!("{column} = {value} AND {later_id}", column, value, later_id), by_id, window);
        let rest = self.ids(sql!("{column} {after} {value}", column, after, value), self.order(), window);
        self.select_among(
            sql!("SELECT id FROM ({ties}) UNION ALL SELECT id FROM ({rest})", ties, rest),
            window,
        )
    }

    fn plan(&self) -> Plan<'_> {
        Plan::of(&self.filters, self.order.map(|(order_by, _)| order_by))
    }

    fn ids(&self, condition: Sql, order: Sql, window: Window) -> Sql {
        self.plan().ids(&self.filters, condition, order, window)
    }

    /// What follows `FROM`.
    fn among(&self, ids: Sql, window: Window) -> Sql {
        let window = Window { offset: 0, ..window }.clause();
        sql!(
            "({ids}) page CROSS JOIN users u ON u.id = page.id ORDER BY {order} {window}",
            ids,
            order = self.order(),
            window
        )
    }

    fn select_among(&self, ids: Sql, window: Window) -> Query<Vec<User>> {
        self.select(self.among(ids, window))
    }

    fn select(&self, rest: Sql) -> Query<Vec<User>> {
        if self.with_attributes {
            return self
                .select_with_more(rest, "NULL")
                .map(|rows| rows.into_iter().map(with_attributes).collect());
        }
        Query::json_rows(sql!("SELECT {user} AS json FROM {rest}", user = User::json_array(), rest))
    }

    fn select_with_more(&self, rest: Sql, total: &'static str) -> Query<Vec<Row>> {
        let attributes = "json((SELECT json_group_array(json_array(key, value)) FROM custom_attributes WHERE user_id = u.id))";
        Query::json_rows(sql!(
            "SELECT json_array(json({user}), {attributes}, {total}) AS json FROM {rest}",
            user = User::json_array(),
            attributes = Sql::raw(if self.with_attributes { attributes } else { "NULL" }),
            total = Sql::raw(total),
            rest
        ))
    }

    fn ordering(&self) -> (OrderBy, Direction) {
        self.order.unwrap_or((OrderBy::Id, Direction::Descending))
    }

    fn order(&self) -> Sql {
        let search = self.filters.iter().find_map(|filter| match filter {
            Filter::Search(search, _) => Some(search),
            _ => None,
        });
        let (order_by, direction) = self.ordering();
        let direction = direction.keyword();
        match (search, order_by) {
            (Some(search), _) if self.order.is_none() => {
                sql!("{rank}, u.folded_name, u.id", rank = search::rank(search))
            }
            (_, OrderBy::Name | OrderBy::UpdatedAt) => {
                sql!("{column} {direction}, u.id {direction}", column = column(order_by), direction)
            }
            _ => sql!("{column} {direction}", column = column(order_by), direction),
        }
    }
}

fn with_attributes((user, custom_attributes, _): Row) -> User {
    User { custom_attributes, ..user }
}

fn column(order_by: OrderBy) -> Sql {
    Sql::raw(match order_by {
        OrderBy::Id | OrderBy::CreatedAt => "u.id",
        OrderBy::Name => "u.folded_name",
        OrderBy::Username => "u.username",
        OrderBy::UpdatedAt => "u.updated_at",
    })
}

impl Filter {
    /// For `users u`. Those that a [`Plan`] may choose an index for use none here.
    pub(super) fn condition(&self) -> Sql {
        match self {
            Self::Username(username) => sql!("u.username = {username}", username),
            Self::PublicEmail(address) => sql!("u.id = {owner}", owner = by_public_email(address)),
            Self::Identity { provider, extern_uid } => {
                sql!("u.id = {owner}", owner = identities::owner(provider, extern_uid))
            }
            // These repeat the conditions of the partial indexes word for word, so that those are used.
            Self::Active(true, today) => {
                sql!("u.state = 'active' AND coalesce(u.expires_on > {today}, 1)", today)
            }
            Self::Active(false, today) => {
                sql!(
                    "(u.state <> 'active' OR u.expires_on IS NOT NULL) AND (+u.state <> 'active' OR +u.expires_on <= {today})",
                    today
                )
            }
            Self::Blocked(today) => sql!(
                "(u.state <> 'active' OR u.expires_on IS NOT NULL) \
                 AND (u.state IN ('blocked', 'ldap_blocked') OR (+u.expires_on <= {today} AND u.state <> 'banned'))",
                today
            ),
            Self::ExpiresBefore(day) => sql!("+u.expires_on < {day}", day),
            Self::Bot(bot) => Sql::raw(if *bot { "u.bot = 1" } else { "u.bot = 0" }),
            Self::Admin => Sql::raw("u.admin = 1"),
            Self::External(external) => sql!("+u.external = {external}", external),
            Self::TwoFactor(enabled) => sql!("+u.two_factor_enabled = {enabled}", enabled),
            Self::CreatedAfter(instant) => sql!("+u.created_at >= {instant}", instant),
            Self::CreatedBefore(instant) => sql!("+u.created_at <= {instant}", instant),
            Self::WithoutProjects { today } => {
                sql!("NOT {reaches}", reaches = members::reaches_a_project(&id!("u.id"), *today))
            }
            Self::Attributes(pairs) => sql!(
                "u.id IN (SELECT a.user_id FROM json_each({pairs}) pair CROSS JOIN custom_attributes a \
                 ON a.key = pair.value ->> 0 AND a.value = pair.value ->> 1 GROUP BY a.user_id HAVING count(*) = {count})",
                count = pairs.len(),
                pairs = json!(pairs)
            ),
            Self::StrangersSearch(search) => search::finds_publicly(search),
            Self::Search(search, searcher) => {
                sql!("u.id IN ({found})", found = search::found(search, *searcher))
            }
        }
    }
}
