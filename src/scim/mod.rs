//! Front door: SCIM 2.0 (RFC 7643 and 7644), for sources of kind `scim`.

mod call;
mod discovery;
mod groups;
mod reply;
mod search;
mod users;

use http::Method;

use self::call::{Call, PREFIX};
use crate::context::{Context, retry_races};
use crate::http::response::WithHeader;
use crate::http::{Request, Response};
use crate::model::error::{Error, Result};
use crate::model::scim::schema::ResourceType::{self, Group, User};

enum Route {
    Discovery(discovery::Topic),
    /// `None` is every type, here and in `Search`.
    Resources(Option<ResourceType>),
    Search(Option<ResourceType>),
    Resource(ResourceType, String),
    Unsupported(&'static str),
    Nowhere,
}

impl Route {
    fn of(request: &Request) -> Self {
        let Some(path) = request.path.strip_prefix(PREFIX).filter(|_| request.is_under(PREFIX)) else {
            return Self::Nowhere;
        };
        let mut segments = path.split('/').skip(1).map(|it| Request::decode_segment(it).unwrap_or(it.into()));
        let (endpoint, rest) = (segments.next().unwrap_or_default().to_ascii_lowercase(), segments.next());
        let kind = if endpoint == "users" { User } else { Group };
        match (endpoint.as_str(), rest.map(String::from)) {
            _ if segments.next().is_some() => Self::Nowhere,
            ("", None) => Self::Resources(None),
            (".search", None) => Self::Search(None),
            ("users" | "groups", None) => Self::Resources(Some(kind)),
            ("users" | "groups", Some(rest)) if rest == ".search" => Self::Search(Some(kind)),
            ("users" | "groups", Some(id)) => Self::Resource(kind, id),
            ("serviceproviderconfig", None) => Self::Discovery(discovery::Topic::Config),
            ("resourcetypes", id) => Self::Discovery(discovery::Topic::ResourceTypes(id)),
            ("schemas", id) => Self::Discovery(discovery::Topic::Schemas(id)),
            ("bulk", None) => Self::Unsupported("Bulk operations are not supported"),
            ("me", None) => Self::Unsupported("/Me is not supported: a source is not a user"),
            _ => Self::Nowhere,
        }
    }

    fn verbs(&self) -> &'static str {
        match self {
            Self::Resources(Some(_)) => "GET, POST",
            Self::Search(_) => "POST",
            Self::Resource(..) => "GET, PUT, PATCH, DELETE",
            _ => "GET",
        }
    }

    async fn run(&self, call: &Call<'_>) -> Result<Response> {
        match (&call.request.method, self) {
            (_, Self::Nowhere) => Err(Error::Worded(404, format!("No such endpoint. The base is {PREFIX}"))),
            (_, Self::Unsupported(reason)) => Err(Error::Worded(501, (*reason).to_owned())),
            (&Method::GET, Self::Discovery(topic)) => discovery::show(call, topic).await,
            (&Method::GET, Self::Resources(kind)) => search::by_query(call, *kind).await,
            (&Method::POST, Self::Search(kind)) => search::by_body(call, *kind).await,
            (&Method::POST, Self::Resources(Some(User))) => users::create(call).await,
            (&Method::GET, Self::Resource(User, id)) => users::show(call, id).await,
            (&Method::PUT | &Method::PATCH, Self::Resource(User, id)) => users::update(call, id).await,
            (&Method::DELETE, Self::Resource(User, id)) => users::delete(call, id).await,
            (&Method::POST, Self::Resources(Some(Group))) => groups::create(call).await,
            (&Method::GET, Self::Resource(Group, id)) => groups::show(call, id).await,
            (&Method::PUT | &Method::PATCH, Self::Resource(Group, id)) => groups::update(call, id).await,
            (&Method::DELETE, Self::Resource(Group, id)) => groups::delete(call, id).await,
            _ => Err(Error::Worded(405, format!("This endpoint takes {}", self.verbs()))),
        }
    }
}

pub async fn serve(context: &Context, request: &Request) -> Response {
    let call = match Call::new(context, request).await {
        Ok(call) => call,
        Err(error) => return reply::error(&error, None),
    };
    let route = Route::of(request);
    let is_write =
        request.method != Method::GET && matches!(route, Route::Resources(_) | Route::Resource(..));
    let response = match retry_races(async || route.run(&call).await).await {
        Ok(response) => response,
        Err(error) => call.refuse(error, is_write).await.unwrap_or_else(|error| reply::error(&error, None)),
    };
    if response.status() == 405 { response.with_header("allow", route.verbs()) } else { response }
}
