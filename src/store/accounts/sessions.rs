//! Browser sign-ins, whole or part-way.

use serde::Deserialize;

use super::Account;
use crate::model::choice::{Choice, choice};
use crate::model::secret::Secret;
use crate::model::time::Timestamp;
use crate::store::gate::Way;
use crate::store::{Condition, Id, Ids, Query, Read, Sql, Users, condition, id, sql};

choice! {
    pub enum Stage {
        /// The password was right, and a two-factor code is still to come.
        Code = "code",
        /// The password that an admin set is still to be replaced.
        NewPassword = "new_password",
        SignedIn = "signed_in",
    }
}

#[derive(Clone)]
pub struct Session {
    pub account: Account,
    pub stage: Stage,
    /// Sealed.
    pub offered_seed: Option<String>,
    digest: String,
}

/// What follows `FROM`.
fn live(digest: &str, now: Timestamp) -> Sql {
    sql!(
        "browser_sessions s JOIN users u ON u.id = s.user_id WHERE s.digest = {digest} AND s.expires_at > {now} \
         AND iif(s.stage = 'signed_in', {whole}, {part_way})",
        digest,
        now,
        whole = Way::Browser.is_open(now),
        part_way = Way::PartSignIn.is_open(now)
    )
}

pub fn find(secret: &Secret, now: Timestamp) -> Query<Option<Session>> {
    #[derive(Deserialize)]
    struct Row {
        stage: Stage,
        offered_seed: Option<String>,
    }
    let digest = secret.digest();
    let live = live(&digest, now);
    let row = Query::<Option<Row>>::row(sql!("SELECT s.stage, s.offered_seed FROM {live}", live));
    (row, super::find(&id!("(SELECT u.id FROM {live})", live))).into_query().map(|(row, account)| {
        let Row { stage, offered_seed } = row?;
        Some(Session { account: account?, stage, offered_seed, digest })
    })
}

/// The id of the user who is signed in with the secret, or null.
pub fn signed_in_user(secret: &Secret, now: Timestamp) -> Id<Users> {
    id!("(SELECT u.id FROM {live} AND s.stage = 'signed_in')", live = live(&secret.digest(), now))
}

impl Session {
    pub fn is_live(&self, now: Timestamp) -> Condition {
        condition!("EXISTS (SELECT 1 FROM {live})", live = live(&self.digest, now))
    }

    pub fn offer_seed(&self, sealed: Option<&str>) -> Sql {
        sql!(
            "UPDATE browser_sessions SET offered_seed = {sealed} WHERE digest = {digest}",
            sealed,
            digest = self.digest
        )
    }

    pub fn end(&self) -> Sql {
        sql!("DELETE FROM browser_sessions WHERE digest = {digest}", digest = self.digest)
    }

    pub fn end_others(&self) -> Sql {
        sql!(
            "DELETE FROM browser_sessions WHERE user_id = {user_id} AND digest <> {digest}",
            user_id = self.account.user.id,
            digest = self.digest
        )
    }
}

pub fn insert(user_id: i64, secret: &Secret, stage: Stage, expires_at: Timestamp) -> Sql {
    sql!(
        "INSERT INTO browser_sessions (digest, user_id, stage, expires_at) VALUES ({digest}, {user_id}, {stage}, {expires_at})",
        digest = secret.digest(),
        user_id,
        stage = stage.as_str(),
        expires_at
    )
}

pub fn end_all(users: &Ids<Users>) -> Sql {
    sql!("DELETE FROM browser_sessions WHERE user_id IN ({users})", users)
}
