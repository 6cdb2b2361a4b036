//! A spreadsheet of people, as HR systems and identity providers export it.

mod columns;
mod dates;
mod row;

use std::collections::{BTreeMap, HashMap};

use serde::{Deserialize, Serialize};

pub use self::columns::field_names;
use self::columns::{Columns, Field};
pub use self::dates::DateOrder;
use self::dates::Dates;
use self::row::Ending;
pub use self::row::{ReadRow, StaffRow};
use super::error::{Error, Result};
use super::spreadsheet::{self, Decoder, Table};
use super::text;
use super::time::Date;

pub const MAX_ROWS: usize = 20_000;
pub const MAX_BYTES: usize = 5 * 1024 * 1024;
/// Of a list of lines or headers in a message.
const MAX_LISTED: usize = 60;

/// What settles a file that does not speak for itself.
#[derive(Default)]
pub struct Hints {
    /// Each field with its header. An empty one leaves the field out.
    pub columns: BTreeMap<String, String>,
    pub date_order: Option<DateOrder>,
    pub encoding: Option<String>,
}

/// How a file was understood.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Layout {
    /// Each field with its header.
    pub columns: BTreeMap<String, String>,
    pub ignored_columns: Vec<String>,
    pub encoding: String,
}

pub struct StaffFile {
    pub layout: Layout,
    pub rows: Vec<ReadRow>,
}

/// How the headers of a file that was refused would be understood, so that someone can correct that.
pub fn guess_layout(bytes: &[u8], hints: &Hints, decoder: Decoder) -> Option<Layout> {
    let (text, encoding) = spreadsheet::decode(bytes, hints.encoding.as_deref(), decoder).ok()?;
    let table = Table::find(&text, columns::recognizer(&hints.columns)).ok()?;
    let guess = Columns::guess(&table, &hints.columns).or_else(|_| Columns::guess(&table, &BTreeMap::new()));
    Some(guess.unwrap_or_else(|_| Columns::none(&table.header)).layout(encoding))
}

pub fn read(bytes: &[u8], hints: &Hints, today: Date, decoder: Decoder) -> Result<StaffFile> {
    let refusal = |problem: String| Error::parameters(format!("file {problem}"));
    if bytes.len() > MAX_BYTES {
        return Err(Error::too_large(MAX_BYTES));
    }
    let (text, encoding) = spreadsheet::decode(bytes, hints.encoding.as_deref(), decoder).map_err(refusal)?;
    let table = Table::find(&text, columns::recognizer(&hints.columns)).map_err(refusal)?;
    drop(text);
    let columns = Columns::of(&table, &hints.columns).map_err(Error::parameters)?;

    let (mut count, mut short_lines, mut last_line) = (0, Vec::new(), 0);
    let mut dates = Dates::new(hints.date_order, today);
    for line in table.lines() {
        let line = line.map_err(refusal)?;
        (count, last_line) = (count + 1, line.number);
        if count > MAX_ROWS {
            return Err(refusal(format!(
                "has more than {MAX_ROWS} rows. Split it, and send the parts without missing=suspend"
            )));
        }
        short_lines.extend((line.cells.len() < table.header.len()).then_some(line.number));
        for field in [Field::ExpiresAt, Field::LastDay] {
            if let Some((header, cell)) = columns.header(field).zip(columns.cell(&line, field)) {
                dates.observe(header, line.number, cell);
            }
        }
    }
    dates.require_one_order().map_err(refusal)?;
    if count == 0 {
        return Err(refusal("has a header and no rows".into()));
    }

    // Excel leaves out empty cells at the end of some lines, so a short one among others may be whole.
    let ending = |line| match short_lines.as_slice() {
        [.., last] if line != *last || line != last_line || !table.ends_abruptly() => Ending::Whole,
        [] => Ending::Whole,
        [_] => Ending::CutOff,
        _ => Ending::Unsure,
    };
    let read = |line: spreadsheet::Line| row::read(&line, &columns, &dates, ending(line.number));
    // Reports repeat their header on each page.
    let mut rows: Vec<_> =
        table.lines().flatten().filter(|line| line.cells != table.header).map(read).collect();
    refuse_twins(&mut rows);
    Ok(StaffFile { layout: columns.layout(encoding), rows })
}

/// No one can say which of two rows is right, so both are refused.
fn refuse_twins(rows: &mut [ReadRow]) {
    let mut holders: HashMap<(&str, String), Vec<i64>> = HashMap::new();
    for ReadRow { row, .. } in &*rows {
        row.unique_values().into_iter().for_each(|value| holders.entry(value).or_default().push(row.line));
    }
    holders.retain(|_, lines| lines.len() > 1);
    for ReadRow { row, problems, .. } in rows.iter_mut().filter(|_| !holders.is_empty()) {
        let own_problems = problems.len();
        for value in row.unique_values() {
            problems.extend(
                holders.get(&value).map(|lines| format!("Lines {} have the same {}", listed(lines), value.0)),
            );
        }
        problems.dedup();
        if problems.len() > own_problems {
            // Or one person's row would take away from the other.
            (row.groups, row.keys, row.expires_on, row.external) = (None, None, None, None);
        }
    }
}

/// What people and exports put where there is no id, date or group.
fn is_placeholder(cell: &str) -> bool {
    let words = ["", "-", "?", "0000-00-00", "n/a", "#n/a", "null", "none", "never", "tbd", "tba", "unknown"];
    words.iter().any(|word| word.eq_ignore_ascii_case(cell))
}

/// As `1, 2 and 3`.
fn listed(items: &[impl ToString]) -> String {
    let mut shown: Vec<String> = items.iter().take(MAX_LISTED).map(|it| excerpt(&it.to_string())).collect();
    shown.extend((items.len() > MAX_LISTED).then(|| format!("{} more", items.len() - MAX_LISTED)));
    match shown.split_last() {
        Some((last, rest)) if !rest.is_empty() => format!("{} and {last}", rest.join(", ")),
        _ => shown.concat(),
    }
}

/// A header or a cell, as a message may quote it.
fn excerpt(cell: &str) -> String {
    text::trim(cell).chars().take(60).map(|it| if it.is_control() { ' ' } else { it }).collect()
}
