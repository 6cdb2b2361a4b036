//! SQL text with its values. Only literals in the source become text; everything else is bound.

use crate::model::time::{Date, Timestamp};
use crate::platform::{Statement, Value};

/// Builds [`Sql`] from a template: `sql!("SELECT * FROM users WHERE id = {id} AND {filter}", id, filter = …)`.
/// An argument is bound, or spliced in when it is itself `Sql`. Write a literal brace twice.
macro_rules! sql {
    ($template:literal $(, $name:ident $(= $value:expr)?)* $(,)?) => {{
        // Has the compiler check that placeholders and arguments agree. `concat!` turns off capturing.
        let _ = || format!(concat!($template) $(, $name = "")*);
        $crate::store::Sql::fill($template, &[$((stringify!($name), &$crate::store::sql!(@value $name $($value)?))),*])
    }};
    (@value $name:ident) => { $name };
    (@value $name:ident $value:expr) => { $value };
}
pub(super) use sql;

/// A statement, or inside `store` any piece of one.
#[derive(Clone, Default)]
pub struct Sql {
    text: String,
    values: Vec<Value>,
}

impl Sql {
    pub(super) fn raw(text: &'static str) -> Self {
        Self { text: text.to_owned(), values: Vec::new() }
    }

    pub(super) fn is_select(&self) -> bool {
        self.text.starts_with("SELECT")
    }

    /// A name for one of several columns.
    pub(super) fn numbered(stem: &'static str, number: usize) -> Self {
        Self { text: format!("{stem}{number}"), values: Vec::new() }
    }

    pub(super) fn join(pieces: impl IntoIterator<Item = Self>, separator: &'static str) -> Self {
        let mut joined = Self::default();
        for (index, piece) in pieces.into_iter().enumerate() {
            if index > 0 {
                joined.text.push_str(separator);
            }
            piece.bind(&mut joined);
        }
        joined
    }

    /// True when every condition is, so also when there is none.
    pub(super) fn all(conditions: impl IntoIterator<Item = Self>) -> Self {
        let joined =
            Self::join(conditions.into_iter().map(|condition| sql!("({condition})", condition)), " AND ");
        if joined.text.is_empty() { Self::raw("1") } else { joined }
    }

    /// A subquery of the values, however many: they are bound as one JSON array.
    pub(super) fn list(values: impl IntoIterator<Item = impl Into<serde_json::Value>>) -> Self {
        sql!(
            "SELECT value FROM json_each({array})",
            array = values.into_iter().collect::<serde_json::Value>()
        )
    }

    /// For [`sql!`] alone.
    pub(super) fn fill(template: &'static str, arguments: &[(&str, &dyn Bind)]) -> Self {
        let mut sql = Self { text: String::with_capacity(template.len() + 64), values: Vec::new() };
        let mut rest = template;
        while let Some((literal, after)) = rest.split_once('{') {
            sql.push_literal(literal);
            rest = match after.split_once('}').filter(|_| !after.starts_with('{')) {
                Some((name, after)) => {
                    arguments
                        .iter()
                        .filter(|(it, _)| *it == name)
                        .for_each(|(_, value)| value.bind(&mut sql));
                    after
                }
                None => {
                    sql.text.push('{');
                    after.strip_prefix('{').unwrap_or(after)
                }
            };
        }
        sql.push_literal(rest);
        sql
    }

    fn push_literal(&mut self, literal: &str) {
        if literal.contains('}') {
            self.text.push_str(&literal.replace("}}", "}"));
        } else {
            self.text.push_str(literal);
        }
    }

    fn push_value(&mut self, marker: &str, value: Value) {
        self.text.push_str(marker);
        self.values.push(value);
    }
}

impl From<Sql> for Statement {
    fn from(sql: Sql) -> Self {
        Self { sql: sql.text, values: sql.values }
    }
}

/// Something that can stand in a statement.
pub(super) trait Bind {
    fn bind(&self, sql: &mut Sql);
}

impl Bind for Sql {
    fn bind(&self, sql: &mut Sql) {
        sql.text.push_str(&self.text);
        sql.values.extend_from_slice(&self.values);
    }
}

impl Bind for i64 {
    fn bind(&self, sql: &mut Sql) {
        // D1 binds a double, which would show as `42.0` in text and JSON.
        sql.push_value("CAST(? AS INTEGER)", Value::Number(*self as f64));
    }
}

impl Bind for usize {
    fn bind(&self, sql: &mut Sql) {
        (*self as i64).bind(sql);
    }
}

impl Bind for bool {
    fn bind(&self, sql: &mut Sql) {
        i64::from(*self).bind(sql);
    }
}

impl Bind for &str {
    fn bind(&self, sql: &mut Sql) {
        // Given a bare `?` in a join, SQLite plans the statement anew each time that it runs.
        sql.push_value("+?", Value::Text((*self).to_owned()));
    }
}

impl Bind for String {
    fn bind(&self, sql: &mut Sql) {
        self.as_str().bind(sql);
    }
}

impl Bind for Timestamp {
    fn bind(&self, sql: &mut Sql) {
        self.0.bind(sql);
    }
}

impl Bind for Date {
    fn bind(&self, sql: &mut Sql) {
        self.to_string().bind(sql);
    }
}

/// As JSON text.
impl Bind for serde_json::Value {
    fn bind(&self, sql: &mut Sql) {
        self.to_string().bind(sql);
    }
}

impl<T: Bind> Bind for Option<T> {
    fn bind(&self, sql: &mut Sql) {
        match self {
            Some(value) => value.bind(sql),
            None => sql.push_value("+?", Value::Null),
        }
    }
}

impl<T: Bind + ?Sized> Bind for &T {
    fn bind(&self, sql: &mut Sql) {
        (**self).bind(sql);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn binds_values_and_splices_pieces_in_order() {
        let name = "'; DROP TABLE users; -- {id}";
        let inner = sql!("name = {name}", name);
        let statement =
            Statement::from(sql!("SELECT '{{}}' WHERE {inner} AND {id} = {id}", id = 7_i64, inner));
        assert_eq!(statement.sql, "SELECT '{}' WHERE name = +? AND CAST(? AS INTEGER) = CAST(? AS INTEGER)");
        assert!(statement.values == [Value::Text(name.into()), Value::Number(7.0), Value::Number(7.0)]);
    }
}
