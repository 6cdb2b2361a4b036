//! One person's line. What is wrong with a cell is reported, and the cell is not kept.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use super::columns::{Columns, Field};
use super::dates::Dates;
use super::{excerpt, is_placeholder};
use crate::model::choice::Choice;
use crate::model::path::{self, FullPath, MAX_GROUPS};
use crate::model::profile::ProfileField;
use crate::model::settings::parse_flag;
use crate::model::spreadsheet::Line;
use crate::model::ssh_key::PublicKey;
use crate::model::time::Date;
use crate::model::{email, text};

/// Okta's words for someone who has not signed in yet, or who is locked out, are not the end of their access.
const ACTIVE: &str =
    "active enabled employed current aktiv provisioned staged recovery passwordexpired lockedout";
const INACTIVE: &str = "inactive disabled suspended terminated archived deprovisioned deactivated deleted left former \
                        blocked ldapblocked banned inaktiv";
/// A stored row must stay small enough for an export.
const MAX_LIST_BYTES: usize = 16 * 1024;
const MAX_MENTIONS: usize = 1000;

/// Checked values. `None` leaves a field alone: its column is absent, or its cell is empty or wrong.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct StaffRow {
    pub line: i64,
    pub id: Option<String>,
    pub username: Option<String>,
    /// A sign-in name such as an address, from which a new person's username is derived.
    pub login: Option<String>,
    pub name: Option<String>,
    pub email: Option<String>,
    pub is_active: Option<bool>,
    pub external: Option<bool>,
    /// Those that have a column, so empty text is an empty cell.
    pub profile: Vec<(ProfileField, String)>,
    pub groups: Option<Vec<String>>,
    pub keys: Option<Vec<String>>,
    /// Whether the row says when access ends, if only that it does not.
    pub has_end: bool,
    pub expires_on: Option<Date>,
}

pub struct ReadRow {
    pub row: StaffRow,
    pub problems: Vec<String>,
    /// For a row that cannot say whom it is about: the names and addresses of those whom it may mean.
    pub mentions: Vec<String>,
}

impl StaffRow {
    /// What no other row may have, each with its name.
    pub(super) fn unique_values(&self) -> Vec<(&'static str, String)> {
        let own = [("id", &self.id), ("address", &self.email), ("username", &self.username)];
        let own = own.into_iter().filter_map(|(what, value)| Some((what, text::fold(value.as_ref()?))));
        let keys =
            self.keys.iter().flatten().filter_map(|key| Some(("SSH key", key.split(' ').nth(1)?.to_owned())));
        own.chain(keys).collect()
    }
}

/// Whether the file may have been cut off in a line.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Ending {
    Whole,
    Unsure,
    CutOff,
}

struct Cells<'a> {
    line: &'a Line,
    columns: &'a Columns<'a>,
    problems: Vec<String>,
}

impl Cells<'_> {
    fn read<T>(&mut self, field: Field, parse: impl FnOnce(&str) -> Result<T, String>) -> Option<T> {
        let header = self.columns.header(field)?;
        parse(self.columns.cell(self.line, field)?)
            .map_err(|problem| self.problems.push(format!("{} {problem}", excerpt(header))))
            .ok()
    }

    fn filled<T>(&mut self, field: Field, parse: impl FnOnce(&str) -> Result<T, String>) -> Option<T> {
        self.read(field, |cell| (!text::identifier(cell).is_empty()).then(|| parse(cell)).transpose())
            .flatten()
    }
}

