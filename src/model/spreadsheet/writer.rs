//! Writes lines that Excel opens rightly.

use csv::{QuoteStyle, Terminator, WriterBuilder};

use super::formulas;
use crate::model::error::{Error, Result};

/// Without it Excel takes a file to be in the machine's code page.
pub const BYTE_ORDER_MARK: &str = "\u{feff}";

pub fn write(lines: impl IntoIterator<Item = Vec<String>>) -> Result<Vec<u8>> {
    let mut writer = WriterBuilder::new()
        .quote_style(QuoteStyle::Necessary)
        .terminator(Terminator::CRLF)
        .from_writer(Vec::new());
    for cells in lines {
        writer.write_record(cells.iter().map(|cell| formulas::defuse(cell))).map_err(Error::internal)?;
    }
    writer.into_inner().map_err(Error::internal)
}
