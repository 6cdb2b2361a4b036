//! Offset and keyset paging, with GitLab's headers.

use data_encoding::BASE64URL_NOPAD;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::exchange::Exchange;
use super::reply::{Reply, ReplyDescription, Schemas, View};
use crate::http::params::{Description, Parameter, Reader, params};
use crate::http::response::{self, Response, WithHeader};
use crate::model::choice::choice;
use crate::model::error::{Error, Result};
use crate::store::listing::{Listing, Window};
use crate::store::users::MAX_ID;

const DEFAULT_SIZE: i64 = 20;
const MAX_SIZE: i64 = 100;
/// Past this `Link` holds only the next page. Proxies commonly refuse a longer header.
const MAX_LINKS_BYTES: usize = 4000;
/// Cloudflare takes no URL over 16 KB, and Node no more than that of all headers.
const MAX_LINK_BYTES: usize = 14_000;

params! {
    struct Asked {
        page: Option<i64>,
        /// At most 100. The default is 20.
        per_page: Option<i64>,
    }
}

#[derive(Clone, Copy)]
pub struct Paging {
    pub page: i64,
    pub size: i64,
}

impl Parameter for Paging {
    fn read(name: &str, reader: &mut Reader) -> Option<Self> {
        let Asked { page, per_page } = Asked::read(name, reader)?;
        let size = match per_page {
            Some(0) => return reader.problem("per_page has a value not allowed".into()),
            Some(size @ 1..) => size.min(MAX_SIZE),
            _ => DEFAULT_SIZE,
        };
        Some(Self { page: page.unwrap_or(1).max(1), size })
    }

    fn describe(name: &'static str, doc: &'static str, all: &mut Vec<Description>) {
        Asked::describe(name, doc, all);
    }
}

impl Paging {
    pub fn window(self) -> Window {
        Window { offset: (self.page - 1).saturating_mul(self.size).min(MAX_ID), size: self.size }
    }

    pub fn reply<R, T>(self, listing: Listing<R>, view: impl FnMut(R) -> T) -> Paged<T> {
        Paged { listing: listing.map(view), paging: self, style: Style::Offset }
    }

    /// `next` gives the parameter that asks for what follows a row.
    pub fn reply_by_keyset<R, T>(
        self,
        listing: Listing<R>,
        next: impl FnOnce(&R) -> (&'static str, String),
        view: impl FnMut(R) -> T,
    ) -> Paged<T> {
        let next = listing.rows.last().filter(|_| listing.has_more).map(next);
        Paged { listing: listing.map(view), paging: self, style: Style::Keyset { next } }
    }
}

choice! {
    pub enum Pagination {
        Offset = "offset",
        Keyset = "keyset",
    }
}

/// The `cursor` parameter for a position.
pub fn cursor(position: &impl Serialize) -> (&'static str, String) {
    ("cursor", BASE64URL_NOPAD.encode(&serde_json::to_vec(position).unwrap_or_default()))
}

pub fn read_cursor<T: DeserializeOwned>(cursor: &str) -> Result<T> {
    let json = BASE64URL_NOPAD.decode(cursor.trim_end_matches('=').as_bytes()).ok();
    json.and_then(|json| serde_json::from_slice(&json).ok()).ok_or_else(invalid_cursor)
}

pub fn invalid_cursor() -> Error {
    Error::parameters("cursor is invalid")
}

pub struct Paged<T> {
    listing: Listing<T>,
    paging: Paging,
    style: Style,
}

enum Style {
    Offset,
    Keyset { next: Option<(&'static str, String)> },
}

impl<T: View> Reply for Paged<T> {
    fn into_response(self, exchange: &Exchange) -> Result<Response> {
        let Self { listing: Listing { rows, has_more, total }, paging, style } = self;
        let (response, links) = (response::json(200, &rows)?, Links { exchange, size: paging.size });
        Ok(match style {
            Style::Offset => with_offset_headers(response, &links, paging, has_more, total)?,
            Style::Keyset { next: None } => response,
            Style::Keyset { next: Some((name, value)) } => {
                let response =
                    response.with_header("link", &links.to(name, &value, "next").ok_or_else(too_long)?);
                if name == "cursor" { response.with_header("x-next-cursor", &value) } else { response }
            }
        })
    }

    fn describe(schemas: &mut Schemas) -> ReplyDescription {
        T::describe_list(schemas)
    }
}

fn with_offset_headers(
    response: Response,
    links: &Links,
    paging: Paging,
    has_more: bool,
    total: Option<i64>,
) -> Result<Response> {
    let Paging { page, size } = paging;
    let (previous, next) = ((page > 1).then(|| page - 1), has_more.then(|| page + 1));
    let last = total.map(|total| ((total + size - 1) / size).max(1));
    let relations = [("prev", previous), ("next", next), ("first", Some(1)), ("last", last)];
    let link = |relation, page: i64| links.to("page", &page.to_string(), relation);
    let all: Option<Vec<String>> =
        relations.iter().filter_map(|(relation, page)| Some(link(relation, (*page)?))).collect();
    let link = match all.map(|all| all.join(", ")).filter(|all| all.len() <= MAX_LINKS_BYTES) {
        None => next.map(|page| link("next", page).ok_or_else(too_long)).transpose()?,
        all => all,
    };
    let number = |number: Option<i64>| number.map(|it| it.to_string()).unwrap_or_default();
    let response = response
        .with_header("x-page", &page.to_string())
        .with_header("x-per-page", &size.to_string())
        .with_header("x-next-page", &number(next))
        .with_header("x-prev-page", &number(previous));
    let response = link.iter().fold(response, |response, link| response.with_header("link", link));
    Ok(match total {
        Some(_) => {
            response.with_header("x-total", &number(total)).with_header("x-total-pages", &number(last))
        }
        None => response,
    })
}

/// Without the link a client would take this page for the last.
fn too_long() -> Error {
    Error::parameters(format!(
        "the parameters are too long to link to the next page (maximum is {MAX_LINK_BYTES} bytes)"
    ))
}

struct Links<'a> {
    exchange: &'a Exchange,
    size: i64,
}

impl Links<'_> {
    /// Repeats every parameter, since some clients take only the query from a link. `None` if too long.
    fn to(&self, name: &str, value: &str, relation: &str) -> Option<String> {
        let mut room = MAX_LINK_BYTES;
        let kept = self.exchange.params.pairs().filter(|(other, _)| other != name && other != "per_page");
        let fitting = kept.map(|pair| {
            room = room.checked_sub(pair.0.len() + pair.1.len() + 2)?;
            Some(pair)
        });
        let mut pairs: Vec<_> = fitting.collect::<Option<_>>()?;
        pairs.extend([(name.to_owned(), value.to_owned()), ("per_page".to_owned(), self.size.to_string())]);
        pairs.sort_by(|one, other| one.0.cmp(&other.0));
        let query = form_urlencoded::Serializer::new(String::new()).extend_pairs(pairs).finish();
        let Exchange { context, request, .. } = self.exchange;
        Some(format!("<{}{}?{query}>; rel=\"{relation}\"", context.base_url, request.path))
            .filter(|link| link.len() <= MAX_LINK_BYTES)
    }
}
