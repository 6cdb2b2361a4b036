use std::rc::Rc;
use std::sync::atomic::{AtomicU32, Ordering};

use serde_json::Value;

use super::{Answer, Target};

#[derive(Clone)]
pub struct Client {
    target: Rc<Target>,
    headers: Vec<(String, String)>,
    /// Each test has its own, so that none uses up another's rate limits.
    pub address: String,
}

/// A request that has not been sent.
#[derive(Clone)]
#[must_use]
pub struct Draft {
    client: Client,
    method: String,
    url: String,
    body: Vec<u8>,
}

impl Client {
    pub(super) fn new(target: Rc<Target>) -> Self {
        static NEXT: AtomicU32 = AtomicU32::new(1);
        // From the block that is set aside for tests of networks.
        let address =
            std::net::Ipv4Addr::from(0xc612_0000 + NEXT.fetch_add(1, Ordering::Relaxed)).to_string();
        Self { target, headers: vec![("cf-connecting-ip".into(), address.clone())], address }
    }

    pub fn with_header(&self, name: &str, value: &str) -> Self {
        let mut client = self.clone();
        client.headers.retain(|(other, _)| other != name);
        client.headers.push((name.to_owned(), value.to_owned()));
        client
    }

    pub fn with_token(&self, token: &str) -> Self {
        self.with_header("private-token", token)
    }

    pub fn sudo(&self, target: impl ToString) -> Self {
        self.with_header("sudo", &target.to_string())
    }

    /// `path` is under `/api/v4`.
    pub fn draft(&self, method: &str, path: &str) -> Draft {
        self.site(method, &format!("/api/v4{path}"))
    }

    /// `place` is a path from the root of the site, or a whole URL on it.
    pub fn site(&self, method: &str, place: &str) -> Draft {
        let origin = self.target.origin();
        let url = format!("{origin}{}", place.strip_prefix(origin).unwrap_or(place));
        Draft { client: self.clone(), method: method.to_owned(), url, body: Vec::new() }
    }

    pub fn get(&self, path: &str) -> Answer {
        self.draft("GET", path).send()
    }

    pub fn post(&self, path: &str, body: Value) -> Answer {
        self.draft("POST", path).json(body).send()
    }

    pub fn put(&self, path: &str, body: Value) -> Answer {
        self.draft("PUT", path).json(body).send()
    }

    pub fn patch(&self, path: &str, body: Value) -> Answer {
        self.draft("PATCH", path).json(body).send()
    }

    pub fn delete(&self, path: &str) -> Answer {
        self.draft("DELETE", path).send()
    }
}

impl Draft {
    pub fn header(self, name: &str, value: &str) -> Self {
        Self { client: self.client.with_header(name, value), ..self }
    }

    pub fn body(self, content_type: &str, body: impl Into<Vec<u8>>) -> Self {
        Self { body: body.into(), ..self.header("content-type", content_type) }
    }

    pub fn json(self, body: Value) -> Self {
        self.body("application/json", body.to_string())
    }

    /// The text goes as it is, as `curl --data` sends it.
    pub fn form(self, body: &str) -> Self {
        self.body("application/x-www-form-urlencoded", body)
    }

    pub fn multipart(self, fields: &[(&str, &str)], files: &[(&str, &[u8])]) -> Self {
        let texts = fields.iter().map(|(name, text)| (format!("name=\"{name}\""), text.as_bytes()));
        let files =
            files.iter().map(|(name, bytes)| (format!("name=\"{name}\"; filename=\"upload.png\""), *bytes));
        let mut body = Vec::new();
        for (disposition, bytes) in texts.chain(files) {
            body.extend(
                format!("--cut-here\r\nContent-Disposition: form-data; {disposition}\r\n\r\n").bytes(),
            );
            body.extend([bytes, b"\r\n"].concat());
        }
        body.extend(b"--cut-here--\r\n");
        self.body("multipart/form-data; boundary=cut-here", body)
    }

    pub fn send(self) -> Answer {
        self.client.target.clone().send(self.build())
    }

    pub(super) fn build(self) -> http::Request<Vec<u8>> {
        let request = http::Request::builder().method(self.method.as_str()).uri(self.url);
        self.client
            .headers
            .iter()
            .fold(request, |request, (name, value)| request.header(name, value))
            .body(self.body)
            .unwrap()
    }
}
