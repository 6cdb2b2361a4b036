//! The newest event about each thing that a source has named.

use std::collections::BTreeMap;

use serde::Deserialize;
use serde_json::json;

use super::sources;
use super::sources::Source;
use crate::model::choice::{Choice, choice};
use crate::model::error::Error;
use crate::model::time::{Date, Timestamp};
use crate::store::identities::{self, fold_uid};
use crate::store::{Condition, Id, Ids, Query, Sql, Users, condition, embedded, flag, id, ids, sql};

choice! {
    pub enum Topic {
        User = "user",
        Key = "key",
        Group = "group",
        Project = "project",
        Member = "member",
        MergeRequest = "merge_request",
    }
}

/// What a timeline is of. In SQL it is the values of the table's key.
#[derive(Clone, Default)]
pub struct Subject(Sql);

impl Subject {
    pub fn new(source: &Source, topic: Topic, id: &str) -> Self {
        let id = fold_uid(&source.name, id);
        Self(sql!("{source}, {topic}, {id}", source = source.id, topic = topic.as_str(), id))
    }

    /// Blank when nothing has been heard of it.
    pub fn timeline(self) -> Query<Timeline> {
        Query::<Option<Timeline>>::row(sql!(
            "SELECT version, recorded_at, record_rank, supplied, login, standing_at, suspended, deleted_at, \
             refused_at, refused_keys, refused_levels, refused_expires_on, heard_at FROM source_timelines WHERE (source_id, topic, ref) = ({subject})",
            subject = self.0
        ))
        .map(|found| Timeline { subject: self, ..found.unwrap_or_default() })
    }

    /// For a SCIM source, whose requests come in order and so need no more of a timeline.
    pub fn note_standing(&self, suspended: bool) -> Sql {
        match suspended {
            true => sql!(
                "REPLACE INTO source_timelines (source_id, topic, ref, version, suspended) VALUES ({subject}, 1, 1)",
                subject = self.0
            ),
            false => sql!(
                "DELETE FROM source_timelines WHERE (source_id, topic, ref) = ({subject})",
                subject = self.0
            ),
        }
    }

    /// For a person who has gained another id.
    pub fn move_to(&self, new: &Self) -> Sql {
        sql!(
            "UPDATE OR REPLACE source_timelines SET (source_id, topic, ref) = ({new}) WHERE (source_id, topic, ref) = ({old})",
            new = new.0,
            old = self.0
        )
    }

    /// Needs no read, and leaves a newer or a deleted user's login as it is.
    pub fn note_login(&self, login: &str, at: Timestamp) -> Sql {
        sql!(
            "INSERT INTO source_timelines (source_id, topic, ref, version, login, recorded_at) \
             VALUES ({subject}, 1, {login}, {at}) ON CONFLICT DO UPDATE SET version = version + 1, login = excluded.login, \
             recorded_at = excluded.recorded_at WHERE deleted_at IS NULL AND coalesce(recorded_at <= excluded.recorded_at, 1)",
            subject = self.0,
            login,
            at
        )
    }
}

/// The migrations say what each field is for. `None` sorts before every time.
#[derive(Default, Deserialize)]
pub struct Timeline {
    #[serde(skip)]
    subject: Subject,
    version: i64,
    pub recorded_at: Option<Timestamp>,
    pub record_rank: Option<String>,
    #[serde(deserialize_with = "embedded")]
    pub supplied: BTreeMap<String, String>,
    pub login: Option<String>,
    pub standing_at: Option<Timestamp>,
    #[serde(deserialize_with = "flag")]
    pub suspended: bool,
    pub deleted_at: Option<Timestamp>,
    pub refused_at: Option<Timestamp>,
    pub refused_keys: Option<i64>,
    pub refused_levels: Option<i64>,
    pub refused_expires_on: Option<Date>,
    pub heard_at: Option<Timestamp>,
}

impl Timeline {
    pub fn is_as_read(&self) -> Condition {
        condition!(
            "coalesce((SELECT version FROM source_timelines WHERE (source_id, topic, ref) = ({subject})), 0) = {version}",
            subject = self.subject.0,
            version = self.version
        )
    }

    /// For one that is saved again later in the same change.
    pub fn note_saved(&mut self) {
        self.version += 1;
    }

    pub fn save(&self, now: Timestamp) -> Sql {
        sql!(
            "REPLACE INTO source_timelines (source_id, topic, ref, version, recorded_at, record_rank, supplied, login, \
             standing_at, suspended, deleted_at, refused_at, refused_keys, refused_levels, refused_expires_on, heard_at) \
             VALUES ({subject}, {version}, {recorded_at}, {record_rank}, {supplied}, {login}, {standing_at}, {suspended}, \
             {deleted_at}, {refused_at}, {refused_keys}, {refused_levels}, {refused_expires_on}, {now})",
            now,
            refused_expires_on = self.refused_expires_on,
            subject = self.subject.0,
            version = self.version + 1,
            recorded_at = self.recorded_at,
            record_rank = self.record_rank,
            supplied = (!self.supplied.is_empty()).then(|| json!(self.supplied)),
            login = self.login,
            standing_at = self.standing_at,
            suspended = self.suspended,
            deleted_at = self.deleted_at,
            refused_at = self.refused_at,
            refused_keys = self.refused_keys,
            refused_levels = self.refused_levels
        )
    }
}

