//! Spreadsheets for admins. Each is read and sent a page at a time, so its length costs no memory.

use futures_util::stream::{self, LocalBoxStream};
use futures_util::{StreamExt, TryStreamExt};
use serde_json::Value;

use super::AdminRights;
use crate::context::Context;
use crate::model::choice::Choice;
use crate::model::error::Result;
use crate::model::import::{ImportAction, Names};
use crate::model::namespace::DEVELOPER;
use crate::model::profile::ProfileField;
use crate::model::spreadsheet::{self, BYTE_ORDER_MARK};
use crate::model::time::Date;
use crate::model::unix_account::{self, Obstacle};
use crate::store::audit_trail::{AuditEvent, Filter, Trail};
use crate::store::exports::{self, Belongings};
use crate::store::hosts::access::{self, Granted};
use crate::store::hosts::groups;
use crate::store::imports::rows::{self, Row};
use crate::store::listing::{Direction, Window};
use crate::store::users::User;
use crate::store::users::list::{OrderBy, Position, UserList};

/// D1 allows a request 1,000 round trips, which bounds an export at 1,000 pages.
const PAGE: i64 = 1000;

const USER_COLUMNS: &str = "id username name email state expires_at external";
const MORE_USER_COLUMNS: &str =
    "groups ssh_keys memberships is_admin bot two_factor_enabled created_at last_activity_on";
const ACCESS_COLUMNS: &str =
    "host_group username user_id unix_name uid sudo expires_at can_log_in reason grant_ids";
const REFUSED_COLUMNS: &str = "line reason external_id username name email group_path";
const AUDIT_COLUMNS: &str = "id created_at author_id author_name event_name entity_type entity_id entity_path target_type \
                             target_id target_details from to ip_address details";

type Lines = Vec<Vec<String>>;

pub struct Export {
    pub file_name: &'static str,
    /// The header and the first page, so that an early failure still gets its own status.
    pub start: Vec<u8>,
    pub rest: LocalBoxStream<'static, Result<Vec<u8>>>,
}

/// `page` answers the lines at a place, and the next place if there is one.
async fn export<P: 'static, F: Future<Output = Result<(Lines, Option<P>)>> + 'static>(
    file_name: &'static str,
    header: Vec<&str>,
    first: P,
    page: impl Fn(P) -> F + 'static,
) -> Result<Export> {
    let pages = stream::try_unfold(Some(first), move |place| {
        let page = place.map(&page);
        async move {
            let Some(page) = page else { return Ok(None) };
            let (lines, next) = page.await?;
            Ok(Some((spreadsheet::write(lines)?, next)))
        }
    });
    let mut rest = pages.boxed_local();
    let header = spreadsheet::write([header.into_iter().map(str::to_owned).collect()])?;
    let start = [BYTE_ORDER_MARK.into(), header, rest.try_next().await?.unwrap_or_default()].concat();
    Ok(Export { file_name, start, rest })
}

fn or_empty(value: Option<impl ToString>) -> String {
    value.map(|it| it.to_string()).unwrap_or_default()
}

/// By id, unless the list has an order.
pub async fn users(context: &Context, _: AdminRights, mut list: UserList) -> Result<Export> {
    let (order_by, _) = *list.order.get_or_insert((OrderBy::Id, Direction::Ascending));
    let profile = ProfileField::ALL.iter().map(|field| field.as_str());
    let header = USER_COLUMNS.split(' ').chain(profile).chain(MORE_USER_COLUMNS.split(' ')).collect();
    let (context, list) = (context.clone(), std::rc::Rc::new(list));
    export("users.csv", header, None, move |position: Option<Position>| {
        let (context, listing) = (context.clone(), list.page_after(position, PAGE));
        async move {
            let (listing, today) = (context.read(listing).await?, context.today());
            let next = listing
                .rows
                .last()
                .filter(|_| listing.has_more)
                .map(|last| Some(Position::of(last, order_by)));
            let belongings = context
                .read(exports::belongings(listing.rows.iter().map(|user| user.id).collect(), today))
                .await?;
            Ok((
                listing
                    .rows
                    .into_iter()
                    .zip(belongings)
                    .map(|(user, own)| user_line(user, &own, today))
                    .collect(),
                next,
            ))
        }
    })
    .await
}

