//! The passwords that are tried first in a guessing attack.

use super::sorted_lines;

/// Lower case, and only those long enough to pass the length rule.
const TABLE: &str = include_str!("data/common-passwords.txt");

/// Whether the password is on the list, in any letter case.
pub fn is_common(password: &str) -> bool {
    sorted_lines::find(TABLE, &password.to_lowercase()).is_some()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn well_known_passwords_are_common_in_any_case() {
        for password in ["password", "PassWord", "12345678", "QWERTYUIOP", "iloveyou", "Password1"] {
            assert!(is_common(password), "{password}");
        }
    }

    #[test]
    fn only_a_whole_entry_matches() {
        for password in ["", "passwor", "password for the blue door", "password\n", "k7#Vq9!mZx2p"] {
            assert!(!is_common(password), "{password:?}");
        }
    }

    #[test]
    fn every_line_of_the_table_can_be_found() {
        assert!(TABLE.lines().count() > 10_000);
        assert!(TABLE.lines().all(|line| line.chars().count() >= 8 && is_common(line)));
    }
}
