mod create;
mod delete;
mod list;
mod moderation;
mod search;
mod update;
mod views;

use crate::support::*;

fn usernames(caller: &Client, query: &str) -> Value {
    pluck(&caller.get(&format!("/users?{query}")).expect(200), "username")
}
