//! What patterns would have taken, in words.

use xdm::Symbol;
use xdm::hash::HashSet;

use super::Grammar;
use super::derivatives::{Input, Memory};
use super::patterns::{Id, NOT_ALLOWED, Pattern, has};
use crate::simple::Refusal;
use crate::words::{self, Expected, one_of, quoted};

impl Memory {
    pub fn expected(&self, id: Id, usual: Symbol, grammar: &Grammar) -> Expected {
        let mut expected = Expected { end: self.patterns.is_nullable(id), ..Expected::default() };
        for leaf in self.patterns.leaves(id, true) {
            expected.text |= self.patterns.has(leaf, has::TEXT | has::DATA);
            if let Pattern::Element(element) = *self.patterns.get(leaf) {
                expected
                    .elements
                    .extend(grammar.elements[element].0.describe("element", &|name| words::element(name, usual)));
            }
        }
        expected
    }

    pub fn attributes(&self, id: Id, grammar: &Grammar) -> Vec<String> {
        let describe = |leaf| match *self.patterns.get(leaf) {
            Pattern::Attribute(attribute, _) => {
                grammar.attributes[attribute].names.describe("attribute", &words::attribute)
            }
            _ => Vec::new(),
        };
        self.patterns.leaves(id, false).into_iter().flat_map(describe).collect()
    }

    /// Each attribute that `id` cannot do without, or each choice of them. Those in `seen` have been named.
    pub fn required(&mut self, id: Id, grammar: &Grammar, seen: &mut HashSet<Id>) -> Vec<String> {
        if self.close(id, NOT_ALLOWED) != NOT_ALLOWED || !seen.insert(id) {
            return Vec::new();
        }
        let parts = self.patterns.children(id).into_iter();
        let names = match self.patterns.get(id) {
            Pattern::Attribute(..) => self.attributes(id, grammar),
            _ => parts.flat_map(|part| self.required(part, grammar, seen)).collect(),
        };
        let is_choice = matches!(self.patterns.get(id), Pattern::Attribute(..) | Pattern::Choice(_));
        if is_choice && !names.is_empty() { vec![one_of(names)] } else { names }
    }

    /// Why `text` is no value of `id`, in words that go on from "It must".
    pub fn demand(&mut self, id: Id, text: &str, input: Input<'_>) -> String {
        let (mut values, mut demands) = (Vec::new(), Vec::new());
        for leaf in self.patterns.leaves(id, true) {
            match *self.patterns.get(leaf) {
                Pattern::Empty => values.push("empty".to_owned()),
                Pattern::List(items) => demands.push(self.list_demand(items, text, input)),
                Pattern::Data(datum, except) => match (&input.grammar.data[datum].value, &input.grammar.data[datum].ty)
                {
                    (Some((_, value)), _) => values.push(quoted(value)),
                    (None, ty) => demands.push(match ty.check(text, input.bindings) {
                        Err(Refusal::Demand(demand)) => demand,
                        _ if except != NOT_ALLOWED => "not be one of the values that the schema excepts".to_owned(),
                        _ => "be of the right type".to_owned(),
                    }),
                },
                _ => {}
            }
        }
        demands.extend((!values.is_empty()).then(|| format!("be {}", one_of(values))));
        demands.dedup();
        demands.join(", or ")
    }

    fn list_demand(&mut self, mut rest: Id, text: &str, input: Input<'_>) -> String {
        for item in xdm::chars::tokens(text) {
            match self.text(rest, item, false, input).unwrap_or(NOT_ALLOWED) {
                NOT_ALLOWED if !self.patterns.has(rest, has::DATA) => return "be a list of fewer items".to_owned(),
                NOT_ALLOWED => {
                    return format!("be a list, and the item {} must {}", quoted(item), self.demand(rest, item, input));
                }
                next => rest = next,
            }
        }
        "be a list of more items".to_owned()
    }
}
