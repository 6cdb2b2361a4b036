//! What admins look over. Each read is bounded, whatever the size of the directory.

use super::{AdminRights, health};
use crate::context::Context;
use crate::model::choice::Choice;
use crate::model::time::{MINUTE, Timestamp};
use crate::store::oversight::{self, Item, Legacy, Size};
use crate::store::{Query, Read};

/// A host's sync is noted every ten minutes.
const HOST_PATIENCE: i64 = 30 * MINUTE;
pub const ENDING_SOON_DAYS: i64 = 14;

pub struct Overview {
    pub size: Size,
    pub set_up_warnings: Vec<String>,
    pub hooks: Vec<Item>,
    pub mail: Vec<Item>,
    pub sources: Vec<Item>,
    pub syncs: Vec<Item>,
    pub hosts: Vec<Item>,
    pub ending: Vec<Item>,
    pub admins: Vec<Item>,
    pub stranded_admins: Vec<Item>,
}

pub fn is_silent(synced_at: Timestamp, now: Timestamp) -> bool {
    synced_at < now.plus(-HOST_PATIENCE)
}

pub fn overview(context: &Context, _: AdminRights) -> Query<Overview> {
    let now = context.now;
    let work = (
        oversight::failing_hooks(),
        oversight::failing_mail(),
        oversight::refused_sources(),
        oversight::troubled_syncs(),
    );
    let access = (
        oversight::troubled_hosts(now.plus(-HOST_PATIENCE)),
        oversight::ending_users(now, now.date().plus_days(ENDING_SOON_DAYS)),
        oversight::admins(now),
        oversight::stranded_admins(now),
    );
    (oversight::size(), health::set_up_warnings(context), work, access).into_query().map(
        |(size, set_up_warnings, (hooks, mail, sources, syncs), (hosts, ending, admins, stranded_admins))| {
            Overview {
                size,
                set_up_warnings,
                hooks,
                mail,
                sources,
                syncs,
                hosts,
                ending,
                admins,
                stranded_admins,
            }
        },
    )
}

/// What the user set up, and that goes on working without them. Kinds with nothing are left out.
pub fn legacy(_: AdminRights, user_id: i64, now: Timestamp) -> Query<Vec<(Legacy, Vec<Item>)>> {
    let of_kind = |&kind| oversight::made_by(user_id, kind, now).map(move |items| (kind, items));
    let kinds: Vec<_> = Legacy::ALL.iter().map(of_kind).collect();
    kinds.into_query().map(|kinds| kinds.into_iter().filter(|(_, items)| !items.is_empty()).collect())
}
