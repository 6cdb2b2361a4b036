//! `/Users`.

use super::call::Call;
use super::reply::{self};
use crate::directory::SourceRights;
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
    view.reply(200, user.filter(|user| user.id() == id).ok_or_else(|| reply::not_found(User))?)
}

pub async fn create(call: &Call<'_>) -> Result<Response> {
    let view = call.view(User)?;
    let fields = patch::apply(&call.operations(User), Object::new())?;
    call.external_id.replace(document::line(&fields, "externalId")?);
    let (source, facts) = call.load(users::facts(&call.scope, &fields)?).await?;

    call.leaver.set(facts.taken_over().filter(|_| fields.get("active") == Some(&false.into())));
    let mut change = source.change();
    let user = users::create(&mut change, &source, facts, fields)?;
    call.log(&mut change, &source, Outcome::Created, &user);
    view.reply(
        201,
        change.commit(stored::find(&call.scope.of(&source), &user, view.shows_related()).required()).await?,
    )
}

/// PUT and PATCH.
pub async fn update(call: &Call<'_>, id: &str) -> Result<Response> {
    let (source, owned, old) = load(call, id).await?;
    let operations = call.operations(User);
    let active = operations.iter().flatten().rfind(|it| it.is_about("active") && !it.value.is_null());
    call.leaver.set(active.filter(|it| it.value == false).map(|_| old.row));

    let view = call.view(User)?;
    let mut fields =
        patch::apply(&operations, if call.is_patch() { old.document.clone() } else { Object::new() })?;
    // A PUT that says nothing of it neither suspends nor resumes. A suspension holds even if it is then removed.
    if !call.is_patch() || call.leaver.get().is_some() {
        fields.entry("active").or_insert((!owned.suspended && call.leaver.get().is_none()).into());
    }

    let mut change = source.change();
    let is_changed = users::update(&mut change, &source, &owned, Some(&old), &fields)?;
    call.log(&mut change, &source, if is_changed { Outcome::Updated } else { Outcome::Unchanged }, &old.row);
    view.reply(
        200,
        change
            .commit(stored::find(&call.scope.of(&source), &old.row, view.shows_related()).required())
            .await?,
    )
}

pub async fn delete(call: &Call<'_>, id: &str) -> Result<Response> {
    let (source, owned, old) = load(call, id).await?;
    let mut change = source.change();
    users::delete(&mut change, &source, &owned, &old)?;
    call.log(&mut change, &source, Outcome::Deleted, &old.row);
    change.commit(()).await.map(|()| response::empty(204))
}

async fn load(call: &Call<'_>, id: &str) -> Result<(SourceRights, Owned, Stored)> {
    let id = parse_id(id)?;
    call.leaver.set(None);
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
