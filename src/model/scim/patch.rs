//! PATCH (RFC 7644, section 3.5.2): reading operations, and applying them to a document.

use serde_json::{Value, json};

use super::document::Folder;
use super::filter::{self, Filter, Literal, Operator, Target};
use super::schema::{Attribute, Path, ResourceType, spell};
use super::{Mistake, Object, PATCH_URN, document, field, message, one_or_many};
use crate::model::choice::{Choice, choice};
use crate::model::error::Result;

/// These bound the work of a request. A group's members are not in its document, and count toward neither.
const MAX_OPERATIONS: usize = 200;
const MAX_ITEMS: usize = 100;

choice! {
    pub enum Verb {
        Add = "add",
        Replace = "replace",
        Remove = "remove",
    }
}

/// One change of one attribute.
pub struct Operation {
    pub verb: Verb,
    pub target: Target,
    /// Checked against the target. For a removal it is null, or the items to remove.
    pub value: Value,
}

/// Each is read by itself, so that a suspension can be found beside a mistake.
pub fn read(kind: ResourceType, body: &Value) -> Vec<Result<Operation>> {
    let listed = body
        .as_object()
        .and_then(|fields| field(fields, "Operations"))
        .filter(|it| it.is_array() || it.is_object())
        .map(one_or_many);
    let mistake = message(body, PATCH_URN).err().or_else(|| {
        let is_missing = listed.is_none_or(<[Value]>::is_empty);
        is_missing.then(|| Mistake::Syntax.because("Operations must be a list of at least one operation"))
    });
    let operations = listed.into_iter().flatten();
    let operations = operations.flat_map(|it| read_one(kind, it).unwrap_or_else(|error| vec![Err(error)]));
    mistake.map(Err).into_iter().chain(operations).collect()
}

/// The body of a POST or PUT, as the operations that make it of an empty document.
pub fn read_resource(kind: ResourceType, body: &Value) -> Vec<Result<Operation>> {
    let operations = body.as_object().into_iter().flat_map(|fields| each_field(kind, Verb::Replace, fields));
    message(body, kind.urn()).err().map(Err).into_iter().chain(operations).collect()
}

/// All of the operations, or the first mistake.
pub fn apply(operations: &[Result<Operation>], mut fields: Object) -> Result<Object> {
    if operations.len() > MAX_OPERATIONS {
        return Err(Mistake::Value.because(format!("There are more than {MAX_OPERATIONS} operations")));
    }
    let mut folder = Folder::default();
    for operation in operations {
        operation.as_ref().map_err(Clone::clone)?.apply(&mut fields, &mut folder)?;
        document::require_small(&fields)?;
    }
    Ok(fields)
}

/// What the well-formed operations make of some plain attributes, whatever is wrong with the rest.
pub fn apply_only(operations: &[Result<Operation>], names: &[&str]) -> Object {
    let last = |name: &&str| {
        let operation = operations.iter().flatten().rfind(|it| it.is_about(name) && !it.value.is_null())?;
        Some(((*name).to_owned(), operation.value.clone()))
    };
    names.iter().filter_map(last).collect()
}

/// The body of a PUT or PATCH, less all that is not about this attribute. `None` when nothing is.
pub fn part_about(kind: ResourceType, body: &Value, name: &str, is_patch: bool) -> Option<Value> {
    let is_about = |path: &str| {
        let path = path.split('[').next().and_then(|path| kind.resolve(path.trim()));
        path.is_some_and(|path| path.first().is_some_and(|attribute| attribute.name == name))
    };
    let narrow = |fields: &Value| {
        let kept: Object = unnested(kind, fields.as_object()?)
            .filter(|(key, _)| is_about(key))
            .map(|(key, it)| (key.clone(), it.clone()))
            .collect();
        (!kept.is_empty()).then(|| Value::from(kept))
    };
    if !is_patch {
        return narrow(body);
    }
    let narrow_operation = |operation: &Value| {
        let get = |name| field(operation.as_object()?, name);
        match get("path").and_then(Value::as_str).filter(|path| is_about(path)) {
            Some(_) => Some(operation.clone()),
            None => Some(json!({ "op": get("op"), "path": get("path"), "value": narrow(get("value")?)? })),
        }
    };
    let kept: Vec<Value> =
        one_or_many(field(body.as_object()?, "Operations")?).iter().filter_map(narrow_operation).collect();
    (!kept.is_empty()).then(|| json!({ "Operations": kept }))
}

