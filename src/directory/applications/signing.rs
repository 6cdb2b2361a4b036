//! The key that signs ID tokens. It is made when it is first needed.

use data_encoding::{BASE64, BASE64URL_NOPAD};
use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use crate::context::Context;
use crate::directory::{AdminRights, Change, Event};
use crate::model::error::{Error, Result};
use crate::model::oauth::jwt;
use crate::model::secret::{OLD_SECRET_LASTS, Secret, purpose};
use crate::store::Id;
use crate::store::applications::signing_keys::{self, StoredKey};
use crate::store::audit::Subjects;

/// Takes the published keys as they were read, and answers them with one in use.
pub async fn ready(context: &Context, published: Vec<StoredKey>) -> Result<Vec<StoredKey>> {
    if !published.is_empty() {
        return Ok(published);
    }
    let mut change = Change::by_system(context);
    change.push(signing_keys::insert(&make(context).await?));
    change.commit(signing_keys::published(context.now)).await
}

pub async fn sign(context: &Context, published: Vec<StoredKey>, claims: &Value) -> Result<String> {
    let in_use =
        ready(context, published).await?.into_iter().find_map(|key| Some((key.kid, key.private_key?)));
    let (kid, sealed) = in_use.ok_or_else(|| Error::internal("no signing key is in use"))?;
    let opened = context.settings.vault()?.open(&sealed, purpose::SIGNING_KEY)?;
    let private_key = BASE64.decode(opened.reveal().as_bytes()).map_err(Error::internal)?;
    let unsigned = jwt::unsigned(&kid, claims);
    let signature =
        context.platform.sign(&private_key, unsigned.as_bytes()).await.map_err(Error::internal)?;
    Ok(format!("{unsigned}.{}", BASE64URL_NOPAD.encode(&signature)))
}

/// With an overlap the old key stays published for a day, so that what it signed can still be checked.
pub async fn rotate(change: &mut Change<'_>, _: AdminRights, with_overlap: bool) -> Result<()> {
    let (key, now) = (make(change.context).await?, change.now);
    change.extend(signing_keys::retire(now.plus(if with_overlap { OLD_SECRET_LASTS } else { 0 }), now));
    change.push(signing_keys::insert(&key));
    let event = Event::message("signing_key_rotated", "Rotated signing key").with("overlap", with_overlap);
    change.audit(Subjects::instance("SigningKey", &Id::<StoredKey>::null(), &key.kid), event);
    Ok(())
}

async fn make(context: &Context) -> Result<StoredKey> {
    let vault = context.settings.vault()?;
    let key = context.platform.make_signing_key().await.map_err(Error::internal)?;
    // Its thumbprint (RFC 7638).
    let kid = BASE64URL_NOPAD
        .encode(&Sha256::digest(json!({ "e": key.exponent, "kty": "RSA", "n": key.modulus }).to_string()));
    let private_key =
        vault.seal(&Secret::new(BASE64.encode(&key.private_key)), purpose::SIGNING_KEY, context.random()?)?;
    Ok(StoredKey {
        public_key: json!({ "kty": "RSA", "kid": kid, "use": "sig", "alg": "RS256", "n": key.modulus, "e": key.exponent }),
        kid,
        private_key: Some(private_key),
        expires_at: None,
        created_at: context.now,
    })
}
