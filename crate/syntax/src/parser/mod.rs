//! A recursive-descent parser that reads characters, since what a token is depends on where it stands.
//!
//! Between tokens the position is always past whitespace and comments. The parser looks at most three tokens ahead
//! and never parses an expression twice.

mod arrow;
mod conditional;
mod cursor;
mod direct;
mod flwor;
mod ft_options;
mod full_text;
mod holes;
mod literal;
mod operator;
mod path;
mod primary;
mod prolog;
mod types;
mod update;
pub mod xpath;

use std::fmt;

use xdm::{Error, LineIndex, Result, Version, chars};

use crate::ast::{Expr, Kind, Name};

/// How high a syntax tree may grow, so that every recursive pass over it fits a worker's stack.
pub const MAX_DEPTH: u32 = 256;

/// Offsets are 32 bits, and a tree takes many times the room of its text.
const MAX_LENGTH: usize = 64 << 20;

pub struct Parser<'a> {
    source: &'a str,
    uri: Option<xdm::Str>,
    position: usize,
    /// How many nodes lie above the one being read.
    depth: u32,
    /// The greatest depth in the operand being read. An operator that takes it as its left side adds one.
    deepest: u32,
    version: Version,
    /// The prolog declares a default function namespace, so in 3.1 any name may be that of a function.
    has_function_namespace: bool,
    unclosed_comment: Option<usize>,
    holes: Vec<holes::Hole>,
    is_xpath: bool,
}

