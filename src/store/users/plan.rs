//! How a filtered list finds its page.
//!
//! Where few users pass, it is quickest to read them all from an index and sort them. Where many do, it is quickest to walk
//! the list's own order until the page is full. SQLite cannot know which, so the statement counts first and shuts the other
//! way with `LIMIT 0`.

use super::list::{Filter, OrderBy};
use super::search;
use crate::model::search::Search;
use crate::model::time::{HOUR, Timestamp};
use crate::store::listing::{self, MAX_COUNTED, Window};
use crate::store::{Sql, sql};

/// Ids are in the order of creation, but for requests that overtake each other, and none takes this long.
const OVERTAKING: i64 = HOUR;

pub(super) enum Plan<'a> {
    /// What follows `FROM`, ending in a condition. It serves however many pass.
    OneWay(Sql),
    /// Two of those.
    TwoWays { few: Sql, many: Sql },
    /// A ranked search for one term, with no filter.
    Term(&'a Search),
}

impl<'a> Plan<'a> {
    /// `order` is `None` unless one was asked for.
    pub fn of(filters: &'a [Filter], order: Option<OrderBy>) -> Self {
        let everyone = || Sql::raw("users u WHERE 1");
        let is_by_id = matches!(order, None | Some(OrderBy::Id | OrderBy::CreatedAt));
        if let ([Filter::Search(search, _)], None) = (filters, order)
            && search.is_one_plain_term()
        {
            return Self::Term(search);
        }
        // The one that is likely to be the narrowest.
        let chosen = filters
            .iter()
            .filter_map(|filter| Some((filter.breadth()?, filter)))
            .min_by_key(|(breadth, _)| *breadth);
        let by_flag = |source| match Sql::raw(source) {
            few if is_by_id => Self::OneWay(few),
            few => Self::TwoWays { few, many: everyone() },
        };
        match chosen.map(|(_, filter)| filter) {
            Some(Filter::External(_)) => by_flag("users u INDEXED BY users_external WHERE u.external = 1"),
            Some(Filter::TwoFactor(true)) => {
                by_flag("users u INDEXED BY users_with_two_factor WHERE u.two_factor_enabled = 1")
            }
            Some(Filter::TwoFactor(false)) => {
                by_flag("users u INDEXED BY users_without_two_factor WHERE u.two_factor_enabled = 0")
            }
            Some(Filter::ExpiresBefore(day)) => Self::TwoWays {
                few: sql!("users u INDEXED BY users_by_expiry WHERE u.expires_on < {day}", day),
                many: match is_by_id {
                    true => Sql::raw(
                        "users u INDEXED BY users_maybe_not_active WHERE (u.state <> 'active' OR u.expires_on IS NOT NULL)",
                    ),
                    false => everyone(),
                },
            },
            Some(Filter::CreatedAfter(_) | Filter::CreatedBefore(_)) => {
                let (times, ids): (Vec<_>, Vec<_>) = filters.iter().filter_map(creation_bound).unzip();
                Self::TwoWays {
                    few: sql!("users u INDEXED BY users_by_creation WHERE {times}", times = Sql::all(times)),
                    many: if is_by_id {
                        sql!("users u WHERE {ids}", ids = Sql::all(ids))
                    } else {
                        everyone()
                    },
                }
            }
            _ => Self::OneWay(everyone()),
        }
    }

    /// Whether the rows of [`Self::ids`] have the result of [`Self::count`] as `total`.
    pub fn counts_first(&self) -> bool {
        !matches!(self, Self::OneWay(_))
    }

    /// The number that pass, or something above [`MAX_COUNTED`].
    pub fn count(&self, filters: &[Filter]) -> Sql {
        listing::counting(match self {
            Self::OneWay(source) | Self::TwoWays { few: source, .. } => passing(source, filters),
            Self::Term(search) => sql!("({ids})", ids = search::distinct(search)),
        })
    }

    /// A subquery of the ids in the window, of those who also meet `condition`.
    pub fn ids(&self, filters: &[Filter], condition: Sql, order: Sql, window: Window) -> Sql {
        let first = |source: &Sql, limit: Sql| {
            let (source, offset) = (passing(source, filters), window.offset);
            sql!(
                "SELECT u.id FROM {source} AND {condition} ORDER BY {order} LIMIT {limit} OFFSET {offset}",
                source,
                condition,
                order,
                limit,
                offset
            )
        };
        let size = window.size + 1;
        let total = Sql::raw("(SELECT total FROM counted)");
        let are_many = sql!("{total} > {most}", total, most = MAX_COUNTED);
        let ids = match self {
            Self::OneWay(source) => return first(source, sql!("{size}", size)),
            Self::TwoWays { few, many } => sql!(
                "SELECT id FROM ({few}) UNION ALL SELECT id FROM ({many})",
                few = first(few, sql!("iif({are_many}, 0, {size})", are_many, size)),
                many = first(many, sql!("iif({are_many}, {size}, 0)", are_many, size))
            ),
            Self::Term(search) => sql!(
                "SELECT u.id FROM ({candidates}) found CROSS JOIN users u ON u.id = found.id ORDER BY {order} {window}",
                candidates = search::best(search, &total, window.offset + size),
                order,
                window = window.clause()
            ),
        };
        sql!(
            "WITH counted (total) AS MATERIALIZED ({count}) SELECT id, {total} AS total FROM ({ids})",
            count = self.count(filters),
            total,
            ids
        )
    }
}

fn passing(source: &Sql, filters: &[Filter]) -> Sql {
    sql!("{source} AND {conditions}", source, conditions = Sql::all(filters.iter().map(Filter::condition)))
}

/// As a range of the index of times, and as a slightly wider one of ids.
fn creation_bound(filter: &Filter) -> Option<(Sql, Sql)> {
    let nearest = |side: &'static str, instant: Timestamp, direction: &'static str| {
        let (side, direction) = (Sql::raw(side), Sql::raw(direction));
        sql!(
            "(SELECT id FROM users WHERE created_at {side} {instant} ORDER BY created_at {direction} LIMIT 1)",
            side,
            instant,
            direction
        )
    };
    match *filter {
        Filter::CreatedAfter(instant) => Some((
            sql!("u.created_at >= {instant}", instant),
            sql!("u.id > coalesce({earlier}, 0)", earlier = nearest("<", instant.plus(-OVERTAKING), "DESC")),
        )),
        Filter::CreatedBefore(instant) => Some((
            sql!("u.created_at <= {instant}", instant),
            sql!("u.id < coalesce({later}, 1 << 62)", later = nearest(">", instant.plus(OVERTAKING), "ASC")),
        )),
        _ => None,
    }
}

impl Filter {
    /// A guess at how many it lets pass, lowest first. `None` for one that no index serves.
    fn breadth(&self) -> Option<u8> {
        match self {
            // SQLite finds the indexes of these by itself.
            Self::Username(_)
            | Self::PublicEmail(_)
            | Self::Identity { .. }
            | Self::Search(..)
            | Self::Attributes(_)
            | Self::Admin
            | Self::Bot(true)
            | Self::Blocked(_)
            | Self::Active(false, _) => Some(0),
            Self::ExpiresBefore(_) => Some(1),
            Self::External(true) => Some(2),
            Self::CreatedAfter(_) | Self::CreatedBefore(_) => Some(3),
            Self::TwoFactor(_) => Some(4),
            Self::Active(true, _)
            | Self::Bot(false)
            | Self::External(false)
            | Self::WithoutProjects { .. }
            | Self::StrangersSearch(_) => None,
        }
    }
}
