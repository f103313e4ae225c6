//! A document against an XML Schema.

use std::rc::Rc;

use xdm::{QName, Result, chars, ns};

use super::attributes::{AttributeCheck, Text};
use super::children::Children;
use super::compile::builtin_type;
use super::components::{ANY_TYPE, Attributes, Content, Element, Schema, Term, Type, fixed};
use super::identity::{Held, Identities};
use super::wildcard::Process;
use crate::document::{Document, Rules, Tag, is_blank, namespace_of};
use crate::words::{self, Expected, quoted};

/// What becomes of text in an element.
#[derive(Clone, Copy, PartialEq, Eq)]
enum TextRule {
    Ignored,
    Collected,
    OnlyBlank,
    Forbidden,
}

struct Open {
    element: Option<usize>,
    ty: Type,
    children: Children,
    text_rule: TextRule,
    is_nil: bool,
    has_elements: bool,
    /// Text comes in pieces, and one problem is enough for them all.
    has_wrong_text: bool,
}

/// How a child is to be validated.
enum Assessment {
    Declared(usize),
    /// By a top-level declaration, which only a strict wildcard insists on.
    Global(Process),
}

pub struct XsdRules {
    schema: Rc<Schema>,
    state: Progress,
}

struct Progress {
    open: Vec<Open>,
    /// The depth within an element that is not validated.
    skipped: usize,
    text: String,
    identities: Identities,
    xsi_type: QName,
    xsi_nil: QName,
}

impl XsdRules {
    pub fn new(schema: Rc<Schema>) -> XsdRules {
        let [xsi_type, xsi_nil] = ["type", "nil"].map(|local| QName::new(ns::XSI, "xsi", local));
        let (text, identities) = (String::new(), Identities::default());
        XsdRules { schema, state: Progress { open: Vec::new(), skipped: 0, text, identities, xsi_type, xsi_nil } }
    }
}

impl Progress {
    fn assess(&mut self, name: QName, schema: &Schema, document: &mut Document) -> Result<Assessment> {
        let Some(parent) = self.open.last_mut() else { return Ok(Assessment::Global(Process::Strict)) };
        parent.has_elements = true;
        let Some(ty) = schema.complex(&parent.ty).filter(|_| !parent.is_nil) else {
            document.report.misplaced_element(Expected { text: !parent.is_nil, end: true, ..Expected::default() });
            return Ok(Assessment::Global(Process::Lax));
        };
        parent.has_wrong_text = false;
        Ok(match parent.children.take(name, ty, schema, &mut document.report)? {
            Some(Term::Element(head)) => Assessment::Declared(schema.standing_for(*head, name).unwrap_or(*head)),
            Some(Term::Any(wildcard)) => Assessment::Global(wildcard.process),
            _ => Assessment::Global(Process::Lax),
        })
    }

    /// The declared type, or the one that `xsi:type` puts in its place.
    fn type_of(&self, element: Option<&Element>, tag: &Tag, schema: &Schema, document: &mut Document) -> Type {
        let declared = element.map_or(ANY_TYPE, |element| element.ty.clone());
        let Some(lexical) = tag.get(self.xsi_type) else { return declared };
        let name = chars::split_qname(chars::trim(lexical))
            .and_then(|(prefix, local)| Some(QName::new(&namespace_of(&document.bindings, prefix)?, "", local)));
        let blocked =
            element.map_or(0, |element| element.blocked) | schema.complex(&declared).map_or(0, |ty| ty.blocked);
        let demand = match name.and_then(|name| builtin_type(name).or_else(|| schema.global_types.get(&name).cloned()))
        {
            Some(chosen) if schema.derives(&chosen, &declared, blocked) => return chosen,
            Some(_) => "name a type that is derived from the element's own, in a way that is not blocked",
            None => "name a type of the schema",
        };
        document.report.wrong_value(Some(self.xsi_type), lexical, demand);
        declared
    }

    fn is_nil(&self, element: Option<&Element>, tag: &Tag, document: &mut Document) -> bool {
        let Some(text) = tag.get(self.xsi_nil) else { return false };
        let demand = match (element, chars::trim(text)) {
            (Some(element), _) if !element.is_nillable => "be left out, since the element is not nillable",
            (Some(element), "true" | "1") if fixed(&element.preset).is_some() => {
                "be false, since the element has a fixed value"
            }
            (_, "true" | "1") => return element.is_some(),
            (_, "false" | "0") => return false,
            _ => "be true, false, 1 or 0",
        };
        document.report.wrong_value(Some(self.xsi_nil), text, demand);
        false
    }
}

fn undeclared(name: QName, schema: &Schema, document: &mut Document) {
    let report = &mut document.report;
    if report.depth() > 1 || !schema.missing.is_empty() {
        let (local, uri) = (name.local(), words::namespace(name.uri()));
        return report.at_element(format!("The schema declares no element <{local}> in {uri}.{}", schema.missing));
    }
    let roots = schema.global_elements.values().map(|element| &schema.elements[*element]);
    let elements = roots.filter(|root| !root.is_abstract).map(|root| words::element(root.name, name.uri())).collect();
    report.misplaced_element(Expected { elements, ..Expected::default() });
}

