//! `grammar`: its definitions, how they combine, and what an `include` replaces.

use std::rc::Rc;

use xdm::Result;
use xdm::hash::HashMap;

use super::syntax::{children, ncname};
use super::{Context, SchemaReader, Scope};
use crate::rng::ast::{Ast, Definition, Operator};
use crate::source::Node;

/// For each `include` that is being read, the names that it defines anew, and whether the original was seen.
type Replacements = Vec<HashMap<String, bool>>;

fn name_of(component: &Node) -> Result<&str> {
    if component.local() == "start" { Ok("") } else { ncname(component, "name") }
}

fn title(name: &str) -> String {
    if name.is_empty() { "the start".to_owned() } else { format!("\"{name}\"") }
}

fn defined_in(include: &Node, names: &mut HashMap<String, bool>) -> Result<()> {
    for child in children(include) {
        match child.local() {
            "div" => defined_in(child, names)?,
            "start" | "define" => drop(names.insert(name_of(child)?.to_owned(), false)),
            other => return Err(child.fault(format!("<include> cannot hold <{other}>."))),
        }
    }
    Ok(())
}

impl SchemaReader<'_, '_> {
    pub(super) fn grammar(&mut self, node: &Rc<Node>, outer: &Context) -> Result<Ast> {
        let grammar = Some(self.scopes.len());
        self.scopes.push(Scope { parent: outer.grammar, definitions: HashMap::default() });
        self.components(node, &Context { grammar, ..outer.clone() }, &mut Vec::new())?;
        self.reference("", grammar, node)
    }

    fn slot(&mut self, name: &str, grammar: usize) -> usize {
        let definitions = &mut self.tables.definitions;
        *self.scopes[grammar].definitions.entry_ref(name).or_insert_with(|| {
            definitions.push(Definition {
                name: name.to_owned(),
                bodies: Vec::new(),
                combine: None,
                has_plain: false,
                node: None,
            });
            definitions.len() - 1
        })
    }

    pub(super) fn reference(&mut self, name: &str, grammar: Option<usize>, node: &Rc<Node>) -> Result<Ast> {
        let slot = self
            .slot(name, grammar.ok_or_else(|| node.fault(format!("There is no grammar here to define \"{name}\".")))?);
        if !self.is_replaced {
            self.tables.definitions[slot].node.get_or_insert_with(|| node.clone());
        }
        Ok(Ast::Reference(slot))
    }

    fn components(&mut self, parent: &Node, outer: &Context, replacements: &mut Replacements) -> Result<()> {
        for node in children(parent) {
            let context = &self.enter(node, outer)?;
            match node.local() {
                "start" | "define" => self.define(node, context, replacements)?,
                "div" => self.components(node, context, replacements)?,
                "include" => self.include(node, context, replacements)?,
                other => return Err(node.fault(format!("<{other}> cannot stand in a grammar outside a definition."))),
            }
        }
        Ok(())
    }

    fn include(&mut self, node: &Node, context: &Context, replacements: &mut Replacements) -> Result<()> {
        let mut names = HashMap::default();
        defined_in(node, &mut names)?;
        replacements.push(names);
        self.in_file(node, context, |reader, root, outer| {
            let context = reader.enter(root, outer)?;
            match root.local() {
                "grammar" => reader.components(root, &context, replacements),
                _ => Err(root.fault("An included file must be a grammar.")),
            }
        })?;
        if let Some((name, _)) = replacements.pop().into_iter().flatten().find(|(_, was_seen)| !was_seen) {
            return Err(
                node.fault(format!("This replaces {}, which the included grammar does not define.", title(&name)))
            );
        }
        self.components(node, context, replacements)
    }

    fn define(&mut self, node: &Rc<Node>, context: &Context, replacements: &mut Replacements) -> Result<()> {
        let (name, parts) = (name_of(node)?, children(node));
        if name.is_empty() && parts.len() > 1 {
            return Err(node.fault("<start> can hold only one pattern."));
        }
        let combine = match node.get("combine") {
            None => None,
            Some("choice") => Some(Operator::Choice),
            Some("interleave") => Some(Operator::Interleave),
            Some(_) => return Err(node.fault("\"combine\" must be \"choice\" or \"interleave\".")),
        };
        let is_replaced =
            replacements.iter_mut().rev().find_map(|names| names.get_mut(name)).map(|seen| *seen = true).is_some();
        let outer = self.is_replaced;
        self.is_replaced |= is_replaced;
        let body = self.joined(Operator::Group, &parts, node, context)?;
        self.is_replaced = outer;
        if is_replaced {
            return Ok(());
        }
        let slot = self.slot(name, context.grammar.unwrap_or_default());
        let definition = &mut self.tables.definitions[slot];
        match combine {
            None if std::mem::replace(&mut definition.has_plain, true) => {
                return Err(node.fault(format!(
                    "There are two definitions of {}, and neither says how to combine them.",
                    title(name)
                )));
            }
            Some(operator) if *definition.combine.get_or_insert(operator) != operator => {
                return Err(
                    node.fault(format!("The definitions of {} combine by both choice and interleave.", title(name)))
                );
            }
            _ if definition.bodies.is_empty() => definition.node = Some(node.clone()),
            _ => {}
        }
        definition.bodies.push(body);
        Ok(())
    }
}
