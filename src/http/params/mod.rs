//! Parameters: merged from wherever they were sent, then read into a struct that also describes them.

mod scalar;
mod sources;

use serde_json::{Value, json};

pub use self::scalar::{Problem, Scalar, UserId};
pub use self::sources::Params;
use crate::model::error::{Error, Result};

/// Declares a route's parameters. A field is required unless it is an `Option` or a [`Patch`], and a
/// field that is itself such a struct adds its own fields. Doc comments go into the OpenAPI document.
macro_rules! params {
    ($(#[$meta:meta])* $visibility:vis struct $name:ident {
        $($(#[doc = $doc:literal])* $field_visibility:vis $field:ident: $kind:ty),+ $(,)?
    }) => {
        $(#[$meta])*
        $visibility struct $name {
            $($(#[doc = $doc])* $field_visibility $field: $kind),+
        }

        impl $crate::http::params::Parameter for $name {
            fn read(_: &str, reader: &mut $crate::http::params::Reader) -> Option<Self> {
                // Every field is read before any is unwrapped, so that all problems are reported together.
                $(let $field = <$kind>::read(stringify!($field).trim_start_matches("r#"), reader);)+
                Some(Self { $($field: $field?),+ })
            }

            fn describe(_: &'static str, _: &'static str, all: &mut Vec<$crate::http::params::Description>) {
                $(<$kind>::describe(stringify!($field).trim_start_matches("r#"), concat!("" $(, $doc)*), all);)+
            }
        }
    };
}
pub(crate) use params;

pub trait Parameter: Sized {
    /// `None` when a problem was noted.
    fn read(name: &str, reader: &mut Reader) -> Option<Self>;

    fn describe(name: &'static str, doc: &'static str, all: &mut Vec<Description>);
}

pub struct Description {
    pub name: &'static str,
    pub doc: &'static str,
    pub required: bool,
    pub schema: fn() -> Value,
}

pub struct Reader<'a> {
    params: &'a Params,
    problems: Vec<String>,
    off_route: bool,
}

impl Reader<'_> {
    pub fn problem<T>(&mut self, problem: String) -> Option<T> {
        self.problems.push(problem);
        None
    }

    /// Absent, null or a value.
    fn scalar<T: Scalar>(&mut self, name: &str) -> Option<Option<Option<T>>> {
        let outcome = match (self.params.get(name), self.params.file(name)) {
            (_, Some(file)) => T::from_file(file).map(Some),
            (None, None) => return Some(None),
            (Some(Value::Null), None) => Ok(None),
            (Some(Value::String(text)), None) if text.is_empty() && T::blank().is_none() => Ok(None),
            (Some(value), None) => T::from_value(value).map(Some),
        };
        self.off_route |= matches!(outcome, Err(Problem::OffRoute));
        outcome.map_or_else(|problem| self.problem(format!("{name} {problem}")), |value| Some(Some(value)))
    }
}

impl Params {
    pub fn read<P: Parameter>(&self) -> Result<P> {
        let mut reader = Reader { params: self, problems: Vec::new(), off_route: false };
        let parameters = P::read("", &mut reader);
        parameters.ok_or_else(|| {
            if reader.off_route { Error::no_route() } else { Error::parameters(reader.problems.join(", ")) }
        })
    }
}

impl Parameter for () {
    fn read(_: &str, _: &mut Reader) -> Option<Self> {
        Some(())
    }

    fn describe(_: &'static str, _: &'static str, _: &mut Vec<Description>) {}
}

impl<A: Parameter, B: Parameter> Parameter for (A, B) {
    fn read(name: &str, reader: &mut Reader) -> Option<Self> {
        A::read(name, reader).zip(B::read(name, reader))
    }

    fn describe(name: &'static str, doc: &'static str, all: &mut Vec<Description>) {
        A::describe(name, doc, all);
        B::describe(name, doc, all);
    }
}

impl<T: Scalar> Parameter for T {
    fn read(name: &str, reader: &mut Reader) -> Option<Self> {
        let value = reader.scalar(name)?.and_then(|value| value.or_else(T::blank));
        value.or_else(|| reader.problem(format!("{name} is missing")))
    }

    fn describe(name: &'static str, doc: &'static str, all: &mut Vec<Description>) {
        all.push(Description { name, doc, required: true, schema: T::schema });
    }
}

/// Null counts as absent.
impl<T: Scalar> Parameter for Option<T> {
    fn read(name: &str, reader: &mut Reader) -> Option<Self> {
        reader.scalar(name).map(Option::flatten)
    }

    fn describe(name: &'static str, doc: &'static str, all: &mut Vec<Description>) {
        all.push(Description { name, doc, required: false, schema: T::schema });
    }
}

/// Absent leaves a field alone, and null clears it.
pub struct Patch<T>(pub Option<Option<T>>);

impl<T: Default> Patch<T> {
    pub fn or_default(self) -> Option<T> {
        self.0.map(Option::unwrap_or_default)
    }
}

impl<T: Scalar> Parameter for Patch<T> {
    fn read(name: &str, reader: &mut Reader) -> Option<Self> {
        reader.scalar(name).map(Self)
    }

    fn describe(name: &'static str, doc: &'static str, all: &mut Vec<Description>) {
        all.push(Description {
            name,
            doc,
            required: false,
            schema: || json!({ "anyOf": [T::schema(), { "type": "null" }] }),
        });
    }
}

/// Declares a rule over a struct of optional parameters, from how many of them were sent.
macro_rules! group {
    ($name:ident, |$sent:ident, $all:ident| $is_kept:expr, $problem:literal) => {
        pub struct $name<P>(pub P);

        impl<P: Parameter> Parameter for $name<P> {
            fn read(name: &str, reader: &mut Reader) -> Option<Self> {
                let mut members = Vec::new();
                P::describe("", "", &mut members);
                let names: Vec<&str> = members.iter().map(|member| member.name).collect();
                let ($sent, $all) =
                    (names.iter().filter(|name| reader.params.has(name)).count(), names.len());
                let group = P::read(name, reader);
                if $is_kept {
                    group.map(Self)
                } else {
                    reader.problem(format!("{} {}", names.join(", "), $problem))
                }
            }

            fn describe(name: &'static str, doc: &'static str, all: &mut Vec<Description>) {
                P::describe(name, doc, all);
            }
        }
    };
}
group!(AtLeastOne, |sent, _all| sent > 0, "are missing, at least one parameter must be provided");
group!(AllOrNone, |sent, all| sent == 0 || sent == all, "provide all or none of parameters");
group!(AtMostOne, |sent, _all| sent < 2, "are mutually exclusive");
