mod links;
mod mail;
mod oauth;
mod sign_in;
mod two_factor;
