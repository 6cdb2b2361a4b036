//! How a source proves itself. Only these checks make [`SourceRights`].

use crate::context::Context;
use crate::directory::SourceRights;
use crate::model::error::{Error, Result};
use crate::model::secret::{Secret, purpose};
use crate::model::signature::{self, SignatureError};
use crate::store::Query;
use crate::store::provisioning::sources::{Holder, Source};

/// A Standard Webhooks message.
pub struct Signed<'a> {
    pub id: &'a str,
    pub timestamp: &'a str,
    pub signature: &'a str,
    pub body: &'a [u8],
}

/// For a secret that is all that names its source.
pub fn by_holder(context: &Context, holder: &Holder) -> Query<Option<SourceRights>> {
    let context = context.clone();
    holder.find().map(move |source| source.map(|source| SourceRights::new(&context, source)))
}

pub fn by_secret(context: &Context, source: Source, secret: &Secret) -> Result<SourceRights> {
    let digest = Secret::new(secret.digest());
    let mut in_force = [source.secret()].into_iter().chain(source.previous_secret(context.now));
    let is_right =
        in_force.any(|stored| stored.sealed.is_none() && digest.matches(&Secret::new(stored.digest)));
    if is_right { Ok(SourceRights::new(context, source)) } else { Err(Error::unauthorized()) }
}

/// The outer error is a secret that cannot be read.
pub fn by_signature(
    context: &Context,
    source: Source,
    message: &Signed,
) -> Result<Result<SourceRights, SignatureError>> {
    let Signed { id, timestamp, signature, body } = *message;
    let check = |sealed: Option<String>| -> Result<_> {
        let secret = context
            .settings
            .vault()?
            .open(&sealed.ok_or_else(Error::unauthorized)?, purpose::SOURCE_SECRET)?;
        Ok(signature::verify(secret.reveal(), id, timestamp, signature, body, context.now.seconds()))
    };
    let verdict = match check(source.secret().sealed) {
        Ok(Ok(())) => Ok(()),
        _ if source.previous_secret(context.now).is_some_and(|it| check(it.sealed) == Ok(Ok(()))) => Ok(()),
        refusal => refusal?,
    };
    Ok(verdict.map(|()| SourceRights::new(context, source)))
}
