//! What a request does to a group's members, worked out without reading them: there may be thousands.

use std::collections::BTreeSet;

use serde_json::Value;

use super::Mistake;
use super::filter::{Filter, Literal, Operator};
use super::id::ScimId;
use super::patch::{Operation, Verb};
use super::schema::ResourceType;
use crate::model::error::Result;
use crate::model::text;

#[derive(Default)]
pub struct MemberEdit {
    /// Everyone leaves who is not in `joining`.
    pub replaces_all: bool,
    pub joining: BTreeSet<ScimId>,
    pub leaving: BTreeSet<ScimId>,
}

impl MemberEdit {
    /// Takes in the operations that are about members, in order, and answers with the rest.
    pub fn extract(
        operations: Vec<Result<Operation>>,
        replaces_all: bool,
    ) -> Result<(Self, Vec<Result<Operation>>)> {
        let (mut edit, mut rest) = (Self { replaces_all, ..Self::default() }, Vec::new());
        for operation in operations {
            match operation? {
                operation if operation.is_about("members") => edit.take(&operation)?,
                operation => rest.push(Ok(operation)),
            }
        }
        Ok((edit, rest))
    }

    fn take(&mut self, Operation { verb, target, value }: &Operation) -> Result<()> {
        if target.path.len() > 1 {
            return Err(Mistake::Mutability.because("A member can be added or removed, but not edited"));
        }
        let sent = match value {
            Value::Null => Vec::new(),
            _ => named(super::one_or_many(value))?,
        };
        match (verb, &target.filter) {
            (Verb::Add, _) => {}
            (_, Some(filter)) => self.leave(picked(filter)?),
            // Entra lists those to remove. To the RFC this would be a removal of everyone.
            (Verb::Remove, None) if !value.is_null() => self.leave(sent.clone()),
            (_, None) => *self = Self { replaces_all: true, ..Self::default() },
        }
        for id in sent.into_iter().filter(|_| *verb != Verb::Remove) {
            self.leaving.remove(&id);
            self.joining.insert(id);
        }
        Ok(())
    }

    fn leave(&mut self, ids: Vec<ScimId>) {
        for id in ids {
            self.joining.remove(&id);
            self.leaving.insert(id);
        }
    }
}

/// What is not a user's id is skipped, like a user whom the source does not know.
pub(super) fn user(id: &str) -> Option<ScimId> {
    ScimId::parse(ResourceType::User, &text::identifier(id))
}

fn named(members: &[Value]) -> Result<Vec<ScimId>> {
    let ids: Option<Vec<&str>> = members.iter().map(|member| member.get("value")?.as_str()).collect();
    let ids = ids.ok_or_else(|| Mistake::Value.because("Each of members needs a value"))?;
    Ok(ids.into_iter().filter_map(user).collect())
}

fn picked(filter: &Filter) -> Result<Vec<ScimId>> {
    match filter {
        Filter::Or(filters) => Ok(filters.iter().map(picked).collect::<Result<Vec<_>>>()?.concat()),
        Filter::Compare(path, Operator::Equal, Literal::Text { typed, .. })
            if path.iter().all(|part| part.name == "value") =>
        {
            Ok(user(typed).into_iter().collect())
        }
        _ => Err(Mistake::Filter.because("Members can be picked only by value eq, joined by or")),
    }
}
