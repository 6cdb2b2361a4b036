//! The OpenAPI document, made from the routes.

use http::Method;
use serde_json::{Map, Value, json};

use crate::api::framework::policy::Level;
use crate::api::framework::reply::{ReplyDescription, Schemas};
use crate::api::framework::route::Route;
use crate::http::params::Description;

pub fn document(base_url: &str) -> Value {
    let mut schemas = Schemas::new();
    let mut paths = Map::new();
    for route in super::routes() {
        let path = paths.entry([route.prefix, route.path].concat()).or_insert_with(|| json!({}));
        set(path, &route.method.as_str().to_ascii_lowercase(), operation(&route, &mut schemas));
    }
    let mut schemas: Map<String, Value> =
        schemas.into_iter().map(|(name, schema)| (name, json!(schema))).collect();
    schemas.values_mut().for_each(allow_overlap);
    schemas.insert("Error".into(), error_schema());
    schemas.sort_keys();
    json!({
        "openapi": "3.1.0",
        "info": {
            "title": "Roster",
            "version": env!("CARGO_PKG_VERSION"),
            "description": "GitLab's Users API. Any parameter may be sent in the query string, a form, JSON or multipart.",
            "license": { "name": "MIT", "identifier": "MIT" },
        },
        "servers": [{ "url": base_url }],
        "paths": paths,
        "components": {
            "schemas": schemas,
            "securitySchemes": {
                "private_token": { "type": "apiKey", "in": "header", "name": "PRIVATE-TOKEN" },
                "bearer": { "type": "http", "scheme": "bearer" },
            },
        },
    })
}

fn operation(route: &Route, schemas: &mut Schemas) -> Value {
    let mut described = Vec::new();
    (route.describe_parameters)("", "", &mut described);
    let (in_path, others): (Vec<_>, Vec<_>) =
        described.iter().partition(|it| route.path_parameters().any(|name| name == it.name));
    let has_body = !matches!(route.method, Method::GET | Method::DELETE) && !others.is_empty();
    let in_query = others.iter().filter(|_| !has_body).map(|it| parameter(it, "query"));
    let parameters: Vec<Value> = in_path.iter().map(|it| parameter(it, "path")).chain(in_query).collect();

    let with_token = [json!({ "private_token": [] }), json!({ "bearer": [] })];
    let (access, security) = match route.policy.level {
        Level::Public => ("public", json!([])),
        Level::Anyone => ("anyone", with_token.into_iter().chain([json!({})]).collect()),
        Level::SignedIn => ("user", json!(with_token)),
        Level::Admin => ("admin", json!(with_token)),
    };
    let words = route.path.split(|it: char| !it.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
    let name: Vec<&str> = [route.method.as_str()].into_iter().chain(words).collect();
    let mut operation = json!({
        "operationId": name.join("_").to_ascii_lowercase(),
        "summary": route.summary,
        "x-access": access,
        "security": security,
        "parameters": parameters,
        "responses": responses((route.describe_reply)(schemas)),
    });
    if has_body {
        set(&mut operation, "requestBody", request_body(&others));
    }
    operation
}

fn parameter(description: &Description, place: &str) -> Value {
    let schema = (description.schema)();
    let style = match schema.get("type").and_then(Value::as_str) {
        Some("object") => json!({ "style": "deepObject", "explode": true }),
        Some("array") => json!({ "explode": false }),
        _ => json!({}),
    };
    let mut parameter = documented(style, description);
    for (key, value) in [
        ("name", json!(description.name)),
        ("in", json!(place)),
        ("required", json!(description.required)),
        ("schema", schema),
    ] {
        set(&mut parameter, key, value);
    }
    parameter
}

fn request_body(fields: &[&Description]) -> Value {
    let object = |fields: &[&Description]| {
        let properties: Map<_, _> =
            fields.iter().map(|it| (it.name.to_owned(), documented((it.schema)(), it))).collect();
        let required: Vec<_> = fields.iter().filter(|it| it.required).map(|it| it.name).collect();
        json!({ "schema": { "type": "object", "properties": properties, "required": required } })
    };
    let (files, plain): (Vec<&Description>, Vec<_>) =
        fields.iter().partition(|it| (it.schema)().to_string().contains("\"binary\""));
    let mut content = json!({});
    if !files.iter().any(|file| file.required) {
        set(&mut content, "application/json", object(&plain));
    }
    if !files.is_empty() {
        set(&mut content, "multipart/form-data", object(fields));
    }
    json!({ "required": fields.iter().any(|it| it.required), "content": content })
}

fn responses(ReplyDescription { status, content }: ReplyDescription) -> Value {
    let mut success = json!({ "description": "Success" });
    if let Some((media_type, schema)) = content {
        set(&mut success, "content", json!({ media_type: { "schema": schema } }));
    }
    let error = |description| json!({ "description": description, "content": { "application/json": { "schema": { "$ref": "#/components/schemas/Error" } } } });
    json!({ status.to_string(): success, "4XX": error("Refused; nothing was changed"), "503": error("Misconfigured, or the database failed") })
}

fn error_schema() -> Value {
    json!({
        "type": "object",
        "properties": {
            "message": { "type": ["string", "object"], "description": "A sentence, or each field with its problems" },
            "error": { "type": "string" },
            "error_description": { "type": "string" },
            "scope": { "type": "string" },
        },
        "anyOf": [{ "required": ["message"] }, { "required": ["error"] }],
    })
}

/// Each view of a user extends another, so a value can fit several; `oneOf` would call that invalid.
fn allow_overlap(schema: &mut Value) {
    match schema {
        Value::Array(items) => items.iter_mut().for_each(allow_overlap),
        Value::Object(fields) => {
            if let Some(choices) = fields.remove("oneOf") {
                fields.insert("anyOf".into(), choices);
            }
            fields.values_mut().for_each(allow_overlap);
        }
        _ => {}
    }
}

fn documented(mut object: Value, description: &Description) -> Value {
    if !description.doc.is_empty() {
        set(&mut object, "description", description.doc.trim().into());
    }
    object
}

fn set(object: &mut Value, key: &str, value: Value) {
    if let Value::Object(fields) = object {
        fields.insert(key.to_owned(), value);
    }
}
