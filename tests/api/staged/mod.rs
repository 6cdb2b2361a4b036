//! Tests that need the platform staged, and so run in process only.
mod accounts;
mod hooks;
mod provisioning;
mod query_plans;
mod scim;
