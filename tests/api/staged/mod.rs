//! Tests that need the platform staged, and so run in process only.
