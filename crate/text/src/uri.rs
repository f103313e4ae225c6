//! Resolving (RFC 3986) and escaping URIs. Characters outside ASCII pass through, as in an IRI.

use xdm::atomic::binary;
pub use xdm::chars::is_uri as is_valid;
use xdm::{Result, bail};

/// Each part keeps its delimiter, so that an absent part is empty and the parts add up to the URI.
#[derive(Clone, Copy)]
struct Parts<'a> {
    scheme: &'a str,
    authority: &'a str,
    path: &'a str,
    query: &'a str,
    fragment: &'a str,
}

impl Parts<'_> {
    fn of(uri: &str) -> Parts<'_> {
        let (rest, fragment) = uri.split_at(uri.find('#').unwrap_or(uri.len()));
        let (rest, query) = rest.split_at(rest.find('?').unwrap_or(rest.len()));
        let (scheme, rest) = rest.split_at(scheme(rest).map_or(0, |scheme| scheme.len() + 1));
        let authority = rest.strip_prefix("//").map_or(0, |after| 2 + after.find('/').unwrap_or(after.len()));
        let (authority, path) = rest.split_at(authority);
        Parts { scheme, authority, path, query, fragment }
    }
}

/// The scheme without its colon.
pub fn scheme(uri: &str) -> Option<&str> {
    let (scheme, _) = uri.split_once(':')?;
    let is_allowed = |c: char| c.is_ascii_alphanumeric() || matches!(c, '+' | '-' | '.');
    (scheme.starts_with(|c: char| c.is_ascii_alphabetic()) && scheme.chars().all(is_allowed)).then_some(scheme)
}

pub fn is_absolute(uri: &str) -> bool {
    scheme(uri).is_some()
}

/// Resolves `reference` against `base`, which may itself be a mere path. An absolute reference is left as it is.
pub fn resolve(reference: &str, base: &str) -> String {
    let (own, base) = (Parts::of(reference), Parts::of(base));
    if !own.scheme.is_empty() {
        return reference.to_owned();
    }
    let (authority, path, query) = if !own.authority.is_empty() {
        (own.authority, remove_dots(own.path), own.query)
    } else if own.path.is_empty() {
        (base.authority, base.path.to_owned(), if own.query.is_empty() { base.query } else { own.query })
    } else {
        let folder = match base.path.rfind('/') {
            _ if own.path.starts_with('/') => "",
            Some(slash) => &base.path[..=slash],
            None if base.authority.is_empty() => "",
            None => "/",
        };
        (base.authority, remove_dots(&[folder, own.path].concat()), own.query)
    };
    [base.scheme, authority, &path, query, own.fragment].concat()
}

/// [`resolve`] with the checks of `fn:resolve-uri`.
pub fn resolve_checked(reference: &str, base: &str) -> Result<String> {
    if !is_valid(reference) {
        bail!("FORG0002", "\"{reference}\" is not a valid URI.");
    }
    let parts = Parts::of(base);
    let is_hierarchic = !parts.authority.is_empty() || parts.path.contains('/');
    // The base URI of a stored document is a path from the top, without a scheme.
    let is_rooted = is_absolute(base) || base.starts_with('/');
    if !(is_absolute(reference) || is_valid(base) && is_rooted && is_hierarchic && parts.fragment.is_empty()) {
        bail!("FORG0002", "\"{base}\" is no base URI: that is absolute and hierarchic, and has no fragment.");
    }
    Ok(resolve(reference, base))
}

fn remove_dots(path: &str) -> String {
    let (root, relative) = path.split_at(usize::from(path.starts_with('/')));
    let mut kept = Vec::new();
    for segment in relative.split('/') {
        match segment {
            "." => {}
            ".." if !root.is_empty() || kept.last().is_some_and(|last| *last != "..") => _ = kept.pop(),
            _ => kept.push(segment),
        }
    }
    if matches!(relative.rsplit('/').next(), Some("." | "..")) {
        kept.push("");
    }
    [root, &kept.join("/")].concat()
}

/// Writes each byte that `keep` refuses, and each outside ASCII, as `%XX`.
pub fn escape(text: &str, keep: impl Fn(u8) -> bool) -> String {
    let mut escaped = String::with_capacity(text.len());
    for byte in text.bytes() {
        if byte.is_ascii() && keep(byte) {
            escaped.push(byte.into());
        } else {
            escaped.push('%');
            binary::push_hex(&[byte], &mut escaped);
        }
    }
    escaped
}

pub fn encode_for_uri(text: &str) -> String {
    escape(text, |byte| byte.is_ascii_alphanumeric() || b"-_.~".contains(&byte))
}

pub fn iri_to_uri(text: &str) -> String {
    escape(text, |byte| byte.is_ascii_graphic() && !b"<>\"{}|\\^`".contains(&byte))
}

pub fn escape_html_uri(text: &str) -> String {
    escape(text, |byte| !byte.is_ascii_control())
}

/// Replaces each `%XX`. `None` if an escape is incomplete or the bytes are not UTF-8.
pub fn decode(text: &str) -> Option<String> {
    let mut pieces = text.split('%');
    let mut bytes = pieces.next()?.as_bytes().to_vec();
    for piece in pieces {
        let (digits, rest) = piece.split_at_checked(2)?;
        bytes.extend(binary::parse_hex(digits)?);
        bytes.extend(rest.bytes());
    }
    String::from_utf8(bytes).ok()
}
