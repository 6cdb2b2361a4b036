//! `GET /users`.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::views::{AnyUser, Presenter};
use crate::http::call::{Anyone, Call, Viewer};
use crate::http::paging::{self, Paged, Pagination, Paging};
use crate::http::params::{AllOrNone, params};
use crate::model::choice::{Choice, choice};
use crate::model::error::{Error, Result};
use crate::model::search::Search;
use crate::model::time::{Date, Timestamp};
use crate::model::{email, text};
use crate::store::Query;
use crate::store::listing::{Direction, Listing};
use crate::store::users::User;
use crate::store::users::list::{Filter, OrderBy, Position, Searcher, SortValue, UserList};

const MAX_OFFSET: i64 = 50_000;
/// No name is longer, so nothing could match.
const MAX_SEARCH_CHARACTERS: usize = 600;

params! {
    pub struct ListUsers {
        /// Exact, in any letter case. The only filter open to strangers.
        username: Option<String>,
        /// Part of a name or username, or a whole address.
        search: Option<String>,
        public_email: Option<String>,
        active: Option<bool>,
        exclude_active: Option<bool>,
        blocked: Option<bool>,
        exclude_external: Option<bool>,
        humans: Option<bool>,
        exclude_humans: Option<bool>,
        identity: AllOrNone<ByIdentity>,
        for_admins: AdminFilters,
        /// For admins.
        with_custom_attributes: Option<bool>,
        order_by: Option<OrderBy>,
        sort: Option<Direction>,
        pagination: Option<Pagination>,
        /// From the `Link` header of a keyset page.
        cursor: Option<String>,
        paging: Paging,
    }
}

params! {
    struct ByIdentity {
        /// With `provider`, for admins.
        extern_uid: Option<String>,
        provider: Option<String>,
    }
}

params! {
    struct AdminFilters {
        /// For admins, like the filters after it. Others' are ignored.
        external: Option<bool>,
        admins: Option<bool>,
        /// `enabled` or `disabled`.
        two_factor: Option<String>,
        without_projects: Option<bool>,
        created_after: Option<Timestamp>,
        created_before: Option<Timestamp>,
        custom_attributes: Option<BTreeMap<String, String>>,
    }
}

choice! {
    enum TwoFactor {
        Enabled = "enabled",
        Disabled = "disabled",
    }
}

#[derive(Serialize, Deserialize)]
struct Cursor {
    id: i64,
    #[serde(skip_serializing_if = "Option::is_none")]
    name: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    username: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    updated_at: Option<i64>,
}

pub async fn list(call: Call<Anyone>, asked: ListUsers) -> Result<Paged<AnyUser>> {
    if call.is_anonymous() && asked.identity().is_some() {
        return Err(Error::unauthorized());
    }
    if call.is_anonymous() && asked.username.is_none() {
        return Err(Error::forbidden_because("Not authorized to access /api/v4/users"));
    }
    let rides_along =
        asked.is_cheap(call.today()).then(|| asked.query(asked.open_filters(), false).ok()).flatten();
    let (viewer, early) = call.load(rides_along).await?;
    let listing = match early {
        Some(listing) => listing,
        None => viewer.read(asked.query(asked.filters_for(&viewer)?, viewer.is_admin())?).await?,
    };

    let (presenter, rights) =
        (Presenter::of_viewer(&viewer), viewer.caller.as_ref().and_then(|it| it.admin_rights()));
    let view = |user: User| match rights {
        Some(rights) => AnyUser::Admin(presenter.admin(rights, user).into()),
        None => AnyUser::Basic(presenter.basic(user.basic()).into()),
    };
    Ok(if asked.is_keyset() {
        asked.paging.reply_by_keyset(listing, |last| paging::cursor(&asked.cursor_after(last)), view)
    } else {
        asked.paging.reply(listing, view)
    })
}

impl ListUsers {
    fn is_keyset(&self) -> bool {
        self.pagination == Some(Pagination::Keyset)
    }

    /// Whether the list is the same for every caller and bounded by an index, so that it may be read
    /// before the caller is known.
    fn is_cheap(&self, today: Date) -> bool {
        let is_bounded = self.username.is_some()
            || (self.open_filters().is_empty() && (self.is_keyset() || self.paging.page == 1));
        is_bounded
            && self.with_custom_attributes != Some(true)
            && self.search.is_none()
            && self.identity().is_none()
            && self.for_admins.filters(today).is_empty()
    }

    fn identity(&self) -> Option<Filter> {
        let ByIdentity { extern_uid, provider } = &self.identity.0;
        Some(Filter::Identity {
            provider: text::trim(provider.as_ref()?).to_owned(),
            extern_uid: extern_uid.clone()?,
        })
    }