impl<'a> Parser<'a> {
    /// `is_bound` tells whether the caller binds a variable, which makes it a [hole](holes).
    pub fn run<T>(
        source: &'a str,
        uri: Option<&str>,
        is_bound: &dyn Fn(&str) -> bool,
        rule: impl FnOnce(&mut Parser<'a>) -> Result<T>,
    ) -> Result<T> {
        let position = if source.starts_with('\u{FEFF}') { '\u{FEFF}'.len_utf8() } else { 0 };
        let (uri, holes) = (uri.map(Into::into), holes::find(source, is_bound));
        let mut parser = Parser {
            source,
            uri,
            position,
            depth: 0,
            deepest: 0,
            version: Version::Unstated,
            has_function_namespace: false,
            unclosed_comment: None,
            holes,
            is_xpath: false,
        };
        parser.check_text()?;
        parser.skip_space();
        let result = rule(&mut parser).and_then(|tree| match parser.peek() {
            None => parser.check_holes().map(|()| tree),
            Some(_) => Err(parser.expected("an operator or the end of the query")),
        });
        match parser.unclosed_comment {
            Some(start) => {
                Err(parser.syntax_error(start as u32, format_args!("This comment is not closed with ':)'.")))
            }
            None => result,
        }
    }

    fn check_text(&self) -> Result<()> {
        if self.source.len() > MAX_LENGTH {
            xdm::bail!("XPDY0130", "The query is longer than {} MB. Pass large values as bindings.", MAX_LENGTH >> 20);
        }
        match self.source.char_indices().find(|(_, c)| !chars::is_xml_char(*c)) {
            Some((at, c)) => {
                Err(self.syntax_error(at as u32, format_args!("U+{:04X} is not allowed in a query.", u32::from(c))))
            }
            None => Ok(()),
        }
    }

    fn at(&self) -> u32 {
        self.position as u32
    }

    /// Whether the syntax that XQuery 4.0 adds may be read.
    #[inline(always)]
    fn adds(&self) -> bool {
        self.version.adds()
    }

    /// Starts a child node. Gives the value to pass to [`Parser::leave`].
    fn enter(&mut self) -> Result<u32> {
        self.depth += 1;
        let outer = std::mem::replace(&mut self.deepest, self.depth);
        self.check_depth()?;
        Ok(outer)
    }

    fn leave(&mut self, outer: u32) {
        self.depth -= 1;
        self.deepest = self.deepest.max(outer);
    }

    /// Accounts for a node that is put above what was read since [`Parser::enter`].
    fn wrap(&mut self) -> Result<()> {
        self.deepest += 1;
        self.check_depth()
    }

    fn check_depth(&self) -> Result<()> {
        if self.deepest <= MAX_DEPTH {
            return Ok(());
        }
        let message = format_args!("The query nests expressions or chains operators more than {MAX_DEPTH} deep.");
        Err(self.error("XPDY0130", self.at(), message))
    }

    #[cold]
    #[inline(never)]
    fn error(&self, code: &str, at: u32, message: fmt::Arguments<'_>) -> Error {
        Error::formatted(code, message).at(LineIndex::new(self.source.into(), self.uri.clone()).locate(at))
    }

    #[cold]
    fn syntax_error(&self, at: u32, message: fmt::Arguments<'_>) -> Error {
        if const { !xdm::Version::HAS_FOUR } && self.version != xdm::Version::Three {
            return self.error("XPST0003", at, format_args!("{message} (This edition has no XQuery 4.0.)"));
        }
        self.error("XPST0003", at, message)
    }

    #[cold]
    #[inline(never)]
    fn expected(&self, what: &str) -> Error {
        if let Some(error) = self.hole_in_the_way() {
            return error;
        }
        let rest = self.rest();
        let word = rest.chars().take_while(|c| chars::is_ncname_char(*c)).take(40).map(char::len_utf8).sum();
        let found = match rest.chars().next() {
            None => "the end of the query".to_owned(),
            Some(c) if chars::is_space(c) => "whitespace".to_owned(),
            Some('\'') => "\"'\"".to_owned(),
            Some(c) => format!("'{}'", &rest[..c.len_utf8().max(word)]),
        };
        self.syntax_error(self.at(), format_args!("Expected {what}, found {found}."))
    }

    #[cold]
    #[inline(never)]
    fn expected_token(&self, token: &str) -> Error {
        self.expected(&format!("'{token}'"))
    }

    /// One or more of `item`, with `separator` between them.
    fn separated<T>(&mut self, separator: &str, item: fn(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let mut items = Vec::new();
        loop {
            items.push(item(self)?);
            if !self.eat(separator) {
                return Ok(items);
            }
        }
    }

    /// Any number of `item` with commas between them, and then `close`.
    fn list<T>(&mut self, close: &str, item: fn(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        if self.eat(close) {
            return Ok(Vec::new());
        }
        let items = self.separated(",", item)?;
        if self.eat(close) { Ok(items) } else { Err(self.expected_comma_or(close)) }
    }

    #[cold]
    #[inline(never)]
    fn expected_comma_or(&self, close: &str) -> Error {
        self.expected(&format!("',' or '{close}'"))
    }

    /// Reads `item` if `keyword` comes first.
    fn after<T>(&mut self, keyword: &str, item: fn(&mut Self) -> Result<T>) -> Result<Option<T>> {
        if self.eat_word(keyword) { item(self).map(Some) } else { Ok(None) }
    }
}

#[inline(never)]
fn expr(at: u32, kind: Kind<'_>) -> Expr<'_> {
    Expr { at, kind: Box::new(kind) }
}

/// A call of a standard function, for syntax that stands for one. `name` is the whole `Q{…}local`.
fn call<'a>(at: u32, name: &'static str, argument: Option<Expr<'a>>) -> Expr<'a> {
    expr(at, Kind::Call(Name { at, text: name }, argument.into_iter().map(Some).collect()))
}

/// The name of a function in the `fn` namespace, whatever the prolog declares.
macro_rules! standard {
    ($local:literal) => {
        concat!("Q{http://www.w3.org/2005/xpath-functions}", $local)
    };
}
use standard;

fn empty<'a>(at: u32) -> Expr<'a> {
    expr(at, Kind::Sequence(Vec::new()))
}
