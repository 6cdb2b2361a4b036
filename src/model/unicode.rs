//! Unicode's normal forms and its invisible characters. They come from ICU4X, whose tables `url` has already brought into the bundle.

use std::borrow::Cow;

use icu_normalizer::{ComposingNormalizer, DecomposingNormalizer};
use icu_properties::CodePointSetData;
use icu_properties::props::DefaultIgnorableCodePoint;

/// No character is composed of more than four others.
const MOST_COMPOSED: usize = 4;

/// Whether it has more than `max_characters` in every form, so that normalising it would be wasted work.
/// That work is not small: one character can become eighteen.
pub fn is_far_longer(text: &str, max_characters: usize) -> bool {
    text.chars().nth(max_characters.saturating_mul(MOST_COMPOSED)).is_some()
}

pub fn is_invisible(character: char) -> bool {
    !character.is_ascii() && CodePointSetData::new::<DefaultIgnorableCodePoint>().contains(character)
}

/// Drops what editors, chat tools and web pages add unseen. Migration 0007 did the same to older rows.
pub fn visible(text: &str) -> Cow<'_, str> {
    if !text.contains(is_invisible) {
        return text.into();
    }
    let mut kept = String::with_capacity(text.len());
    for character in text.chars() {
        // Joiners and selectors spell Persian, Hindi and emoji, but nothing in the scripts that come before Arabic.
        let can_spell = matches!(character, '\u{180b}'..='\u{180f}' | '\u{200c}' | '\u{200d}' | '\u{fe00}'..='\u{fe0f}' | '\u{e0000}'..);
        if !is_invisible(character) || (can_spell && kept.ends_with(|last| last >= '\u{600}')) {
            kept.push(character);
        }
    }
    kept.into()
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
