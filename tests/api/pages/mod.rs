mod account;
mod console;
mod profile;
mod safety;
