//! Tests that need the platform staged, and so run in process only.
mod access;
mod accounts;
mod faults;
mod hooks;
mod provisioning;
mod query_plans;
mod rate_limits;
mod releases;
mod replicas;
mod round_trips;
mod scim;
mod settings;
mod status_cache;
mod time;
mod token_lines;
