//! Instants and dates, in UTC, read as leniently as GitLab reads them.

use std::fmt;

use chrono::{
    DateTime, Datelike, Months, NaiveDate, NaiveDateTime, NaiveTime, SecondsFormat, TimeDelta, Utc,
};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

pub const SECOND: i64 = 1000;
pub const MINUTE: i64 = 60 * SECOND;
pub const HOUR: i64 = 60 * MINUTE;
pub const DAY: i64 = 24 * HOUR;

/// Comes from the database as milliseconds since 1970, and goes into JSON as `2017-03-17T17:18:09.283Z`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Deserialize, ToSchema)]
#[schema(value_type = String, format = DateTime, description = "An instant, in UTC")]
pub struct Timestamp(pub i64);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, ToSchema)]
#[schema(value_type = String, format = Date, description = "A day, in UTC")]
pub struct Date(NaiveDate);

impl Timestamp {
    /// A date alone means its midnight, and no zone means UTC.
    pub fn parse(text: &str) -> Option<Self> {
        read(text).map(|(local, offset)| Self(local.and_utc().timestamp_millis() - offset)).filter(
            |instant| {
                // Any other year has no spelling in RFC 3339.
                (1..=9999).contains(&instant.utc().year())
            },
        )
    }

    /// Also reads the form that HTTP headers use.
    pub fn parse_header(text: &str) -> Option<Self> {
        DateTime::parse_from_rfc2822(text)
            .map(|it| Self(it.timestamp_millis()))
            .ok()
            .or_else(|| Self::parse(text))
    }

    pub fn plus(self, milliseconds: i64) -> Self {
        Self(self.0.saturating_add(milliseconds))
    }

    pub fn seconds(self) -> i64 {
        self.0.div_euclid(SECOND)
    }

    /// As GitLab's events give times.
    pub fn whole_seconds(self) -> Self {
        Self(self.seconds() * SECOND)
    }

    pub fn date(self) -> Date {
        Date(self.utc().date_naive())
    }

    /// Chrono's formatter is slow, and a page of users has some 400 instants.
    fn with_rfc_3339<T>(self, take: impl FnOnce(&str) -> T) -> T {
        let (date, time) = (self.utc().date_naive(), self.0.rem_euclid(DAY) as u32);
        if !(1..=9999).contains(&date.year()) {
            return take(&self.utc().to_rfc3339_opts(SecondsFormat::Millis, true));
        }
        let numbers = [
            date.year() as u32,
            date.month(),
            date.day(),
            time / 3_600_000,
            time / 60_000 % 60,
            time / 1000 % 60,
            time % 1000,
        ];
        let mut text = *b"0000-00-00T00:00:00.000Z";
        for (digits, mut number) in text.split_mut(|byte| *byte != b'0').zip(numbers) {
            for digit in digits.iter_mut().rev() {
                (*digit, number) = (b'0' + (number % 10) as u8, number / 10);
            }
        }
        take(str::from_utf8(&text).unwrap_or_default())
    }

    fn utc(self) -> DateTime<Utc> {
        DateTime::from_timestamp_millis(self.0).unwrap_or_default()
    }
}

impl Date {
    /// An instant is cut to the date that it is written with.
    pub fn parse(text: &str) -> Option<Self> {
        read(text).map(|(local, _)| Self(local.date())).filter(|date| (1..=9999).contains(&date.0.year()))
    }

    pub fn of(year: i32, month: u32, day: u32) -> Option<Self> {
        NaiveDate::from_ymd_opt(year, month, day).filter(|_| (1..=9999).contains(&year)).map(Self)
    }

    /// For ends, where having none is later than any.
    pub fn is_earlier(one: Option<Self>, other: Option<Self>) -> bool {
        one.is_some_and(|one| other.is_none_or(|other| one < other))
    }

    pub fn year(self) -> i32 {
        self.0.year()
    }

    pub fn midnight(self) -> Timestamp {
        Timestamp(self.0.and_time(NaiveTime::MIN).and_utc().timestamp_millis())
    }

    pub fn plus_days(self, days: i64) -> Self {
        TimeDelta::try_days(days).and_then(|delta| self.0.checked_add_signed(delta)).map_or(self, Self)
    }