impl Rules for XsdRules {
    fn start(&mut self, tag: &Tag, document: &mut Document) -> Result<()> {
        let (schema, state, name) = (&*self.schema, &mut self.state, tag.name);
        let assessment =
            if state.skipped > 0 { Assessment::Global(Process::Skip) } else { state.assess(name, schema, document)? };
        let index = match assessment {
            Assessment::Declared(element) => Some(element),
            Assessment::Global(Process::Skip) => {
                state.skipped += 1;
                return Ok(());
            }
            Assessment::Global(process) => {
                let global = schema.global_elements.get(&name).copied();
                if global.is_none() && process == Process::Strict && tag.get(state.xsi_type).is_none() {
                    undeclared(name, schema, document);
                }
                global
            }
        };
        let element = index.map(|index| &schema.elements[index]);
        let (ty, is_nil) = (state.type_of(element, tag, schema, document), state.is_nil(element, tag, document));
        let complex = schema.complex(&ty);
        if element.is_some_and(|element| element.is_abstract) {
            document.report.at_element(format!("<{}> is abstract. Use an element that stands for it.", name.lexical()));
        } else if complex.is_some_and(|complex| complex.is_abstract) {
            document.report.at_element(format!(
                "The type of <{}> is abstract. Choose a derived one with xsi:type.",
                name.lexical()
            ));
        }
        let constraints = element.map_or(&[][..], |element| &element.constraints);
        let is_watched = (!constraints.is_empty() || !state.identities.is_idle())
            && state.identities.enter(constraints, schema, &document.report);
        let (mut values, none) = (Vec::new(), Attributes::default());
        let mut check = AttributeCheck { schema, xsi: state.xsi_type.uri(), values: is_watched.then_some(&mut values) };
        check.run(complex.map_or(&none, |complex| &complex.attributes), tag, document)?;
        let is_field = is_watched && state.identities.offer(&values, schema, &document.report);
        let has_preset = element.is_some_and(|element| element.preset.is_some());
        let text_rule = match (schema.simple_content(&ty), complex.map(|complex| &complex.content)) {
            _ if is_nil => TextRule::Forbidden,
            (Some(simple), _) if simple.takes_all() && !is_field && !has_preset => TextRule::Ignored,
            (Some(_), _) => TextRule::Collected,
            (_, Some(Content::Children { is_mixed: true, .. })) if has_preset => TextRule::Collected,
            (_, Some(Content::Children { is_mixed: true, .. })) => TextRule::Ignored,
            (_, Some(Content::Children { .. })) => TextRule::OnlyBlank,
            _ => TextRule::Forbidden,
        };
        state.text.clear();
        let children = Children::NONE;
        state.open.push(Open {
            element: index,
            ty,
            children,
            text_rule,
            is_nil,
            has_elements: false,
            has_wrong_text: false,
        });
        Ok(())
    }

    fn text(&mut self, text: &str, document: &mut Document) -> Result<()> {
        let (schema, state) = (&*self.schema, &mut self.state);
        let Some(open) = state.open.last_mut().filter(|_| state.skipped == 0) else { return Ok(()) };
        match open.text_rule {
            TextRule::Ignored => {}
            TextRule::Collected => state.text.push_str(text),
            TextRule::OnlyBlank if is_blank(text) => {}
            _ if std::mem::replace(&mut open.has_wrong_text, true) => {}
            _ => {
                let ty = schema.complex(&open.ty).filter(|_| !open.is_nil);
                let expected = ty.map(|ty| open.children.expected(ty, schema, document.report.usual()));
                document.report.misplaced_text(text, expected.unwrap_or_default());
            }
        }
        Ok(())
    }

    fn end(&mut self, document: &mut Document) -> Result<()> {
        let (schema, state) = (&*self.schema, &mut self.state);
        if state.skipped > 0 {
            state.skipped -= 1;
            return Ok(());
        }
        let Some(open) = state.open.pop() else { return Ok(()) };
        let (element, simple) = (open.element.map(|index| &schema.elements[index]), schema.simple_content(&open.ty));
        let (preset, text) = (element.map_or(&None, |element| &element.preset), state.text.as_str());
        if let Some(ty) = schema.complex(&open.ty).filter(|ty| !open.is_nil && !open.children.may_end(ty)) {
            let expected = open.children.expected(ty, schema, document.report.usual());
            document.report.incomplete(expected);
        }
        let mut value = None;
        match (simple, fixed(preset)) {
            _ if open.text_rule != TextRule::Collected => {}
            (Some(ty), _) if !open.has_elements => {
                value = Text { attribute: None, text: Some(text).filter(|text| !text.is_empty()), ty, preset }
                    .check(document)?;
            }
            (None, Some(fixed)) if open.has_elements || !text.is_empty() && text != fixed.text => {
                document.report.at_element(format!(
                    "<{}> must hold just {}.",
                    document.report.element(),
                    quoted(&fixed.text)
                ));
            }
            _ => {}
        }
        if !state.identities.is_idle() {
            let held = || match &value {
                Some(value) => Held::Value((value.clone(), text.to_owned())),
                None if simple.is_none() => Held::Elements,
                None if open.is_nil => Held::Nil,
                None => Held::Invalid,
            };
            state.identities.leave(
                &held,
                element.is_some_and(|element| element.is_nillable),
                schema,
                &mut document.report,
            );
        }
        Ok(())
    }
}
