//! The release build under wrangler, as `npm test` starts it.

use std::env;

use serde_json::{Value, json};

use super::Answer;

pub struct Workerd {
    pub url: String,
    pub root_token: String,
    control_url: String,
    agent: ureq::Agent,
}

impl Workerd {
    /// Also puts the server back to its freshly migrated state.
    pub fn from_environment() -> Option<Self> {
        let url = env::var("ROSTER_TEST_URL").ok()?;
        let config = ureq::Agent::config_builder().http_status_as_error(false).max_redirects(0).proxy(None);
        let server = Self {
            url,
            root_token: env::var("ROSTER_TEST_ROOT_TOKEN").unwrap(),
            control_url: env::var("ROSTER_TEST_CONTROL").unwrap(),
            agent: config.allow_non_standard_methods(true).max_idle_connections(0).build().into(),
        };
        server.control("/reset", Some(json!({})));
        Some(server)
    }

    /// A POST when there is a body. Gives the items of the answer if it is a list.
    pub fn control(&self, path: &str, body: Option<Value>) -> Vec<Value> {
        let request = http::Request::builder().uri(format!("{}{path}", self.control_url));
        let request = request.method(if body.is_some() { "POST" } else { "GET" });
        let answer = self
            .send(request.body(body.map(|body| body.to_string().into_bytes()).unwrap_or_default()).unwrap());
        answer.expect(200).as_array().cloned().unwrap_or_default()
    }

    pub fn send_together(&self, requests: Vec<http::Request<Vec<u8>>>) -> Vec<Answer> {
        let start = std::sync::Barrier::new(requests.len());
        let answers = std::thread::scope(|scope| {
            let send = |request| {
                scope.spawn(|| {
                    start.wait();
                    self.send(request)
                })
            };
            requests
                .into_iter()
                .map(send)
                .collect::<Vec<_>>()
                .into_iter()
                .map(|thread| thread.join().unwrap())
                .collect()
        });
        self.control("/settle", Some(json!({})));
        answers
    }

    fn send(&self, request: http::Request<Vec<u8>>) -> Answer {
        let response = if request.body().is_empty() {
            self.agent.run(request.map(drop))
        } else {
            self.agent.run(request)
        };
        let (parts, mut body) = response.unwrap().into_parts();
        let body = body.with_config().limit(u64::MAX).read_to_vec().unwrap();
        Answer { status: parts.status.as_u16(), headers: parts.headers, body, round_trips: 0 }
    }
}
