//! Unicode's normal forms. They come from ICU4X, whose tables `url` has already brought into the bundle.

use std::borrow::Cow;

use icu_normalizer::{ComposingNormalizer, DecomposingNormalizer};

/// No character is composed of more than four others.
const MOST_COMPOSED: usize = 4;

/// Whether it has more than `max_characters` in every form, so that normalising it would be wasted work.
/// That work is not small: one character can become eighteen.
pub fn is_far_longer(text: &str, max_characters: usize) -> bool {
    text.chars().nth(max_characters.saturating_mul(MOST_COMPOSED)).is_some()
}

pub fn nfc(text: &str) -> Cow<'_, str> {
    ComposingNormalizer::new_nfc().normalize(text)
}

pub fn nfkc(text: &str) -> Cow<'_, str> {
    ComposingNormalizer::new_nfkc().normalize(text)
}

pub fn nfd(text: &str) -> Cow<'_, str> {
    DecomposingNormalizer::new_nfd().normalize(text)
}

pub fn nfkd(text: &str) -> Cow<'_, str> {
    DecomposingNormalizer::new_nfkd().normalize(text)
}
