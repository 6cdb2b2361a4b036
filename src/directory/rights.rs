//! Proofs. An operation for admins or for sources takes one, and no door can make one.

use std::ops::Deref;

use crate::context::Context;
use crate::store::credentials::Principal;
use crate::store::provisioning::sources::Source;

#[derive(Clone, Copy)]
pub struct AdminRights(());

impl AdminRights {
    pub(super) fn of(user: &Principal) -> Option<Self> {
        user.admin.then_some(Self(()))
    }
}

/// A source whose secret or signature has passed, or that runs an import which an admin asked for.
#[derive(Clone)]
pub struct SourceRights {
    pub context: Context,
    source: Source,
}

impl SourceRights {
    pub(super) fn new(context: &Context, source: Source) -> Self {
        Self { context: context.clone(), source }
    }
}

impl Deref for SourceRights {
    type Target = Source;

    fn deref(&self) -> &Source {
        &self.source
    }
}