pub(super) fn read(line: &Line, columns: &Columns, dates: &Dates, ending: Ending) -> ReadRow {
    let mut cells = Cells { line, columns, problems: Vec::new() };
    let mut row = StaffRow { line: line.number, ..StaffRow::default() };
    row.id = cells.filled(Field::Id, id).filter(|it| !is_placeholder(it));
    let is_login = columns.cell(line, Field::Username).is_some_and(|it| it.contains(['@', '\\']));
    match is_login {
        true => row.login = cells.filled(Field::Username, one_line),
        false => row.username = cells.filled(Field::Username, path::top_level),
    }
    row.name = cells.filled(Field::Name, one_line).or_else(|| {
        let parts = [Field::FirstName, Field::LastName].map(|part| cells.filled(part, one_line));
        text::non_empty(parts.into_iter().flatten().collect::<Vec<_>>().join(" "))
    });
    row.email = cells.filled(Field::Email, address);
    if columns.cell(line, Field::Email).is_none_or(str::is_empty) {
        row.email = row.login.as_deref().and_then(|login| email::parse(login).ok());
    }
    let standings = [
        cells.filled(Field::Status, status),
        cells.filled(Field::Suspended, flag).map(|it| !it),
        columns.cell(line, Field::Employment).and_then(status_word).filter(|is_active| !is_active),
    ];
    row.is_active = standings.into_iter().flatten().min();
    row.external = cells.read(Field::External, |cell| if cell.is_empty() { Ok(false) } else { flag(cell) });
    for &field in ProfileField::ALL {
        row.profile
            .extend(cells.read(Field::Profile(field), |cell| field.parse(cell)).map(|value| (field, value)));
    }
    row.groups = cells.read(Field::Groups, groups);
    row.keys = cells.read(Field::SshKeys, keys);
    let ends = [
        cells.read(Field::ExpiresAt, |cell| dates.read(cell)),
        cells.read(Field::LastDay, |cell| {
            Ok(dates.read(cell)?.filter(|it| it.plus_days(1).year() <= 9999).map(|it| it.plus_days(1)))
        }),
    ];
    (row.has_end, row.expires_on) =
        (ends.iter().any(Option::is_some), ends.into_iter().flatten().flatten().min());

    row.has_end &= ending == Ending::Whole || row.expires_on.is_some();

    let is_cut_off = ending == Ending::CutOff;
    let has_extra_cells = line.cells.iter().skip(columns.header.len()).any(|cell| !cell.is_empty());
    if has_extra_cells || is_cut_off {
        return out_of_line(line, row, is_cut_off);
    }
    let mut problems = cells.problems;
    if problems.is_empty() && row.id.is_none() && row.email.is_none() {
        problems.push("The row has neither an id nor an address".to_owned());
    }
    let mentions = if problems.is_empty() { Vec::new() } else { mentions(line, &row) };
    ReadRow { row, problems, mentions }
}

/// Its cells may be under the wrong headers, so nothing of it is kept but who is inactive.
fn out_of_line(line: &Line, read: StaffRow, is_cut_off: bool) -> ReadRow {
    let problem = match is_cut_off {
        true => "The row has fewer cells than the header, and the file ends in it. It may be cut off",
        false => "The row has more cells than the header. Put quotes around a value that holds the separator",
    };
    let mentions = mentions(line, &read);
    let row = match read.is_active {
        Some(false) => StaffRow {
            line: read.line,
            id: read.id,
            email: read.email,
            is_active: Some(false),
            ..StaffRow::default()
        },
        _ => StaffRow { line: read.line, ..StaffRow::default() },
    };
    ReadRow { row, problems: vec![problem.to_owned()], mentions }
}

fn mentions(line: &Line, row: &StaffRow) -> Vec<String> {
    let words = line
        .cells
        .iter()
        .flat_map(|cell| cell.split(|it: char| it.is_whitespace() || ",;|\"<>".contains(it)));
    let addresses = words.filter_map(|word| email::read(word).ok());
    let names = [&row.username, &row.name].into_iter().filter(|_| row.email.is_none());
    [&row.id].into_iter().chain(names).flatten().cloned().chain(addresses).take(MAX_MENTIONS).collect()
}

fn one_line(cell: &str) -> Result<String, String> {
    text::required_line(cell, 255)
}

fn id(cell: &str) -> Result<String, String> {
    // Excel's way to keep leading zeros.
    let cell = cell.strip_prefix("=\"").and_then(|it| it.strip_suffix('"')).unwrap_or(cell);
    let id = one_line(&text::identifier(cell))?;
    let is_rounded =
        id.split_once("E+").is_some_and(|(digits, _)| digits.replace(',', ".").parse::<f64>().is_ok());
    if is_rounded {
        Err(format!("{id} was rounded by the spreadsheet. Format the column as text"))
    } else {
        Ok(id)
    }
}

