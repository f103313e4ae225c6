//! Keys and accumulators: what is computed once for a whole tree.

use std::rc::Rc;

use runtime::Slot;
use runtime::types::SequenceType;
use text::Collation;
use xdm::{QName, Result};

use super::{Compiler, Content, Pattern, Shared, Unit, XPath};
use crate::declare::{Declaration, declared_type};
use crate::source::Element;

pub struct Key {
    pub name: QName,
    pub unit: Unit,
    pub is_composite: bool,
    /// As in XSLT 1.0, all values are strings.
    pub is_textual: bool,
    pub collation: Option<Rc<Collation>>,
    pub definitions: Vec<(Pattern, Content)>,
}

fn collation(shared: Shared<'_>, element: &Element) -> Result<Option<Rc<Collation>>> {
    let Some(uri) = element.get("collation") else { return Ok(element.settings.collation.clone()) };
    let found = shared.run.collation(uri, element.settings.base_uri.as_deref());
    found.map_err(|error| element.place(error.recode("XTSE1210")))
}

fn key(shared: Shared<'_>, package: usize, name: QName, declarations: &[&Declaration]) -> Result<Key> {
    let (mut compiler, mut definitions, first) = (Compiler::new(shared, package), Vec::new(), &declarations[0].element);
    let (shared_collation, is_composite) = (collation(shared, first)?, first.is_set("composite"));
    for Declaration { element, .. } in declarations {
        if collation(shared, element)?.as_deref().map(Collation::uri) != shared_collation.as_deref().map(Collation::uri)
        {
            refuse!(element, "XTSE1220", "The declarations of the key {name} have different collations.");
        }
        if element.is_set("composite") != is_composite {
            refuse!(element, "XTSE1222", "Only some declarations of the key {name} are composite.");
        }
        let pattern = compiler.pattern(element, element.token("match"))?;
        let content = Content::Items(compiler.children(element)?);
        if element.has("use") != element.children.is_empty() {
            refuse!(element, "XTSE1205", "A key has either 'use' or content.");
        }
        definitions.push((pattern, compiler.optional(element, "use")?.map_or(content, Content::Select)));
    }
    let is_textual = declarations.iter().any(|it| it.element.settings.is_backwards_compatible());
    Ok(Key { name, unit: compiler.finish(), is_composite, is_textual, collation: shared_collation, definitions })
}

pub(super) fn keys(shared: Shared<'_>) -> Result<Vec<Key>> {
    let mut all = Vec::new();
    for (index, package) in shared.catalog.packages.iter().enumerate() {
        for (name, declarations) in package.named("key")? {
            all.push(key(shared, index, name, &declarations)?);
        }
    }
    Ok(all)
}

pub struct Accumulator {
    pub name: QName,
    pub unit: Unit,
    pub ty: Option<SequenceType>,
    pub initial: XPath,
    /// Where `$value` is.
    pub slot: Slot,
    /// The rules for the start of a node and for its end.
    pub rules: [Vec<(Pattern, Content)>; 2],
}

fn accumulator(shared: Shared<'_>, package: usize, name: QName, element: &Element) -> Result<Accumulator> {
    let (mut compiler, mut rules) = (Compiler::new(shared, package), [Vec::new(), Vec::new()]);
    let (initial, ty) = (compiler.required(element, "initial-value")?, declared_type(element)?);
    if element.children.is_empty() {
        refuse!(element, "XTSE0010", "The accumulator {name} has no rule.");
    }
    let patterns =
        element.elements().map(|rule| compiler.pattern(rule, rule.token("match"))).collect::<Result<Vec<_>>>()?;
    let slot = compiler.bind(QName::plain("value"), ty.clone().unwrap_or(SequenceType::ANY));
    for (rule, pattern) in element.elements().zip(patterns) {
        rules[usize::from(rule.token("phase") == "end")].push((pattern, compiler.content(rule, "XTSE0010")?));
    }
    Ok(Accumulator { name, unit: compiler.finish(), ty, initial, slot, rules })
}

pub(super) fn accumulators(shared: Shared<'_>) -> Result<Vec<Accumulator>> {
    let mut all = Vec::new();
    for (index, package) in shared.catalog.packages.iter().enumerate() {
        for (name, declarations) in package.named("accumulator")? {
            match &declarations[..] {
                [.., earlier, last] if earlier.precedence == last.precedence => {
                    refuse!(last.element, "XTSE3350", "The accumulator {name} is declared twice.")
                }
                [.., last] => all.push(accumulator(shared, index, name, &last.element)?),
                [] => {}
            }
        }
    }
    Ok(all)
}
