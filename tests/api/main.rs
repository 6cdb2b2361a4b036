//! The API suite, spoken over HTTP. Plain `cargo test` runs it in process; `npm test` also runs it on
//! workerd, all but `staged`, whose tests move the clock, count round trips or break the platform.

mod accounts;
mod audit_events;
mod conventions;
mod hooks;
mod pages;
mod provisioning;
mod routes;
mod scim;
mod staged;
mod support;
mod users;
