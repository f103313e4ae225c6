//! From the [`Ast`] to a grammar that is ready to validate.

use std::cell::RefCell;
use std::rc::Rc;

use formats::DefaultAttributes;
use xdm::hash::HashMap;
use xdm::{AtomicType, QName, Result};

use super::ast::{Ast, Attribute, Operator, Tables};
use super::data::Datum;
use super::derivatives::{MAX_SIZE, Memory};
use super::names::Names;
use super::patterns::{EMPTY, Id, NOT_ALLOWED, Pattern, Patterns, TEXT};
use super::{compact, read, restrictions};
use crate::files::{File, Reader};
use crate::source::Node;
use crate::{MAX_NESTING, too_deep};

pub struct Grammar {
    pub start: Id,
    /// The names and the content of each.
    pub elements: Vec<(Names, Id)>,
    pub attributes: Vec<Attribute>,
    pub data: Vec<Datum>,
    /// By element and attribute.
    pub id_types: HashMap<(QName, QName), AtomicType>,
    pub defaults: Rc<DefaultAttributes>,
    pub memory: RefCell<Memory>,
}

impl Grammar {
    pub fn is_worn(&self) -> bool {
        self.memory.borrow().size() > MAX_SIZE / 2
    }
}

struct Builder<'a> {
    tables: &'a Tables,
    patterns: Patterns,
    /// For each definition that was begun, its pattern once that is done.
    definitions: HashMap<usize, Option<Id>>,
    /// The elements that can be reached, in the order in which they were found.
    found: Vec<usize>,
}

/// Without `root`, the file is in the compact syntax.
pub fn compile(file: &File, root: Option<Rc<Node>>, reader: &mut Reader<'_>) -> Result<Grammar> {
    let root = root.map_or_else(|| compact::parse(file, reader), Ok)?;
    let (start, tables) = read::read(&root, reader)?;
    let mut builder =
        Builder { tables: &tables, patterns: Patterns::new(), definitions: HashMap::default(), found: Vec::new() };
    let start = builder.build(&start, 0)?;
    let mut contents = vec![NOT_ALLOWED; tables.elements.len()];
    while let Some(element) = builder.found.pop() {
        contents[element] = builder.build(&tables.elements[element].content, 0)?;
    }
    let patterns = builder.patterns;
    let reached = restrictions::check(start, &contents, &patterns, &tables, &root)?;
    let (mut id_types, mut defaults) = (HashMap::default(), DefaultAttributes::default());
    for element in reached {
        for leaf in patterns.leaves(contents[element], false) {
            let Pattern::Attribute(attribute, value) = *patterns.get(leaf) else { continue };
            let Attribute { names, default } = &tables.attributes[attribute];
            let id_type =
                if let Pattern::Data(datum, _) = *patterns.get(value) { tables.data[datum].id_type() } else { None };
            for (owner, name) in
                tables.elements[element].names.listed().flat_map(|owner| names.listed().map(move |name| (owner, name)))
            {
                id_types.extend(id_type.map(|kind| ((owner, name), kind)));
                let Some(value) = default else { continue };
                let known = defaults.entry(owner).or_default();
                known.extend(known.iter().all(|(other, _)| *other != name).then(|| (name, value.clone())));
            }
        }
    }
    let elements = tables.elements.into_iter().map(|element| element.names).zip(contents).collect();
    let (defaults, memory) = (Rc::new(defaults), RefCell::new(Memory::new(patterns)));
    Ok(Grammar { start, elements, attributes: tables.attributes, data: tables.data, id_types, defaults, memory })
}

impl Builder<'_> {
    fn build(&mut self, ast: &Ast, depth: usize) -> Result<Id> {
        if depth > MAX_NESTING {
            return Err(too_deep());
        }
        let pattern = match ast {
            Ast::Empty => return Ok(EMPTY),
            Ast::Text => return Ok(TEXT),
            Ast::NotAllowed => return Ok(NOT_ALLOWED),
            Ast::Reference(definition) => return self.definition(*definition, depth),
            Ast::Joined(operator, parts) => return self.joined(*operator, parts, depth),
            Ast::OneOrMore(inner) => Pattern::OneOrMore(self.build(inner, depth + 1)?),
            Ast::List(inner) => Pattern::List(self.build(inner, depth + 1)?),
            Ast::Data(datum, except) => Pattern::Data(*datum, self.build(except, depth + 1)?),
            Ast::Attribute(attribute, value) => Pattern::Attribute(*attribute, self.build(value, depth + 1)?),
            Ast::Element(element) => {
                self.found.push(*element);
                Pattern::Element(*element)
            }
        };
        self.made(pattern)
    }

    fn made(&mut self, pattern: Pattern) -> Result<Id> {
        let id = self.patterns.make(pattern);
        if self.patterns.depth(id) > MAX_NESTING { Err(too_deep()) } else { Ok(id) }
    }

    /// As a balanced tree, so that a long sequence is not a deep one.
    fn joined(&mut self, operator: Operator, parts: &[Ast], depth: usize) -> Result<Id> {
        let mut ids = parts.iter().map(|part| self.build(part, depth + 1)).collect::<Result<Vec<_>>>()?;
        while ids.len() > 1 && operator != Operator::Choice {
            let pair = if operator == Operator::Group { Pattern::Group } else { Pattern::Interleave };
            ids = ids
                .chunks(2)
                .map(|two| self.made(pair(two[0], two.get(1).copied().unwrap_or(EMPTY))))
                .collect::<Result<_>>()?;
        }
        Ok(self.patterns.choice(&ids))
    }

    fn definition(&mut self, index: usize, depth: usize) -> Result<Id> {
        let definition = &self.tables.definitions[index];
        if let Err(begun) = self.definitions.try_insert(index, None) {
            let message = || format!("\"{}\" refers to itself with no element in between.", definition.name);
            return begun
                .entry
                .get()
                .ok_or_else(|| definition.node.as_ref().map_or_else(too_deep, |node| node.fault(message())));
        }
        let id = self.joined(definition.combine.unwrap_or(Operator::Choice), &definition.bodies, depth)?;
        self.definitions.insert(index, Some(id));
        Ok(id)
    }
}
