//! Sources and the two kinds of webhook. `sender` speaks for a source, here and under `staged`.

mod admins;
mod gitlab_keys;
pub mod gitlab_namespaces;
mod gitlab_users;
pub mod lists;
pub mod merge_requests;
mod ordering;
mod ownership;
mod races;
mod records;
pub mod sender;
mod signatures;
mod sources;
mod suspension;
