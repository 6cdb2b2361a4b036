//! SCIM's answers: resources, lists of them, and errors.

use serde::ser::{Serialize, SerializeMap, Serializer};
use serde_json::{Value, json};

use crate::http::Response;
use crate::http::response::{self, WithHeader};
use crate::model::error::{Error, Result};
use crate::model::scim::id::ScimId;
use crate::model::scim::schema::ResourceType::{self, Group, User};
use crate::model::scim::selection::Selection;
use crate::model::scim::{Mistake, Object, field};
use crate::store::scim::{Related, Stored};

const MEDIA_TYPE: &str = "application/scim+json";
/// SCIM has no place for a remark on a success, so it goes in an extension, which clients pass over.
const NOTICE_URN: &str = "urn:roster:params:scim:schemas:extension:2.0:Notice";

pub fn json(status: u16, body: &impl Serialize) -> Result<Response> {
    Ok(response::with_body(status, MEDIA_TYPE, serde_json::to_vec(body).map_err(Error::internal)?))
}

pub fn list<T: Serialize>(resources: &[T], total: i64, start_index: i64) -> Result<Response> {
    #[derive(serde::Serialize)]
    #[serde(rename_all = "camelCase")]
    struct List<'a, T> {
        schemas: [&'static str; 1],
        total_results: i64,
        start_index: i64,
        items_per_page: usize,
        #[serde(rename = "Resources")]
        resources: &'a [T],
    }
    let schemas = ["urn:ietf:params:scim:api:messages:2.0:ListResponse"];
    json(
        200,
        &List { schemas, total_results: total, start_index, items_per_page: resources.len(), resources },
    )
}

/// `notice` says what was done all the same.
pub fn error(error: &Error, notice: Option<&str>) -> Response {
    let scim_type = match (error, error.status()) {
        (Error::Scim(scim_type, _), _) => Some(*scim_type),
        (Error::Protocol(..), 400) => Some("invalidSyntax"),
        (_, 400) => Some("invalidValue"),
        (_, 409) => Some("uniqueness"),
        _ => None,
    };
    let fields = [
        ("schemas", json!(["urn:ietf:params:scim:api:messages:2.0:Error"])),
        ("status", error.status().to_string().into()),
        ("scimType", scim_type.into()),
        ("detail", notice.map_or_else(|| error.to_string(), |notice| format!("{error}. {notice}")).into()),
    ];
    let body: Value = fields.into_iter().filter(|(_, value)| !value.is_null()).collect();
    let response = response::for_error(error, MEDIA_TYPE, body.to_string());
    if error.status() == 401 { response.with_header("www-authenticate", "Bearer") } else { response }
}

pub fn not_found(kind: ResourceType) -> Error {
    Error::Worded(404, format!("This source has no {} with this id", kind.name().to_ascii_lowercase()))
}

/// How resources of one type are to be shown.
pub struct View<'a> {
    pub kind: ResourceType,
    selection: Selection,
    base_url: &'a str,
}

impl<'a> View<'a> {
    /// `asked` is a query string or the body of a search.
    pub fn new(base_url: &'a str, kind: ResourceType, asked: &Object) -> Result<Self> {
        let selection =
            Selection::new(kind, &names(asked, "attributes")?, &names(asked, "excludedAttributes")?);
        Ok(Self { kind, selection, base_url })
    }

    /// Whether a user's groups, or a group's members, have to be read.
    pub fn shows_related(&self) -> bool {
        self.selection.shows(&[self.related_name()])
    }

    /// `notice` says where the outcome is not what was asked for.
    pub fn reply(&self, status: u16, stored: Stored, notice: Option<String>) -> Result<Response> {
        let location = self.url(self.kind, stored.id());
        let header = if status == 201 { "location" } else { "content-location" };
        let mut resource = self.resource(stored);
        resource.fields.extend(notice.map(|detail| (NOTICE_URN.to_owned(), json!({ "detail": detail }))));
        Ok(json(status, &resource)?.with_header(header, &location))
    }

    pub fn resource(&self, stored: Stored) -> Resource<'_> {
        let meta = json!({
            "resourceType": self.kind.name(),
            "created": stored.created_at,
            "lastModified": stored.updated_at,
            "location": self.url(self.kind, stored.id()),
        });
        let mut fields = Object::from_iter([("id".to_owned(), stored.id().text(self.kind).into())]);
        fields.extend(stored.document);
        fields.insert("meta".to_owned(), meta);
        self.selection.trim(&[], &mut fields);
        Resource { view: self, fields, related: stored.related }
    }

    fn related_name(&self) -> &'static str {
        if self.kind == User { "groups" } else { "members" }
    }

    fn related_item(&self, Related(row, created_at, name): &Related) -> Object {
        let (kind, id) =
            (if self.kind == User { Group } else { User }, ScimId { row: *row, created_at: *created_at });
        let parts = [("value", id.text(kind)), ("$ref", self.url(kind, id)), ("display", name.clone())];
        let label = (kind == User).then(|| ("type", kind.name().to_owned()));
        let mut item =
            parts.into_iter().chain(label).map(|(name, text)| (name.to_owned(), text.into())).collect();
        self.selection.trim(&[self.related_name()], &mut item);
        item
    }

    fn url(&self, kind: ResourceType, id: ScimId) -> String {
        format!("{}/{}s/{}", self.base_url, kind.name(), id.text(kind))
    }
}

/// A list, or one text with commas.
fn names(asked: &Object, parameter: &str) -> Result<Vec<String>> {
    let texts: Option<Vec<&str>> = match field(asked, parameter) {
        None | Some(Value::Null) => Some(Vec::new()),
        Some(Value::Array(items)) => items.iter().map(Value::as_str).collect(),
        Some(other) => other.as_str().map(|text| vec![text]),
    };
    let texts =
        texts.ok_or_else(|| Mistake::Value.because(format!("{parameter} must be a list of names")))?;
    let names = texts.into_iter().flat_map(|text| text.split(',')).map(str::trim);
    Ok(names.filter(|name| !name.is_empty()).map(str::to_owned).collect())
}

pub struct Resource<'a> {
    view: &'a View<'a>,
    fields: Object,
    related: Vec<Related>,
}

/// Builds one member at a time, so that a large group is never in memory as a tree.
struct RelatedItems<'a>(&'a Resource<'a>);

impl Serialize for RelatedItems<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.0.related.iter().map(|related| self.0.view.related_item(related)))
    }
}

impl Serialize for Resource<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let kind = self.view.kind;
        let extension = kind
            .extension()
            .map(|it| it.name)
            .into_iter()
            .chain([NOTICE_URN])
            .filter(|urn| self.fields.contains_key(*urn));
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("schemas", &[kind.urn()].into_iter().chain(extension).collect::<Vec<_>>())?;
        self.fields.iter().try_for_each(|(name, value)| map.serialize_entry(name, value))?;
        if self.view.shows_related() {
            map.serialize_entry(self.view.related_name(), &RelatedItems(self))?;
        }
        map.end()
    }
}