/// An import gives lasting keys and the level Developer, so `groups` and `ssh_keys` hold only what is at least that.
fn user_line(mut user: User, own: &Belongings, today: Date) -> Vec<String> {
    let groups =
        own.memberships().filter(|(_, grant)| grant.access_level >= DEVELOPER && grant.expires_on.is_none());
    let memberships: Vec<_> = own.memberships().map(|(path, grant)| format!("{path} ({grant})")).collect();
    let mut line = vec![
        user.id.to_string(),
        user.username.clone(),
        user.name.clone(),
        user.email.clone(),
        user.state.on(today, user.expires_on).as_str().to_owned(),
        or_empty(user.expires_on),
        user.external.to_string(),
    ];
    line.extend(ProfileField::ALL.iter().map(|field| std::mem::take(user.field_mut(*field))));
    line.extend([
        groups.map(|(path, _)| path).collect::<Vec<_>>().join(", "),
        own.lasting_keys.join("\n"),
        memberships.join(", "),
        user.admin.to_string(),
        user.bot.to_string(),
        user.two_factor_enabled.to_string(),
        user.created_at.to_string(),
        or_empty(user.last_activity_on),
    ]);
    line
}

/// Everyone who is granted a host group, and whether they can log in now.
pub async fn access(context: &Context, _: AdminRights) -> Result<Export> {
    let context = context.clone();
    export("access.csv", ACCESS_COLUMNS.split(' ').collect(), None, move |place: Option<(i64, String)>| {
        let context = context.clone();
        async move {
            let place = match place {
                None => context.read(groups::id_after(0)).await?.map(|id| (id, String::new())),
                later => later,
            };
            let Some((id, after)) = place else { return Ok((Vec::new(), None)) };
            let reads = (access::in_host_group_after(id, &after, context.now, PAGE), groups::id_after(id));
            let (rows, next_group) = context.read(reads).await?;
            let next = match rows.last().filter(|_| rows.len() as i64 == PAGE) {
                Some(last) => Some((id, last.username.clone())),
                None => next_group.map(|id| (id, String::new())),
            };
            Ok((rows.into_iter().map(access_line).collect(), next.map(Some)))
        }
    })
    .await
}

fn access_line(granted: Granted) -> Vec<String> {
    let (obstacle, unix_name) = (granted.obstacle(), granted.unix_name());
    vec![
        granted.host_group,
        granted.username,
        granted.user_id.to_string(),
        or_empty(unix_name),
        or_empty(unix_account::uid(granted.user_id)),
        granted.sudo.to_string(),
        or_empty(granted.until),
        obstacle.is_none().to_string(),
        or_empty(obstacle.map(Obstacle::explanation)),
        granted.grant_ids.iter().map(i64::to_string).collect::<Vec<_>>().join(" "),
    ]
}

/// With the reason for each, to be mended in the file that they came from.
pub async fn refused_rows(context: &Context, _: AdminRights, import_id: i64) -> Result<Export> {
    let context = context.clone();
    export("refused.csv", REFUSED_COLUMNS.split(' ').collect(), 0, move |offset: i64| {
        let (context, page) = (
            context.clone(),
            rows::page(import_id, Some(ImportAction::Refused), Window { offset, size: PAGE }),
        );
        let line = |row: Row| {
            let Names { line, id, username, name, email, group } = row.entry.names();
            [line.map(|it| it.to_string()), row.reason, id, username, name, email, group].map(or_empty).into()
        };
        async move {
            let listing = context.read(page).await?;
            Ok((listing.rows.into_iter().map(line).collect(), listing.has_more.then_some(offset + PAGE)))
        }
    })
    .await
}

pub async fn audit_events(context: &Context, _: AdminRights, trail: Trail) -> Result<Export> {
    let context = context.clone();
    export("audit_events.csv", AUDIT_COLUMNS.split(' ').collect(), None, move |last: Option<i64>| {
        let mut trail = trail.clone();
        trail.filters.extend(last.map(|id| Filter::Beyond(id, trail.direction)));
        let context = context.clone();
        async move {
            let listing = context.read(trail.page_without_total(PAGE)).await?;
            let next = listing.rows.last().filter(|_| listing.has_more).map(|last| Some(last.id));
            Ok((listing.rows.iter().map(audit_line).collect(), next))
        }
    })
    .await
}

fn audit_line(event: &AuditEvent) -> Vec<String> {
    let cell = |column| match (column, event.details.get(column)) {
        ("id", _) => event.id.to_string(),
        ("created_at", _) => event.created_at.to_string(),
        ("author_id", _) => or_empty(event.author_id),
        ("entity_type", _) => event.entity_type.as_str().to_owned(),
        ("entity_id", _) => event.entity_id.to_string(),
        ("details", _) => event.details.to_string(),
        (_, Some(Value::String(text))) => text.clone(),
        (_, other) => or_empty(other.filter(|it| !it.is_null())),
    };
    AUDIT_COLUMNS.split(' ').map(cell).collect()
}
