//! Which column holds what.

use std::collections::BTreeMap;

use super::row::status_word;
use super::{Layout, MAX_ROWS, excerpt, listed};
use crate::model::choice::Choice;
use crate::model::profile::ProfileField;
use crate::model::spreadsheet::{Line, Table};
use crate::model::text;

/// No header that means anything is longer.
const MAX_HEADER_BYTES: usize = 300;
const MAX_SHOWN_HEADERS: usize = 200;
/// Each costs a pass over the file.
const MAX_STATES: usize = 3;

#[derive(Clone, Copy, PartialEq)]
pub enum Field {
    Id,
    Username,
    Name,
    FirstName,
    LastName,
    Email,
    Status,
    /// A status the other way round: yes is inactive.
    Suspended,
    /// Mostly full-time or part-time. Only a word that is an inactive status counts.
    Employment,
    Groups,
    SshKeys,
    ExpiresAt,
    LastDay,
    External,
    Profile(ProfileField),
}

/// Each field's name, and the headers that mean it as [`squeeze`] gives them. Of two in one file, the earlier counts.
const FIELDS: [(Field, &str, &str); 14] = [
    (
        Field::Id,
        "external_id",
        "externalid externuid employeeid employeenumber employee# employeeno empid staffid staffnumber personnelnumber \
         workerid personalnummer objectid id",
    ),
    (Field::Username, "username", "username login userprincipalname upn benutzername"),
    (Field::Name, "name", "displayname fullname name employeename"),
    (Field::FirstName, "first_name", "firstname givenname forename vorname prenom"),
    (Field::LastName, "last_name", "lastname surname familyname nachname nom"),
    (
        Field::Email,
        "email",
        "workemail workemailaddress emailwork primaryemail companyemail businessemail email emailaddress mail emailadresse",
    ),
    (
        Field::Status,
        "status",
        "status state accountstatus employeestatus accountenabled active isactive enabled",
    ),
    (Field::Suspended, "suspended", "suspended blocksignin blocked disabled inactive"),
    (Field::Employment, "employment_status", "employmentstatus"),
    (Field::Groups, "groups", "groups group gruppen"),
    (Field::SshKeys, "ssh_keys", "sshkeys sshkey sshpublickeys sshpublickey publickeys publickey"),
    (Field::ExpiresAt, "expires_at", "expiresat expireson expires expirydate expirationdate"),
    (
        Field::LastDay,
        "last_day",
        "lastday lastworkingday lastdayofwork lastdayworked terminationdate leavingdate enddate contractenddate \
         letzterarbeitstag austrittsdatum",
    ),
    (Field::External, "external", "external"),
];

impl Field {
    fn all() -> impl Iterator<Item = Self> {
        FIELDS.iter().map(|(field, ..)| *field).chain(ProfileField::ALL.iter().copied().map(Self::Profile))
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Profile(field) => field.as_str(),
            _ => FIELDS.iter().find(|(field, ..)| *field == self).map_or("", |(_, name, _)| name),
        }
    }

    /// Of two columns for such a field, the one that is passed over could be the one that names a leaver.
    fn ends_access(self) -> bool {
        matches!(self, Self::Status | Self::Suspended | Self::ExpiresAt | Self::LastDay)
    }

    fn headers(self) -> &'static str {
        match self {
            Self::Profile(ProfileField::JobTitle) => "jobtitle employeetitle title",
            Self::Profile(ProfileField::Organization) => "organization organisation companyname company",
            Self::Profile(ProfileField::WebsiteUrl) => "websiteurl website",
            Self::Profile(field) => field.as_str(),
            _ => FIELDS.iter().find(|(field, ..)| *field == self).map_or("", |(.., headers)| headers),
        }
    }
}

pub fn field_names() -> Vec<&'static str> {
    Field::all().map(Field::name).collect()
}

/// Without case, accents, spaces and signs.
fn squeeze(header: &str) -> String {
    text::romanize(header).chars().filter(|it| it.is_ascii_alphanumeric() || *it == '#').collect()
}

/// With its rank among the field's headers. Google adds `[Required]`, and Entra writes `Name [displayName] Required`.
fn meaning(header: &str) -> Option<(Field, usize)> {
    let find = |words: &str| {
        let words = squeeze(words);
        Field::all().find_map(|field| Some((field, field.headers().split(' ').position(|it| it == words)?)))
    };
    let header = Some(header).filter(|it| it.len() <= MAX_HEADER_BYTES)?;
    let (words, note) = header.split_once('[').unwrap_or((header, ""));
    // What it notes as `accountEnabled` holds the opposite.
    let opposite = words.split('(').next().and_then(find).filter(|(field, _)| *field == Field::Suspended);
    opposite.or_else(|| note.split(']').next().and_then(find)).or_else(|| find(words))
}

/// Whether a cell could be a header.
pub fn recognizer(named: &BTreeMap<String, String>) -> impl Fn(&str) -> bool {
    let named: Vec<String> = named.values().take(Field::all().count()).map(|it| loosely(it)).collect();
    move |cell| !cell.is_empty() && (meaning(cell).is_some() || named.contains(&loosely(cell)))
}

/// As far as a [`Layout`] shows it.
fn loosely(header: &str) -> String {
    text::fold(&text::identifier(&excerpt(header))).split_whitespace().collect()
}

pub struct Columns<'a> {
    pub header: &'a [String],
    places: Vec<(Field, usize)>,
}

impl<'a> Columns<'a> {
    pub fn none(header: &'a [String]) -> Self {
        Self { header, places: Vec::new() }
    }

