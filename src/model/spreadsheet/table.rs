//! Finds the separator and the header, and splits the rest into cells.

use csv::{ReaderBuilder, StringRecord};

use super::formulas;
use crate::model::text;

const SEPARATORS: [u8; 4] = *b",;\t|";
/// Titles and blank lines may come before the header.
const LINES_SEARCHED: usize = 30;
const BYTES_SEARCHED: usize = 256 * 1024;
const MAX_COLUMNS: usize = 1000;
/// A last line, which only a quote that is never closed can swallow. No text has a NUL of its own.
const END: &str = "\0";

pub struct Line {
    /// Where it starts in the file, from 1.
    pub number: i64,
    /// Trimmed, and no more than [`MAX_COLUMNS`] and one.
    pub cells: Vec<String>,
}

pub struct Table {
    pub header: Vec<String>,
    header_line: i64,
    separator: u8,
    text: String,
}

impl Table {
    /// The header is the early line with the most cells that `is_known` knows, or else with the most cells.
    pub fn find(text: &str, is_known: impl Fn(&str) -> bool) -> Result<Self, String> {
        let text =
            [&text.trim_end_matches('\x1a').replace("\r\n", "\n").replace('\r', "\n"), "\n", END].concat();
        let start = text.get(..text.floor_char_boundary(BYTES_SEARCHED)).unwrap_or_default();
        let candidates = SEPARATORS.into_iter().flat_map(|separator| {
            let early = lines(start, separator).filter(|it| !is_end(it)).take(LINES_SEARCHED);
            early.map(move |line| (separator, line))
        });
        let best = candidates.min_by_key(|(_, line)| {
            let known = line.cells.iter().filter(|cell| is_known(cell)).count();
            let filled = line.cells.iter().filter(|cell| !cell.is_empty()).count();
            std::cmp::Reverse((known, filled))
        });
        match best {
            None => Err("is empty".into()),
            Some((_, line)) if line.cells.len() > MAX_COLUMNS => {
                Err(format!("has more than {MAX_COLUMNS} columns"))
            }
            Some((separator, line)) => {
                Ok(Self { header: line.cells, header_line: line.number, separator, text })
            }
        }
    }

    /// Those after the header that are not blank.
    pub fn lines(&self) -> impl Iterator<Item = Result<Line, String>> {
        lines(&self.text, self.separator).filter(|line| line.number > self.header_line).filter_map(|line| {
            let unclosed =
                || format!("has a quote on line {} that is never closed. It may be cut off", line.number);
            match line.cells.as_slice() {
                [only] if only == END => None,
                _ if is_end(&line) => Some(Err(unclosed())),
                _ => Some(Ok(line)),
            }
        })
    }

    /// Whether the last line has no line break.
    pub fn ends_abruptly(&self) -> bool {
        !self.text.trim_end_matches(END).ends_with("\n\n")
    }
}

fn is_end(line: &Line) -> bool {
    line.cells.last().is_some_and(|cell| cell.ends_with(END))
}

fn lines(text: &str, separator: u8) -> impl Iterator<Item = Line> {
    let mut reader = ReaderBuilder::new()
        .delimiter(separator)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes());
    let mut record = StringRecord::new();
    std::iter::from_fn(move || {
        // Text in memory cannot fail to be read.
        while reader.read_record(&mut record).ok()? {
            if record.iter().all(|cell| text::trim(cell).is_empty()) {
                continue;
            }
            // The reader's position is that of the blank lines before the record.
            let position = record.position()?;
            let blank = text.bytes().skip(position.byte() as usize).take_while(|byte| *byte == b'\n').count();
            let cells = record.iter().take(MAX_COLUMNS + 1).map(|cell| formulas::restore(text::trim(cell)));
            return Some(Line { number: position.line() as i64 + blank as i64, cells: cells.collect() });
        }
        None
    })
}
