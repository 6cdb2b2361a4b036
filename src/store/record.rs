//! Structs that the database sends as one JSON array, for the reads that run most.

use super::{Sql, sql};

/// The lower of the limits that Cloudflare's pages give for the arguments of an SQL function.
const MAX_ARGUMENTS: usize = 32;

/// Declares a struct, and `json_array()`, the SQL that builds it. A field is the column of its name in
/// the table after `from`, unless it is given an expression. One list makes both, so their orders agree.
///
/// A subquery of JSON, or another record, goes inside `json()`, or SQLite may quote it as text.
macro_rules! record {
    ($(#[$meta:meta])* pub struct $name:ident from $table:literal {
        $($(#[$field_meta:meta])* pub $field:ident: $kind:ty $(= $expression:expr)?),+ $(,)?
    }) => {
        $(#[$meta])*
        #[derive(serde::Deserialize)]
        pub struct $name {
            $($(#[$field_meta])* pub $field: $kind),+
        }

        impl $name {
            pub(in crate::store) fn json_array() -> $crate::store::Sql {
                thread_local! {
                    static SQL: $crate::store::Sql = $crate::store::record::json_array(&[
                        $(&$crate::store::record::record!(@field $table $field $($expression)?)),+
                    ]);
                }
                SQL.with(Clone::clone)
            }
        }
    };
    (@field $table:literal $field:ident) => { concat!($table, ".", stringify!($field)) };
    (@field $table:literal $field:ident $expression:expr) => { $expression };
}
pub(super) use record;

pub(super) trait Field {
    fn to_sql(&self) -> Sql;
}

impl Field for &'static str {
    fn to_sql(&self) -> Sql {
        Sql::raw(self)
    }
}

impl Field for Sql {
    fn to_sql(&self) -> Sql {
        self.clone()
    }
}

pub(super) fn json_array(fields: &[&dyn Field]) -> Sql {
    let list = |fields: &[&dyn Field]| Sql::join(fields.iter().map(|field| field.to_sql()), ",");
    match fields.split_at_checked(MAX_ARGUMENTS - 1).filter(|_| fields.len() > MAX_ARGUMENTS) {
        // Joins `[a,b,0]` and `[c,d]` as text. The 0 keeps the trimming away from the last field.
        Some((first, rest)) => sql!(
            "rtrim(json_array({first},0), '0]') || substr({rest}, 2)",
            first = list(first),
            rest = json_array(rest)
        ),
        None => sql!("json_array({fields})", fields = list(fields)),
    }
}
