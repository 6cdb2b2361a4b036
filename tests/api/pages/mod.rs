mod account;
mod profile;
mod safety;
