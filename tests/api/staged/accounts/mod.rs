mod faults;
mod limits;
pub mod mail;
mod required_two_factor;
mod settings;
mod time;
