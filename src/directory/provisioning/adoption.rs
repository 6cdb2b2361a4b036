//! While an admin allows it, a source takes over people and groups that are here already.

use super::rejoining;
use crate::directory::{Change, Event, SourceRights, identities};
use crate::store::audit::Subjects;
use crate::store::provisioning::adoption::{self, Adoptee};
use crate::store::provisioning::former_users::LastHolder;
use crate::store::provisioning::users::{Owned, Person};
use crate::store::users::Identity;
use crate::store::{self, Id, Ids, Namespaces, Users};

/// For the read. `None` while the source does not adopt, which spares that read.
pub fn candidate(source: &SourceRights, address: Option<&str>) -> Option<Id<Users>> {
    let now = source.context.now;
    source
        .adoption_expiry(now)
        .and(address)
        .map(|address| adoption::person_at(&source.provider(), address, now))
}

/// Makes the adoptee the person's user, if they have none.
pub fn link_if_unknown(change: &mut Change, source: &SourceRights, person: &mut Person, extern_uid: &str) {
    if let Some(adoptee) = person.adoptee.take().filter(|_| person.user.is_none()) {
        person.user = Some(link(change, source, adoptee, extern_uid));
    }
}

pub fn link(change: &mut Change, source: &SourceRights, adoptee: Adoptee, extern_uid: &str) -> Owned {
    let owned = Owned { extern_uid: extern_uid.to_owned(), ..adoptee.owned };
    let identity =
        Identity { provider: source.name.clone(), extern_uid: extern_uid.to_owned(), saml_provider_id: None };
    change.assume(adoptee.is_as_read);
    change.assume(store::identities::owner(&source.name, extern_uid).is_null());
    identities::attach(change, &owned.handle(), &identity);
    let event = Event::message("user_adopted", "Linked to the source by their address");
    change.audit(Subjects::user(&owned.handle()), event.with("extern_uid", extern_uid));
    rejoining::take_over(change, &owned.handle(), &LastHolder::of(&source.provider(), extern_uid));
    owned
}

/// `id` is what `group` was found to be.
pub fn take_over_group(change: &mut Change, source: &SourceRights, group: &Id<Namespaces>, id: i64) {
    change.assume(group.is(&id));
    change.extend(adoption::take_over_group(&id, source.id));
    change.audit(
        Subjects::namespaces(&Ids::one(&id)),
        Event::message("group_adopted", "Taken over by the source"),
    );
}
