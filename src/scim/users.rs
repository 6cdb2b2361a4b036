//! `/Users`.

use super::call::Call;
use super::reply::{self};
use crate::directory::SourceRights;
use crate::directory::provisioning::event::Receipt;
use crate::directory::scim::users;
use crate::http::{Response, response};
use crate::model::error::Result;
use crate::model::scim::id::ScimId;
use crate::model::scim::schema::ResourceType::User;
use crate::model::scim::{Object, document, patch};
use crate::store::provisioning::deliveries::Outcome;
use crate::store::provisioning::users::{Owned, owned};
use crate::store::scim::{Stored, users as stored};

pub async fn show(call: &Call<'_>, id: &str) -> Result<Response> {
    let (view, id) = (call.view(User)?, parse_id(id)?);
    let (_, user) = call.load(stored::find(&call.scope, &id.row, view.shows_related())).await?;
    view.reply(200, user.filter(|user| user.id() == id).ok_or_else(|| reply::not_found(User))?, None)
}

pub async fn create(call: &Call<'_>) -> Result<Response> {
    let operations = call.operations(User, &call.body().await?);
    let who = patch::apply_only(&operations, &["userName", "externalId", "active", "emails"]);
    call.external_id.replace(document::line(&who, "externalId").ok().flatten());
    let (source, facts) = call.load(users::facts(&call.source().await?, &call.scope, &who)).await?;
    call.offboarding.replace(facts.offboarding(&who));
    let (view, fields) = (call.view(User)?, patch::apply(&operations, Object::new())?);

    let mut change = source.change();
    let receipt = users::create(&mut change, &source, facts, fields)?;
    call.log(&mut change, &source, &receipt);
    let user = stored::find(&call.scope.of(&source), &receipt.user, view.shows_related());
    view.reply(201, change.commit(user.required()).await?, receipt.notice())
}

/// PUT and PATCH.
pub async fn update(call: &Call<'_>, id: &str) -> Result<Response> {
    let (source, owned, old) = load(call, id).await?;
    let operations = call.operations(User, &call.body().await?);
    let offboarding = users::offboarding(&owned, &old, &patch::apply_only(&operations, &["active"]));
    let suspends = offboarding.is_some();
    call.offboarding.replace(offboarding);

    let view = call.view(User)?;
    let mut fields =
        patch::apply(&operations, if call.is_patch() { old.document.clone() } else { Object::new() })?;
    // A PUT that says nothing of it neither suspends nor resumes. A suspension holds even if it is then removed.
    if !call.is_patch() || suspends {
        fields.entry("active").or_insert((!owned.suspended && !suspends).into());
    }

    let mut change = source.change();
    let is_changed = users::update(&mut change, &source, &owned, Some(&old), &fields)?;
    call.log(&mut change, &source, &Receipt::updated_if(is_changed, Some(&owned)));
    let user = stored::find(&call.scope.of(&source), &old.row, view.shows_related());
    view.reply(200, change.commit(user.required()).await?, None)
}

pub async fn delete(call: &Call<'_>, id: &str) -> Result<Response> {
    let (source, owned, old) = load(call, id).await?;
    let mut change = source.change();
    users::delete(&mut change, &source, &owned, &old)?;
    call.log(&mut change, &source, &Receipt::new(Outcome::Deleted, Some(&owned)));
    change.commit(()).await.map(|()| response::empty(204))
}

async fn load(call: &Call<'_>, id: &str) -> Result<(SourceRights, Owned, Stored)> {
    let id = parse_id(id)?;
    call.offboarding.take();
    let reads = (owned(&call.scope.provider, &id.row), stored::find(&call.scope, &id.row, false));
    let (source, (owned, user)) = call.load(reads).await?;
    let (owned, user) =
        owned.zip(user.filter(|user| user.id() == id)).ok_or_else(|| reply::not_found(User))?;
    call.external_id.replace(Some(owned.extern_uid.clone()));
    Ok((source, owned, user))
}

fn parse_id(text: &str) -> Result<ScimId> {
    ScimId::parse(User, text).ok_or_else(|| reply::not_found(User))
}
