//! Structs that the database sends as one JSON array, for the reads that run most.

use super::Sql;

/// Declares a struct, and `json_array()`, the SQL that builds it. A field is the column of its name in
/// the table after `from`, unless it is given an expression. One list makes both, so their orders agree.
///
/// An expression that is a subquery of JSON goes inside `json()`, or SQLite may quote it as text.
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
            fn json_array() -> $crate::store::Sql {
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

pub trait Field {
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

pub fn json_array(fields: &[&dyn Field]) -> Sql {
    super::sql!("json_array({fields})", fields = Sql::join(fields.iter().map(|field| field.to_sql()), ","))
}
