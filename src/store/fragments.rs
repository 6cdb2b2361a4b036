//! The pieces of SQL that the layers above may hold and combine: a condition, an id and a set of ids.

use std::marker::PhantomData;
use std::ops::Not;

use super::sql::{Bind, Sql, sql};

/// As [`sql!`], for a [`Condition`]. The next two make an [`Id`] and [`Ids`].
macro_rules! condition {
    ($($template:tt)+) => { $crate::store::Condition($crate::store::sql!($($template)+)) };
}

macro_rules! id {
    ($($template:tt)+) => { $crate::store::Id::new($crate::store::sql!($($template)+)) };
}

macro_rules! ids {
    ($($template:tt)+) => { $crate::store::Ids::new($crate::store::sql!($($template)+)) };
}

pub(super) use condition;
pub(super) use id;
pub(super) use ids;

/// Stands in brackets wherever it is used. Null counts as false.
#[derive(Clone)]
pub struct Condition(pub(super) Sql);

impl Condition {
    pub fn always() -> Self {
        condition!("1")
    }

    #[must_use]
    pub fn and(self, other: Self) -> Self {
        condition!("{one} AND {other}", one = self, other)
    }

    #[must_use]
    pub fn or(self, other: Self) -> Self {
        condition!("{one} OR {other}", one = self, other)
    }
}

impl Not for Condition {
    type Output = Self;

    fn not(self) -> Self {
        condition!("{holds} IS NOT TRUE", holds = self)
    }
}

impl Bind for Condition {
    fn bind(&self, sql: &mut Sql) {
        sql!("({holds})", holds = self.0).bind(sql);
    }
}

/// The tables that ids are of, so that one kind cannot be passed for another.
#[derive(Clone)]
pub enum Users {}
#[derive(Clone)]
pub enum Namespaces {}
#[derive(Clone)]
pub enum Sources {}

/// The id of a row that only the database can find. Null when there is none.
#[derive(Clone)]
pub struct Id<Table>(Sql, PhantomData<Table>);

impl<Table> Id<Table> {
    pub(super) fn new(expression: Sql) -> Self {
        Self(expression, PhantomData)
    }

    pub fn null() -> Self {
        id!("NULL")
    }

    /// This one if there is such a row, else the other.
    #[must_use]
    pub fn or(self, other: Option<&Self>) -> Self {
        match other {
            Some(other) => id!("coalesce({id}, {other})", id = self, other),
            None => self,
        }
    }

    pub fn is_null(&self) -> Condition {
        condition!("{id} IS NULL", id = self)
    }

    pub fn is(&self, other: &dyn AsId<Table>) -> Condition {
        condition!("{id} = {other}", id = self, other)
    }

    /// Whether there is such a row, and it is not `other`.
    pub fn is_other_than(&self, other: &dyn AsId<Table>) -> Condition {
        condition!("{id} <> {other}", id = self, other)
    }
}

impl<Table> Bind for Id<Table> {
    fn bind(&self, sql: &mut Sql) {
        self.0.bind(sql);
    }
}

/// What names one row of the table.
pub trait AsId<Table> {
    fn as_id(&self) -> Id<Table>;
}

impl<Table> AsId<Table> for Id<Table> {
    fn as_id(&self) -> Self {
        Self::new(self.0.clone())
    }
}

impl<Table> AsId<Table> for i64 {
    fn as_id(&self) -> Id<Table> {
        id!("{id}", id = self)
    }
}

impl<Table, T: AsId<Table>> AsId<Table> for Option<T> {
    fn as_id(&self) -> Id<Table> {
        // Bound, so that a statement's text is the same with and without a row.
        self.as_ref().map_or_else(|| id!("{none}", none = None::<i64>), AsId::as_id)
    }
}

impl<Table> Bind for dyn AsId<Table> + '_ {
    fn bind(&self, sql: &mut Sql) {
        self.as_id().bind(sql);
    }
}

/// What goes between the brackets of `IN`.
#[derive(Clone)]
pub struct Ids<Table>(Sql, PhantomData<Table>);

impl<Table> Ids<Table> {
    pub(super) fn new(list_or_subquery: Sql) -> Self {
        Self(list_or_subquery, PhantomData)
    }

    pub fn one(id: &dyn AsId<Table>) -> Self {
        Self::new(id.as_id().0)
    }

    pub fn list(ids: impl IntoIterator<Item = i64>) -> Self {
        Self::new(Sql::list(ids))
    }
}

impl<Table> Bind for Ids<Table> {
    fn bind(&self, sql: &mut Sql) {
        self.0.bind(sql);
    }
}
