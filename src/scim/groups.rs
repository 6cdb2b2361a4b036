//! `/Groups`.

use super::call::Call;
use super::reply::{self};
use crate::directory::SourceRights;
use crate::directory::provisioning::event::Receipt;
use crate::directory::scim::{Offboarding, groups};
use crate::http::{Response, response};
use crate::model::error::Result;
use crate::model::scim::id::ScimId;
use crate::model::scim::members::MemberEdit;
use crate::model::scim::schema::ResourceType::Group;
use crate::model::scim::{Object, document, patch};
use crate::store::provisioning::deliveries::Outcome;
use crate::store::scim::{Stored, groups as stored};
use crate::store::{AsId, Read};

pub async fn show(call: &Call<'_>, id: &str) -> Result<Response> {
    let view = call.view(Group)?;
    let (_, group, ()) = load(call, parse_id(id)?, view.shows_related(), ()).await?;
    view.reply(200, group, None)
}

pub async fn create(call: &Call<'_>) -> Result<Response> {
    let view = call.view(Group)?;
    let (edit, operations) = MemberEdit::extract(call.operations(Group, &call.body().await?), true)?;
    let fields = patch::apply(&operations, Object::new())?;
    call.external_id.replace(document::line(&fields, "externalId")?);
    let (source, facts) =
        call.load(groups::facts(&call.source().await?, &call.scope, &fields, &edit)?).await?;

    let mut change = source.change();
    let group = groups::create(&mut change, &source, &facts, &fields)?;
    call.log(&mut change, &source, &Receipt::new(Outcome::Created, None));
    let group = stored::find(&call.scope.of(&source), &group, view.shows_related());
    view.reply(201, change.commit(group.required()).await?, None)
}

/// PUT and PATCH.
pub async fn update(call: &Call<'_>, id: &str) -> Result<Response> {
    let (id, body) = (parse_id(id)?, call.body().await?);
    let edit_of = |body| MemberEdit::extract(call.operations(Group, body), !call.is_patch());
    let whole = edit_of(&body);
    // Those who leave do so even if the rest is refused, as long as what is said of members can be read.
    let part = body
        .as_ref()
        .ok()
        .and_then(|body| patch::part_about(Group, body, "members", call.is_patch()))
        .map(Ok);
    let alone;
    let edit = match (&whole, &part) {
        (Ok((edit, _)), _) => edit,
        (Err(refusal), None) => return Err(refusal.clone()),
        (Err(refusal), Some(part)) => {
            alone = edit_of(part).map_err(|_| refusal.clone())?;
            &alone.0
        }
    };
    let (source, old, movers) =
        load(call, id, false, stored::movers(&call.scope, Some(id.row.as_id()), edit)).await?;
    let leavers = || Offboarding::Members { group: id.row, leavers: groups::leavers(&source, edit, &movers) };
    call.offboarding.replace(part.is_some().then(leavers));

    let (view, (edit, operations)) = (call.view(Group)?, whole?);
    let fields =
        patch::apply(&operations, if call.is_patch() { old.document.clone() } else { Object::new() })?;
    let mut change = source.change();
    let receipt = groups::update(&mut change, &source, &old, &fields, (&edit, &movers))?;
    call.log(&mut change, &source, &receipt);
    let group = stored::find(&call.scope.of(&source), &id.row, view.shows_related());
    view.reply(200, change.commit(group.required()).await?, receipt.notice())
}

pub async fn delete(call: &Call<'_>, id: &str) -> Result<Response> {
    let (source, group, ()) = load(call, parse_id(id)?, false, ()).await?;
    let mut change = source.change();
    groups::delete(&mut change, &source, &group);
    call.log(&mut change, &source, &Receipt::new(Outcome::Deleted, None));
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
