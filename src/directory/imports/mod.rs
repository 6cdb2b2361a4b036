//! Imports: a source's whole input, previewed and then applied a few rows at a time.
//!
//! A preview runs the very operations that apply a row, and leaves their change uncommitted.

mod lifecycle;
mod plan;
mod pull;
mod pulled_holdings;
mod pulled_people;
mod row_steps;
mod runner;
mod staff;
mod upstream;

pub use self::lifecycle::{Choices, Input, apply, begin, discard_or_stop, guess_layout, read_file};
pub use self::runner::{run_afterwards, run_if_idle, run_schedule};