    /// As [`Self::of`], though they may not be enough to import.
    pub fn guess(table: &'a Table, named: &BTreeMap<String, String>) -> Result<Self, String> {
        let (header, found) = (table.header.as_slice(), found(&table.header));
        let (mut places, mut settled) = (Vec::new(), Vec::new());
        for (name, wanted) in named {
            let (field, _) =
                meaning(name).filter(|(field, _)| !settled.contains(field)).ok_or_else(|| {
                    format!(
                        "columns[{}] is no field, or is given twice. The fields are {}",
                        excerpt(name),
                        listed(&field_names())
                    )
                })?;
            settled.push(field);
            let wanted = loosely(wanted);
            match positions(header, |it| loosely(it) == wanted).as_slice() {
                _ if wanted.is_empty() => {}
                [place] => places.push((field, *place)),
                [] => {
                    return Err(format!(
                        "columns[{}] names a header that the file does not have. {found}",
                        field.name()
                    ));
                }
                _ => return Err(format!("columns[{}] names a header that the file has twice", field.name())),
            }
        }

        let is_free = |place| places.iter().all(|(_, taken)| *taken != place);
        let mut meanings: Vec<_> =
            header.iter().enumerate().map(|(place, it)| meaning(it).filter(|_| is_free(place))).collect();
        // A state is as often part of an address.
        let states = header.iter().zip(&mut meanings).enumerate();
        let states = states.filter(|(_, (header, it))| it.is_some() && squeeze(header).starts_with("state"));
        for (place, (_, meaning)) in states.take(MAX_STATES) {
            *meaning = meaning.filter(|_| has_statuses(table, place));
        }
        for field in Field::all().filter(|field| !settled.contains(field)) {
            let best = meanings.iter().flatten().filter(|(it, _)| *it == field).min_by_key(|(_, rank)| *rank);
            let is_rival = |it: &(Field, usize)| Some(it) == best || (it.0 == field && field.ends_access());
            match positions(&meanings, |it| it.as_ref().is_some_and(is_rival)).as_slice() {
                [] => {}
                [place] => places.push((field, *place)),
                rivals => {
                    return Err(format!(
                        "file has two columns for {0}: {1}. Rename one, or name the right one with columns[{0}]=Header",
                        field.name(),
                        listed(&rivals.iter().filter_map(|place| header.get(*place)).collect::<Vec<_>>())
                    ));
                }
            }
        }

        let mut columns = Self { header, places };
        // In `Vorname;Name` and `First name,Name`, the name is the family's.
        if columns.has(Field::FirstName) && !columns.has(Field::LastName) && !settled.contains(&Field::Name) {
            let is_bare = columns.header(Field::Name).is_some_and(|it| squeeze(it) == "name");
            columns
                .places
                .iter_mut()
                .filter(|(it, _)| is_bare && *it == Field::Name)
                .for_each(|it| it.0 = Field::LastName);
        }
        Ok(columns)
    }

    pub fn of(table: &'a Table, named: &BTreeMap<String, String>) -> Result<Self, String> {
        let (columns, found) = (Self::guess(table, named)?, found(&table.header));
        if ![Field::Id, Field::Email, Field::Username].into_iter().any(|field| columns.has(field)) {
            return Err(format!(
                "file has no column that says who each person is. {found}. Name the address with columns[email]=Header, \
                 and others likewise: {}",
                listed(&field_names())
            ));
        }
        if !columns.has(Field::Name) && columns.has(Field::FirstName) != columns.has(Field::LastName) {
            return Err(format!(
                "file has a column for half of the name. {found}. Name both with columns[first_name]=Header and \
                 columns[last_name]=Header, or the whole with columns[name]=Header"
            ));
        }
        Ok(columns)
    }

    fn place(&self, field: Field) -> Option<usize> {
        self.places.iter().find(|(it, _)| *it == field).map(|(_, place)| *place)
    }

    pub fn has(&self, field: Field) -> bool {
        self.place(field).is_some()
    }

    pub fn header(&self, field: Field) -> Option<&'a str> {
        self.header.get(self.place(field)?).map(String::as_str)
    }

    /// `None` when the file has no such column. A line that ends early has empty cells.
    pub fn cell<'l>(&self, line: &'l Line, field: Field) -> Option<&'l str> {
        self.place(field).map(|place| line.cells.get(place).map_or("", String::as_str))
    }

    pub fn layout(&self, encoding: &str) -> Layout {
        let is_ignored = |(place, it): &(usize, &String)| {
            !it.is_empty() && self.places.iter().all(|(_, used)| used != place)
        };
        Layout {
            columns: Field::all()
                .filter_map(|field| Some((field.name().to_owned(), excerpt(self.header(field)?))))
                .collect(),
            ignored_columns: self
                .header
                .iter()
                .enumerate()
                .filter(is_ignored)
                .take(MAX_SHOWN_HEADERS)
                .map(|(_, it)| excerpt(it))
                .collect(),
            encoding: encoding.to_owned(),
        }
    }
}

fn has_statuses(table: &Table, place: usize) -> bool {
    let mut lines = table.lines().take(MAX_ROWS).flatten();
    lines.any(|line| line.cells.get(place).and_then(|cell| status_word(cell)).is_some())
}

fn found(header: &[String]) -> String {
    format!("Its headers are {}", listed(&header.iter().filter(|it| !it.is_empty()).collect::<Vec<_>>()))
}

fn positions<T>(items: &[T], is_wanted: impl Fn(&T) -> bool) -> Vec<usize> {
    items.iter().enumerate().filter(|(_, it)| is_wanted(it)).map(|(place, _)| place).collect()
}
