//! Reads that have not been run yet. They combine, so that several share one round trip.

use serde::Deserialize;
use serde::de::value::MapDeserializer;
use serde::de::{DeserializeOwned, Deserializer, Error as _};
use serde_json::{Map, Value};

use super::steps::{Answers, Step};
use super::{Condition, Sql};
use crate::model::error::{Error, Result};

type Decoder<T> = Box<dyn FnOnce(&mut Answers) -> Result<T>>;

#[must_use]
pub struct Query<T> {
    pub(super) steps: Vec<Step>,
    pub(super) decode: Decoder<T>,
}

impl<T: DeserializeOwned + 'static> Query<Vec<T>> {
    pub(super) fn rows(statement: Sql) -> Self {
        // By way of `Map`, so that the bundle has one JSON parser for rows and not one for each type.
        let fit = |row: Map<String, Value>| {
            T::deserialize(MapDeserializer::new(row.into_iter())).map_err(misfit::<T>)
        };
        Query::json_rows(statement).try_map(move |rows| rows.into_iter().map(fit).collect())
    }

    /// For rows that are one column named `json`, which costs D1 far less than many columns do.
    pub(super) fn json_rows(statement: Sql) -> Self {
        Self { steps: vec![Step::Statement(statement)], decode: Box::new(|answers| parse(&answers.rows()?)) }
    }

    /// The column named `value` of each row.
    pub(super) fn values(statement: Sql) -> Self {
        #[derive(Deserialize)]
        struct Row<T> {
            value: T,
        }
        Query::<Vec<Row<T>>>::rows(statement).map(|rows| rows.into_iter().map(|row| row.value).collect())
    }
}

impl<T: DeserializeOwned + 'static> Query<Option<T>> {
    pub(super) fn row(statement: Sql) -> Self {
        Query::rows(statement).map(|rows| rows.into_iter().next())
    }

    /// A scalar expression or subquery. Those asked for side by side share a statement.
    pub(super) fn value(expression: Sql) -> Self {
        let decode = |answers: &mut Answers| serde_json::from_value(answers.value()?).map_err(misfit::<T>);
        Self { steps: vec![Step::Expression(expression)], decode: Box::new(decode) }
    }

    /// A [`Self::value`] that is JSON text.
    pub(super) fn json(expression: Sql) -> Self {
        Query::<Option<String>>::value(expression).try_map(|json| json.as_deref().map(parse).transpose())
    }
}

fn parse<T: DeserializeOwned>(json: &str) -> Result<T> {
    serde_json::from_str(json).map_err(misfit::<T>)
}

/// serde's own message could quote a stored value.
fn misfit<T>(_: serde_json::Error) -> Error {
    Error::internal(["rows do not fit ", std::any::type_name::<T>()].concat())
}

impl<T: 'static> Query<Option<T>> {
    /// For reading back what the same batch wrote.
    pub fn required(self) -> Query<T> {
        self.try_map(|row| row.ok_or_else(|| Error::internal(format!("no {}", std::any::type_name::<T>()))))
    }
}

impl Query<bool> {
    pub fn holds(condition: Condition) -> Self {
        Query::<Option<i64>>::value(condition.0).map(|value| value.is_some_and(|value| value != 0))
    }
}

impl<T: 'static> Query<T> {
    /// Asks the database nothing.
    pub fn ready(value: T) -> Self {
        Self { steps: Vec::new(), decode: Box::new(|_| Ok(value)) }
    }

    pub fn asks_nothing(&self) -> bool {
        self.steps.is_empty()
    }

    pub fn map<U: 'static>(self, convert: impl FnOnce(T) -> U + 'static) -> Query<U> {
        self.try_map(|value| Ok(convert(value)))
    }

    pub fn try_map<U: 'static>(self, convert: impl FnOnce(T) -> Result<U> + 'static) -> Query<U> {
        let decode = self.decode;
        Query { steps: self.steps, decode: Box::new(|answers| convert(decode(answers)?)) }
    }
}

/// A query, or a tuple, list or option of them.
pub trait Read {
    type Rows: 'static;

    fn into_query(self) -> Query<Self::Rows>;
}

impl<T: 'static> Read for Query<T> {
    type Rows = T;

    fn into_query(self) -> Self {
        self
    }
}

impl Read for () {
    type Rows = ();

    fn into_query(self) -> Query<()> {
        Query::ready(())
    }
}

impl<A: Read> Read for Option<A> {
    type Rows = Option<A::Rows>;

    fn into_query(self) -> Query<Self::Rows> {
        self.map_or_else(|| Query::ready(None), |read| read.into_query().map(Some))
    }
}

impl<A: Read> Read for Vec<A> {
    type Rows = Vec<A::Rows>;

    fn into_query(self) -> Query<Self::Rows> {
        let (steps, decoders): (Vec<_>, Vec<_>) =
            self.into_iter().map(Read::into_query).map(|query| (query.steps, query.decode)).unzip();
        let decode = |answers: &mut Answers| decoders.into_iter().map(|decode| decode(answers)).collect();
        Query { steps: steps.into_iter().flatten().collect(), decode: Box::new(decode) }
    }
}

macro_rules! read_together {
    ($($read:ident: $kind:ident),+) => {
        impl<$($kind: Read),+> Read for ($($kind,)+) {
            type Rows = ($($kind::Rows,)+);

            fn into_query(self) -> Query<Self::Rows> {
                let ($($read,)+) = self;
                let mut steps = Vec::new();
                $(let $read = {
                    let query = $read.into_query();
                    steps.extend(query.steps);
                    query.decode
                };)+
                Query { steps, decode: Box::new(move |answers| Ok(($($read(answers)?,)+))) }
            }
        }
    };
}
read_together!(a: A, b: B);
read_together!(a: A, b: B, c: C);
read_together!(a: A, b: B, c: C, d: D);
read_together!(a: A, b: B, c: C, d: D, e: E);
read_together!(a: A, b: B, c: C, d: D, e: E, f: F);

/// For `#[serde(deserialize_with)]`: a column that holds 0 or 1.
pub fn flag<'de, D: Deserializer<'de>>(deserializer: D) -> Result<bool, D::Error> {
    Ok(i64::deserialize(deserializer)? != 0)
}

/// For `#[serde(deserialize_with)]`: a column that holds JSON text, or null for the default.
pub fn embedded<'de, D: Deserializer<'de>, T: DeserializeOwned + Default>(
    deserializer: D,
) -> Result<T, D::Error> {
    match Option::<String>::deserialize(deserializer)? {
        Some(json) => serde_json::from_str(&json).map_err(D::Error::custom),
        None => Ok(T::default()),
    }
}

/// As [`embedded`], for a column that is never null.
pub fn always_embedded<'de, D: Deserializer<'de>, T: DeserializeOwned>(
    deserializer: D,
) -> Result<T, D::Error> {
    serde_json::from_str(&String::deserialize(deserializer)?).map_err(D::Error::custom)
}
