//! Groups and projects: who may see them, and the roles in them.

use super::choice::choice;

choice! {
    pub enum NamespaceKind {
        User = "user",
        Group = "group",
        Project = "project",
    }
}

choice! {
    /// From least to most open.
    #[derive(Default, PartialOrd, Ord)]
    pub enum Visibility {
        #[default]
        Private = "private",
        Internal = "internal",
        Public = "public",
    }
}

/// Only for top-level groups.
pub const MINIMAL_ACCESS: i64 = 5;
pub const GUEST: i64 = 10;
pub const DEVELOPER: i64 = 30;
pub const MAINTAINER: i64 = 40;
pub const OWNER: i64 = 50;

/// Each access level with its name.
pub const ROLES: [(i64, &str); 8] = [
    (MINIMAL_ACCESS, "Minimal Access"),
    (10, "Guest"),
    (15, "Planner"),
    (20, "Reporter"),
    (25, "Security Manager"),
    (DEVELOPER, "Developer"),
    (MAINTAINER, "Maintainer"),
    (OWNER, "Owner"),
];

pub fn role_name(access_level: i64) -> Option<&'static str> {
    ROLES.iter().find(|(level, _)| *level == access_level).map(|(_, name)| *name)
}
