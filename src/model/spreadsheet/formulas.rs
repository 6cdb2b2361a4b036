//! An apostrophe keeps a spreadsheet from running text as a formula. It also goes after each character at which
//! a spreadsheet that expects another separator would start a cell.

const SIGNS: [char; 8] = ['=', '+', '-', '@', '＝', '＋', '－', '＠'];
const CELL_ENDS: [char; 4] = [';', '\t', '\r', '\n'];

/// Apostrophes count too, so that [`restore`] can tell the text's own.
fn could_run(piece: &str) -> bool {
    piece.trim_start_matches(|it: char| it.is_whitespace() || matches!(it, '\'' | '"')).starts_with(SIGNS)
}

pub fn defuse(text: &str) -> String {
    text.split_inclusive(CELL_ENDS)
        .flat_map(|piece| [if could_run(piece) { "'" } else { "" }, piece])
        .collect()
}

pub fn restore(cell: &str) -> String {
    cell.split_inclusive(CELL_ENDS)
        .map(|piece| piece.strip_prefix('\'').filter(|rest| could_run(rest)).unwrap_or(piece))
        .collect()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #[test]
        fn no_cell_can_run_and_the_text_comes_back(text in "[=+@'\" ;\t\na-]{0,12}") {
            let cell = defuse(&text);
            prop_assert!(!cell.split(CELL_ENDS).any(|it| it.trim_start_matches([' ', '"']).starts_with(SIGNS)));
            prop_assert_eq!(restore(&cell), text);
        }
    }
}
