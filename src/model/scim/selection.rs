//! `attributes` and `excludedAttributes`: which parts of a resource an answer has.

use serde_json::Value;

use super::Object;
use super::schema::ResourceType;

pub struct Selection {
    /// `None` asks for everything.
    wanted: Option<Vec<Vec<&'static str>>>,
    unwanted: Vec<Vec<&'static str>>,
}

impl Selection {
    /// A name that the resource type does not have selects nothing.
    pub fn new(kind: ResourceType, wanted: &[String], unwanted: &[String]) -> Self {
        let resolve = |names: &[String]| {
            let paths = names.iter().filter_map(|name| kind.resolve(name));
            let mut paths: Vec<Vec<_>> = paths.map(|path| path.iter().map(|it| it.name).collect()).collect();
            paths.sort();
            paths.dedup();
            paths
        };
        Self { wanted: (!wanted.is_empty()).then(|| resolve(wanted)), unwanted: resolve(unwanted) }
    }

    /// Whether the attribute, or some part of it, is to be shown.
    pub fn shows(&self, path: &[&str]) -> bool {
        let is_wanted = |wanted: &Vec<&str>| path.starts_with(wanted) || wanted.starts_with(path);
        path == ["id"]
            || (self.wanted.as_ref().is_none_or(|wanted| wanted.iter().any(is_wanted))
                && !self.unwanted.iter().any(|unwanted| path.starts_with(unwanted)))
    }

    /// Drops what is not to be shown from the fields of the attribute at `parent`.
    pub fn trim(&self, parent: &[&str], fields: &mut Object) {
        if self.wanted.is_some() || !self.unwanted.is_empty() {
            fields.retain(|name, value| {
                let path = [parent, &[name]].concat();
                self.shows(&path) && self.has_some_left(&path, value)
            });
        }
    }

    fn has_some_left(&self, path: &[&str], value: &mut Value) -> bool {
        match value {
            Value::Object(fields) => {
                self.trim(path, fields);
                !fields.is_empty()
            }
            Value::Array(items) if !items.is_empty() => {
                items.retain_mut(|item| self.has_some_left(path, item));
                !items.is_empty()
            }
            _ => true,
        }
    }
}