fn read_one(kind: ResourceType, operation: &Value) -> Result<Vec<Result<Operation>>> {
    let get = |name| field(operation.as_object()?, name);
    let verb = get("op").and_then(Value::as_str).and_then(Verb::parse);
    let verb = verb.ok_or_else(|| Mistake::Syntax.because("op must be add, replace or remove"))?;
    let path = match get("path") {
        None | Some(Value::Null) => "",
        Some(path) => path.as_str().ok_or_else(|| Mistake::Path.because("path must be a string"))?.trim(),
    };
    let is_whole = path.is_empty() || path.eq_ignore_ascii_case(kind.urn());
    match (verb, get("value")) {
        (Verb::Remove, _) if is_whole => Err(Mistake::NoTarget.because("remove needs a path")),
        (_, Some(Value::Object(fields))) if is_whole => Ok(each_field(kind, verb, fields)),
        _ if is_whole => Err(Mistake::Value.because("Without a path, value must be an object")),
        // A source never sets a password, and one that tries must not be stuck on it.
        _ if path.rsplit(':').next().is_some_and(|name| name.eq_ignore_ascii_case("password")) => Ok(vec![]),
        _ if is_of_another_extension(kind, path) => Ok(vec![]),
        (Verb::Add | Verb::Replace, None) => {
            Err(Mistake::Value.because(format!("{} needs a value", verb.as_str())))
        }
        (_, value) => {
            let target = filter::parse_target(kind, path)?;
            if is_read_only(&target.path) {
                return Err(Mistake::Mutability.because(format!("{} is read-only", spell(&target.path))));
            }
            if verb == Verb::Remove && target.path.iter().any(|attribute| attribute.is_key) {
                return Err(Mistake::Mutability.because(format!("{} is required", spell(&target.path))));
            }
            Ok(vec![Operation::new(verb, target, value.unwrap_or(&Value::Null))])
        }
    }
}

/// A key may be any path: Entra sends `name.givenName`. Okta sends back the read-only `id`, `meta` and `groups`.
fn each_field(kind: ResourceType, verb: Verb, fields: &Object) -> Vec<Result<Operation>> {
    let read = |(key, value): (&String, &Value)| {
        let is_known = kind.resolve(key.split('[').next()?).is_some_and(|path| !is_read_only(&path));
        is_known.then(|| Operation::new(verb, filter::parse_target(kind, key)?, value))
    };
    unnested(kind, fields).filter_map(read).collect()
}

/// Some providers put the core attributes under their schema's URN, as is right for an extension.
fn unnested(kind: ResourceType, fields: &Object) -> impl Iterator<Item = (&String, &Value)> {
    let nested =
        fields.iter().filter(|(key, _)| kind.is_core_urn(key)).filter_map(|(_, it)| it.as_object()).flatten();
    // Where the two places disagree on `active`, less access wins, so that comes last.
    let suspends = |(key, value): &(&String, &Value)| {
        key.eq_ignore_ascii_case("active") && document::boolean(value) == Some(false)
    };
    let (last, first): (Vec<_>, Vec<_>) = nested.partition(suspends);
    first.into_iter().chain(fields).chain(last)
}

/// An unknown core attribute is refused, since it may be a misspelled `active`.
fn is_of_another_extension(kind: ResourceType, path: &str) -> bool {
    let name = path.split('[').next().unwrap_or_default().to_ascii_lowercase();
    name.starts_with("urn:") && !name.contains(":scim:schemas:core:") && kind.resolve(&name).is_none()
}

fn is_read_only(path: &Path) -> bool {
    path.iter().any(|attribute| attribute.is_read_only)
}

