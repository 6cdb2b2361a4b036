//! Who may log in, as admins, users and sshd ask it.

use crate::context::Context;
use crate::directory::AdminRights;
use crate::model::error::{Error, Result};
use crate::model::secret::Secret;
use crate::model::time::Timestamp;
use crate::model::unix_account::{self, Obstacle};
use crate::store::Query;
use crate::store::hosts::access::{self, Granted};
use crate::store::hosts::groups;
use crate::store::listing::{Listing, Window};

impl Granted {
    pub fn unix_name(&self) -> Option<String> {
        unix_account::name(&self.username).ok()
    }

    /// `None` for someone who can log in now.
    pub fn obstacle(&self) -> Option<Obstacle> {
        let not_active = (!self.is_open).then_some(Obstacle::NotActive);
        not_active.or(unix_account::name(&self.username).err()).or((!self.has_key).then_some(Obstacle::NoKey))
    }
}

pub fn in_host_group(_: AdminRights, id: i64, now: Timestamp, window: Window) -> Query<Listing<Granted>> {
    access::in_host_group(id, now, window)
}

/// Whom a host takes a name to be. What it does not send is not compared.
pub struct Claim<'a> {
    pub name: &'a str,
    pub uid: Option<&'a str>,
    pub lasting_id: Option<&'a str>,
}

/// Empty for any reason but a wrong secret, so a host learns nothing of those who are not its own.
pub async fn keys(context: &Context, secret: &Secret, claim: Claim<'_>) -> Result<Vec<String>> {
    let group = groups::opened_by(secret, context.now);
    let is_unix_name = unix_account::name(claim.name).is_ok_and(|name| name == claim.name);
    let login = is_unix_name.then(|| access::login(&group, claim.name, context.now));
    let (group_id, login) = context.read((groups::id_of(&group), login)).await?;
    group_id.ok_or_else(Error::unauthorized)?;
    let login = login.flatten().filter(|login| {
        unix_account::uid(login.user_id)
            .is_some_and(|uid| claim.uid.is_none_or(|sent| sent == uid.to_string()))
            && claim.lasting_id.is_none_or(|sent| sent == login.lasting_id)
    });
    Ok(login.map(|login| login.keys).unwrap_or_default())
}
