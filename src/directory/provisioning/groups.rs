//! A source's groups and projects.
//!
//! What is not the source's is passed over.

use crate::directory::{Change, SourceRights, namespaces};
use crate::model::error::{Error, Result};
use crate::store::namespaces::{NamespaceRef, NewNamespace, path_taken};
use crate::store::provisioning::namespaces::made_among;
use crate::store::users::ROOT_ID;
use crate::store::{Ids, Namespaces};

/// Root owns it: directly at the top level, and by inheritance below.
pub fn create(change: &mut Change, source: &SourceRights, new: NewNamespace) -> Result<NamespaceRef> {
    let full_path = new.full_path();
    change.require(!path_taken(&full_path, None), clash(source, &full_path));
    let owner = new.parent_path.is_none().then_some(ROOT_ID);
    namespaces::create(change, new, owner)
}

pub fn clash(source: &SourceRights, full_path: &str) -> Error {
    Error::conflict(format!(
        "The path {full_path} has already been taken, and {} touches only groups that it created. \
         Leave it out, send another path, or have an admin move what has this one",
        source.name
    ))
}

pub fn delete(change: &mut Change, source: &SourceRights, groups: &Ids<Namespaces>) {
    namespaces::delete(change, &made_among(source.id, groups));
}
