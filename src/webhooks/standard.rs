//! The payloads of a `standard` source.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::Value;

use super::fields::{self, Fields, MAX_CLOCK_LEAD, Parsed};
use crate::directory::provisioning::intake::{Answer, Intake};
use crate::directory::provisioning::standard::{Deleted, Lists, Provisioned, RefusedRecord, Standing};
use crate::directory::provisioning::users::Record;
use crate::directory::{attributes, ssh_keys};
use crate::model::choice::Choice;
use crate::model::error::Result;
use crate::model::namespace::role_name;
use crate::model::path::{FullPath, MAX_GROUPS};
use crate::model::profile::ProfileField;
use crate::model::ssh_key::PublicKey;
use crate::model::time::{Date, Timestamp};

/// One event is one batch, and this bounds its length.
const MAX_ATTRIBUTES: usize = 100;

pub async fn receive(mut intake: Intake, body: &Value) -> Result<Answer> {
    intake.delivery.external_id = body.pointer("/data/external_id").and_then(|id| fields::id(id).ok());
    let kind = match Fields::read(|fields| fields.required(body, "type", fields::string)) {
        Ok(kind) => kind,
        Err(bad_data) => return intake.refuse(bad_data).await,
    };
    kind.clone_into(&mut intake.delivery.event);
    let now = intake.source.context.now;
    let bare = || Fields::read(|fields| envelope(fields, body, now).and_then(|(at, id, _)| at.zip(id)));
    let standing = |suspended| bare().map(|(at, external_id)| Standing { external_id, at, suspended });
    match kind {
        "user.provisioned" => {
            let remainder =
                || bare().ok().zip(body.get("data")).map(|((at, id), data)| refused(at, id, data));
            intake.take_or(Fields::read(|fields| provisioned(fields, body, now)), remainder).await
        }
        "user.suspended" | "user.resumed" => intake.take(standing(kind == "user.suspended")).await,
        "user.deleted" => intake.take(bare().map(|(at, external_id)| Deleted { external_id, at })).await,
        _ => intake.ignore("The type is not one that Roster knows").await,
    }
}

/// The timestamp, the external id and the data.
fn envelope<'a>(
    fields: &mut Fields,
    body: &'a Value,
    now: Timestamp,
) -> Option<(Option<Timestamp>, Option<String>, &'a Value)> {
    let at = fields.required(body, "timestamp", |value| match fields::instant(value)? {
        at if at > now.plus(MAX_CLOCK_LEAD) => Err("is more than five minutes ahead".into()),
        at => Ok(at),
    });
    let data = fields.required(body, "data", fields::object)?;
    Some((at, fields.required(data, "external_id", fields::id), data))
}

fn provisioned(fields: &mut Fields, body: &Value, now: Timestamp) -> Option<Provisioned> {
    let (at, external_id, data) = envelope(fields, body, now)?;
    let profile = |fields: &mut Fields, field: ProfileField| {
        Some((field, fields.optional(data, field.as_str(), |value| field.parse(fields::string(value)?))?))
    };
    let record = Record {
        extern_uid: external_id.unwrap_or_default(),
        username: fields.required(data, "username", fields::username),
        name: fields.required(data, "name", fields::name),
        email: fields.required(data, "email", fields::address),
        external: fields.optional(data, "external", fields::scalar).unwrap_or_default(),
        fields: ProfileField::ALL.iter().filter_map(|field| profile(fields, *field)).collect(),
        invite: fields.optional(data, "invite", fields::scalar).unwrap_or_default(),
    };
    let lists = Lists {
        keys: Some(fields.optional(data, "ssh_keys", keys).unwrap_or_default()),
        attributes: Some(fields.optional(data, "custom_attributes", custom_attributes).unwrap_or_default()),
        groups: Some(fields.optional(data, "groups", groups).unwrap_or_default()),
    };
    let expires_on = fields.optional(data, "expires_at", end_date).flatten();
    Some(Provisioned { at: at?, record, expires_on, lists, unsaid: Vec::new() })
}

fn refused(at: Timestamp, external_id: String, data: &Value) -> RefusedRecord {
    // An absent list is an empty one, as ever, but not in a stub that lacks even the required fields.
    let is_whole = ["username", "name", "email"].iter().all(|name| data.get(name).is_some());
    let lists = Lists {
        keys: fields::well_formed(data, "ssh_keys", keys, is_whole.then(BTreeMap::new)),
        attributes: fields::well_formed(
            data,
            "custom_attributes",
            custom_attributes,
            is_whole.then(BTreeMap::new),
        ),
        groups: fields::well_formed(data, "groups", groups, is_whole.then(BTreeMap::new)),
    };
    let external = fields::well_formed(data, "external", fields::scalar, None) == Some(true);
    let expires_on = fields::well_formed(data, "expires_at", end_date, None).flatten();
    RefusedRecord { external_id, at, external, expires_on, lists }
}

/// HR systems send empty text for what is not filled in.
fn end_date(value: &Value) -> Parsed<Option<Date>> {
    let typed = Some(value).filter(|it| *it != "");
    typed
        .map(|it| it.as_str().and_then(Date::parse).ok_or_else(|| "must be a date such as 2027-03-31".into()))
        .transpose()
}

/// Of a key that is given twice, the first comment counts.
fn keys(value: &Value) -> Parsed<BTreeMap<String, PublicKey>> {
    let key = |item: &Value| PublicKey::parse(fields::string(item)?).map_err(|problem| problem.to_string());
    let keys = fields::list(value, ssh_keys::MAX_KEYS as usize, key)?;
    Ok(keys.into_iter().rev().map(|key| (key.fingerprint_sha256.clone(), key)).collect())
}

/// A null or empty value counts as omitted, as HR systems send them for what is not filled in.
fn custom_attributes(value: &Value) -> Parsed<BTreeMap<String, String>> {
    let pairs = value.as_object().ok_or("must be an object")?;
    fields::at_most(pairs.len(), MAX_ATTRIBUTES)?;
    let attribute = |((key, value), place): ((&String, &Value), usize)| {
        let value: String =
            fields::scalar(value).map_err(|_| format!("item {place}: Value must be a string"))?;
        let attribute =
            attributes::parse(key, &value).map_err(|problem| format!("item {place}: {problem}"))?;
        Ok((attribute.key, attribute.value))
    };
    pairs.iter().zip(1..).filter(|((_, value), _)| !value.is_null() && *value != "").map(attribute).collect()
}

fn groups(value: &Value) -> Parsed<BTreeMap<String, (FullPath, i64)>> {
    let level = |value: &Value| match fields::scalar(value)? {
        level if role_name(level).is_some() => Ok(level),
        _ => Err("is not included in the list".to_owned()),
    };
    let entry = |item: &Value| {
        let path =
            fields::inner(fields::object(item)?, "path", |path| FullPath::parse(fields::string(path)?))?;
        Ok((path, fields::inner(item, "access_level", level)?))
    };
    let mut groups = BTreeMap::new();
    for (path, level) in fields::list(value, MAX_GROUPS, entry)? {
        let (path, first_level) = groups.entry(path.as_str().to_ascii_lowercase()).or_insert((path, level));
        if *first_level != level {
            return Err(format!("has {} twice, with different access levels", path.as_str()));
        }
    }
    let with_parents: BTreeSet<&str> = groups.values().flat_map(|(path, _)| path.lineage()).collect();
    fields::at_most(with_parents.len(), MAX_GROUPS)
        .map_err(|problem| format!("{problem}, counting parent groups"))?;
    Ok(groups)
}
