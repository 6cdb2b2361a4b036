//! What an application is told of its user, under GitLab's names.

use serde_json::{Map, Value};

use crate::context::Context;
use crate::directory::applications::tokens::Offer;
use crate::http::links;
use crate::model::namespace::{DEVELOPER, MAINTAINER, OWNER};
use crate::model::oauth::ApplicationScope;
use crate::model::time::{Date, MINUTE};
use crate::store::users::{self, User};
use crate::store::{Id, Query, Read, Users, applications};

pub const NAMES: &str = "iss sub aud exp iat auth_time nonce name nickname preferred_username email email_verified website \
                         profile picture groups groups_direct https://gitlab.org/claims/groups/owner \
                         https://gitlab.org/claims/groups/maintainer https://gitlab.org/claims/groups/developer";
/// As in GitLab. oauth2-proxy keeps a session whose refresh is refused for as long as this lasts.
const ID_TOKEN_LASTS: i64 = 2 * MINUTE;

pub struct Profile {
    user: User,
    /// Each full path with the user's level there, or 0 where it is inherited.
    groups: Vec<(String, i64)>,
}

impl Profile {
    pub fn read(user: &Id<Users>, today: Date) -> Query<Option<Self>> {
        (users::find(user), applications::groups_of(user, today))
            .into_query()
            .map(|(user, groups)| Some(Self { user: user?, groups }))
    }

    pub fn for_id_token(&self, context: &Context, offer: &Offer) -> Value {
        let authorization = &offer.authorization;
        // A nonce belongs to the code alone.
        let nonce = authorization.nonce.as_deref().filter(|_| authorization.refresh_digest.is_none());
        let own = [
            ("iss", context.base_url.as_ref().into()),
            ("aud", offer.client_id().into()),
            ("exp", context.now.plus(ID_TOKEN_LASTS).seconds().into()),
            ("iat", context.now.seconds().into()),
            ("auth_time", authorization.proved_at.seconds().into()),
            ("nonce", nonce.into()),
            ("groups_direct", self.groups(|level| level > 0)),
        ];
        self.with(context, &offer.tokens.scopes, &own)
    }

    pub fn for_userinfo(&self, context: &Context, scopes: &[ApplicationScope]) -> Value {
        let own = [
            ("groups", self.groups(|_| true)),
            ("https://gitlab.org/claims/groups/owner", self.groups(|level| level == OWNER)),
            ("https://gitlab.org/claims/groups/maintainer", self.groups(|level| level == MAINTAINER)),
            ("https://gitlab.org/claims/groups/developer", self.groups(|level| level == DEVELOPER)),
        ];
        self.with(context, scopes, &own)
    }

    /// The claims that both have, and `own`. Those with no value are left out.
    fn with(&self, context: &Context, scopes: &[ApplicationScope], own: &[(&str, Value)]) -> Value {
        let user = &self.user;
        let has_primary = scopes.contains(&ApplicationScope::Email);
        let email = if has_primary { Some(user.email.as_str()) } else { user.public_email.as_deref() };
        let shared = [
            ("sub", user.id.to_string().into()),
            ("name", user.name.as_str().into()),
            ("nickname", user.username.as_str().into()),
            ("preferred_username", user.username.as_str().into()),
            ("email", email.into()),
            // Only a confirmed address can be made public.
            ("email_verified", email.map(|_| !has_primary || user.confirmed_at.is_some()).into()),
            ("website", Some(user.website_url.as_str()).filter(|url| !url.is_empty()).into()),
            ("profile", links::web_url(context, &user.username).into()),
            ("picture", links::avatar_url(context, user.id, user.avatar.as_deref(), &user.email).into()),
        ];
        let present = shared.iter().chain(own).filter(|(_, value): &&(_, Value)| !value.is_null());
        present.map(|(name, value)| ((*name).to_owned(), value.clone())).collect::<Map<_, _>>().into()
    }

    fn groups(&self, has_level: fn(i64) -> bool) -> Value {
        self.groups.iter().filter(|(_, level)| has_level(*level)).map(|(path, _)| path.as_str()).collect()
    }
}