/// The id of the user whom the source calls by this username, or null. The username here counts only for
/// someone the source has never named, since after a refused rename it may be another person's there.
pub fn user_with_login(source: &Source, login: &str) -> Id<Users> {
    id!(
        "(SELECT user_id FROM identities WHERE provider = {provider} AND folded_uid = coalesce(\
         (SELECT ref FROM source_timelines INDEXED BY source_timelines_by_login \
          WHERE source_id = {source} AND login = {login} ORDER BY recorded_at DESC LIMIT 1), \
         (SELECT i.folded_uid FROM users u JOIN identities i ON i.user_id = u.id AND i.provider = {provider} \
          WHERE u.username = {login} AND NOT EXISTS (SELECT 1 FROM source_timelines WHERE source_id = {source} \
          AND topic = 'user' AND ref = i.folded_uid AND login IS NOT NULL))))",
        provider = source.name,
        source = source.id,
        login
    )
}

/// Of some keys and memberships, those about which an event knows better than an import does.
pub struct News {
    /// Each topic and id.
    pub subjects: Vec<(Topic, String)>,
    pub is_as_read: Condition,
}

/// An event knows better if it arrived after `read_at`. A key that was removed never comes back.
pub fn news(source: &Source, subjects: Vec<(Topic, String)>, read_at: Timestamp) -> Query<News> {
    let found = sql!(
        "(SELECT json_group_array(json_array(t.topic, t.ref)) FROM ({subjects}) asked CROSS JOIN source_timelines t \
         ON t.source_id = {source} AND t.topic = asked.value ->> 0 AND t.ref = asked.value ->> 1 \
         WHERE t.heard_at > {read_at} OR (t.topic = 'key' AND t.deleted_at IS NOT NULL))",
        subjects = Sql::list(subjects.iter().map(|subject| json!(subject))),
        source = source.id,
        read_at
    );
    Query::<Option<String>>::value(found.clone()).required().try_map(move |json| {
        let subjects = serde_json::from_str(&json).map_err(Error::internal)?;
        Ok(News { subjects, is_as_read: condition!("{found} = {json}", found, json) })
    })
}

/// What an import found of a key or a membership: when it was given, or by when it was gone.
pub struct Sighting {
    pub subject: (Topic, String),
    pub given_at: Option<Timestamp>,
    pub gone_at: Option<Timestamp>,
}

pub fn note_sightings(source: &Source, sightings: &[Sighting]) -> Sql {
    let values = |it: &Sighting| {
        json!([it.subject.0, it.subject.1, it.given_at.map(|it| it.0), it.gone_at.map(|it| it.0)])
    };
    sql!(
        "INSERT INTO source_timelines (source_id, topic, ref, version, recorded_at, deleted_at) \
         SELECT {source}, value ->> 0, value ->> 1, 1, value ->> 2, value ->> 3 FROM ({sightings}) WHERE 1 \
         ON CONFLICT DO UPDATE SET version = version + 1, deleted_at = excluded.deleted_at, \
         recorded_at = coalesce(max(recorded_at, excluded.recorded_at), recorded_at, excluded.recorded_at)",
        source = source.id,
        sightings = Sql::list(sightings.iter().map(values))
    )
}

/// Picks the timeline of a user's id. It finds none unless the provider is a source.
fn of_identity(provider: &str, extern_uid: &str) -> Condition {
    condition!(
        "source_id = {source} AND topic = 'user' AND ref = {uid}",
        source = sources::id_of(provider),
        uid = fold_uid(provider, extern_uid)
    )
}

/// Turns a deletion that no record has followed into a suspension of the same time, which a later resume lifts.
pub fn suspend_if_deleted(provider: &str, extern_uid: &str) -> Sql {
    sql!(
        "UPDATE source_timelines SET version = version + 1, suspended = 1, standing_at = max(coalesce(standing_at, 0), deleted_at) \
         WHERE {this} AND deleted_at >= max(coalesce(recorded_at, 0), coalesce(refused_at, 0))",
        this = of_identity(provider, extern_uid)
    )
}

/// The user with this id, if its timeline says suspended.
pub fn suspended_owner(provider: &str, extern_uid: &str) -> Ids<Users> {
    ids!(
        "SELECT {owner} FROM source_timelines WHERE {this} AND suspended",
        owner = identities::owner(provider, extern_uid),
        this = of_identity(provider, extern_uid)
    )
}
