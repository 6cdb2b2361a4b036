//! Finds the route for a request.

use std::collections::BTreeMap;

use super::route::Route;
use crate::http::Request;
use crate::model::link::API_PREFIX;

/// These also answer without the prefix, as examples in GitLab's documentation call them.
const UNPREFIXED: [&str; 3] = ["/user", "/users", "/user_counts"];

pub struct Router(matchit::Router<Vec<Route>>);

pub enum Destination<'a> {
    /// With the values of the path's parameters.
    Route(&'a Route, Vec<String>),
    /// The path is known. Holds the value of `Allow`.
    OtherVerbs(String),
    Nowhere,
    /// Another door's.
    Elsewhere,
}

impl Router {
    pub fn new(routes: Vec<Route>) -> Self {
        let mut by_path: BTreeMap<String, Vec<Route>> = BTreeMap::new();
        for route in routes {
            by_path.entry([route.prefix, route.path].concat()).or_default().push(route);
        }
        let mut paths = matchit::Router::new();
        for (path, routes) in by_path {
            // A path that clashes with another is left out, which the test of every route finds.
            paths.insert(path, routes).unwrap_or_default();
        }
        Self(paths)
    }

    pub fn find(&self, request: &Request) -> Destination<'_> {
        let is_unprefixed = UNPREFIXED.iter().any(|root| request.is_under(root));
        let path = if is_unprefixed { [API_PREFIX, &request.path].concat() } else { request.path.clone() };
        // Clients differ on whether to escape a dot, and `.keys` is part of a route.
        let path = path.replace("%2E", ".").replace("%2e", ".");
        let Ok(found) = self.0.at(&path) else {
            return if is_unprefixed || request.is_under("/api") {
                Destination::Nowhere
            } else {
                Destination::Elsewhere
            };
        };
        let Some(route) = found.value.iter().find(|route| route.method == request.method) else {
            return Destination::OtherVerbs(allowed(found.value));
        };
        let values = found.params.iter().map(|(_, value)| Request::decode_segment(value).map(Into::into));
        values.collect::<Option<_>>().map_or(Destination::Nowhere, |values| Destination::Route(route, values))
    }
}

fn allowed(routes: &[Route]) -> String {
    let verbs =
        routes.iter().map(|route| if route.method == "GET" { "GET, HEAD" } else { route.method.as_str() });
    verbs.chain(["OPTIONS"]).collect::<Vec<_>>().join(", ")
}
