//! The parameters that adding and changing a hook share.

use serde_json::{Value, json};

use crate::directory::hooks::{Entry, HookEdit};
use crate::http::params::{Patch, Problem, Scalar, params};

params! {
    pub struct Fields {
        name: Patch<String>,
        description: Patch<String>,
        /// Sent as `X-Gitlab-Token`, and never shown.
        token: Patch<String>,
        /// `whsec_` and the base64 of 24 to 64 bytes. By default a new hook gets a random one.
        signing_token: Option<String>,
        push_events: Option<bool>,
        tag_push_events: Option<bool>,
        merge_requests_events: Option<bool>,
        repository_update_events: Option<bool>,
        /// Only stored: certificates are always verified.
        enable_ssl_verification: Option<bool>,
        /// Secret parts of the URL, which has `{key}` in their place.
        url_variables: Patch<Entries>,
        custom_headers: Patch<Entries>,
    }
}

impl Fields {
    pub fn into_edit(self, url: Option<String>) -> HookEdit {
        HookEdit {
            url,
            name: self.name.or_default(),
            description: self.description.or_default(),
            token: self.token.or_default(),
            signing_token: self.signing_token,
            push_events: self.push_events,
            tag_push_events: self.tag_push_events,
            merge_requests_events: self.merge_requests_events,
            repository_update_events: self.repository_update_events,
            enable_ssl_verification: self.enable_ssl_verification,
            url_variables: self.url_variables.or_default().map(|entries| entries.0),
            custom_headers: self.custom_headers.or_default().map(|entries| entries.0),
        }
    }
}

#[derive(Default)]
struct Entries(Vec<Entry>);

impl Scalar for Entries {
    fn from_value(value: &Value) -> Result<Self, Problem> {
        let entry = |item: &Value| {
            let text = |name| item.get(name).filter(|it| !it.is_null()).map(String::from_value).transpose();
            Ok(Entry { key: text("key")?.ok_or(Problem::Invalid)?, value: text("value")? })
        };
        value.as_array().ok_or(Problem::Invalid)?.iter().map(entry).collect::<Result<_, _>>().map(Self)
    }

    fn schema() -> Value {
        let properties = json!({ "key": String::schema(), "value": String::schema() });
        json!({ "type": "array", "items": { "type": "object", "properties": properties, "required": ["key"] } })
    }
}
