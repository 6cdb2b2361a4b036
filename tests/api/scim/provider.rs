//! An identity provider's side of SCIM.

pub use crate::support::*;

pub const USER: &str = "urn:ietf:params:scim:schemas:core:2.0:User";
pub const GROUP: &str = "urn:ietf:params:scim:schemas:core:2.0:Group";
pub const ENTERPRISE: &str = "urn:ietf:params:scim:schemas:extension:enterprise:2.0:User";

pub struct Provider {
    pub source: Value,
    client: Client,
}

impl Provider {
    pub fn new(app: &App, name: &str) -> Self {
        Self::of(app, app.source(name, "scim"))
    }

    pub fn of(app: &App, source: Value) -> Self {
        let bearer = format!("Bearer {}", source["secret"].as_str().unwrap());
        Self { client: app.anonymous.with_header("authorization", &bearer), source }
    }

    /// `path` is under `/scim/v2`. A null body is none.
    pub fn draft(&self, method: &str, path: &str, body: Value) -> Draft {
        let draft = self.client.site(method, &format!("/scim/v2{path}"));
        if body.is_null() {
            draft
        } else {
            draft.body("application/scim+json; charset=utf-8", body.to_string())
        }
    }

    pub fn send(&self, method: &str, path: &str, body: Value) -> Answer {
        self.draft(method, path, body).send()
    }

    pub fn get(&self, path: &str) -> Answer {
        self.send("GET", path, Value::Null)
    }

    pub fn delete(&self, path: &str) -> Answer {
        self.send("DELETE", path, Value::Null)
    }

    pub fn patch(&self, path: &str, operations: Value) -> Answer {
        self.send("PATCH", path, patch_of(operations))
    }

    pub fn replace(&self, resource: &Value, path: &str, value: impl Into<Value>) -> Answer {
        self.patch(&at(resource), json!([{ "op": "replace", "path": path, "value": value.into() }]))
    }

    /// Creates the user that [`person`] describes.
    pub fn user(&self, name: &str) -> Value {
        self.send("POST", "/Users", person(name)).expect(201)
    }

    pub fn group(&self, name: &str, members: &[&Value]) -> Value {
        let body = json!({ "schemas": [GROUP], "displayName": name, "members": references(members) });
        self.send("POST", "/Groups", body).expect(201)
    }

    pub fn filter(&self, endpoint: &str, filter: &str) -> Answer {
        let filter: String = form_urlencoded::byte_serialize(filter.as_bytes()).collect();
        self.get(&format!("{endpoint}?filter={filter}"))
    }

    /// The ids of what the filter finds.
    #[track_caller]
    pub fn find(&self, endpoint: &str, filter: &str) -> Value {
        pluck(&self.filter(endpoint, filter).expect(200)["Resources"], "id")
    }

    /// The ids of the group's members, read afresh.
    pub fn members(&self, group: &Value) -> Value {
        pluck(&self.get(&at(group)).expect(200)["members"], "value")
    }

    /// The log of deliveries, newest first.
    pub fn deliveries(&self, app: &App) -> Value {
        app.root.get(&format!("/provisioning/sources/{}/deliveries", self.source["id"])).expect(200)
    }
}

pub fn person(name: &str) -> Value {
    json!({ "schemas": [USER], "userName": format!("{name}@example.com"), "externalId": format!("e-{name}") })
}

pub fn with(mut object: Value, more: Value) -> Value {
    object.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
    object
}

pub fn patch_of(operations: Value) -> Value {
    json!({ "schemas": ["urn:ietf:params:scim:api:messages:2.0:PatchOp"], "Operations": operations })
}

/// The resource's path under `/scim/v2`.
pub fn at(resource: &Value) -> String {
    resource["meta"]["location"].as_str().unwrap().split_once("/scim/v2").unwrap().1.to_owned()
}

pub fn ids(resources: &[&Value]) -> Value {
    resources.iter().map(|resource| resource["id"].clone()).collect()
}

pub fn references(resources: &[&Value]) -> Value {
    resources.iter().map(|resource| json!({ "value": resource["id"] })).collect()
}

/// The id that the REST API knows the resource by.
pub fn row(resource: &Value) -> i64 {
    resource["id"].as_str().unwrap().split('-').nth(1).unwrap().parse().unwrap()
}

/// The user as an admin sees them.
pub fn account(app: &App, user: &Value) -> Value {
    app.root.get(&format!("/users/{}", row(user))).expect(200)
}

/// The usernames and levels that the REST API lists for a group.
pub fn roll(app: &App, group: &Value) -> Value {
    let members = app.root.get(&format!("/groups/{}/members", row(group))).expect(200);
    members.as_array().unwrap().iter().map(|member| pick(member, "username access_level")).collect()
}

/// Users as an admin's link leaves them, made in bulk. Answers a reference to each.
pub fn seed_users(app: &App, provider: &str, count: usize) -> Vec<Value> {
    app.sql(&format!(
        "WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < {count}) \
         INSERT INTO users (username, name, folded_name, email, created_at, updated_at) \
         SELECT 'u' || i, 'U ' || i, 'u ' || i, 'u' || i || '@example.com', 255, 255 FROM n"
    ));
    app.sql(&format!(
        "INSERT INTO identities (user_id, provider, extern_uid, folded_uid, updated_at) \
         SELECT id, '{provider}', username, username, 255 FROM users WHERE created_at = 255"
    ));
    app.sql("SELECT 'user-' || id || '-ff' AS value FROM users WHERE created_at = 255 ORDER BY id")
}

impl Answer {
    /// Asserts a whole SCIM error. An empty `scim_type` is none.
    #[track_caller]
    pub fn fails(&self, status: u16, scim_type: &str, detail: &str) {
        let schemas = ["urn:ietf:params:scim:api:messages:2.0:Error"];
        let mut body = json!({ "schemas": schemas, "status": status.to_string(), "detail": detail });
        if !scim_type.is_empty() {
            body["scimType"] = scim_type.into();
        }
        self.is(status, body);
        assert_eq!(self.header("content-type"), Some("application/scim+json"));
    }
}

/// A token and a key of one user, to see whether they open anything.
pub struct Access<'a> {
    app: &'a App,
    holder: Client,
    username: String,
    key: String,
}

impl<'a> Access<'a> {
    pub fn grant(app: &'a App, user: &Value) -> Self {
        let (holder, key) =
            (app.holder_of(&app.token(row(user), &["api"])), samples::ssh_key(row(user) as u32));
        let username = holder.get("/user").expect(200)["username"].as_str().unwrap().to_owned();
        holder.post("/user/keys", json!({ "title": "laptop", "key": key })).expect(201);
        Self { app, holder, username, key }
    }

    /// The token's status, and whether `.keys` has the key.
    pub fn check(&self) -> (u16, bool) {
        let keys = self.app.anonymous.site("GET", &format!("/{}.keys", self.username)).send();
        (self.holder.get("/user").status, keys.text().contains(&self.key))
    }
}
