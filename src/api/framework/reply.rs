//! What handlers answer with. The type gives the status and the OpenAPI description.

use serde::Serialize;
use serde_json::{Value, json};
use utoipa::ToSchema;
use utoipa::openapi::{RefOr, Schema};

use super::exchange::Exchange;
use crate::directory::exports::Export;
use crate::http::{Response, response};
use crate::model::error::Result;

/// The named schemas that descriptions refer to.
pub type Schemas = Vec<(String, RefOr<Schema>)>;

pub struct ReplyDescription {
    pub status: u16,
    /// The media type and its schema.
    pub content: Option<(&'static str, Value)>,
}

pub trait Reply: 'static {
    fn into_response(self, exchange: &Exchange) -> Result<Response>;

    fn describe(schemas: &mut Schemas) -> ReplyDescription;
}

pub trait View: Serialize + ToSchema + 'static {
    fn reference(schemas: &mut Schemas) -> Value {
        schemas.push((Self::name().into_owned(), Self::schema()));
        Self::schemas(schemas);
        json!({ "$ref": format!("#/components/schemas/{}", Self::name()) })
    }

    fn describe_list(schemas: &mut Schemas) -> ReplyDescription {
        let schema = json!({ "type": "array", "items": Self::reference(schemas) });
        ReplyDescription { status: 200, content: Some(("application/json", schema)) }
    }
}

impl<T: Serialize + ToSchema + 'static> View for T {}

macro_rules! json_reply {
    ($($name:ident = $status:literal),+) => {$(
        pub struct $name<T>(pub T);

        impl<T: View> Reply for $name<T> {
            fn into_response(self, _: &Exchange) -> Result<Response> {
                response::json($status, &self.0)
            }

            fn describe(schemas: &mut Schemas) -> ReplyDescription {
                ReplyDescription { status: $status, content: Some(("application/json", T::reference(schemas))) }
            }
        }
    )+};
}
json_reply!(Json = 200, Created = 201, Accepted = 202);

/// A list that is not paged.
pub struct All<T>(pub Vec<T>);

impl<T: View> Reply for All<T> {
    fn into_response(self, _: &Exchange) -> Result<Response> {
        response::json(200, &self.0)
    }

    fn describe(schemas: &mut Schemas) -> ReplyDescription {
        T::describe_list(schemas)
    }
}

pub struct PlainText(pub String);

impl Reply for PlainText {
    fn into_response(self, _: &Exchange) -> Result<Response> {
        Ok(response::with_body(200, "text/plain; charset=utf-8", self.0))
    }

    fn describe(_: &mut Schemas) -> ReplyDescription {
        ReplyDescription { status: 200, content: Some(("text/plain", json!({ "type": "string" }))) }
    }
}

impl Reply for Export {
    fn into_response(self, exchange: &Exchange) -> Result<Response> {
        Ok(response::download(&exchange.context, self))
    }

    fn describe(_: &mut Schemas) -> ReplyDescription {
        ReplyDescription { status: 200, content: Some(("text/csv", json!({ "type": "string" }))) }
    }
}

pub struct NoContent;

impl Reply for NoContent {
    fn into_response(self, _: &Exchange) -> Result<Response> {
        Ok(response::empty(204))
    }

    fn describe(_: &mut Schemas) -> ReplyDescription {
        ReplyDescription { status: 204, content: None }
    }
}

/// The body of a 202.
#[derive(Serialize, ToSchema)]
pub struct Acknowledgement {
    message: &'static str,
}

pub const ACCEPTED: Accepted<Acknowledgement> = Accepted(Acknowledgement { message: "202 Accepted" });
