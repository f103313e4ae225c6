//! Entity tags, and the preconditions of RFC 9110 that compare them.

use xdm::Result;
use xxhash_rust::xxh64::xxh64;

use super::response::Response;
use super::{Exchange, status};

/// A strong tag.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Tag(u64);

impl Tag {
    pub fn of(bytes: &[u8]) -> Tag {
        Tag(xxh64(bytes, 0))
    }

    /// A tag that depends on `bytes` too.
    pub fn and(self, bytes: &[u8]) -> Tag {
        Tag(xxh64(bytes, self.0))
    }

    fn quoted(self) -> String {
        format!("\"{:016x}\"", self.0)
    }

    pub fn put_on(self, mut response: Response) -> Response {
        response.headers.push(("ETag".to_owned(), self.quoted()));
        response
    }
}

pub struct Conditions {
    if_match: Option<String>,
    if_none_match: Option<String>,
}

/// Whether a header names `current`, which is `None` if there is nothing at the URL. Our tags hold no commas, so a
/// comma inside another tag can only give pieces that match nothing.
fn names(header: &str, current: Option<Tag>, accepts_weak: bool) -> bool {
    let Some(quoted) = current.map(Tag::quoted) else { return false };
    let is_current = |member: &str| member.strip_prefix("W/").filter(|_| accepts_weak).unwrap_or(member) == quoted;
    header.trim() == "*" || header.split(',').map(str::trim).any(is_current)
}

fn failed(header: &str) -> xdm::Error {
    status(412, format!("The condition in {header} does not hold."))
}

impl Conditions {
    pub fn of(exchange: &Exchange) -> Conditions {
        let headers = exchange.headers();
        let header = |name| headers.get(name).map(|_| headers.text(name));
        Conditions { if_match: header("if-match"), if_none_match: header("if-none-match") }
    }

    fn check_match(&self, current: Option<Tag>) -> Result<()> {
        if self.if_match.as_ref().is_none_or(|header| names(header, current, false)) {
            Ok(())
        } else {
            Err(failed("If-Match"))
        }
    }

    fn has_current(&self, current: Option<Tag>) -> bool {
        self.if_none_match.as_ref().is_some_and(|header| names(header, current, true))
    }

    /// For every method but GET and HEAD. The tag is computed only if there is a condition.
    pub fn check(&self, current: impl FnOnce() -> Result<Option<Tag>>) -> Result<()> {
        if self.if_match.is_none() && self.if_none_match.is_none() {
            return Ok(());
        }
        let current = current()?;
        self.check_match(current)?;
        if self.has_current(current) { Err(failed("If-None-Match")) } else { Ok(()) }
    }

    /// Drops `If-Match` if `current` meets it.
    pub fn meet(&mut self, current: impl FnOnce() -> Result<Option<Tag>>) -> Result<()> {
        if self.if_match.is_some() && self.check_match(current()?).is_ok() {
            self.if_match = None;
        }
        Ok(())
    }

    /// For GET and HEAD: the response with its tag, or 304.
    pub fn answer(&self, response: Response, tag: Tag) -> Result<Response> {
        self.check_match(Some(tag))?;
        let unchanged = || Response { status: 304, message: String::new(), headers: Vec::new(), body: Vec::new() };
        Ok(tag.put_on(if self.has_current(Some(tag)) { unchanged() } else { response }))
    }
}