impl Operation {
    fn new(verb: Verb, target: Target, value: &Value) -> Result<Self> {
        let is_whole_list = target.filter.is_none() && target.path.last().is_some_and(|it| it.is_list);
        let value = match (verb, value) {
            _ if is_whole_list => document::check(&target.path, value)?,
            (Verb::Remove, _) => Value::Null,
            (_, Value::Array(items)) if target.filter.is_some() && items.len() == 1 => {
                document::check_one(&target.path, items.first().unwrap_or(value))?
            }
            _ => document::check_one(&target.path, value)?,
        };
        Ok(Self { verb, target, value })
    }

    /// Whether it is aimed at this top-level attribute, or into it.
    pub fn is_about(&self, name: &str) -> bool {
        self.target.path.first().is_some_and(|attribute| attribute.name == name)
    }

    fn apply(&self, document: &mut Object, folder: &mut Folder) -> Result<()> {
        match self.target.path.as_slice() {
            [list, part @ ..] if list.is_list => {
                self.apply_to_list(document, list, part.first().copied(), folder)
            }
            path => {
                let nest = |value, attribute: &&Attribute| Value::from_iter([(attribute.name, value)]);
                merge(document, &path.iter().rfold(self.value.clone(), nest));
                Ok(())
            }
        }
    }

    fn apply_to_list(
        &self,
        document: &mut Object,
        list: &'static Attribute,
        part: Option<&'static Attribute>,
        folder: &mut Folder,
    ) -> Result<()> {
        let before = document.get(list.name).and_then(Value::as_array).cloned().unwrap_or_default();
        let within_limit = |items: &[Value]| {
            let problem = format!("has too many values (maximum is {MAX_ITEMS})");
            if items.len() > MAX_ITEMS { Err(document::invalid(&[list], &problem)) } else { Ok(()) }
        };
        self.value.as_array().map_or(Ok(()), |sent| within_limit(sent))?;
        let mut items = match (&self.target.filter, part) {
            (None, None) => self.change_whole(list, &before, folder),
            _ => self.change_picked(list, part, &before, folder)?,
        };
        items.retain(|item| !is_empty(item));
        within_limit(&items)?;
        keep_one_primary(list, &before, &mut items)?;
        // An empty list that was sent comes back. One that was emptied is gone.
        if items.is_empty() && (self.verb == Verb::Remove || !self.value.is_array()) {
            document.shift_remove(list.name);
        } else {
            document.insert(list.name.to_owned(), items.into());
        }
        Ok(())
    }

    fn change_whole(&self, list: &Attribute, before: &[Value], folder: &mut Folder) -> Vec<Value> {
        let sent = self.value.as_array().into_iter().flatten().map(|it| merged(None, it));
        match self.verb {
            Verb::Replace => return sent.collect(),
            Verb::Remove if self.value.is_null() => return Vec::new(),
            Verb::Add | Verb::Remove => {}
        }
        let mut items: Vec<Item> = before.iter().map(|it| Item::new(list, it.clone(), folder)).collect();
        for new in sent {
            let new = Item::new(list, new, folder);
            if self.verb == Verb::Remove {
                items.retain(|item| !item.is_named_by(&new));
            } else if let Some(item) = items.iter_mut().find(|item| item.is_named_by(&new)) {
                *item = Item::new(list, merged(Some(&item.whole), &new.whole), folder);
            } else {
                items.push(new);
            }
        }
        items.into_iter().map(|item| item.whole).collect()
    }

