//! Who a token stands for, and the stamps that its use leaves.

use serde::Deserialize;

use super::record::record;
use super::{AsId, Id, Query, Sql, Users, flag, id, sql};
use crate::model::state::State;
use crate::model::time::{Date, Timestamp};
use crate::model::token::{Scope, TokenKind};

const KEPT_ADDRESSES: usize = 5;

record! {
    /// What it takes to decide what a user may do.
    #[derive(Clone)]
    pub struct Principal from "u" {
        pub id: i64,
        pub username: String,
        pub name: String,
        pub email: String,
        pub state: State,
        pub expires_on: Option<Date>,
        #[serde(deserialize_with = "flag")]
        pub admin: bool,
        pub confirmed_at: Option<Timestamp>,
        pub last_activity_on: Option<Date>,
    }
}

record! {
    #[derive(Clone)]
    pub struct PresentedToken from "t" {
        pub id: i64,
        pub kind: TokenKind,
        pub scopes: Vec<Scope> = "json(t.scopes)",
        #[serde(deserialize_with = "flag")]
        pub revoked: bool,
        pub expires_at: Option<Timestamp>,
        pub last_used_at: Option<Timestamp>,
        pub last_used_ips: Vec<String> = "json(t.last_used_ips)",
        /// Who made an impersonation token, unless they are deleted.
        pub issuer: Option<Principal> = sql!(
            "json((SELECT {issuer} FROM users u WHERE u.id = t.issued_by_id))",
            issuer = Principal::json_array()
        ),
    }
}

#[derive(Deserialize)]
pub struct Holder {
    pub owner: Principal,
    /// `None` for `ROOT_TOKEN`, which is not stored.
    pub token: Option<PresentedToken>,
}

pub fn principal(user: &dyn AsId<Users>) -> Query<Option<Principal>> {
    Query::json(sql!(
        "SELECT {record} FROM users u WHERE u.id = {user}",
        record = Principal::json_array(),
        user
    ))
}

pub fn holder(digest: &str) -> Query<Option<Holder>> {
    Query::json(sql!(
        "SELECT json_array({owner}, {token}) FROM tokens t JOIN users u ON u.id = t.user_id WHERE t.digest = {digest}",
        owner = Principal::json_array(),
        token = PresentedToken::json_array(),
        digest
    ))
}

pub fn holder_id(digest: &str) -> Id<Users> {
    id!("(SELECT user_id FROM tokens WHERE digest = {digest})", digest)
}

/// `value` if the user is an admin, else null.
pub fn for_admin(user: &dyn AsId<Users>, value: &dyn AsId<Users>) -> Id<Users> {
    id!("(SELECT {value} FROM users WHERE id = {user} AND admin)", value, user)
}

/// Newest first.
pub fn addresses_after(earlier: &[String], address: Option<&str>) -> Vec<String> {
    let earlier = earlier.iter().map(String::as_str).filter(|earlier| Some(*earlier) != address);
    address.into_iter().chain(earlier).take(KEPT_ADDRESSES).map(str::to_owned).collect()
}

pub fn stamp_token(token: &PresentedToken, address: Option<&str>, now: Timestamp) -> Sql {
    let addresses = serde_json::Value::from(addresses_after(&token.last_used_ips, address));
    sql!(
        "UPDATE tokens SET last_used_at = {now}, last_used_ips = {addresses} WHERE id = {id}",
        now,
        addresses,
        id = token.id
    )
}

pub fn stamp_activity(user_id: i64, today: Date) -> Sql {
    sql!(
        "UPDATE users SET last_activity_on = {today} WHERE id = {user_id} AND last_activity_on IS NOT {today}",
        today,
        user_id
    )
}
