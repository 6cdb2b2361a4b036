//! The ids of resources, such as `user-7-19b4c0a1f20`: the kind, the row's id and the time of its creation.
//!
//! The time keeps a provider from reaching someone else when a restored database hands out a row's id again.

use super::schema::ResourceType;
use crate::model::time::Timestamp;
use crate::model::unicode::visible;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct ScimId {
    pub row: i64,
    pub created_at: Timestamp,
}

impl ScimId {
    /// `None` for any text that is not exactly an id of this kind.
    pub fn parse(kind: ResourceType, text: &str) -> Option<Self> {
        let text = visible(text);
        let mut numbers = text.split('-').skip(1);
        let row = numbers.next()?.parse().ok()?;
        let id = Self { row, created_at: Timestamp(i64::from_str_radix(numbers.next()?, 16).ok()?) };
        (id.text(kind) == text).then_some(id)
    }

    pub fn text(self, kind: ResourceType) -> String {
        format!("{}-{}-{:x}", kind.name().to_ascii_lowercase(), self.row, self.created_at.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn has_one_spelling_and_one_kind() {
        let id = ScimId { row: 7, created_at: Timestamp(255) };
        assert_eq!(ScimId::parse(ResourceType::User, "user-7-ff"), Some(id));
        for text in ["", "7", "user-7", "group-7-ff", "user-07-ff", "user-+7-ff", "user-7-FF", "user-7-ff-1"]
        {
            assert_eq!(ScimId::parse(ResourceType::User, text), None, "{text}");
        }
    }
}
