//! The only way from a parser to another file.

use std::rc::Rc;

use xdm::{ChangeCase, Result, Sink, Symbol, TextDecoder, bail};

use crate::{Checker, DefaultAttributes, ImportOptions};

/// Gives DTDs, entities, catalogs and inclusions, and the host's decoders.
pub trait Resolver {
    /// The bytes at `location`, or `None` if nothing is there. It may fail with "not yet".
    ///
    /// `location` is a path without `.` and `..` steps, or an absolute URI. The resolver of an import answers from the
    /// file area alone.
    fn read(&self, location: &str) -> Result<Option<Vec<u8>>>;

    /// The same for all the ways in which file systems may spell one path.
    fn folded(&self, location: &str) -> String {
        location.lower_case().to_string()
    }

    /// Evaluates XPath on the document that `write` makes, and gives the places of the selected nodes in document
    /// order. The document node is 0, and attributes count.
    fn select(
        &self,
        _write: &dyn Fn(&mut dyn Sink) -> Result<()>,
        _path: &str,
        _namespaces: &[(Symbol, Symbol)],
    ) -> Result<Vec<usize>> {
        bail!("store:unsupported", "The path of an XPointer cannot be followed here.")
    }

    /// See [`xdm::Platform::decoder`]. Unicode encodings, ASCII and windows-1252 are built in.
    fn decoder(&self, _label: &str) -> Option<Box<dyn TextDecoder>> {
        None
    }

    /// The validator that `options` ask for, for the document at `base`.
    fn checker(&self, _options: &ImportOptions, _base: &str) -> Result<Box<dyn Checker>> {
        bail!("store:unsupported", "Documents cannot be validated here.")
    }

    /// The default attributes of the grammar that an `xml-model` instruction names. It may fail with "not yet".
    fn model_defaults(
        &self,
        _model: &str,
        _base: &str,
        _options: &ImportOptions,
    ) -> Result<Option<Rc<DefaultAttributes>>> {
        Ok(None)
    }
}

/// Finds no file.
pub struct NoFiles;

impl Resolver for NoFiles {
    fn read(&self, _location: &str) -> Result<Option<Vec<u8>>> {
        Ok(None)
    }
}

/// The length of the `scheme:` and `//authority` at the start of `location`, or 0.
fn origin_length(location: &str) -> usize {
    let Some((scheme, rest)) = location.split_once(':') else { return 0 };
    let is_scheme = scheme.starts_with(|c: char| c.is_ascii_alphabetic())
        && scheme.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"+-.".contains(&byte));
    match rest.strip_prefix("//") {
        _ if !is_scheme => 0,
        Some(authority) => scheme.len() + 3 + authority.find('/').unwrap_or(authority.len()),
        None => scheme.len() + 1,
    }
}

/// Where the URI `reference` in the file at `base` points. As in any URI, `..` stops at the root.
pub fn resolve(base: &str, reference: &str) -> String {
    if origin_length(reference) > 0 {
        return reference.to_owned();
    }
    if reference.is_empty() {
        return base.to_owned();
    }
    let (origin, base) = base.split_at(origin_length(base));
    let reference = if origin.is_empty() { percent_decode(reference).replace('\\', "/") } else { reference.to_owned() };
    let folder = if reference.starts_with('/') { "" } else { base.rfind('/').map_or("", |end| &base[..end]) };
    let mut steps = Vec::new();
    for step in folder.split('/').chain(reference.split('/')) {
        match step {
            "" | "." => {}
            ".." => drop(steps.pop()),
            step => steps.push(step),
        }
    }
    if matches!(reference.rsplit('/').next(), Some("" | "." | "..")) {
        steps.push("");
    }
    let root = if base.starts_with('/') || origin.contains("//") { "/" } else { "" };
    format!("{origin}{root}{}", steps.join("/"))
}

fn percent_decode(text: &str) -> String {
    let mut bytes = Vec::with_capacity(text.len());
    let mut at = 0;
    while let Some(&byte) = text.as_bytes().get(at) {
        let digits = text.get(at + 1..at + 3).filter(|digits| byte == b'%' && !digits.starts_with('+'));
        let escaped = digits.and_then(|digits| u8::from_str_radix(digits, 16).ok());
        bytes.push(escaped.unwrap_or(byte));
        at += if escaped.is_some() { 3 } else { 1 };
    }
    String::from_utf8(bytes).unwrap_or_else(|_| text.to_owned())
}

#[cfg(test)]
mod tests {
    use super::resolve;

    #[test]
    fn references_resolve_and_stay_below_the_root() {
        for (base, reference, expected) in [
            ("a/b/c.xml", "../d%20e.dtd", "a/d e.dtd"),
            ("a/c.xml", "../../../etc/x", "etc/x"),
            ("a/c.xml", "%2e%2e/%2e%2e/x", "x"),
            ("a/c.xml", "/x", "x"),
            ("a/c.xml", "sub/", "a/sub/"),
            ("c.xml", "dtd\\x.dtd", "dtd/x.dtd"),
            ("a/c.xml", "urn:x:y", "urn:x:y"),
            ("file:///a/c.xml", "d%20e", "file:///a/d%20e"),
        ] {
            assert_eq!(resolve(base, reference), expected);
        }
    }
}
