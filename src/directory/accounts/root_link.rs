//! Root's way into the console. It rests on `ROOT_TOKEN` alone, and ends when that changes.

use super::sessions::{self, Opened};
use super::sign_in;
use crate::context::Context;
use crate::directory::caller::Credential;
use crate::directory::{Caller, Change, Event};
use crate::model::error::{Error, Result};
use crate::model::secret::Secret;
use crate::model::time::{MINUTE, Timestamp};
use crate::store::accounts::links::RootLink;
use crate::store::accounts::sessions::{Origin, Session, Stage};
use crate::store::accounts::{self, Account};
use crate::store::audit::Subjects;
use crate::store::users::ROOT_ID;
use crate::store::{Query, Read};

const LASTS: i64 = 15 * MINUTE;

/// Answers the link's secret and its expiry.
pub fn make(change: &mut Change) -> Result<(Secret, Timestamp)> {
    let caller = change.author.caller()?;
    if !matches!(caller.credential, Credential::RootToken) || caller.user.id != ROOT_ID {
        return Err(Error::against_rule("Only ROOT_TOKEN makes a link that signs root in"));
    }
    let (secret, expires_at) = (Secret::from_random(change.context.random()?), change.now.plus(LASTS));
    change.push(RootLink(change.context.settings.root_key(&secret)).insert(expires_at));
    change.audit(
        Subjects::user(&ROOT_ID),
        Event::message("sign_in_link_made", "Made a link that signs root in"),
    );
    Ok((secret, expires_at))
}

/// A link that could be used when it was read.
pub struct Usable(RootLink, Account);

pub fn find(context: &Context, secret: &Secret) -> Query<Option<Usable>> {
    let link = RootLink(context.settings.root_key(secret));
    (Query::holds(link.is_usable(context.now)), accounts::find(&ROOT_ID, context.now))
        .into_query()
        .map(|(is_usable, root)| Some(Usable(link, root.filter(|_| is_usable)?)))
}

impl Usable {
    /// `earlier` is the browser's present session.
    pub async fn sign_in(&self, context: &Context, earlier: Option<&Session>) -> Result<Opened> {
        let Self(link, root) = self;
        let caller = Caller::new(context, root.user.clone(), Credential::Once);
        let mut change = caller.change();
        change.assume(link.is_usable(context.now));
        change.push(link.spend());
        change.extend(earlier.map(Session::end));
        sign_in::complete(&mut change, root, "by a link");
        let opened = sessions::open(&mut change, ROOT_ID, (Stage::SignedIn, &Origin::RootLink, context.now))?;
        change.commit(()).await.map(|()| opened)
    }
}
