mod faults;
mod limits;
mod mail;
mod settings;
mod time;
