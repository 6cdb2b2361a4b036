//! `GET /users`.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::views::{AnyUser, Presenter};
use crate::api::framework::call::{Anyone, Call};
use crate::api::framework::paging::{self, Paged, Pagination, Paging};
use crate::directory::reads::users::UserSearch;
use crate::directory::{Detail, search_index};
use crate::http::params::{AllOrNone, params};
use crate::model::choice::{Choice, choice};
use crate::model::email::Mailbox;
use crate::model::error::{Error, Result};
use crate::model::text;
use crate::model::time::{Date, Timestamp};
use crate::store::Query;
use crate::store::listing::{Direction, Listing};
use crate::store::users::User;
use crate::store::users::list::{Filter, OrderBy, Position, SortValue, UserList};

const MAX_OFFSET: i64 = 50_000;

params! {
    pub struct UserFilters {
        /// Exact, in any letter case. The only filter open to strangers.
        username: Option<String>,
        /// Part of a name or username, or a whole address.
        search: Option<String>,
        public_email: Option<String>,
        active: Option<bool>,
        exclude_active: Option<bool>,
        blocked: Option<bool>,
        external: Option<bool>,
        exclude_external: Option<bool>,
        humans: Option<bool>,
        exclude_humans: Option<bool>,
        identity: AllOrNone<ByIdentity>,
        for_admins: AdminFilters,
        order_by: Option<OrderBy>,
        sort: Option<Direction>,
    }
}

params! {
    pub struct ListUsers {
        filters: UserFilters,
        /// For admins.
        with_custom_attributes: Option<bool>,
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
        admins: Option<bool>,
        /// `enabled` or `disabled`.
        two_factor: Option<String>,
        without_projects: Option<bool>,
        created_after: Option<Timestamp>,
        created_before: Option<Timestamp>,
        /// Those whose end date is earlier than this.
        expires_before: Option<Date>,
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
    let search = || asked.search(call.today());
    if call.is_anonymous() {
        search().screen_stranger()?;
    }
    let skips_rows = !asked.is_keyset() && asked.paging.page > 1;
    let rides_along = search().for_anyone(skips_rows).and_then(|list| asked.page_of(&list).ok());
    let (viewer, early) = call.load(rides_along).await?;
    let listing = match early {
        Some(listing) => listing,
        None => {
            search_index::search(&viewer, asked.filters.search.as_ref(), || {
                asked.page_of(&search().for_viewer(&viewer)?)
            })
            .await?
        }
    };
    let presenter = Presenter(&viewer);
    let view = |user: User| match viewer.detail() {
        Detail::Everything(rights) => AnyUser::Admin(presenter.admin(rights, user).into()),
        Detail::Basic | Detail::Profile => AnyUser::Basic(presenter.basic(user.basic()).into()),
    };
    Ok(if asked.is_keyset() {
        asked.paging.reply_by_keyset(listing, |last| paging::cursor(&asked.cursor_after(last)), view)
    } else {
        asked.paging.reply(listing, view)
    })
}

impl UserFilters {
    fn identity(&self) -> Option<Filter> {
        let ByIdentity { extern_uid, provider } = &self.identity.0;
        Some(Filter::Identity {
            provider: text::identifier(provider.as_ref()?),
            extern_uid: extern_uid.clone()?,
        })
    }

    pub fn search(&self, today: Date) -> UserSearch {
        let filters = [
            self.identity(),
            self.username.as_ref().map(|username| Filter::Username(text::identifier(username))),
            self.public_email.as_ref().map(|address| Filter::PublicEmail(Mailbox::of(address))),
            when(self.active, Filter::Active(true, today)),
            when(self.exclude_active, Filter::Active(false, today)),
            when(self.blocked, Filter::Blocked(today)),
            when(self.external, Filter::External(true)),
            when(self.exclude_external, Filter::External(false)),
            when(self.humans, Filter::Bot(false)),
            when(self.exclude_humans, Filter::Bot(true)),
        ];
        let is_ordered = self.order_by.is_some() || self.sort.is_some();
        UserSearch {
            filters: filters.into_iter().flatten().chain(self.for_admins.filters(today)).collect(),
            text: self.search.clone(),
            order: is_ordered
                .then(|| (self.order_by.unwrap_or(OrderBy::Id), self.sort.unwrap_or(Direction::Descending))),
            with_attributes: false,
        }
    }
}

impl ListUsers {
    fn is_keyset(&self) -> bool {
        self.pagination == Some(Pagination::Keyset)
    }

    fn search(&self, today: Date) -> UserSearch {
        let search = self.filters.search(today);
        UserSearch {
            order: search.order.or(self.is_keyset().then_some((OrderBy::Id, Direction::Descending))),
            with_attributes: self.with_custom_attributes == Some(true),
            ..search
        }
    }

    fn page_of(&self, list: &UserList) -> Result<Query<Listing<User>>> {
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
        let is = |column| self.filters.order_by == Some(column);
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
        let value = match self.filters.order_by {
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
            when(self.admins, Filter::Admin),
            two_factor.map(|wanted| Filter::TwoFactor(wanted == TwoFactor::Enabled)),
            when(self.without_projects, Filter::WithoutProjects { today }),
            self.created_after.map(Filter::CreatedAfter),
            self.created_before.map(Filter::CreatedBefore),
            self.expires_before.map(Filter::ExpiresBefore),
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
