//! The settings of a group or a project, as parameters and as fields.

use std::borrow::Cow;

use serde::{Serialize, Serializer};
use serde_json::{Map, Value, json};
use utoipa::openapi::RefOr;
use utoipa::openapi::schema::{ObjectBuilder, Schema};
use utoipa::{PartialSchema, ToSchema};

use crate::http::params::{Description, Parameter, Patch, Problem, Reader, Scalar};
use crate::model::namespace::NamespaceKind;
use crate::model::namespace_settings::{self, CLEANUP_POLICY, Kind, NamespaceSettings};

/// Other names under which GitLab takes a setting.
const ALIASES: [(&str, &str); 3] = [
    ("topics", "tag_list"),
    ("public_builds", "public_jobs"),
    (CLEANUP_POLICY, "container_expiration_policy_attributes"),
];

pub struct Sent<const OF_GROUP: bool>(pub NamespaceSettings);
pub type OfGroup = Sent<true>;
pub type OfProject = Sent<false>;

impl<const OF_GROUP: bool> Sent<OF_GROUP> {
    const KIND: NamespaceKind = if OF_GROUP { NamespaceKind::Group } else { NamespaceKind::Project };
}

impl<const OF_GROUP: bool> Parameter for Sent<OF_GROUP> {
    fn read(_: &str, reader: &mut Reader) -> Option<Self> {
        let mut outcomes = Vec::new();
        for (name, kind) in namespace_settings::all(Self::KIND) {
            let alias = ALIASES.iter().find(|(setting, _)| *setting == name).map(|(_, alias)| *alias);
            outcomes
                .extend(alias.into_iter().chain([name]).map(|sent_as| (name, read(sent_as, kind, reader))));
        }
        let mut sent = Map::new();
        for (name, outcome) in outcomes {
            sent.extend(outcome?.map(|value| (name.to_owned(), value)));
        }
        Some(Self(NamespaceSettings(sent)))
    }

    fn describe(_: &'static str, _: &'static str, all: &mut Vec<Description>) {
        for (name, kind) in namespace_settings::all(Self::KIND) {
            let schema = match kind {
                Kind::Flag(_) => <bool as Scalar>::schema,
                Kind::Number(_) => <i64 as Scalar>::schema,
                Kind::Text | Kind::OneOf(_) => <String as Scalar>::schema,
                Kind::List => <Vec<String> as Scalar>::schema,
                Kind::Object => Fields::schema,
            };
            all.push(Description { name, doc: "", required: false, schema });
        }
    }
}

/// The outer `None` is a problem, and the inner one a setting that was not sent.
fn read(name: &str, kind: Kind, reader: &mut Reader) -> Option<Option<Value>> {
    fn plain<T: Scalar + Into<Value>>(name: &str, reader: &mut Reader) -> Option<Option<Value>> {
        Option::<T>::read(name, reader).map(|value| value.map(Into::into))
    }
    match kind {
        Kind::Flag(_) => plain::<bool>(name, reader),
        Kind::Number(Some(_)) => plain::<i64>(name, reader),
        Kind::Number(None) => Patch::<i64>::read(name, reader).map(|it| it.0.map(Into::into)),
        Kind::Text => Patch::<String>::read(name, reader).map(|it| it.0.map(Into::into)),
        Kind::List => plain::<Vec<String>>(name, reader),
        Kind::Object => Option::<Fields>::read(name, reader).map(|it| it.map(|fields| fields.0.into())),
        Kind::OneOf(words) => match Option::<String>::read(name, reader)?.filter(|word| !word.is_empty()) {
            Some(word) if !words.contains(&word.as_str()) => {
                reader.problem(format!("{name} {}", Problem::NotAllowed))
            }
            word => Some(word.map(Into::into)),
        },
    }
}

/// An object of plain values.
struct Fields(Map<String, Value>);

impl Scalar for Fields {
    fn from_value(value: &Value) -> Result<Self, Problem> {
        let fields =
            value.as_object().filter(|it| !it.values().any(|value| value.is_object() || value.is_array()));
        fields.cloned().map(Self).ok_or(Problem::Invalid)
    }

    fn schema() -> Value {
        json!({ "type": "object" })
    }
}

/// To be flattened into a view.
#[derive(Default)]
pub struct Shown(Vec<(&'static str, Value)>);

impl Shown {
    pub fn new(kind: NamespaceKind, settings: &NamespaceSettings) -> Self {
        Self(settings.shown(kind).collect())
    }
}

impl Serialize for Shown {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().map(|(name, value)| (name, value)))
    }
}

impl PartialSchema for Shown {
    fn schema() -> RefOr<Schema> {
        ObjectBuilder::new().description(Some("Every setting, under the name of its parameter.")).into()
    }
}

impl ToSchema for Shown {
    fn name() -> Cow<'static, str> {
        "Settings".into()
    }
}