    pub fn months_before(self, months: u32) -> Self {
        self.0.checked_sub_months(Months::new(months)).map_or(self, Self)
    }
}

/// The time as written, and how many milliseconds its zone is ahead of UTC.
fn read(text: &str) -> Option<(NaiveDateTime, i64)> {
    let (date, rest) = NaiveDate::parse_and_remainder(text.trim(), "%Y-%m-%d").ok()?;
    // A two-digit year could be any of several.
    text.trim().split('-').next().filter(|year| year.len() == 4)?;
    if rest.is_empty() {
        return Some((date.and_time(NaiveTime::MIN), 0));
    }
    let rest = rest.strip_prefix(['T', 't', ' '])?;
    let (time, zone) = NaiveTime::parse_and_remainder(rest, "%H:%M:%S%.f")
        .or_else(|_| NaiveTime::parse_and_remainder(rest, "%H:%M"))
        .ok()?;
    Some((date.and_time(time), read_zone(zone)?))
}

fn read_zone(zone: &str) -> Option<i64> {
    let name = zone.trim_start();
    if ["", "Z", "UTC", "GMT"].iter().any(|utc| name.eq_ignore_ascii_case(utc)) {
        return Some(0);
    }
    let (sign, digits) = match name.strip_prefix('-') {
        Some(digits) => (-1, digits),
        // An unescaped `+` in a query string arrives as a space.
        None => (1, name.strip_prefix('+').or_else(|| zone.strip_prefix(' '))?),
    };
    let digits = digits.replacen(':', "", 1);
    let (hours, minutes) =
        digits.split_at_checked(2).filter(|_| digits.bytes().all(|it| it.is_ascii_digit()))?;
    let hours = hours.parse::<i64>().ok().filter(|hours| *hours < 24)?;
    let minutes = match minutes.len() {
        0 => 0,
        2 => minutes.parse::<i64>().ok().filter(|minutes| *minutes < 60)?,
        _ => return None,
    };
    Some(sign * (hours * HOUR + minutes * MINUTE))
}

impl fmt::Display for Timestamp {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        self.with_rfc_3339(|text| formatter.write_str(text))
    }
}

impl Serialize for Timestamp {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.with_rfc_3339(|text| serializer.serialize_str(text))
    }
}

impl fmt::Display for Date {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        self.0.fmt(formatter)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_instant_is_written_as_chrono_writes_it() {
        for milliseconds in (-70_000..260_000).map(|step: i64| step * 999_999_937) {
            let instant = Timestamp(milliseconds);
            assert_eq!(instant.to_string(), instant.utc().to_rfc3339_opts(SecondsFormat::Millis, true));
        }
    }

    #[test]
    fn reads_the_spellings_that_clients_send() {
        for (text, expected) in [
            ("2000-1-1", "2000-01-01T00:00:00.000Z"),
            ("1999-01-02T00:00:00.060", "1999-01-02T00:00:00.060Z"),
            ("2017-04-04t10:30z", "2017-04-04T10:30:00.000Z"),
            ("2017-04-04T10:30:00+05:30", "2017-04-04T05:00:00.000Z"),
            ("2017-04-04T10:30:00 05:30", "2017-04-04T05:00:00.000Z"),
            ("2017-04-04 10:30:00 -0800", "2017-04-04T18:30:00.000Z"),
            ("2017-04-04 10:30:00 UTC", "2017-04-04T10:30:00.000Z"),
            ("2017-04-04T10:30:00.123456789Z", "2017-04-04T10:30:00.123Z"),
        ] {
            assert_eq!(Timestamp::parse(text).unwrap().to_string(), expected, "{text}");
        }
    }

    #[test]
    fn refuses_what_is_no_time_or_could_be_two() {
        for text in
            ["", "soon", "2017-02-30", "04-04-17", "01/02/2017", "2017-04-04T25:00", "2017-04-04T10:30+99"]
        {
            assert_eq!(Timestamp::parse(text), None, "{text}");
        }
        assert_eq!(Timestamp::parse("9999-12-31T23:00:00-05:00"), None);
    }

    #[test]
    fn a_date_is_the_one_written_whatever_the_zone() {
        assert_eq!(Date::parse("2027-01-01T00:00:00+09:00").unwrap().to_string(), "2027-01-01");
    }
}
