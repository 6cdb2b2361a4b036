//! CSV as spreadsheets save and open it.

mod encoding;
mod formulas;
mod table;
mod writer;

pub use self::table::{Line, Table};
pub use self::writer::{BYTE_ORDER_MARK, write};
pub use encoding::{Decoder, decode};
