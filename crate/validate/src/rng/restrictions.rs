//! What a simplified schema may not hold: section 7 of the specification.

use xdm::Result;
use xdm::hash::{HashMap, HashSet};

use super::ast::Tables;
use super::names::Names;
use super::patterns::{Id, Pattern, Patterns, has};
use crate::source::Node;
use crate::words::one_of;

struct Check<'a> {
    patterns: &'a Patterns,
    tables: &'a Tables,
    /// Whether a pattern has an attribute with endless names outside any repetition.
    is_open: HashMap<Id, bool>,
}

/// Gives the elements that are still reached after simplification.
pub fn check(start: Id, contents: &[Id], patterns: &Patterns, tables: &Tables, root: &Node) -> Result<Vec<usize>> {
    if patterns.has(start, !has::ELEMENT) {
        return Err(root.fault("The start of a schema must be an element, or a choice of elements."));
    }
    let mut check = Check { patterns, tables, is_open: HashMap::default() };
    let (mut pending, mut seen, mut reached) = (vec![(start, root)], HashSet::default(), Vec::new());
    while let Some((id, mut node)) = pending.pop() {
        if !seen.insert(id) {
            continue;
        }
        if let Pattern::Element(element) = *patterns.get(id) {
            node = &tables.elements[element].node;
            reached.push(element);
            pending.push((contents[element], node));
        }
        if let Some(fault) = check.fault(id, contents) {
            return Err(node.fault(fault));
        }
        pending.extend(patterns.children(id).into_iter().map(|child| (child, node)));
    }
    Ok(reached)
}

impl Check<'_> {
    fn fault(&mut self, id: Id, contents: &[Id]) -> Option<String> {
        let patterns = self.patterns;
        let fault = match *patterns.get(id) {
            Pattern::Element(element) if patterns.has(contents[element], has::CROWDED_DATA) => {
                "Outside a list, data cannot be repeated, nor stand beside elements, text or other data."
            }
            Pattern::Element(element) if self.is_open(contents[element]) => {
                "An attribute with anyName or nsName must be in a repetition."
            }
            Pattern::Attribute(_, value) if patterns.has(value, has::ELEMENT | has::ATTRIBUTE) => {
                "An attribute cannot hold an element or an attribute."
            }
            Pattern::OneOrMore(inner) if patterns.has(inner, has::GROUPED_ATTRIBUTE) => {
                "A group with an attribute in it cannot be repeated."
            }
            Pattern::List(inner)
                if patterns.has(inner, has::LIST | has::ELEMENT | has::ATTRIBUTE | has::TEXT | has::INTERLEAVE) =>
            {
                "A list cannot hold a list, an element, an attribute, text or an interleave."
            }
            Pattern::Data(_, except) if patterns.has(except, !has::DATA) => {
                "An exception to data can hold only data, values and choices."
            }
            Pattern::Interleave(a, b) if patterns.has(a, has::TEXT) && patterns.has(b, has::TEXT) => {
                "Only one side of an interleave can have text."
            }
            Pattern::Interleave(a, b) => {
                return self.shared(a, b, has::ATTRIBUTE).or_else(|| self.shared(a, b, has::ELEMENT));
            }
            Pattern::Group(a, b) => return self.shared(a, b, has::ATTRIBUTE),
            _ => return None,
        };
        Some(fault.to_owned())
    }

    fn is_open(&mut self, id: Id) -> bool {
        let is_open = match (self.patterns.get(id), self.is_open.get(&id)) {
            (_, Some(known)) => return *known,
            (Pattern::Attribute(attribute, _), _) => self.tables.attributes[*attribute].names.is_infinite(),
            (Pattern::OneOrMore(_), _) => false,
            _ => {
                self.patterns.has(id, has::ATTRIBUTE)
                    && self.patterns.children(id).into_iter().any(|child| self.is_open(child))
            }
        };
        self.is_open.insert(id, is_open);
        is_open
    }

    /// Complains of an attribute or an element, as `kind` says, that both sides can take.
    fn shared(&self, a: Id, b: Id, kind: u16) -> Option<String> {
        if !self.patterns.has(a, kind) || !self.patterns.has(b, kind) {
            return None;
        }
        let names = |side| -> Vec<&Names> {
            let of_leaf = |leaf| match *self.patterns.get(leaf) {
                Pattern::Attribute(attribute, _) if kind == has::ATTRIBUTE => {
                    Some(&self.tables.attributes[attribute].names)
                }
                Pattern::Element(element) if kind == has::ELEMENT => Some(&self.tables.elements[element].names),
                _ => None,
            };
            self.patterns.leaves(side, false).into_iter().filter_map(of_leaf).collect()
        };
        let (own, others) = (names(a), names(b));
        let listed: HashSet<_> = others.iter().flat_map(|names| names.listed()).collect();
        let endless: Vec<&Names> = others.iter().copied().filter(|names| names.is_infinite()).collect();
        let shared = own.into_iter().find(|names| {
            let rivals = if names.is_infinite() { &others } else { &endless };
            names.listed().any(|name| listed.contains(&name)) || rivals.iter().any(|rival| names.overlaps(rival))
        })?;
        let what = if kind == has::ELEMENT { "element" } else { "attribute" };
        let names = one_of(shared.describe(what, &|name| format!("the {what} \"{}\"", name.local())));
        Some(format!(
            "Two parts of one {} both take {names}.",
            if kind == has::ELEMENT { "interleave" } else { "element" }
        ))
    }
}
