//! Browser sign-ins, whole or part-way.

use std::rc::Rc;

use serde::Deserialize;

use super::{Account, MAY_USE_PASSWORD};
use crate::model::choice::{Choice, choice};
use crate::model::secret::Secret;
use crate::model::settings::Settings;
use crate::model::time::Timestamp;
use crate::store::gate::Way;
use crate::store::users::ROOT_ID;
use crate::store::{AsId, Condition, Id, Ids, Query, Read, Sql, Users, condition, embedded, flag, id, sql};

choice! {
    pub enum Stage {
        /// The password or the provider's word was right, and a two-factor code is still to come.
        Code = "code",
        /// The password that an admin set is still to be replaced.
        NewPassword = "new_password",
        /// A group or a setting requires two-factor, which is still to be set up. Stored as `SignedIn`, and told from it at each read.
        TwoFactorSetUp = "two_factor_set_up",
        SignedIn = "signed_in",
    }
}

impl Stage {
    /// What a stored stage amounts to for this account.
    pub fn of(self, account: &Account, origin: &Origin, settings: &Settings, now: Timestamp) -> Self {
        if self == Self::SignedIn && !origin.is_enough_alone() && account.owes_two_factor(settings, now) {
            Self::TwoFactorSetUp
        } else {
            self
        }
    }
}

/// What a sign-in began with. It is also how the user proves themselves again.
#[derive(Clone)]
pub enum Origin {
    Password,
    RootLink,
    Provider(Through),
}

#[derive(Clone, Deserialize)]
pub struct Through {
    pub link_id: i64,
    /// The provider's.
    pub name: String,
    #[serde(deserialize_with = "flag")]
    pub gives_second_factor: bool,
}

impl Origin {
    pub fn provider(&self) -> Option<&Through> {
        if let Self::Provider(through) = self { Some(through) } else { None }
    }

    /// Whether it meets a demand for two-factor by itself.
    pub fn is_enough_alone(&self) -> bool {
        match self {
            Self::Password => false,
            Self::RootLink => true,
            Self::Provider(through) => through.gives_second_factor,
        }
    }
}

#[derive(Clone)]
pub struct Session {
    pub account: Account,
    pub stage: Stage,
    /// Sealed.
    pub offered_seed: Option<String>,
    /// When the user last proved who they are, here or at the provider.
    pub proved_at: Timestamp,
    pub origin: Origin,
    cookie: Cookie,
}

/// What a browser's secret is looked up by.
#[derive(Clone)]
pub struct Cookie {
    digest: String,
    root_key: String,
}

impl Cookie {
    pub fn new(secret: &Secret, settings: &Settings) -> Self {
        Self { digest: secret.digest(), root_key: settings.root_key(secret) }
    }
}

/// A whole sign-in, as its user sees it listed.
#[derive(Deserialize)]
pub struct BrowserSignIn {
    pub created_at: Timestamp,
    pub address: Option<String>,
    digest: String,
}

impl BrowserSignIn {
    /// Tells it from the user's others: the first 48 bits of its digest, which open nothing.
    pub fn id(&self) -> i64 {
        self.digest.get(..12).and_then(|start| i64::from_str_radix(start, 16).ok()).unwrap_or_default()
    }

    pub fn has_secret(&self, secret: &Secret) -> bool {
        self.digest == secret.digest()
    }

    pub fn end(&self, user_id: i64) -> Sql {
        sql!(
            "DELETE FROM browser_sessions WHERE digest = {digest} AND user_id = {user_id}",
            digest = self.digest,
            user_id
        )
    }
}

/// Newest first.
pub fn signed_in(user: &dyn AsId<Users>, now: Timestamp) -> Query<Vec<BrowserSignIn>> {
    Query::rows(sql!(
        "SELECT created_at, address, digest FROM browser_sessions WHERE user_id = {user} AND stage = 'signed_in' \
         AND +expires_at > {now} ORDER BY created_at DESC",
        user,
        now
    ))
}

/// What follows `FROM`.
fn live(Cookie { digest, root_key }: &Cookie, now: Timestamp) -> Sql {
    sql!(
        "browser_sessions s JOIN users u ON u.id = s.user_id WHERE s.digest = {digest} AND s.expires_at > {now} \
         AND iif(s.stage = 'signed_in', {whole}, {part_way}) AND (u.id <> 1 OR s.root_key = {root_key})",
        root_key,
        digest,
        now,
        whole = Way::Browser.is_open(now),
        part_way = Way::PartSignIn.is_open(now)
    )
}

