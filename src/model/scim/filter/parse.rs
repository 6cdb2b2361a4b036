//! The grammar of filters and of PATCH paths, by recursive descent.

use serde_json::Value;

use super::{Filter, Literal, Operator};
use crate::model::choice::Choice;
use crate::model::email::Mailbox;
use crate::model::error::Result;
use crate::model::scim::schema::{Attribute, Kind, Path, ResourceType, spell};
use crate::model::scim::{Mistake, document};
use crate::model::time::Timestamp;

const MAX_TERMS: usize = 32;
/// Of parentheses and brackets. It keeps the stack small, and the SQL within D1's depth of expressions.
const MAX_DEPTH: usize = 6;

/// What a PATCH operation is aimed at.
#[derive(Clone, Debug, PartialEq)]
pub struct Target {
    pub path: Path,
    /// Picks items of the list that the path starts with.
    pub filter: Option<Filter>,
}

pub fn parse(kind: ResourceType, text: &str) -> Result<Filter> {
    Parser::new(kind, false, text).whole_filter()
}

/// For a search of every resource type: a term about another type's attribute finds no value.
pub fn parse_across(kind: ResourceType, text: &str) -> Result<Filter> {
    Parser::new(kind, true, text).whole_filter()
}

pub fn parse_target(kind: ResourceType, text: &str) -> Result<Target> {
    let mut parser = Parser::new(kind, false, text);
    let name = parser.word();
    let target = parser.resolve(None, name).and_then(|(path, _)| parser.target(path));
    parser.finish(target).map_err(|problem| Mistake::Path.because(format!("The path {problem}")))
}

/// The problem follows "The filter" or "The path".
type Parsed<T> = Result<T, String>;

/// The list whose brackets the parser is inside.
type Within = Option<&'static Attribute>;

struct Parser<'a> {
    kind: ResourceType,
    across: bool,
    rest: &'a str,
    terms: usize,
    depth: usize,
}

impl<'a> Parser<'a> {
    fn new(kind: ResourceType, across: bool, text: &'a str) -> Self {
        Self { kind, across, rest: text, terms: 0, depth: 0 }
    }

    fn whole_filter(mut self) -> Result<Filter> {
        let filter = self.alternatives(None);
        self.finish(filter).map_err(|problem| Mistake::Filter.because(format!("The filter {problem}")))
    }

    fn finish<T>(&self, parsed: Parsed<T>) -> Parsed<T> {
        parsed.and_then(|it| if self.rest.trim().is_empty() { Ok(it) } else { Err(self.expected("its end")) })
    }

    fn alternatives(&mut self, within: Within) -> Parsed<Filter> {
        let mut alternatives = Vec::new();
        while alternatives.is_empty() || self.keyword("or") {
            let mut factors = vec![self.factor(within)?];
            while self.keyword("and") {
                factors.push(self.factor(within)?);
            }
            alternatives.push(join(factors, Filter::And));
        }
        Ok(join(alternatives, Filter::Or))
    }

    fn factor(&mut self, within: Within) -> Parsed<Filter> {
        let is_negated = self.keyword("not");
        if self.symbol('(') {
            let filter = self.enclosed(within, ')')?;
            Ok(if is_negated { negate(filter) } else { filter })
        } else if is_negated {
            Err(self.expected("( after not"))
        } else {
            self.term(within)
        }
    }

    fn enclosed(&mut self, within: Within, close: char) -> Parsed<Filter> {
        self.depth += 1;
        if self.depth > MAX_DEPTH {
            return Err(format!("is nested more than {MAX_DEPTH} levels deep"));
        }
        let filter = self.alternatives(within)?;
        self.depth -= 1;
        if self.symbol(close) { Ok(filter) } else { Err(self.expected(&close.to_string())) }
    }