    fn open_filters(&self) -> Vec<Filter> {
        [
            self.username.as_ref().map(|username| Filter::Username(text::trim(username).to_owned())),
            self.public_email.as_ref().map(|address| Filter::PublicEmail(email::normalize(address))),
            when(self.active, Filter::Active(true)),
            when(self.exclude_active, Filter::Active(false)),
            when(self.blocked, Filter::Blocked),
            when(self.exclude_external, Filter::External(false)),
            when(self.humans, Filter::Bot(false)),
            when(self.exclude_humans, Filter::Bot(true)),
        ]
        .into_iter()
        .flatten()
        .collect()
    }

    fn filters_for(&self, viewer: &Viewer) -> Result<Vec<Filter>> {
        let mut filters = self.open_filters();
        if viewer.is_admin() {
            filters.extend(self.identity().into_iter().chain(self.for_admins.filters(viewer.today())));
        } else if self.identity().is_some() {
            return Err(Error::forbidden());
        }
        if self.search.as_ref().is_some_and(|typed| typed.chars().count() > MAX_SEARCH_CHARACTERS) {
            return Err(Error::parameters(format!("search {}", text::too_long(MAX_SEARCH_CHARACTERS))));
        }
        filters.extend(self.search.as_deref().and_then(Search::parse).map(|search| match viewer.user() {
            Some(user) if user.admin => Filter::Search(search, Searcher::Admin),
            Some(user) => Filter::Search(search, Searcher::User(user.id)),
            None => Filter::StrangersSearch(search),
        }));
        Ok(filters)
    }

    fn query(&self, filters: Vec<Filter>, is_admin: bool) -> Result<Query<Listing<User>>> {
        let is_ordered = self.is_keyset() || self.order_by.is_some() || self.sort.is_some();
        let order = is_ordered
            .then(|| (self.order_by.unwrap_or(OrderBy::Id), self.sort.unwrap_or(Direction::Descending)));
        let list = UserList {
            filters,
            order,
            with_attributes: is_admin && self.with_custom_attributes == Some(true),
        };
        if self.is_keyset() {
            return Ok(list.page_after(self.position()?, self.paging.size));
        }
        if self.paging.page.saturating_mul(self.paging.size) > MAX_OFFSET {
            let problem = format!(
                "Offset pagination has a maximum allowed offset of {MAX_OFFSET} for requests that return objects of \
                 type User. Remaining records can be retrieved using keyset pagination."
            );
            return Err(Error::Protocol(405, problem));
        }
        Ok(list.page(self.paging.window()))
    }

    fn cursor_after(&self, user: &User) -> Cursor {
        let is = |column| self.order_by == Some(column);
        Cursor {
            id: user.id,
            name: is(OrderBy::Name).then(|| user.name.clone()),
            username: is(OrderBy::Username).then(|| user.username.clone()),
            updated_at: is(OrderBy::UpdatedAt).then_some(user.updated_at.0),
        }
    }

    fn position(&self) -> Result<Option<Position>> {
        let Some(cursor) = self.cursor.as_deref().filter(|cursor| !cursor.is_empty()) else {
            return Ok(None);
        };
        let Cursor { id, name, username, updated_at } = paging::read_cursor(cursor)?;
        let value = match self.order_by {
            Some(OrderBy::Name) => name.map(|name| SortValue::Text(text::fold(&name))),
            Some(OrderBy::Username) => username.map(SortValue::Text),
            Some(OrderBy::UpdatedAt) => updated_at.map(|instant| SortValue::Instant(Timestamp(instant))),
            Some(OrderBy::Id | OrderBy::CreatedAt) | None => Some(SortValue::None),
        };
        Ok(Some(Position { value: value.ok_or_else(paging::invalid_cursor)?, id }))
    }
}

impl AdminFilters {
    fn filters(&self, today: Date) -> Vec<Filter> {
        let two_factor = self.two_factor.as_deref().and_then(TwoFactor::parse);
        let attributes = self.custom_attributes.clone().filter(|pairs| !pairs.is_empty());
        [
            when(self.external, Filter::External(true)),
            when(self.admins, Filter::Admin),
            two_factor.map(|wanted| Filter::TwoFactor(wanted == TwoFactor::Enabled)),
            when(self.without_projects, Filter::WithoutProjects { today }),
            self.created_after.map(Filter::CreatedAfter),
            self.created_before.map(Filter::CreatedBefore),
            attributes.map(|pairs| Filter::Attributes(pairs.into_iter().collect())),
        ]
        .into_iter()
        .flatten()
        .collect()
    }
}

/// A filter that is set to false does nothing.
fn when(flag: Option<bool>, filter: Filter) -> Option<Filter> {
    (flag == Some(true)).then_some(filter)
}
