use serde_json::Value;

pub struct Answer {
    pub status: u16,
    pub headers: http::HeaderMap,
    pub body: Vec<u8>,
    /// Database round trips before the response. Counted in process only.
    pub round_trips: usize,
}

impl Answer {
    pub fn text(&self) -> String {
        String::from_utf8_lossy(&self.body).into_owned()
    }

    /// Null for an empty body.
    #[track_caller]
    pub fn json(&self) -> Value {
        if self.body.is_empty() {
            return Value::Null;
        }
        serde_json::from_slice(&self.body).unwrap_or_else(|_| panic!("not JSON: {}", self.text()))
    }

    pub fn header(&self, name: &str) -> Option<&str> {
        self.headers.get(name).map(|value| value.to_str().unwrap())
    }

    /// Asserts the status and gives the JSON body.
    #[track_caller]
    pub fn expect(&self, status: u16) -> Value {
        assert_eq!(self.status, status, "{}", self.text());
        self.json()
    }

    /// Asserts the status and the whole body.
    #[track_caller]
    pub fn is(&self, status: u16, body: Value) {
        assert_eq!((self.status, self.json()), (status, body));
    }

    /// Asserts the status and a body of `message` alone.
    #[track_caller]
    pub fn says(&self, status: u16, message: impl Into<Value>) {
        self.is(status, serde_json::json!({ "message": message.into() }));
    }

    /// Asserts a 400 about the parameters.
    #[track_caller]
    pub fn complains(&self, error: &str) {
        self.is(400, serde_json::json!({ "error": error }));
    }

    /// The URL that `Link` gives for the relation.
    pub fn link(&self, relation: &str) -> Option<String> {
        let ending = format!(">; rel=\"{relation}\"");
        self.header("link")?
            .split(", ")
            .find_map(|link| Some(link.strip_prefix('<')?.strip_suffix(&ending)?.to_owned()))
    }
}

/// One field of each object in a list.
pub fn pluck(list: &Value, field: &str) -> Value {
    list.as_array().unwrap().iter().map(|item| item[field].clone()).collect()
}

/// Some fields of an object, as a list. A missing field fails.
#[track_caller]
pub fn pick(object: &Value, fields: &str) -> Value {
    fields
        .split(' ')
        .map(|field| object.get(field).unwrap_or_else(|| panic!("no {field} in {object}")).clone())
        .collect()
}
