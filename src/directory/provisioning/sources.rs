//! Managing sources.

use data_encoding::{BASE64, BASE64URL_NOPAD};

use super::source_settings::{self, SourceEdit};
use crate::context::Context;
use crate::directory::{self, AdminRights, Change, Event};
use crate::model::choice::Choice;
use crate::model::error::{Error, Result};
use crate::model::refusal::Cause;
use crate::model::secret::{OLD_SECRET_LASTS, Secret, purpose};
use crate::model::{path, text};
use crate::store::audit::Subjects;
use crate::store::provisioning::sources::{self, Source, SourceKind, SourceSettings, StoredSecret};
use crate::store::users::ROOT_ID;
use crate::store::{AsId, Query, Sources, identities, imports};

const TARGET_TYPE: &str = "ProvisioningSource";
const MAX_NAME_CHARACTERS: usize = 64;

/// Answers the query that reads the source back, with its secret.
pub fn create(
    change: &mut Change,
    _: AdminRights,
    name: &str,
    kind: SourceKind,
    edit: SourceEdit,
) -> Result<Query<(Source, Secret)>> {
    let name = parse_name(&text::identifier(name)).map_err(|problem| Error::invalid("name", problem))?;
    if kind != SourceKind::Csv {
        change.author.may_give_lasting_access()?;
    }
    let settings = source_settings::edited(change, kind, &SourceSettings::default(), edit)?;
    let ((secret, stored), now) = (new_secret(change.context, kind)?, change.now);
    change.require(!identities::is_source(&name), Cause::Taken("Name").into());
    change.require(
        !identities::exists(&ROOT_ID, &name),
        Error::conflict(format!(
            "root has an identity with provider {name} and cannot be linked to a source. \
             Remove that identity, or choose another name"
        )),
    );
    change.push(sources::insert(&name, kind, &stored, change.author.real_user_id(), now));
    change.push(sources::set_settings(&sources::id_of(&name), &settings));
    let event = source_settings::differences(&SourceSettings::default(), &settings)
        .into_iter()
        .fold(Event::added("source").with("kind", kind.as_str()), |event, (name, _, to)| {
            event.with(name, to)
        });
    change.audit(Subjects::instance(TARGET_TYPE, &sources::id_of(&name), &name), event);
    Ok(sources::by_name(&name).required().map(|source| (source, secret)))
}

/// The old secret works for another day, and any before it stops at once.
pub fn rotate(change: &mut Change, _: AdminRights, source: &Source) -> Result<Query<(Source, Secret)>> {
    if source.kind == SourceKind::Csv {
        return Err(Error::not_applicable("A source of kind csv has no secret"));
    }
    change.author.may_give_lasting_access()?;
    let ((secret, stored), now) = (new_secret(change.context, source.kind)?, change.now);
    change.assume(sources::exists(&source.id));
    change.push(sources::rotate(source.id, &stored, now.plus(OLD_SECRET_LASTS)));
    change.audit(subject(source), Event::message("source_rotated", "Rotated source secret"));
    Ok(sources::by_id(&source.id).required().map(|source| (source, secret)))
}

/// Its users stay, with their identities. Those whom it had suspended are blocked.
pub fn delete(change: &mut Change, rights: AdminRights, source: &Source) {
    let users = identities::holders(&source.name);
    change.assume(sources::exists(&source.id));
    directory::identities::block_the_suspended(change, rights, &users, &source.name);
    change.push(identities::set_suspended(&users, &source.name, false));
    change.audit(subject(source), Event::removed("source"));
    change.push(imports::discard_all(source.id));
    change.extend(sources::delete(source.id));
}

pub(in crate::directory) fn subject(source: &Source) -> Subjects {
    Subjects::instance::<Sources>(TARGET_TYPE, &source.id.as_id(), &source.name)
}

/// The name is a segment of the source's URL.
fn parse_name(typed: &str) -> Result<String, String> {
    let name = text::required_line(typed, MAX_NAME_CHARACTERS)?;
    if name.starts_with(|it: char| it.is_ascii_alphanumeric()) && name.chars().all(path::is_allowed) {
        Ok(name)
    } else {
        Err("must start with a letter or digit and hold only letters, digits, '_', '-' and '.'".into())
    }
}

/// Checking a signature needs the secret itself. For the kinds that send theirs, a digest is enough.
fn new_secret(context: &Context, kind: SourceKind) -> Result<(Secret, StoredSecret)> {
    let random = context.random::<32>()?;
    let secret = Secret::new(match kind {
        SourceKind::Standard => format!("whsec_{}", BASE64.encode(&random)),
        SourceKind::Gitlab => format!("whtok_{}", BASE64URL_NOPAD.encode(&random)),
        // GitLab's prefix for SCIM tokens, so that secret scanners find it.
        SourceKind::Scim => format!("glsoat-{}", BASE64URL_NOPAD.encode(&random)),
        // It opens nothing and is never shown. The table asks for one.
        SourceKind::Csv => BASE64.encode(&random),
    });
    let seal = || context.settings.vault()?.seal(&secret, purpose::SOURCE_SECRET, context.random()?);
    let sealed = (kind == SourceKind::Standard).then(seal).transpose()?;
    let stored = StoredSecret { digest: secret.digest(), sealed };
    Ok((secret, stored))
}
