//! What the doors share: requests and responses, parameters, limits for each address, and links.

pub mod gitlab_errors;
pub mod limits;
pub mod links;
pub mod params;
mod request;
pub mod response;

pub use self::request::Request;
pub use self::response::Response;
