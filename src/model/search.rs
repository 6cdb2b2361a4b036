//! What a search for people asks, and the keys under which a person is found.

use std::collections::BTreeSet;

use super::email::Mailbox;
use super::text;
use super::unicode::{is_invisible, nfc, nfd};

/// Shorter terms are in too many names to be looked for inside them.
const MIN_SUBSTRING_CHARACTERS: usize = 3;
/// Bounds the index. A longer term is found by its start and then checked whole.
const MAX_KEY_CHARACTERS: usize = 24;

#[derive(Debug, PartialEq)]
pub struct Search {
    /// The same search with its accents kept, if it has any. It ranks the matches.
    pub exact: Option<Box<Search>>,
    /// Folded, like the terms.
    pub whole: String,
    /// Each must be somewhere in the name, or each somewhere in the username.
    pub substrings: Vec<String>,
    /// Beside a substring, each must start a word. With none, `whole` must start the name or username.
    pub short_terms: Vec<String>,
    pub address: Option<Mailbox>,
}

impl Search {
    /// `None` when the text asks for nothing.
    pub fn parse(typed: &str) -> Option<Self> {
        let visible = text::identifier(typed);
        let name = visible.strip_prefix('@').unwrap_or(&visible);
        let (loose, exact) = (fold(name), text::fold(name));
        let exact = (exact != loose).then(|| Self::of_terms(&exact).into());
        // An address holds no space, so one that arrives is a `+` that was not escaped.
        let address = typed.contains('@').then(|| Mailbox::of(&text::trim(typed).replace(' ', "+")));
        (!text::trim(typed).is_empty()).then(|| Self { exact, address, ..Self::of_terms(&loose) })
    }

    fn of_terms(folded: &str) -> Self {
        let terms = split(folded);
        let whole = terms.join(" ");
        let (substrings, short_terms) =
            terms.into_iter().partition(|term| term.chars().count() >= MIN_SUBSTRING_CHARACTERS);
        Self { exact: None, whole, substrings, short_terms, address: None }
    }

    /// The start of the index keys to look under: the longest term, as likely the rarest.
    pub fn key(&self) -> Option<String> {
        let longest = self.substrings.iter().max_by_key(|term| term.chars().count())?;
        Some(longest.chars().take(MAX_KEY_CHARACTERS).collect())
    }

    /// With no accent, and no address.
    pub fn is_one_plain_term(&self) -> bool {
        self.key().is_some() && self.is_its_key() && self.exact.is_none() && self.address.is_none()
    }

    /// Whether everyone who is found under [`Self::key`] matches, with nothing left to check.
    pub fn is_its_key(&self) -> bool {
        self.short_terms.is_empty() && self.substrings == self.key().as_slice()
    }
}

/// The form in which a search compares: without case, accents, invisible characters or the typography of phones.
pub fn fold(text: &str) -> String {
    if text.is_ascii() {
        return text.to_ascii_lowercase();
    }
    let plain = |character| match character {
        '‘' | '’' | '‚' | 'ʼ' | 'ʻ' | '´' | '′' => '\'',
        '“' | '”' | '„' => '"',
        '‐'..='―' | '−' => '-',
        // Arabic keyboards and Persian ones differ in these two.
        'ي' => 'ی',
        'ك' => 'ک',
        other => other,
    };
    let mut folded = String::with_capacity(text.len());
    for character in nfd(&text::fold(&text.chars().map(plain).collect::<String>())).chars() {
        match character {
            // Accents, and the vowel marks of Hebrew and Arabic, which are seldom typed.
            '\u{300}'..='\u{36f}' | '\u{591}'..='\u{5bd}' | '\u{640}' | '\u{64b}'..='\u{65f}' => {}
            // Latin letters that do not decompose, such as ø and ł.
            'À'..='ɏ' | 'ə' if character.is_alphabetic() => {
                folded.push_str(&text::romanize(&character.to_string()))
            }
            _ if is_invisible(character) => {}
            _ => folded.push(character),
        }
    }
    nfc(&folded).into_owned()
}

/// What is stored for [`fold`]. ASCII needs nothing, since SQLite can lower its case.
pub fn stored_name(name: &str) -> Option<String> {
    (!name.is_ascii()).then(|| fold(name))
}

/// On whitespace, keeping quoted phrases whole. An unpaired quote is an ordinary character.
fn split(mut text: &str) -> Vec<String> {
    let mut terms = Vec::new();
    while let Some((before, (phrase, after))) =
        text.split_once('"').and_then(|(before, rest)| Some((before, rest.split_once('"')?)))
    {
        terms.extend(before.split_whitespace().map(str::to_owned));
        terms.extend(text::non_empty(phrase.trim().to_owned()));
        text = after;
    }
    terms.extend(text.split_whitespace().map(str::to_owned));
    terms
}

/// Every suffix of the two that a term could start, cut to length.
pub fn index_keys(name: &str, username: &str) -> BTreeSet<String> {
    suffixes([fold(name), fold(username)])
}

/// The keys of a user who was indexed with the accents kept, and has not been folded again yet.
pub fn exact_keys(name: &str, username: &str) -> BTreeSet<String> {
    suffixes([text::fold(name), text::fold(username)])
}

fn suffixes(texts: [String; 2]) -> BTreeSet<String> {
    let mut keys = BTreeSet::new();
    for folded in texts {
        let mut suffix = folded.chars();
        while suffix.clone().nth(MIN_SUBSTRING_CHARACTERS - 1).is_some() {
            if !suffix.as_str().starts_with(char::is_whitespace) {
                keys.insert(suffix.clone().take(MAX_KEY_CHARACTERS).collect());
            }
            suffix.next();
        }
    }
    keys
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    #[test]
    fn splits_into_phrases_and_words() {
        let search = Search::parse("@Ann \"van der\" B \"x").unwrap();
        assert_eq!(search.substrings, ["ann", "van der"]);
        assert_eq!(search.short_terms, ["b", "\"x"]);
    }

    #[test]
    fn only_one_short_enough_term_needs_no_check() {
        let (longest, too_long) = ("é".repeat(24), "é".repeat(25));
        for (typed, expected) in [
            ("Ann", true),
            ("\"ann l\"", true),
            (&longest, true),
            (&too_long, false),
            ("ann l", false),
            ("ann lee", false),
        ] {
            assert_eq!(Search::parse(typed).unwrap().is_its_key(), expected, "{typed}");
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

        #[test]
        fn any_substring_of_a_name_leads_to_one_of_its_keys(name in "[a-cÉß李 ]{3,60}", start in 0..60usize, length in 3..40usize) {
            let part: String = name.chars().skip(start).take(length).collect();
            if let Some(key) = Search::parse(&format!("\"{part}\"")).and_then(|search| search.key()) {
                prop_assert!(index_keys(&name, "zz").iter().any(|stored| stored.starts_with(&key)));
            }
        }
    }
}
