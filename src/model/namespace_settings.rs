//! GitLab's settings of groups and projects. Roster acts on four of them. It keeps the rest and gives them back,
//! because tools such as Terraform and Ansible compare what they sent with what they read.

use serde::Deserialize;
use serde_json::{Map, Value, json};

use super::namespace::{DEVELOPER, MAINTAINER, NamespaceKind, OWNER};
use super::text;
use super::time::HOUR;

pub const PROJECT_CREATION_LEVEL: &str = "project_creation_level";
pub const SUBGROUP_CREATION_LEVEL: &str = "subgroup_creation_level";
pub const REQUIRE_TWO_FACTOR: &str = "require_two_factor_authentication";
pub const TWO_FACTOR_GRACE: &str = "two_factor_grace_period";
pub const CLEANUP_POLICY: &str = "container_expiration_policy";

/// All the settings of one group or project share a row, and an export writes that as one statement.
const MAX_BYTES: usize = 16 * 1024;

/// What a setting takes, with its default.
#[derive(Clone, Copy)]
pub enum Kind {
    Flag(bool),
    Number(Option<i64>),
    Text,
    /// The first is the default.
    OneOf(&'static [&'static str]),
    List,
    /// What is sent is merged into what is stored.
    Object,
}

/// Each kind with the names that have it.
type Table = &'static [(Kind, &'static str)];

const FEATURE: Kind = Kind::OneOf(&["enabled", "private", "disabled"]);

const OF_GROUPS: Table = &[
    (Kind::OneOf(&["developer", "maintainer", "owner", "administrator", "noone"]), PROJECT_CREATION_LEVEL),
    (Kind::OneOf(&["maintainer", "owner"]), SUBGROUP_CREATION_LEVEL),
    (Kind::Flag(false), REQUIRE_TWO_FACTOR),
    (Kind::Number(Some(48)), TWO_FACTOR_GRACE),
    (
        Kind::Flag(false),
        "auto_devops_enabled emails_disabled lock_duo_features_enabled membership_lock mentions_disabled \
         prevent_forking_outside_group prevent_sharing_groups_outside_hierarchy share_with_group_lock",
    ),
    (
        Kind::Flag(true),
        "emails_enabled lfs_enabled request_access_enabled service_access_tokens_expiration_enforced",
    ),
    (Kind::Number(Some(2)), "default_branch_protection"),
    (Kind::Number(None), "shared_runners_minutes_limit extra_shared_runners_minutes_limit"),
    (Kind::Text, "default_branch ip_restriction_ranges"),
    (Kind::OneOf(&["all", "ssh", "http"]), "enabled_git_access_protocol"),
    (FEATURE, "wiki_access_level"),
];

const OF_PROJECTS: Table = &[
    (
        Kind::Flag(false),
        "allow_merge_on_skipped_pipeline auto_devops_enabled emails_disabled merge_pipelines_enabled \
         merge_trains_enabled mirror_overwrites_diverged_branches mirror_trigger_builds mr_default_target_self \
         only_allow_merge_if_all_discussions_are_resolved only_allow_merge_if_pipeline_succeeds \
         only_mirror_protected_branches resolve_outdated_diff_discussions restrict_user_defined_variables \
         service_desk_enabled",
    ),
    (
        Kind::Flag(true),
        "autoclose_referenced_issues ci_forward_deployment_enabled ci_separated_caches container_registry_enabled \
         emails_enabled issues_enabled jobs_enabled keep_latest_artifact lfs_enabled merge_requests_enabled \
         packages_enabled printing_merge_request_link_enabled public_builds remove_source_branch_after_merge \
         request_access_enabled shared_runners_enabled snippets_enabled wiki_enabled",
    ),
    (
        FEATURE,
        "analytics_access_level builds_access_level container_registry_access_level environments_access_level \
         feature_flags_access_level forking_access_level infrastructure_access_level issues_access_level \
         merge_requests_access_level model_registry_access_level monitor_access_level releases_access_level \
         repository_access_level requirements_access_level security_and_compliance_access_level \
         snippets_access_level wiki_access_level",
    ),
    (Kind::OneOf(&["private", "enabled", "public", "disabled"]), "pages_access_level"),
    (Kind::OneOf(&["enabled", "disabled"]), "auto_cancel_pending_pipelines"),
    (Kind::OneOf(&["continuous", "manual", "timed_incremental"]), "auto_devops_deploy_strategy"),
    (Kind::OneOf(&["fetch", "clone"]), "build_git_strategy"),
    (Kind::OneOf(&["merge", "rebase_merge", "ff"]), "merge_method"),
    (Kind::OneOf(&["default_off", "default_on", "always", "never"]), "squash_option"),
    (Kind::Number(Some(0)), "approvals_before_merge"),
    (Kind::Number(Some(3600)), "build_timeout"),
    (Kind::Number(Some(20)), "ci_default_git_depth"),
    (
        Kind::Text,
        "build_coverage_regex ci_config_path default_branch external_authorization_classification_label \
         issues_template merge_commit_template merge_requests_template repository_storage squash_commit_template \
         suggestion_commit_message",
    ),
    (Kind::List, "topics"),
    (Kind::Object, CLEANUP_POLICY),
];

