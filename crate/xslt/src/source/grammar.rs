//! The elements of XSLT, each with its attributes and its children.

use xdm::{Result, chars};

use super::{Child, Element, parse_flag};
use crate::XSL;
use crate::instructions::INSTRUCTIONS;

/// `name: attributes > children`.
///
/// An attribute that ends in `!` is required, and one that ends in `?` is a boolean. `a=x|y` lists its values. Among the
/// children, `*` allows a sequence constructor.
#[derive(Clone, Copy)]
pub struct Syntax(pub &'static str);

const DECLARATIONS: &[&str] = &[
    "accumulator: name! initial-value! as streamable? > accumulator-rule",
    "attribute-set: name! use-attribute-sets visibility=public|private|final|abstract streamable? > attribute",
    "character-map: name! use-character-maps > output-character",
    "decimal-format: name decimal-separator grouping-separator infinity minus-sign exponent-separator NaN percent \
     per-mille zero-digit digit pattern-separator >",
    "function: name! as visibility=public|private|final|abstract streamability override-extension-function? override? \
     new-each-time=yes|true|1|no|false|0|maybe cache? > param *",
    "global-context-item: as use=required|optional|absent >",
    "import: href! >",
    "import-schema: namespace schema-location > *",
    "include: href! >",
    "key: name! match! use composite? collation > *",
    "mode: name streamable? use-accumulators on-no-match=deep-copy|shallow-copy|deep-skip|shallow-skip|text-only-copy|fail \
     on-multiple-match=use-last|fail warning-on-no-match? warning-on-multiple-match? \
     typed=yes|true|1|no|false|0|strict|lax|unspecified visibility=public|private|final >",
    "namespace-alias: stylesheet-prefix! result-prefix! >",
    "output: name method allow-duplicate-names? build-tree? byte-order-mark? cdata-section-elements doctype-public \
     doctype-system encoding escape-uri-attributes? html-version include-content-type? indent? item-separator \
     json-node-output-method media-type normalization-form omit-xml-declaration? parameter-document \
     standalone=yes|true|1|no|false|0|omit suppress-indentation undeclare-prefixes? use-character-maps >",
    "param: name! select as required? tunnel? static? > *",
    "preserve-space: elements! >",
    "strip-space: elements! >",
    "template: match name priority mode as visibility=public|private|final|abstract > context-item param *",
    "use-package: name! package-version > accept override",
    "variable: name! select as static? visibility=public|private|final|abstract > *",
];

const OTHERS: &[&str] = &[
    "accept: component!=template|function|attribute-set|variable|mode|* names! \
     visibility!=public|private|final|abstract|hidden >",
    "accumulator-rule: match! phase=start|end select > *",
    "catch: errors select > *",
    "context-item: as use=required|optional|absent >",
    "expose: component!=template|function|attribute-set|variable|mode|* names! visibility!=public|private|final|abstract >",
    "matching-substring: > *",
    "merge-action: > *",
    "merge-key: select lang order collation case-order data-type > *",
    "merge-source: name for-each-item for-each-source select! streamable? use-accumulators sort-before-merge? \
     validation type > merge-key",
    "non-matching-substring: > *",
    "on-completion: select > *",
    "otherwise: > *",
    "output-character: character! string! >",
    "override: > template function variable param attribute-set",
    "package: id name package-version version! input-type-annotations=preserve|strip|unspecified declared-modes? >",
    "sort: select lang order collation stable case-order data-type > *",
    "stylesheet: id version! input-type-annotations=preserve|strip|unspecified >",
    "transform: id version! input-type-annotations=preserve|strip|unspecified >",
    "when: test! > *",
    "with-param: name! select as tunnel? > *",
];

const STANDARD: &str = "default-collation default-mode default-validation=preserve|strip exclude-result-prefixes \
    expand-text? extension-element-prefixes use-when version xpath-default-namespace";

const OF_LITERAL: &str = "inherit-namespaces? use-attribute-sets type validation";

fn named(entry: &str, kind: &str) -> bool {
    entry.as_bytes().get(kind.len()) == Some(&b':') && entry.starts_with(kind)
}

pub fn is_declaration(kind: &str) -> bool {
    DECLARATIONS.iter().any(|entry| named(entry, kind))
}

pub fn instruction_index(kind: &str) -> Option<usize> {
    INSTRUCTIONS.iter().position(|(entry, _)| named(entry, kind))
}

/// The name in an entry for an attribute, and what follows it.
fn split(entry: &str) -> (&str, &str) {
    entry.split_at(entry.bytes().position(|byte| matches!(byte, b'!' | b'?' | b'=')).unwrap_or(entry.len()))
}

impl Syntax {
    pub fn of(kind: &str) -> Option<Syntax> {
        let mut all = INSTRUCTIONS.iter().map(|(entry, _)| entry).chain(OTHERS).chain(DECLARATIONS);
        all.find(|entry| named(entry, kind)).map(|entry| Syntax(&entry[kind.len() + 1..]))
    }

    fn parts(self) -> (&'static str, &'static str) {
        self.0.rsplit_once('>').unwrap_or((self.0, ""))
    }

    pub fn has_constructor(self) -> bool {
        self.0.ends_with('*')
    }

    pub fn is_empty(self) -> bool {
        self.0.ends_with('>')
    }

    pub fn check_attributes(self, element: &Element) -> Result<()> {
        let (own, _) = self.parts();
        for (name, value) in &element.attributes {
            let is_known = match &*name.uri() {
                "" => check_value(element, [own, STANDARD], &name.local(), value)?,
                uri => uri != XSL,
            };
            if !is_known && !element.settings.is_forwards_compatible() {
                refuse!(element, "XTSE0090", "{} cannot have the attribute '{name}'.", element.name);
            }
        }
        if own.contains(" validation") {
            check_validation(element)?;
        }
        let mut required = own.split_ascii_whitespace().map(split).filter(|(_, rest)| rest.starts_with('!'));
        match required.find(|(name, _)| !element.has(name)) {
            Some((name, _)) => refuse!(element, "XTSE0010", "{} needs the attribute '{name}'.", element.name),
            None => Ok(()),
        }
    }

    /// The children of an element with a sequence constructor are checked when that is compiled.
    pub fn check_children(self, element: &Element) -> Result<()> {
        let (_, allowed) = self.parts();
        let is_allowed = |child: &Child| match child {
            Child::Text(_) => element.kind == "text",
            Child::Element(child) => allowed.split_ascii_whitespace().any(|kind| kind == child.kind),
        };
        let Some(wrong) = element.children.iter().find(|child| !self.has_constructor() && !is_allowed(child)) else {
            return Ok(());
        };
        let code = if allowed.is_empty() && !["text", "stylesheet", "transform", "package"].contains(&element.kind) {
            "XTSE0260"
        } else {
            "XTSE0010"
        };
        match wrong {
            Child::Text(text) => {
                refuse!(element, code, "{} cannot hold the text \"{:.40}\".", element.name, text.trim())
            }
            Child::Element(child) => refuse!(child, code, "{} cannot hold {}.", element.name, child.name),
        }
    }
}

/// The attributes in XSLT's namespace of an element in another.
pub fn check_literal(element: &Element) -> Result<()> {
    check_validation(element)?;
    for (name, value) in element.attributes.iter().filter(|(name, _)| &*name.uri() == XSL) {
        if !check_value(element, [OF_LITERAL, STANDARD], &name.local(), value)?
            && !element.settings.is_forwards_compatible()
        {
            refuse!(element, "XTSE0805", "A literal result element cannot have the attribute {name}.");
        }
    }
    Ok(())
}

/// No node can be validated.
fn check_validation(element: &Element) -> Result<()> {
    match (element.standard("type"), element.standard("validation").map(|value| value.trim())) {
        (Some(_), Some(_)) => {
            refuse!(element, "XTSE1505", "{} cannot have both 'type' and 'validation'.", element.name)
        }
        (Some(_), _) | (_, Some("strict")) => {
            refuse!(element, "XTSE1660", "Validation needs a schema-aware processor.")
        }
        (_, None | Some("lax" | "preserve" | "strip")) => Ok(()),
        (_, Some(other)) => Err(element.invalid("validation", other, "one of strict, lax, preserve, strip")),
    }
}

/// Whether one of the lists has the attribute.
fn check_value(element: &Element, lists: [&str; 2], name: &str, value: &str) -> Result<bool> {
    let mut entries = lists.into_iter().flat_map(str::split_ascii_whitespace).map(split);
    let Some((_, rest)) = entries.find(|(known, _)| *known == name) else { return Ok(false) };
    if name == "default-validation" && matches!(chars::trim(value), "strict" | "lax") {
        refuse!(element, "XTSE1660", "Validation needs a schema-aware processor.");
    }
    match rest.trim_start_matches('!').split_at_checked(1) {
        Some(("?", _)) if parse_flag(value).is_none() => Err(element.invalid(name, value, "yes or no")),
        Some(("=", choices)) if choices.split('|').all(|choice| choice != chars::trim(value)) => {
            Err(element.invalid(name, value, &format!("one of {}", choices.replace('|', ", "))))
        }
        _ => Ok(true),
    }
}
