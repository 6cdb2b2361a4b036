//! `/Groups`.

use super::call::Call;
use super::reply::{self};
use crate::directory::SourceRights;
use crate::directory::scim::groups;
use crate::http::{Response, response};
use crate::model::error::Result;
use crate::model::scim::id::ScimId;
use crate::model::scim::members::MemberEdit;
use crate::model::scim::schema::ResourceType::Group;
use crate::model::scim::{Object, document, patch};
use crate::store::Read;
use crate::store::provisioning::deliveries::Outcome;
use crate::store::scim::{Stored, groups as stored};

const NO_USER: Option<i64> = None;

pub async fn show(call: &Call<'_>, id: &str) -> Result<Response> {
    let view = call.view(Group)?;
    let (_, group, ()) = load(call, parse_id(id)?, view.shows_related(), ()).await?;
    view.reply(200, group)
}

pub async fn create(call: &Call<'_>) -> Result<Response> {
    let view = call.view(Group)?;
    let (edit, operations) = MemberEdit::extract(call.operations(Group), true)?;
    let fields = patch::apply(&operations, Object::new())?;
    call.external_id.replace(document::line(&fields, "externalId")?);
    let (source, facts) = call.load(groups::facts(&call.scope, &fields, &edit)?).await?;

    let mut change = source.change();
    let group = groups::create(&mut change, &source, &facts, &fields)?;
    call.log(&mut change, &source, Outcome::Created, &NO_USER);
    view.reply(
        201,
        change.commit(stored::find(&call.scope.of(&source), &group, view.shows_related()).required()).await?,
    )
}

/// PUT and PATCH.
pub async fn update(call: &Call<'_>, id: &str) -> Result<Response> {
    let (view, id) = (call.view(Group)?, parse_id(id)?);
    let (edit, operations) = MemberEdit::extract(call.operations(Group), !call.is_patch())?;
    let (source, old, movers) =
        load(call, id, false, stored::movers(&call.scope, Some(id.row), &edit)).await?;
    let fields =
        patch::apply(&operations, if call.is_patch() { old.document.clone() } else { Object::new() })?;

    let mut change = source.change();
    let is_changed = groups::update(&mut change, &source, &old, &fields, (&edit, &movers))?;
    call.log(&mut change, &source, if is_changed { Outcome::Updated } else { Outcome::Unchanged }, &NO_USER);
    view.reply(
        200,
        change
            .commit(stored::find(&call.scope.of(&source), &id.row, view.shows_related()).required())
            .await?,
    )
}

pub async fn delete(call: &Call<'_>, id: &str) -> Result<Response> {
    let (source, group, ()) = load(call, parse_id(id)?, false, ()).await?;
    let mut change = source.change();
    groups::delete(&mut change, &source, &group);
    call.log(&mut change, &source, Outcome::Deleted, &NO_USER);
    change.commit(()).await.map(|()| response::empty(204))
}

async fn load<R: Read>(
    call: &Call<'_>,
    id: ScimId,
    with_members: bool,
    more: R,
) -> Result<(SourceRights, Stored, R::Rows)> {
    let (source, (group, more)) = call.load((stored::find(&call.scope, &id.row, with_members), more)).await?;
    let group = group.filter(|group| group.id() == id).ok_or_else(|| reply::not_found(Group))?;
    call.external_id.replace(document::line(&group.document, "externalId")?);
    Ok((source, group, more))
}

fn parse_id(text: &str) -> Result<ScimId> {
    ScimId::parse(Group, text).ok_or_else(|| reply::not_found(Group))
}