pub fn find(secret: &Secret, settings: Rc<Settings>, now: Timestamp) -> Query<Option<Session>> {
    #[derive(Deserialize)]
    struct Row {
        stage: Stage,
        offered_seed: Option<String>,
        proved_at: Timestamp,
        #[serde(deserialize_with = "flag")]
        by_link: bool,
        #[serde(deserialize_with = "embedded")]
        through: Option<Through>,
    }
    let cookie = Cookie::new(secret, &settings);
    let live = live(&cookie, now);
    let row = Query::<Option<Row>>::row(sql!(
        "SELECT s.stage, s.offered_seed, s.proved_at, s.by_link, (SELECT json_array(k.id, p.name, p.gives_second_factor) \
         FROM sign_in_links k CROSS JOIN sign_in_providers p ON p.id = k.provider_id WHERE k.id = s.link_id) AS through FROM {live}",
        live
    ));
    (row, super::find(&id!("(SELECT u.id FROM {live})", live), now)).into_query().map(
        move |(row, account)| {
            let (Row { stage, offered_seed, proved_at, by_link, through }, account) = (row?, account?);
            let origin =
                through.map_or(if by_link { Origin::RootLink } else { Origin::Password }, Origin::Provider);
            let stage = stage.of(&account, &origin, &settings, now);
            Some(Session { stage, account, offered_seed, proved_at, origin, cookie })
        },
    )
}

/// The id of the user who is signed in with the secret, or null.
pub fn signed_in_user(cookie: &Cookie, now: Timestamp) -> Id<Users> {
    id!("(SELECT u.id FROM {live} AND s.stage = 'signed_in')", live = live(cookie, now))
}

impl Session {
    pub fn is_live(&self, now: Timestamp) -> Condition {
        condition!("EXISTS (SELECT 1 FROM {live})", live = live(&self.cookie, now))
    }

    pub fn offer_seed(&self, sealed: Option<&str>) -> Sql {
        sql!(
            "UPDATE browser_sessions SET offered_seed = {sealed} WHERE digest = {digest}",
            sealed,
            digest = self.cookie.digest
        )
    }

    pub fn mark_proved(&mut self, now: Timestamp) -> Sql {
        self.proved_at = now;
        sql!(
            "UPDATE browser_sessions SET proved_at = {now} WHERE digest = {digest}",
            now,
            digest = self.cookie.digest
        )
    }

    pub fn end(&self) -> Sql {
        sql!("DELETE FROM browser_sessions WHERE digest = {digest}", digest = self.cookie.digest)
    }

    pub fn end_others(&self) -> Sql {
        sql!(
            "DELETE FROM browser_sessions WHERE user_id = {user_id} AND digest <> {digest}",
            user_id = self.account.user.id,
            digest = self.cookie.digest
        )
    }
}

pub fn insert(
    user_id: i64,
    cookie: &Cookie,
    (stage, origin, proved_at): (Stage, &Origin, Timestamp),
    address: Option<&str>,
    (now, expires_at): (Timestamp, Timestamp),
) -> Sql {
    sql!(
        "INSERT INTO browser_sessions (digest, user_id, stage, address, created_at, proved_at, expires_at, by_link, link_id, root_key) \
         VALUES ({digest}, {user_id}, {stage}, {address}, {now}, {proved_at}, {expires_at}, {by_link}, {link_id}, {root_key})",
        proved_at,
        by_link = matches!(origin, Origin::RootLink),
        link_id = origin.provider().map(|it| it.link_id),
        root_key = (user_id == ROOT_ID).then_some(&cookie.root_key),
        digest = cookie.digest,
        user_id,
        stage = stage.as_str(),
        address,
        now,
        expires_at
    )
}

/// Ends all but the `kept` that last longest.
pub fn end_oldest(user_id: i64, kept: i64) -> Sql {
    sql!(
        "DELETE FROM browser_sessions WHERE digest IN \
         (SELECT digest FROM browser_sessions WHERE user_id = {user_id} ORDER BY +expires_at DESC LIMIT -1 OFFSET {kept})",
        user_id,
        kept
    )
}

pub fn end_all(users: &Ids<Users>) -> Sql {
    sql!("DELETE FROM browser_sessions WHERE user_id IN ({users})", users)
}

/// Those that began with a password which is now turned off.
pub fn end_by_passwords_off() -> Sql {
    sql!(
        "DELETE FROM browser_sessions WHERE link_id IS NULL AND NOT by_link \
         AND NOT EXISTS (SELECT 1 FROM users u WHERE u.id = browser_sessions.user_id AND {may})",
        may = Sql::raw(MAY_USE_PASSWORD)
    )
}
