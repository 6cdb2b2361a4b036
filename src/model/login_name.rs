//! Usernames made up for people whose source gives none that will do. They become Unix logins.

use super::secret::sha256_hex;
use super::{path, text, unix_account};

/// With the longest ending, this makes the 32 characters that `useradd` allows.
const MAX_STEM: usize = 23;
const LAST_NUMBER: usize = 99;

/// Best first. `seed` is a name, an address or `DOMAIN\name`.
pub fn candidates(seed: &str) -> Vec<String> {
    let stem = stem(seed);
    let numbered = (2..=LAST_NUMBER).map(|number| format!("{stem}{number}"));
    // For the hundredth person with a stem.
    let digest = sha256_hex(text::fold(seed).as_bytes());
    let distinct = (0..10).map(|number| format!("{stem}-{digest:.7}{number}"));
    [stem.clone()].into_iter().chain(numbered).chain(distinct).filter(|name| will_do(name)).collect()
}

fn stem(seed: &str) -> String {
    let local = seed.split('@').next().and_then(|local| local.rsplit('\\').next()).unwrap_or_default();
    let spelled: String = text::romanize(local)
        .chars()
        .map(|it| if it.is_whitespace() || it == '+' { '.' } else { it })
        .filter(|it| path::is_allowed(*it))
        .collect();
    let words: Vec<&str> = spelled.split('.').filter(|word| !word.is_empty()).collect();
    let joined = words.join(".");
    let trim = |text: &str| text.trim_matches(['.', '-', '_']).to_owned();
    let stem = trim(&joined);
    let needs_prefix = !stem.starts_with(|it: char| it.is_ascii_lowercase())
        || unix_account::has_system_prefix(&format!("{stem}-"));
    trim(&format!("{:.MAX_STEM$}", if needs_prefix { format!("user-{stem}") } else { stem }))
}

fn will_do(name: &str) -> bool {
    path::top_level(name).is_ok() && !unix_account::is_system_account(name)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn the_first_choice_is_the_plain_name() {
        for (seed, expected) in [
            ("Ann.Lee@example.com", "ann.lee"),
            ("CORP\\alee", "alee"),
            ("Renée O'Brien", "renee.obrien"),
            ("ann+ci@example.com", "ann.ci"),
            ("1041@example.com", "user-1041"),
            ("李雷@example.com", "lilei"),
            ("Søren.Kjær", "soren.kjaer"),
            ("Łukasz Đorđević", "lukasz.dordevic"),
            ("Þóra.Weiß", "thora.weiss"),
            ("Иван.Петров", "ivan.petrov"),
            ("Işık O’Hara", "isik.ohara"),
            ("a\u{200b}nn\u{200f}", "ann"),
            ("🙂@example.com", "user2"),
            ("-_apt.", "apt"),
            ("x@example.com", "x2"),
            ("ann.keys@example.com", "ann.keys2"),
        ] {
            assert_eq!(candidates(seed)[0], expected, "{seed}");
        }
    }

    #[test]
    fn no_choice_is_a_system_account() {
        for (seed, expected) in [
            ("Root@example.com", "root2"),
            ("www-data", "www-data2"),
            ("ubuntu@example.com", "ubuntu2"),
            ("systemd-network", "user-systemd-network"),
        ] {
            assert_eq!(candidates(seed)[0], expected, "{seed}");
        }
    }

    proptest! {
        #[test]
        fn any_seed_gives_valid_logins(seed in "\\PC{0,60}") {
            let names = candidates(&seed);
            prop_assert!(names.len() > LAST_NUMBER);
            prop_assert!(names.iter().all(|it| it.len() <= 32 && it.starts_with(|c: char| c.is_ascii_lowercase())));
        }
    }
}
