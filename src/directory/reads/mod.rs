//! Who may see, list and search what. A door hands over what was asked for, and gets what that viewer may have.

pub mod keys;
pub mod namespaces;
pub mod tokens;
pub mod users;
