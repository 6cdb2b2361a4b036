//! Finding users.

use crate::directory::{AdminRights, Viewer};
use crate::model::error::{Error, Result};
use crate::model::refusal::Cause;
use crate::model::search::Search;
use crate::model::time::Date;
use crate::model::{avatar, text};
use crate::store::listing::Direction;
use crate::store::users::list::{Filter, OrderBy, UserList};
use crate::store::users::search::Searcher;
use crate::store::users::{self, User};
use crate::store::{Id, Query, Read, Users, attributes, avatars, credentials, members};

/// No name is longer, so nothing could match.
const MAX_SEARCH_CHARACTERS: usize = 600;

/// All that was asked for, whoever asks.
pub struct UserSearch {
    pub filters: Vec<Filter>,
    pub text: Option<String>,
    pub order: Option<(OrderBy, Direction)>,
    pub with_attributes: bool,
}

#[derive(PartialEq)]
enum Audience {
    Anyone,
    /// Ignored for others, as in GitLab.
    Admins,
    /// Refused to others.
    AdminsOnly,
}

fn audience(filter: &Filter) -> Audience {
    match filter {
        Filter::Username(_)
        | Filter::PublicEmail(_)
        | Filter::Active(..)
        | Filter::Blocked(_)
        | Filter::External(_)
        | Filter::Bot(_) => Audience::Anyone,
        Filter::Admin
        | Filter::TwoFactor(_)
        | Filter::CreatedAfter(_)
        | Filter::CreatedBefore(_)
        | Filter::ExpiresBefore(_)
        | Filter::WithoutProjects { .. }
        | Filter::Attributes(_) => Audience::Admins,
        Filter::Identity { .. } | Filter::Search(..) | Filter::StrangersSearch(_) => Audience::AdminsOnly,
    }
}

impl UserSearch {
    /// A stranger may only look up one username.
    pub fn screen_stranger(&self) -> Result<()> {
        if self.has_filter_for(&Audience::AdminsOnly) {
            Err(Error::unauthorized())
        } else if self.names_one_user() {
            Ok(())
        } else {
            Err(Cause::ListNeedsSignIn.into())
        }
    }

    /// The list, if it is the same for every viewer and bounded by an index, so that it may be read before
    /// the viewer is known. `skips_rows` is whether the page is reached by an offset.
    pub fn for_anyone(self, skips_rows: bool) -> Option<UserList> {
        let is_bounded = self.names_one_user() || (self.filters.is_empty() && !skips_rows);
        let is_open = self.filters.iter().all(|filter| audience(filter) == Audience::Anyone);
        (is_bounded && is_open && self.text.is_none() && !self.with_attributes).then_some(UserList {
            filters: self.filters,
            order: self.order,
            with_attributes: false,
        })
    }

    pub fn for_viewer(mut self, viewer: &Viewer) -> Result<UserList> {
        if viewer.user_id().is_none() {
            self.screen_stranger()?;
        }
        if !viewer.is_admin() {
            if self.has_filter_for(&Audience::AdminsOnly) {
                return Err(Error::forbidden());
            }
            self.filters.retain(|filter| audience(filter) == Audience::Anyone);
        }
        require_short(self.text.as_deref())?;
        self.filters.extend(self.text.as_deref().and_then(Search::parse).map(
            |search| match viewer.user_id() {
                Some(_) if viewer.is_admin() => Filter::Search(search, Searcher::Admin),
                Some(id) => Filter::Search(search, Searcher::User(id)),
                None => Filter::StrangersSearch(search),
            },
        ));
        let with_attributes = self.with_attributes && viewer.is_admin();
        Ok(UserList { filters: self.filters, order: self.order, with_attributes })
    }

    fn names_one_user(&self) -> bool {
        self.filters.iter().any(|filter| matches!(filter, Filter::Username(_)))
    }

    fn has_filter_for(&self, wanted: &Audience) -> bool {
        self.filters.iter().any(|filter| audience(filter) == *wanted)
    }
}

pub(super) fn require_short(search: Option<&str>) -> Result<()> {
    if search.is_some_and(|typed| typed.chars().count() > MAX_SEARCH_CHARACTERS) {
        return Err(Error::parameters(format!("search {}", text::too_long(MAX_SEARCH_CHARACTERS))));
    }
    Ok(())
}

pub fn service_accounts(_: AdminRights, order: (OrderBy, Direction)) -> UserList {
    UserList { filters: vec![Filter::Bot(true)], order: Some(order), with_attributes: false }
}

/// A user with their highest role. The role and the attributes are read only if `viewer` is an admin.
pub fn in_detail(
    viewer: &Id<Users>,
    id: i64,
    with_attributes: bool,
    today: Date,
) -> Query<Option<(User, i64)>> {
    let for_admin = credentials::for_admin(viewer, &id);
    let attributes = with_attributes.then(|| attributes::of(&for_admin));
    (users::find(&id), members::highest_role(&for_admin, today), attributes)
        .into_query()
        .map(|(user, role, custom_attributes)| Some((User { custom_attributes, ..user? }, role)))
}

pub struct Picture {
    pub content_type: &'static str,
    pub bytes: Vec<u8>,
}

/// `None` unless `file_name` is that of the user's present avatar.
pub fn avatar(user_id: i64, file_name: &str) -> Query<Option<Picture>> {
    let content_type = file_name.rsplit('.').next().and_then(avatar::content_type_of);
    avatars::bytes(user_id, file_name)
        .map(move |bytes| Some(Picture { content_type: content_type.filter(|_| !bytes.is_empty())?, bytes }))
}
