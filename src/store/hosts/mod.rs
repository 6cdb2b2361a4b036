//! Host groups, their grants, and what their hosts ask and report.

pub mod access;
pub mod grants;
pub mod groups;
pub mod stamps;
