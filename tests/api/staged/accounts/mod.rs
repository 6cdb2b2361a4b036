mod faults;
mod limits;
mod mail;
mod required_two_factor;
mod settings;
mod time;