pub fn all(of: NamespaceKind) -> impl Iterator<Item = (&'static str, Kind)> {
    let table = match of {
        NamespaceKind::Group => OF_GROUPS,
        NamespaceKind::Project => OF_PROJECTS,
        NamespaceKind::User => &[],
    };
    table.iter().flat_map(|(kind, names)| names.split(' ').map(|name| (name, *kind)))
}

impl Kind {
    fn default(self) -> Value {
        match self {
            Self::Flag(value) => value.into(),
            Self::Number(value) => value.into(),
            Self::Text => Value::Null,
            Self::OneOf(words) => words.first().copied().into(),
            Self::List => json!([]),
            Self::Object => json!({}),
        }
    }
}

/// Those that were sent, each of its kind.
#[derive(Clone, Debug, Default, PartialEq, Deserialize)]
pub struct NamespaceSettings(pub Map<String, Value>);

/// Who may create something in a group.
#[derive(Clone, Copy)]
pub enum Creators {
    From(i64),
    Admins,
    NoOne,
}

impl NamespaceSettings {
    /// With these changes. A null puts the default back.
    pub fn with(mut self, changes: Self) -> Result<Self, (String, String)> {
        for (name, value) in changes.0 {
            let value = match (self.0.shift_remove(&name), value) {
                (_, Value::Null) => continue,
                (_, Value::String(typed)) => {
                    text::lines(&typed, usize::MAX).map_err(|it| (name.clone(), it))?.into()
                }
                (_, Value::Number(number))
                    if !number.as_i64().is_some_and(|it| (0..=i32::MAX.into()).contains(&it)) =>
                {
                    return Err((name, format!("must be from 0 to {}", i32::MAX)));
                }
                (Some(Value::Object(old)), Value::Object(new)) => old.into_iter().chain(new).collect(),
                (_, value) => value,
            };
            self.0.insert(name, value);
        }
        self.0.sort_keys();
        if self.stored().is_some_and(|json| json.len() > MAX_BYTES) {
            return Err((
                "settings".to_owned(),
                format!("are too long (maximum is {} KiB in all)", MAX_BYTES / 1024),
            ));
        }
        Ok(self)
    }

    pub fn stored(&self) -> Option<String> {
        (!self.0.is_empty()).then(|| Value::from(self.0.clone()).to_string())
    }

    /// Every setting, sent or not.
    pub fn shown(&self, of: NamespaceKind) -> impl Iterator<Item = (&'static str, Value)> {
        all(of).map(|(name, kind)| (name, self.0.get(name).cloned().unwrap_or_else(|| kind.default())))
    }

    fn of_group(&self, name: &str) -> Value {
        self.shown(NamespaceKind::Group)
            .find(|(other, _)| *other == name)
            .map(|(_, value)| value)
            .unwrap_or_default()
    }

    /// `setting` is one of the two creation levels.
    pub fn creators(&self, setting: &str) -> Creators {
        match self.of_group(setting).as_str() {
            Some("developer") => Creators::From(DEVELOPER),
            Some("maintainer") => Creators::From(MAINTAINER),
            Some("owner") => Creators::From(OWNER),
            Some("administrator") => Creators::Admins,
            _ => Creators::NoOne,
        }
    }

    pub fn requires_two_factor(&self) -> bool {
        self.of_group(REQUIRE_TWO_FACTOR) == true
    }

    /// In milliseconds.
    pub fn two_factor_grace(&self) -> i64 {
        self.of_group(TWO_FACTOR_GRACE).as_i64().unwrap_or_default().clamp(0, i32::MAX.into()) * HOUR
    }
}
