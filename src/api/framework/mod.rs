//! What turns a handler's signature into a route: who may call it, its parameters and its answer.

pub mod call;
pub mod exchange;
pub mod paging;
pub mod policy;
pub mod reply;
pub mod route;
pub mod router;