/// Also as mail programs copy it: `Ann Lee <ann@example.com>`.
fn address(cell: &str) -> Result<String, String> {
    let bracketed = cell.strip_suffix('>').and_then(|it| it.split_once('<')).map(|(_, inside)| inside);
    let address = email::parse(bracketed.unwrap_or(cell).trim_start_matches("mailto:"));
    address.map_err(|problem| format!("{} {problem}", excerpt(cell)))
}

fn flag(cell: &str) -> Result<bool, String> {
    parse_flag(&text::identifier(cell)).ok_or_else(|| format!("{} is neither true nor false", excerpt(cell)))
}

/// Whether it says active, if it is a word for a status.
pub(super) fn status_word(cell: &str) -> Option<bool> {
    let word: String = text::fold(&excerpt(cell)).chars().filter(|it| it.is_alphanumeric()).collect();
    let is_among = |words: &str| words.split(' ').any(|it| it == word);
    (is_among(ACTIVE) || is_among(INACTIVE)).then(|| is_among(ACTIVE))
}

fn status(cell: &str) -> Result<bool, String> {
    let is_active = status_word(cell).or_else(|| flag(cell).ok());
    is_active.ok_or_else(|| format!("{} is not a known status. Write active or inactive", excerpt(cell)))
}

fn require_short(cell: &str) -> Result<(), String> {
    if cell.len() > MAX_LIST_BYTES {
        Err(format!("is longer than {} KiB", MAX_LIST_BYTES / 1024))
    } else {
        Ok(())
    }
}

/// A name that is no path gives one: `Site Reliability` is `site-reliability`.
fn groups(cell: &str) -> Result<Vec<String>, String> {
    require_short(cell)?;
    let mut groups = BTreeMap::new();
    for name in cell.split([',', ';', '|', '\n']).map(text::trim).filter(|it| !is_placeholder(it)) {
        let segments: Vec<_> =
            name.split('/').map(|it| path::nested(it).unwrap_or_else(|_| path::from_name(it))).collect();
        let path = FullPath::parse(&segments.join("/"))
            .map_err(|problem| format!("has {}, whose path {problem}", excerpt(name)))?;
        groups.entry(path.as_str().to_ascii_lowercase()).or_insert(path);
    }
    if groups.values().flat_map(FullPath::lineage).collect::<BTreeSet<_>>().len() > MAX_GROUPS {
        return Err(format!("has more than {MAX_GROUPS} groups, counting their parents"));
    }
    Ok(groups.values().map(|path| path.as_str().to_owned()).collect())
}

/// One key, or several with line breaks, commas or semicolons between them.
fn keys(cell: &str) -> Result<Vec<String>, String> {
    require_short(cell)?;
    let is_key_at =
        |rest: &str| ["ssh-", "ecdsa-", "sk-"].iter().any(|start| rest.trim_start().starts_with(start));
    let cuts = cell.match_indices(['\n', ',', ';', '|']).map(|(place, _)| place);
    let cuts: Vec<usize> =
        cuts.filter(|place| cell.get(place + 1..).is_some_and(is_key_at)).chain([cell.len()]).collect();
    let starts = [0].into_iter().chain(cuts.iter().map(|place| place + 1));
    let mut keys = BTreeMap::new();
    for pasted in
        starts.zip(&cuts).filter_map(|(start, end)| cell.get(start..*end)).filter(|it| !it.trim().is_empty())
    {
        let PublicKey { algorithm, blob, comment, .. } =
            PublicKey::parse(pasted).map_err(|it| it.to_string())?;
        keys.entry(format!("{algorithm} {blob}")).or_insert(comment);
    }
    Ok(keys.into_iter().map(|(key, comment)| format!("{key} {comment}").trim_end().to_owned()).collect())
}
