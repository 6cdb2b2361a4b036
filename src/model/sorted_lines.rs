//! Binary search straight over a generated text table, so that nothing is built at start-up.

use std::cmp::Ordering;

/// The line whose first tab-separated field is `key`. The lines must be in byte order of that field.
pub fn find<'a>(table: &'a str, key: &str) -> Option<&'a str> {
    let is_break = |byte: &u8| *byte == b'\n';
    let mut rest = table;
    while !rest.is_empty() {
        let first_half = rest.as_bytes().get(..rest.len() / 2)?;
        let start = first_half.iter().rposition(is_break).map_or(0, |at| at + 1);
        let (before, from_line) = rest.split_at_checked(start)?;
        let (line, after) = from_line.split_once('\n').unwrap_or((from_line, ""));
        match key.cmp(line.split('\t').next()?) {
            Ordering::Less => rest = before,
            Ordering::Equal => return Some(line),
            Ordering::Greater => rest = after,
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use super::find;

    #[test]
    fn finds_each_line_and_nothing_between_them() {
        let table = "b\t1\nbb\nd\t☕☕☕☕\né\t4";
        for (key, line) in [("b", "b\t1"), ("bb", "bb"), ("d", "d\t☕☕☕☕"), ("é", "é\t4")] {
            assert_eq!(find(table, key), Some(line));
        }
        for key in ["", "a", "ba", "c", "z", "☕", "b\t1", "bb\nd"] {
            assert_eq!(find(table, key), None, "{key:?}");
        }
        assert_eq!(find("", ""), None);
    }
}
