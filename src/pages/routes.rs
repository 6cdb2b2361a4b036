//! Every page, with who may open it.

use std::borrow::Cow;

use futures_util::FutureExt;
use futures_util::future::LocalBoxFuture;
use http::Method;

use super::account::{self, Action};
use super::visit::{Access, Visit};
use super::{
    authorize, console, home, layout, links, paths, profile, providers, root_link, sign_in, two_factor,
};
use crate::http::Response;
use crate::model::choice::Choice;
use crate::model::error::Result;
use crate::model::link::{
    ACCOUNT_PATH, AUTHORIZE_PATH, CONFIRMATION_PATH, FORGOTTEN_PASSWORD_PATH, PASSWORD_PATH, PROVIDERS_PATH,
    ROOT_SIGN_IN_PATH,
};
use crate::store::accounts::sessions::Stage;

type Handler = for<'a> fn(&'a Visit<'a>) -> LocalBoxFuture<'a, Result<Response>>;

pub struct Route {
    pub method: Method,
    pub path: Cow<'static, str>,
    pub access: Access,
    /// Whether it counts as a sign-in or reset, of which an address may make only so many.
    pub is_limited: bool,
    pub handler: Handler,
}

macro_rules! route {
    ($method:ident $path:expr, $access:expr, $handler:path) => {
        Route {
            method: Method::$method,
            path: $path.into(),
            access: $access,
            is_limited: false,
            handler: |visit| $handler(visit).boxed_local(),
        }
    };
}

impl Route {
    fn limited(self) -> Self {
        Self { is_limited: true, ..self }
    }
}

/// A name in braces stands for one segment.
pub fn fits(template: &str, path: &str) -> bool {
    let fits = |(wanted, given): (&str, &str)| match wanted {
        "{username}" => profile::username_in(given).is_some(),
        _ => wanted == given || wanted.starts_with('{'),
    };
    let (wanted, given) = (template.split('/'), path.split('/'));
    wanted.clone().count() == given.clone().count() && wanted.zip(given).all(fits)
}

pub fn all() -> Vec<Route> {
    use Access::{Admins, AnySite, At, Public, SettingUp, Viewers};
    let signed_in = At(Stage::SignedIn);
    let mut routes = vec![
        route!(GET "/", Public, home::show),
        route!(GET paths::STYLE, Public, layout::style),
        route!(GET paths::SIGN_IN, Public, sign_in::ask_password),
        route!(POST paths::SIGN_IN, Public, sign_in::take_password).limited(),
        route!(GET paths::CODE, At(Stage::Code), sign_in::ask_code),
        route!(POST paths::CODE, At(Stage::Code), sign_in::take_code).limited(),
        route!(GET paths::NEW_PASSWORD, At(Stage::NewPassword), sign_in::ask_new_password),
        route!(POST paths::NEW_PASSWORD, At(Stage::NewPassword), sign_in::take_new_password).limited(),
        route!(GET paths::TWO_FACTOR, SettingUp, two_factor::show),
        route!(POST paths::TWO_FACTOR, SettingUp, two_factor::take).limited(),
        route!(GET ROOT_SIGN_IN_PATH, Public, root_link::show),
        route!(POST ROOT_SIGN_IN_PATH, Public, root_link::follow).limited(),
        route!(POST format!("{PROVIDERS_PATH}/{{slug}}"), Public, providers::begin).limited(),
        route!(GET format!("{PROVIDERS_PATH}/{{slug}}/callback"), Public, providers::finish),
        route!(GET AUTHORIZE_PATH, Public, authorize::answer),
        route!(POST AUTHORIZE_PATH, AnySite, authorize::repeat_as_get),
        route!(POST paths::SIGN_OUT, Public, sign_in::sign_out),
        route!(GET FORGOTTEN_PASSWORD_PATH, Public, links::offer),
        route!(POST FORGOTTEN_PASSWORD_PATH, Public, links::send).limited(),
        route!(GET paths::NEW_CONFIRMATION, Public, links::offer),
        route!(POST paths::NEW_CONFIRMATION, Public, links::send).limited(),
        route!(GET PASSWORD_PATH, Public, links::show),
        route!(POST PASSWORD_PATH, Public, links::follow).limited(),
        route!(GET CONFIRMATION_PATH, Public, links::show),
        route!(POST CONFIRMATION_PATH, Public, links::follow).limited(),
        route!(GET ACCOUNT_PATH, signed_in, account::show),
        route!(GET format!("{}/{{id}}/{{file}}", paths::AVATARS), Viewers, profile::avatar),
        route!(GET "/{username}", Viewers, profile::show),
    ];
    for screen in &console::SCREENS {
        routes.push(route!(GET screen.path(), Admins, console::serve));
        routes.extend(screen.takes_forms().then(|| route!(POST screen.path(), Admins, console::serve)));
    }
    for action in Action::ALL {
        routes.push(route!(GET action.path(), Public, account::revisit));
        routes.push(Route {
            is_limited: action.checks_password(),
            ..route!(POST action.path(), signed_in, account::act)
        });
    }
    routes
}
