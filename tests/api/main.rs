//! The API suite, spoken over HTTP. Plain `cargo test` runs it in process; `npm test` also runs it on
//! workerd, all but `staged`, whose tests move the clock, count round trips or break the platform.

mod access;
mod accounts;
mod audit_events;
mod avatars;
mod conventions;
mod custom_attributes;
mod emails;
mod gpg_keys;
mod groups;
mod hooks;
mod hosts;
mod imports;
mod input;
mod members;
mod namespaces;
mod pages;
mod projects;
mod provisioning;
mod routes;
mod scim;
mod service_accounts;
mod sign_on;
mod ssh_keys;
mod staged;
mod status;
mod support;
mod tokens;
mod users;
