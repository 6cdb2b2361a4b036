//! What every route shares.

mod credentials;
mod limits;
mod paging;
mod parameters;
mod protocol;
mod races;
