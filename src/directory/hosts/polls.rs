//! A host asks for its accounts each minute, and says how it is.

use crate::context::Context;
use crate::model::error::{Error, Result};
use crate::model::secret::{Secret, sha256_hex};
use crate::model::time::{HOUR, MINUTE, SECOND, Timestamp};
use crate::model::{text, unix_account};
use crate::store::hosts::access::{self, Account};
use crate::store::hosts::groups;
use crate::store::hosts::stamps::{self, Host};
use crate::store::{Batch, Sql};

const STAMP_INTERVAL: i64 = 10 * MINUTE;
/// For a stamp that tells of another problem than the last.
const NEWS_INTERVAL: i64 = 30 * SECOND;
const MAX_NAME_CHARACTERS: usize = 255;
const MAX_PROBLEM_CHARACTERS: usize = 1000;

pub struct Poll<'a> {
    pub host: Option<&'a str>,
    pub problem: Option<&'a str>,
    pub with_keys: bool,
    /// Of the lists that the host has.
    pub known_digests: Vec<&'a str>,
}

pub struct UnixAccount {
    pub uid: i64,
    pub name: String,
    pub account: Account,
}

pub struct Answer {
    pub digest: String,
    /// `None` when the host has it.
    pub list: Option<String>,
}

/// `write` is the door's format. A poll that finds nothing new takes one round trip and a few rows.
pub async fn poll(
    context: &Context,
    secret: &Secret,
    poll: Poll<'_>,
    write: fn(&[UnixAccount]) -> String,
) -> Result<Answer> {
    let (now, group) = (context.now, groups::opened_by(secret, context.now));
    let name = poll.host.and_then(|name| excerpt(name, MAX_NAME_CHARACTERS));
    let last_stamp = name.as_ref().map(|name| stamps::find(&group, name));
    let (group_id, digest, last_stamp) = context
        .read((groups::id_of(&group), stamps::current_digest(&group, poll.with_keys, now), last_stamp))
        .await?;
    let group_id = group_id.ok_or_else(Error::unauthorized)?;

    let mut batch = Batch::default();
    if let Some(name) = name {
        let problem = poll.problem.and_then(|problem| excerpt(problem, MAX_PROBLEM_CHARACTERS));
        let host =
            Host { name, address: context.address.as_deref().map(str::to_owned), problem, synced_at: now };
        batch.extend(stamp(group_id, &host, last_stamp.flatten()));
    }
    let answer = match digest {
        Some(digest) if poll.known_digests.contains(&digest.as_str()) => Answer { digest, list: None },
        stored => {
            let (last_event_id, accounts) = context
                .read((stamps::last_event_id(), access::accounts(group_id, poll.with_keys, now)))
                .await?;
            let valid_until = next_change(&accounts, now);
            let list = write(&accounts.into_iter().filter_map(unix).collect::<Vec<_>>());
            let digest = format!("{:.32}", sha256_hex(list.as_bytes()));
            if stored.as_ref() != Some(&digest) {
                batch.push(stamps::save_digest(
                    group_id,
                    poll.with_keys,
                    &digest,
                    last_event_id,
                    valid_until,
                ));
            }
            Answer { list: Some(list).filter(|_| !poll.known_digests.contains(&digest.as_str())), digest }
        }
    };
    let database = context.database.clone();
    context.defer("host stamp", async move { database.run(batch, ()).await });
    Ok(answer)
}

fn stamp(group_id: i64, host: &Host, last: Option<Host>) -> Vec<Sql> {
    let Some(last) = last else { return vec![stamps::make_room(group_id), stamps::save(group_id, host)] };
    let interval = if last.problem == host.problem { STAMP_INTERVAL } else { NEWS_INTERVAL };
    Vec::from_iter((last.synced_at.plus(interval) <= host.synced_at).then(|| stamps::save(group_id, host)))
}

/// When the list may change with no one doing anything. The hour is for a database that was edited by hand.
fn next_change(accounts: &[Account], now: Timestamp) -> Timestamp {
    let key_expiries = accounts.iter().flat_map(|account| &account.keys).filter_map(|(_, expiry)| *expiry);
    key_expiries.fold(now.plus(HOUR).min(now.date().plus_days(1).midnight()), Timestamp::min)
}

fn unix(account: Account) -> Option<UnixAccount> {
    Some(UnixAccount {
        uid: unix_account::uid(account.user_id)?,
        name: unix_account::name(&account.username).ok()?,
        account,
    })
}

/// A host's words never fail its poll, since that would keep a leaver's account alive.
fn excerpt(sent: &str, max_characters: usize) -> Option<String> {
    text::non_empty(
        sent.trim().chars().take(max_characters).map(|it| if it.is_control() { ' ' } else { it }).collect(),
    )
}
