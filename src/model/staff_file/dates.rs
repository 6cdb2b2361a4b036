//! Dates as spreadsheets write them. Whether the day or the month comes first is settled for the whole file.

use super::{excerpt, is_placeholder};
use crate::model::choice::choice;
use crate::model::time::Date;

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];

const SETTLE_IT: &str = "Send date_order=dmy if the day comes first, or date_order=mdy if the month does";

choice! {
    pub enum DateOrder {
        DayFirst = "dmy",
        MonthFirst = "mdy",
    }
}

enum Written {
    Plain(Date),
    /// As it reads with the day first, and with the month first. `has_dots` is the habit of day-first countries.
    Numbers {
        day_first: Option<Date>,
        month_first: Option<Date>,
        has_dots: bool,
    },
}

pub struct Dates {
    given: Option<DateOrder>,
    today: Date,
    /// The first cell that reads only with the day first, only with the month first, and both ways.
    day_first: Option<String>,
    month_first: Option<String>,
    ambiguous: Option<String>,
    /// The first that reads both ways, and has dots.
    dotted: Option<String>,
}

impl Dates {
    pub fn new(given: Option<DateOrder>, today: Date) -> Self {
        Self { given, today, day_first: None, month_first: None, ambiguous: None, dotted: None }
    }

    pub fn observe(&mut self, header: &str, line: i64, cell: &str) {
        let Some(Written::Numbers { day_first, month_first, has_dots }) = self.written(cell) else { return };
        let first = match (day_first, month_first) {
            (Some(_), None) => &mut self.day_first,
            (None, Some(_)) => &mut self.month_first,
            _ if day_first == month_first => return,
            _ if has_dots => &mut self.dotted,
            _ => &mut self.ambiguous,
        };
        first.get_or_insert_with(|| {
            format!("{} in the column {} on line {line}", excerpt(cell), excerpt(header))
        });
    }

    pub fn require_one_order(&self) -> Result<(), String> {
        match (self.day_first.as_ref().or(self.dotted.as_ref()), &self.month_first, &self.ambiguous) {
            _ if self.given.is_some() => Ok(()),
            (Some(one), Some(other), _) => {
                Err(format!("has dates in two orders: {one}, and {other}. {SETTLE_IT}"))
            }
            (_, None, Some(cell)) if self.day_first.is_none() => {
                Err(format!("has a date that reads two ways: {cell}. {SETTLE_IT}"))
            }
            _ => Ok(()),
        }
    }

    pub fn read(&self, cell: &str) -> Result<Option<Date>, String> {
        if is_placeholder(cell) {
            return Ok(None);
        }
        let order = self.given.or(self.month_first.as_ref().map(|_| DateOrder::MonthFirst));
        let date = self.written(cell).and_then(|written| match written {
            Written::Plain(date) => Some(date),
            Written::Numbers { month_first, .. } if order == Some(DateOrder::MonthFirst) => month_first,
            Written::Numbers { day_first, .. } => day_first,
        });
        date.map(Some).ok_or_else(|| format!("{} is not a date such as 2027-03-31", excerpt(cell)))
    }

    fn written(&self, cell: &str) -> Option<Written> {
        if let Some(date) = Date::parse(cell) {
            return Some(Written::Plain(date));
        }
        let cell = format!("{cell:.60}").to_ascii_lowercase();
        let words =
            cell.split(|it: char| it.is_whitespace() || "/.-,".contains(it)).filter(|it| !it.is_empty());
        // A time of day may follow.
        let words: Vec<&str> = words.take_while(|it| !it.contains(':')).collect();
        let number = |word: &str| word.trim_end_matches(['s', 't', 'n', 'd', 'r', 'h']).parse::<u32>().ok();
        let date = |year: &str, month: u32, day: &str| Date::of(self.year(year)?, month, number(day)?);
        match *words.as_slice() {
            [packed] if packed.len() == 8 => {
                date(packed.get(..4)?, number(packed.get(4..6)?)?, packed.get(6..)?).map(Written::Plain)
            }
            [year, month, day] if year.len() == 4 && number(year).is_some() => {
                date(year, number(month).or_else(|| month_named(month))?, day).map(Written::Plain)
            }
            [one, other, year] => match (month_named(one), month_named(other)) {
                (Some(month), _) => date(year, month, other).map(Written::Plain),
                (_, Some(month)) => date(year, month, one).map(Written::Plain),
                _ => Some(Written::Numbers {
                    day_first: date(year, number(other)?, one),
                    month_first: date(year, number(one)?, other),
                    has_dots: cell.matches('.').count() >= 2,
                }),
            },
            _ => None,
        }
    }

    /// Two digits mean the nearest such year.
    fn year(&self, word: &str) -> Option<i32> {
        let (year, earliest) = (word.parse::<i32>().ok()?, self.today.year() - 49);
        match word.len() {
            2 => Some(earliest + (year - earliest).rem_euclid(100)),
            4 => Some(year),
            _ => None,
        }
    }
}

fn month_named(word: &str) -> Option<u32> {
    MONTHS
        .iter()
        .zip(1..)
        .find(|(name, _)| word.len() >= 3 && name.starts_with(word))
        .map(|(_, number)| number)
}
