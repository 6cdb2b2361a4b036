//! An application's credentials, by Basic or in the body.

use data_encoding::BASE64;

use crate::api::framework::call::{Call, Public};
use crate::context::Context;
use crate::directory::applications::tokens::Client;
use crate::http::params::params;
use crate::http::{Request, limits};
use crate::model::error::Result;
use crate::model::oauth::request::invalid;
use crate::model::secret::Secret;
use crate::model::text;
use crate::store::{Query, Read, applications};

params! {
    pub struct Credentials {
        /// These two may be sent by Basic authentication instead.
        client_id: Option<String>,
        client_secret: Option<Secret>,
    }
}

impl Credentials {
    /// The client's look-up rides with `read`. It is `None` when the request names none.
    pub async fn load<T: 'static>(
        self,
        call: &Call<Public>,
        read: Query<T>,
    ) -> Result<(Context, Option<Client>, T)> {
        let in_body = (
            self.client_id.and_then(text::non_empty),
            self.client_secret.filter(|it| !it.reveal().is_empty()),
        );
        let (id, secret) = match (call.header("authorization").and_then(basic), in_body) {
            (None, in_body) => in_body,
            (Some((id, secret)), (named, repeated)) => {
                let differs =
                    repeated.is_some_and(|it| !secret.as_ref().is_some_and(|secret| secret.matches(&it)));
                if differs || named.is_some_and(|it| it != id) {
                    return Err(invalid("The client's credentials in the header and in the body differ"));
                }
                (Some(id), secret)
            }
        };
        let application = id.map(|id| applications::find(&applications::with_client_id(&id)));
        let (context, (application, rows)) = call.load((application, read).into_query()).await?;
        match application.map(|found| Client::check(found, secret.as_ref())).transpose() {
            Ok(client) => Ok((context, client, rows)),
            Err(refusal) => Err(limits::failed_credential(&context, refusal).await),
        }
    }
}

/// Each half is percent-encoded (RFC 6749, section 2.3.1).
fn basic(header: &str) -> Option<(String, Option<Secret>)> {
    let (_, encoded) = header.split_once(' ').filter(|(scheme, _)| scheme.eq_ignore_ascii_case("basic"))?;
    let pair = String::from_utf8(BASE64.decode(encoded.trim().as_bytes()).ok()?).ok()?;
    let (id, secret) = pair.split_once(':')?;
    let secret = text::non_empty(Request::decode_segment(secret)?.into_owned());
    Some((Request::decode_segment(id)?.into_owned(), secret.map(Secret::new)))
}
