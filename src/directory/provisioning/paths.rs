//! Making, by full path, the groups that a source names and that are not there yet.

use std::collections::BTreeMap;

use super::groups;
use crate::directory::{Change, SourceRights};
use crate::model::error::Result;
use crate::model::namespace::{NamespaceKind, Visibility};
use crate::model::namespace_settings::NamespaceSettings;
use crate::model::path::FullPath;
use crate::store::Query;
use crate::store::namespaces::{NewNamespace, path_taken};
use crate::store::provisioning::namespaces::{self, PathHolder};

/// What is at some paths and at those above them.
#[derive(Default)]
pub struct Paths {
    found: Vec<PathHolder>,
    /// The groups that this change has checked or made: each path in lower case, and as it is stored.
    ready: BTreeMap<String, String>,
}

impl Paths {
    pub fn read<'a>(source: &SourceRights, paths: impl IntoIterator<Item = &'a FullPath>) -> Query<Self> {
        let ids = namespaces::with_paths(paths.into_iter().flat_map(FullPath::lineage));
        namespaces::holders(source, &ids).map(|found| Self { found, ready: BTreeMap::new() })
    }

    pub fn at(&self, full_path: &str) -> Option<&PathHolder> {
        self.found.iter().find(|holder| holder.full_path.eq_ignore_ascii_case(full_path))
    }

    /// For a group that the change has moved, with all that is inside it.
    pub fn vacate(&mut self, top: &str) {
        self.found.retain(|holder| {
            !holder.full_path.split('/').next().is_some_and(|it| it.eq_ignore_ascii_case(top))
        });
    }

    /// For a stand-in that the change has removed.
    pub fn forget(&mut self, id: i64) {
        self.found.retain(|holder| holder.id != id);
    }

    /// Makes sure that this group and those above it are the source's. Answers its path as stored.
    pub fn group(&mut self, change: &mut Change, source: &SourceRights, path: &FullPath) -> Result<String> {
        let folded = path.as_str().to_ascii_lowercase();
        if let Some(stored) = self.ready.get(&folded) {
            return Ok(stored.clone());
        }
        let stored = match self.at(path.as_str()) {
            Some(holder) if holder.is_own && holder.kind == NamespaceKind::Group => {
                change.assume(namespaces::is_as_read(holder));
                holder.full_path.clone()
            }
            Some(holder) => return Err(groups::clash(source, &holder.full_path)),
            None => {
                let new = self.make_room(change, source, NamespaceKind::Group, path)?;
                let stored = new.full_path();
                groups::create(change, source, new)?;
                stored
            }
        };
        self.ready.insert(folded, stored.clone());
        Ok(stored)
    }

    /// Readies the parent for something at this path, and answers that thing, private and named for its path.
    pub fn make_room(
        &mut self,
        change: &mut Change,
        source: &SourceRights,
        kind: NamespaceKind,
        path: &FullPath,
    ) -> Result<NewNamespace> {
        if self.at(path.as_str()).is_none() {
            change.assume(!path_taken(path.as_str(), None));
        }
        let parent_path = path.parent().map(|parent| match self.at(parent.as_str()) {
            Some(home)
                if home.is_own && (home.kind, kind) == (NamespaceKind::User, NamespaceKind::Project) =>
            {
                change.assume(namespaces::is_as_read(home));
                Ok(home.full_path.clone())
            }
            _ => self.group(change, source, &parent),
        });
        Ok(NewNamespace {
            settings: NamespaceSettings::default(),
            kind,
            name: path.last().to_owned(),
            path: path.last().to_owned(),
            parent_path: parent_path.transpose()?,
            visibility: Visibility::Private,
            description: None,
            source_ref: None,
        })
    }
}