    fn term(&mut self, within: Within) -> Parsed<Filter> {
        let name = self.word();
        let (path, is_foreign) = self.resolve(within, name)?;
        let filter = match self.target(path)? {
            Target { path, filter: None } => self.condition(path)?,
            Target { path, filter: Some(picked) } => match path.as_slice() {
                // Not in the RFC's grammar, but Entra sends `emails[type eq "work"].value eq "…"`.
                [list, part] => any(list, Filter::And(vec![picked, self.condition(vec![part])?])),
                [list, ..] => any(list, picked),
                [] => picked,
            },
        };
        Ok(if is_foreign { constant(filter.passes(&Value::Null)) } else { filter })
    }

    /// The path, and whether it is another resource type's.
    fn resolve(&self, within: Within, name: &str) -> Parsed<(Path, bool)> {
        if name.is_empty() {
            return Err(self.expected("an attribute"));
        }
        let own = within.map_or_else(|| self.kind.resolve(name), |list| Some(vec![list.part(name)?]));
        let others = ResourceType::ALL.into_iter().filter(|_| self.across && within.is_none());
        own.map(|path| (path, false))
            .or_else(|| others.filter_map(|kind| kind.resolve(name)).map(|path| (path, true)).next())
            .ok_or_else(|| format!("names an attribute that is not in the schema: {name:.200}"))
    }

    /// Reads `[filter]` and then `.part`, as far as they are there.
    fn target(&mut self, mut path: Path) -> Parsed<Target> {
        if !self.symbol('[') {
            return Ok(Target { path, filter: None });
        }
        let list = path.last().copied().filter(|attribute| attribute.is_list);
        let list = list.ok_or_else(|| format!("has brackets after {}, which is not a list", spell(&path)))?;
        let filter = self.enclosed(Some(list), ']')?;
        if let Some(rest) = self.rest.strip_prefix('.') {
            self.rest = rest;
            let name = self.word();
            path.extend(self.resolve(Some(list), name)?.0);
        }
        Ok(Target { path, filter: Some(filter) })
    }

    /// Reads the operator and the value.
    fn condition(&mut self, path: Path) -> Parsed<Filter> {
        self.terms += 1;
        if self.terms > MAX_TERMS {
            return Err(format!("has more than {MAX_TERMS} terms"));
        }
        if self.keyword("pr") {
            return Ok(of_items(path, Filter::Present));
        }
        let is_negated = self.keyword("ne");
        let operator = if is_negated { Some(Operator::Equal) } else { self.operator() };
        let operator = operator.ok_or_else(|| self.expected("an operator"))?;
        let value = self.value()?;
        if value.is_null() && operator == Operator::Equal {
            let present = of_items(path, Filter::Present);
            return Ok(if is_negated { present } else { negate(present) });
        }
        // A comparison with a complex attribute is one with its `value`.
        let implied = path.last().and_then(|attribute| attribute.part("value"));
        let path: Path = path.into_iter().chain(implied).collect();
        let literal = path.last().and_then(|attribute| literal(attribute, operator, &value));
        let literal = literal.ok_or_else(|| {
            format!(
                "cannot compare {} by {} with {:.200}",
                spell(&path),
                operator.as_str(),
                value.to_string()
            )
        })?;
        let is_address =
            operator == Operator::Equal && ["userName", "emails.value"].contains(&spell(&path).as_str());
        let other =
            path.last().filter(|_| is_address).and_then(|attribute| other_spelling(attribute, &value));
        Ok(of_items(path, |path| {
            let compare = |literal| Filter::Compare(path.clone(), operator, literal);
            let comparison = match other {
                Some(other) => Filter::Or(vec![compare(literal), compare(other)]),
                None => compare(literal),
            };
            if is_negated { negate(comparison) } else { comparison }
        }))
    }

    fn operator(&mut self) -> Option<Operator> {
        Operator::ALL.iter().copied().find(|operator| self.keyword(operator.as_str()))
    }

