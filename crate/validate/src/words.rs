//! The sentences that the three languages share.

use xdm::{QName, SharedSort, Symbol, chars};

use crate::report::Report;

/// A longer list helps nobody.
const MAX_LISTED: usize = 60;
const MAX_QUOTED: usize = 60;

pub fn quoted(value: &str) -> String {
    match value.char_indices().nth(MAX_QUOTED) {
        Some((end, _)) => format!("\"{}…\"", &value[..end]),
        None => format!("\"{value}\""),
    }
}

/// "a, b or c", sorted and without repeats.
pub fn one_of(mut items: Vec<String>) -> String {
    items.shared_sort_by(|a, b| a.cmp(b));
    items.dedup();
    let last = match items.len() {
        count if count > MAX_LISTED => format!("one of {} more", items.drain(MAX_LISTED - 1..).count()),
        _ => items.pop().unwrap_or_default(),
    };
    if items.is_empty() { last } else { format!("{} or {last}", items.join(", ")) }
}

pub fn namespace(uri: Symbol) -> String {
    if uri.is_empty() { "no namespace".to_owned() } else { format!("the namespace \"{uri}\"") }
}

/// An element of a schema, with its namespace unless that is `usual`.
pub fn element(name: QName, usual: Symbol) -> String {
    if name.uri() == usual {
        format!("<{}>", name.local())
    } else {
        format!("<{}> in {}", name.local(), namespace(name.uri()))
    }
}

pub fn attribute(name: QName) -> String {
    match &*name.uri() {
        "" => format!("\"{}\"", name.local()),
        xdm::ns::XML => format!("\"xml:{}\"", name.local()),
        _ if !name.prefix().is_empty() => format!("\"{}\"", name.lexical()),
        _ => format!("\"{}\" in {}", name.local(), namespace(name.uri())),
    }
}

/// What may come next in an element.
#[derive(Default)]
pub struct Expected {
    pub elements: Vec<String>,
    pub text: bool,
    pub end: bool,
}

impl Expected {
    fn sentence(mut self, within: &str) -> String {
        self.elements.extend(self.text.then(|| "text".to_owned()));
        match (self.elements.is_empty(), self.end) {
            (true, _) if within.is_empty() => "The schema allows no element.".to_owned(),
            (true, _) => format!("Nothing more is allowed in <{within}>."),
            (false, true) => format!("Allowed here: {}, or the end of <{within}>.", one_of(self.elements)),
            (false, false) => format!("Allowed here: {}.", one_of(self.elements)),
        }
    }
}

impl Report {
    /// The namespace of the current element, which the names in a message about it need not repeat.
    pub fn usual(&self) -> Symbol {
        self.name_at(self.depth()).map_or(Symbol::EMPTY, QName::uri)
    }

    pub fn misplaced_element(&mut self, expected: Expected) {
        let name = self.element();
        self.at_element(match self.parent().map(QName::lexical) {
            Some(parent) => format!("<{name}> is not allowed here in <{parent}>. {}", expected.sentence(parent)),
            None => format!("<{name}> is not allowed as the root element. {}", expected.sentence("")),
        });
    }

    /// The element may stand in its parent, but something must come before it.
    pub fn early_element(&mut self, expected: Expected) {
        let (name, parent) = (self.element(), self.parent().map_or("", QName::lexical));
        let first = one_of(expected.elements);
        self.at_element(format!("Something is missing before <{name}> in <{parent}>. Expected first: {first}."));
    }

    pub fn misplaced_text(&mut self, text: &str, expected: Expected) {
        let (name, shown) = (self.element(), chars::trim(text));
        let found = if shown.is_empty() { "Whitespace".to_owned() } else { format!("The text {}", quoted(shown)) };
        self.at_text(text, format!("{found} is not allowed here in <{name}>. {}", expected.sentence(name)));
    }

    pub fn incomplete(&mut self, expected: Expected) {
        let name = self.element();
        self.here(match one_of(expected.elements) {
            next if next.is_empty() => {
                format!("<{name}> is incomplete, and the schema allows nothing that completes it.")
            }
            next => format!("<{name}> is incomplete. Expected next: {next}."),
        });
    }

    pub fn unknown_attribute(&mut self, name: QName, allowed: Vec<String>) {
        let element = self.element();
        let allowed =
            if allowed.is_empty() { "No more are allowed".to_owned() } else { format!("Allowed: {}", one_of(allowed)) };
        self.at_tag(
            Some(name),
            format!("The attribute \"{}\" is not allowed on <{element}>. {allowed}.", name.lexical()),
        );
    }

    pub fn missing_attribute(&mut self, names: &str) {
        self.at_element(format!("<{}> must have the attribute {names}.", self.element()));
    }

    /// `demand` goes on from "It must".
    pub fn wrong_value(&mut self, attribute: Option<QName>, value: &str, demand: &str) {
        let (element, value) = (self.element(), quoted(value));
        let owner = match attribute {
            Some(name) => format!("The attribute \"{}\" of <{element}> cannot be", name.lexical()),
            None => format!("<{element}> cannot hold"),
        };
        self.at_tag(attribute, format!("{owner} {value}. It must {demand}."));
    }
}
