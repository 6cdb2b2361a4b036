//! What the doors share: requests and responses, credentials, parameters, paging and routing.

pub mod call;
mod credentials;
pub mod limits;
pub mod links;
pub mod paging;
pub mod params;
pub mod reply;
mod request;
pub mod response;
pub mod route;

pub use self::request::Request;
pub use self::response::Response;