    fn change_picked(
        &self,
        list: &Attribute,
        part: Option<&Attribute>,
        before: &[Value],
        folder: &mut Folder,
    ) -> Result<Vec<Value>> {
        let filter = self.target.filter.as_ref();
        let folded = folder.items(list, before)?;
        let picks: Vec<bool> =
            folded.iter().map(|item| filter.is_none_or(|filter| filter.passes(item))).collect();
        let marked = || before.iter().zip(&picks);
        let change = |item: &Value| match part {
            Some(part) => merged(Some(item), &Value::from_iter([(part.name, self.value.clone())])),
            None if self.value.is_null() => Value::Null,
            None => merged(Some(item), &self.value),
        };
        let mut items: Vec<Value> =
            marked().map(|(item, is_picked)| if *is_picked { change(item) } else { item.clone() }).collect();
        if !self.value.is_null() && !picks.contains(&true) {
            let mut new = Object::new();
            if !filter.is_none_or(|filter| self.describes_new_item(filter, &mut new)) {
                return Err(Mistake::NoTarget.because(format!("No value of {} passes the filter", list.name)));
            }
            items.push(change(&new.into()));
        }
        // Entra clears an address by removing its `value`. A label of nothing would never go away.
        if self.value.is_null() && part.is_some_and(|part| part.name == "value") {
            items = marked().filter(|(_, is_picked)| !**is_picked).map(|(item, _)| item.clone()).collect();
        }
        Ok(items)
    }

    /// Entra sets `emails[type eq "work"].value` whether or not there is such an item, with either verb.
    /// The RFC has `replace` fail then, so that one makes an item only for the labels that Entra maps.
    fn describes_new_item(&self, filter: &Filter, item: &mut Object) -> bool {
        match filter {
            Filter::And(filters) => filters.iter().all(|filter| self.describes_new_item(filter, item)),
            Filter::Compare(path, Operator::Equal, literal) => path.iter().all(|part| {
                let (value, is_label) = match literal {
                    Literal::Text { typed, comparable } => {
                        (typed.as_str().into(), part.canonical_values.contains(&comparable.as_str()))
                    }
                    Literal::Boolean(value) => (Value::Bool(*value), true),
                    Literal::Instant(_) => return false,
                };
                item.insert(part.name.to_owned(), value);
                is_label || self.verb == Verb::Add
            }),
            _ => false,
        }
    }
}

/// As JSON Merge Patch does it: null removes. An object that is left empty goes too.
fn merge(object: &mut Object, patch: &Value) {
    for (name, value) in patch.as_object().into_iter().flatten() {
        let value = if value.is_object() { merged(object.get(name), value) } else { value.clone() };
        if is_empty(&value) {
            object.shift_remove(name);
        } else {
            object.insert(name.clone(), value);
        }
    }
}

fn merged(old: Option<&Value>, patch: &Value) -> Value {
    let mut object = old.and_then(Value::as_object).cloned().unwrap_or_default();
    merge(&mut object, patch);
    object.into()
}

fn is_empty(value: &Value) -> bool {
    value.is_null() || value.as_object().is_some_and(Object::is_empty)
}

/// An item of a list, with its `value` and `type` folded.
struct Item {
    whole: Value,
    key: [Option<String>; 2],
}

impl Item {
    fn new(list: &Attribute, whole: Value, folder: &mut Folder) -> Self {
        let key =
            ["value", "type"].map(|name| Some(folder.text(list.part(name)?, whole.get(name)?.as_str()?)));
        Self { whole, key }
    }

    /// An item is known by its `value` and `type`, as far as they are given. Without a `value`, it takes every part.
    fn is_named_by(&self, named: &Self) -> bool {
        match &named.key {
            [None, _] => self.whole == named.whole,
            key => key.iter().zip(&self.key).all(|(wanted, own)| wanted.is_none() || wanted == own),
        }
    }
}

/// An item that becomes primary takes that from the one that was.
fn keep_one_primary(list: &Attribute, before: &[Value], items: &mut [Value]) -> Result<()> {
    let is_primary = |item: &Value| item.get("primary") == Some(&Value::Bool(true));
    let is_contested = |items: &[Value]| items.iter().filter(|item| is_primary(item)).count() > 1;
    if is_contested(items) {
        let former = items.iter_mut().filter(|item| before.contains(item));
        former.filter_map(|item| item.get_mut("primary")).for_each(|primary| *primary = false.into());
    }
    if is_contested(items) {
        Err(document::invalid(&[list], "has more than one primary value"))
    } else {
        Ok(())
    }
}