    fn value(&mut self) -> Parsed<Value> {
        for value in [Value::Null, true.into(), false.into()] {
            if self.keyword(&value.to_string()) {
                return Ok(value);
            }
        }
        // No attribute is a number, so what is left is text. Some providers leave out its quotes, or use other ones.
        let quoted =
            |(open, close): (char, char)| self.rest.trim_start().strip_prefix(open)?.split_once(close);
        if let Some((text, rest)) = [('\'', '\''), ('“', '”'), ('‘', '’')].into_iter().find_map(quoted)
        {
            self.rest = rest;
            return Ok(text.into());
        }
        if self.rest.trim_start().starts_with(|first| !"\"'()[]{".contains(first)) {
            return Ok(self.word().into());
        }
        let mut strings = serde_json::Deserializer::from_str(self.rest).into_iter::<String>();
        let text = strings.next().and_then(Result::ok);
        let text = text.ok_or_else(|| self.expected("a string in double quotes, true, false or null"))?;
        self.rest = self.rest.get(strings.byte_offset()..).unwrap_or_default();
        Ok(text.into())
    }

    fn word(&mut self) -> &'a str {
        let text = self.rest.trim_start();
        let end = text.find(|it: char| it.is_whitespace() || "()[]\"".contains(it)).unwrap_or(text.len());
        let (word, rest) = text.split_at_checked(end).unwrap_or_default();
        self.rest = rest;
        word
    }

    fn keyword(&mut self, keyword: &str) -> bool {
        let before = self.rest;
        let is_there = self.word().eq_ignore_ascii_case(keyword);
        if !is_there {
            self.rest = before;
        }
        is_there
    }

    fn symbol(&mut self, symbol: char) -> bool {
        self.rest.trim_start().strip_prefix(symbol).map(|rest| self.rest = rest).is_some()
    }

    fn expected(&self, what: &str) -> String {
        match self.rest.trim() {
            "" => format!("ends where it needs {what}"),
            rest => format!("needs {what} at: {rest:.40}"),
        }
    }
}

/// An address with an international domain is found by either of its spellings.
fn other_spelling(attribute: &Attribute, value: &Value) -> Option<Literal> {
    let typed = value.as_str()?;
    let mailbox = Mailbox::of(typed);
    let other = mailbox
        .spellings()
        .find(|it| document::comparable(attribute, it) != document::comparable(attribute, typed))?;
    literal(attribute, Operator::Equal, &other.into())
}

fn literal(attribute: &Attribute, operator: Operator, value: &Value) -> Option<Literal> {
    let is_about_text = matches!(operator, Operator::Contains | Operator::StartsWith | Operator::EndsWith);
    match attribute.kind {
        Kind::Boolean | Kind::Binary if operator != Operator::Equal => None,
        Kind::Boolean => document::boolean(value).map(Literal::Boolean),
        Kind::Instant => Timestamp::parse(value.as_str()?).filter(|_| !is_about_text).map(Literal::Instant),
        Kind::Complex => None,
        Kind::Text | Kind::Binary | Kind::Reference(_) => {
            let typed = value.as_str().filter(|text| !document::has_control_characters(text))?;
            Some(Literal::Text { comparable: document::comparable(attribute, typed), typed: typed.into() })
        }
    }
}

/// Where the path starts with a list, asks whether any of its items passes.
fn of_items(path: Path, test: impl FnOnce(Path) -> Filter) -> Filter {
    match path.split_first() {
        Some((list, [])) if list.is_list => any(list, constant(true)),
        Some((list, part)) if list.is_list => any(list, test(part.to_vec())),
        _ => test(path),
    }
}

fn any(list: &'static Attribute, filter: Filter) -> Filter {
    Filter::Any(list, Box::new(filter))
}

fn negate(filter: Filter) -> Filter {
    Filter::Not(Box::new(filter))
}

fn constant(holds: bool) -> Filter {
    if holds { Filter::And(Vec::new()) } else { Filter::Or(Vec::new()) }
}

fn join(filters: Vec<Filter>, several: fn(Vec<Filter>) -> Filter) -> Filter {
    <[Filter; 1]>::try_from(filters).map_or_else(several, |[only]| only)
}
