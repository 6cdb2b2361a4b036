//! `/ServiceProviderConfig`, `/ResourceTypes` and `/Schemas`.

use serde_json::{Value, json};

use super::call::Call;
use super::{reply, search};
use crate::http::Response;
use crate::model::error::{Error, Result};
use crate::model::scim::field;
use crate::model::scim::schema::{Attribute, ENTERPRISE, Kind, ResourceType};

pub enum Topic {
    Config,
    /// All, or the one with this id.
    ResourceTypes(Option<String>),
    Schemas(Option<String>),
}

pub async fn show(call: &Call<'_>, topic: &Topic) -> Result<Response> {
    call.load(()).await?;
    // The RFC asks for this, so that no client takes an unfiltered answer for a filtered one.
    if field(&call.query()?, "filter").is_some() {
        return Err(Error::Worded(403, "This endpoint cannot be filtered".into()));
    }
    let base_url = &call.scope.base_url;
    let (all, id) = match topic {
        Topic::Config => {
            return reply::json(200, &resource(base_url, "ServiceProviderConfig", None, config()));
        }
        Topic::ResourceTypes(id) => {
            (ResourceType::ALL.map(|kind| resource_type(base_url, kind)).to_vec(), id)
        }
        Topic::Schemas(id) => (schemas(base_url), id),
    };
    let Some(id) = id else { return reply::list(&all, all.len() as i64, 1) };
    let has_id =
        |it: &&Value| it.get("id").and_then(Value::as_str).is_some_and(|it| it.eq_ignore_ascii_case(id));
    reply::json(200, all.iter().find(has_id).ok_or_else(|| Error::Worded(404, "Nothing has this id".into()))?)
}

fn config() -> Value {
    json!({
        "patch": { "supported": true },
        "bulk": { "supported": false, "maxOperations": 0, "maxPayloadSize": 0 },
        "filter": { "supported": true, "maxResults": search::MAX_COUNT },
        "changePassword": { "supported": false },
        "sort": { "supported": false },
        "etag": { "supported": false },
        "authenticationSchemes": [{
            "type": "oauthbearertoken",
            "name": "Bearer token",
            "description": "The secret of a provisioning source of kind scim",
            "primary": true,
        }],
    })
}

fn resource_type(base_url: &str, kind: ResourceType) -> Value {
    let extensions: Vec<Value> =
        kind.extension().iter().map(|it| json!({ "schema": it.name, "required": false })).collect();
    let fields = json!({
        "name": kind.name(),
        "endpoint": format!("/{}s", kind.name()),
        "schema": kind.urn(),
        "schemaExtensions": extensions,
    });
    resource(base_url, "ResourceType", Some(kind.name()), fields)
}

fn schemas(base_url: &str) -> Vec<Value> {
    let own = ResourceType::ALL.map(|kind| (kind.urn(), kind.name(), kind.attributes()));
    let schema = |(urn, name, attributes): (&str, &str, &[Attribute])| {
        let attributes: Vec<Value> = attributes.iter().map(definition).collect();
        resource(base_url, "Schema", Some(urn), json!({ "name": name, "attributes": attributes }))
    };
    own.into_iter().chain([(ENTERPRISE.name, "EnterpriseUser", ENTERPRISE.parts)]).map(schema).collect()
}

fn definition(attribute: &Attribute) -> Value {
    let (kind, target) = match attribute.kind {
        Kind::Text => ("string", None),
        Kind::Boolean => ("boolean", None),
        Kind::Instant => ("dateTime", None),
        Kind::Binary => ("binary", None),
        Kind::Reference(target) => ("reference", Some(target)),
        Kind::Complex => ("complex", None),
    };
    let fields: [(&str, Value); 12] = [
        ("name", attribute.name.into()),
        ("description", attribute.description.into()),
        ("type", kind.into()),
        ("multiValued", attribute.is_list.into()),
        ("required", attribute.is_key.into()),
        ("caseExact", attribute.is_case_exact.into()),
        ("mutability", if attribute.is_read_only { "readOnly" } else { "readWrite" }.into()),
        ("returned", "default".into()),
        ("uniqueness", if attribute.is_key { "server" } else { "none" }.into()),
        ("canonicalValues", attribute.canonical_values.into()),
        ("referenceTypes", target.into_iter().collect()),
        ("subAttributes", attribute.parts.iter().map(definition).collect()),
    ];
    fields.into_iter().filter(|(_, value)| !value.as_array().is_some_and(Vec::is_empty)).collect()
}

fn resource(base_url: &str, kind: &str, id: Option<&str>, mut fields: Value) -> Value {
    let location = id.map_or_else(|| format!("{base_url}/{kind}"), |id| format!("{base_url}/{kind}s/{id}"));
    let head = [("schemas", json!([format!("urn:ietf:params:scim:schemas:core:2.0:{kind}")]))];
    let head = head.into_iter().chain(id.map(|id| ("id", id.into()))).map(|(name, it)| (name.to_owned(), it));
    let meta = ("meta".to_owned(), json!({ "resourceType": kind, "location": location }));
    head.chain(fields.as_object_mut().map(std::mem::take).unwrap_or_default()).chain([meta]).collect()
}
