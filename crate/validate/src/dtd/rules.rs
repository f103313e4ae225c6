//! A document against a DTD.

use std::borrow::Cow;
use std::rc::Rc;

use xdm::{QName, Result, Symbol, ns};

use super::attributes::{Attribute, Kind};
use super::grammar::{Content, Element, Grammar};
use crate::document::{Aside, Document, Rules, Tag, is_blank};
use crate::model::{Model, State};
use crate::words::{Expected, quoted};

struct Open {
    element: Option<usize>,
    state: State,
    /// Text comes in pieces, and one problem is enough for them all.
    has_wrong_text: bool,
}

pub struct DtdRules {
    grammar: Rc<Grammar>,
    /// What the DOCTYPE calls the root element.
    root: Option<String>,
    open: Vec<Open>,
}

impl Content {
    fn model(&self) -> Option<&Model<Symbol>> {
        let Content::Children(text, model) = self else { return None };
        Some(model.get_or_init(|| Model::parse(text, Symbol::new)))
    }

    fn expected(&self, state: &State) -> Expected {
        let (names, end) = match (self, self.model()) {
            (Content::Mixed(names), _) => (names.iter().collect(), true),
            (_, Some(model)) => (model.expected(state), model.may_end(state)),
            _ => (Vec::new(), true),
        };
        let elements = names.iter().map(|name| format!("<{name}>")).collect();
        Expected { elements, text: matches!(self, Content::Mixed(_)), end }
    }
}

impl DtdRules {
    pub fn new(grammar: Rc<Grammar>, root: Option<String>) -> DtdRules {
        DtdRules { grammar, root, open: Vec::new() }
    }

    fn current(&mut self) -> Option<(&mut Open, &Element, &Content)> {
        let open = self.open.last_mut()?;
        let element = &self.grammar.elements[open.element?];
        Some((open, element, element.content.as_ref()?))
    }

    /// Whether the parent takes the child.
    fn place_child(&mut self, name: QName, document: &mut Document) -> Result<bool> {
        let Some((open, _, content)) = self.current() else { return Ok(true) };
        let (written, model) = (name.lexical_symbol(), content.model());
        let fits = |leaf: &Symbol| *leaf == written;
        // Names are equal whatever their prefix, but a DTD tells them apart by it.
        let key =
            if name.prefix().is_empty() { name } else { QName::from_symbols(Symbol::EMPTY, Symbol::EMPTY, written) };
        let is_taken = match (content, model) {
            (Content::Mixed(names), _) => names.contains(&written),
            (_, Some(model)) => model.step(&mut open.state, key, &fits)?.is_some(),
            _ => matches!(content, Content::Any),
        };
        if !is_taken {
            let expected = content.expected(&open.state);
            match model.and_then(|model| model.skip_to(&mut open.state, &fits)) {
                Some(_) => document.report.early_element(expected),
                None => document.report.misplaced_element(expected),
            }
        }
        Ok(is_taken)
    }
}

impl Rules for DtdRules {
    fn start(&mut self, tag: &Tag, document: &mut Document) -> Result<()> {
        let name = tag.name.lexical();
        if let Some(root) = self.root.take().filter(|root| root != name) {
            document.report.at_element(format!("The root element is <{name}>, but the DOCTYPE names <{root}>."));
        }
        let is_taken = self.place_child(tag.name, document)?;
        let index = self.grammar.by_name.get(&tag.name.lexical_symbol()).copied();
        match index.map(|index| &self.grammar.elements[index]).filter(|element| element.content.is_some()) {
            Some(element) => check_attributes(element, tag, document),
            None if is_taken => document.report.at_element(format!("The DTD declares no element <{name}>.")),
            None => {}
        }
        self.open.push(Open { element: index, state: State::START, has_wrong_text: false });
        Ok(())
    }

    fn text(&mut self, text: &str, document: &mut Document) -> Result<()> {
        let Some((open, element, content)) = self.current().filter(|(open, ..)| !open.has_wrong_text) else {
            return Ok(());
        };
        match content {
            Content::Any | Content::Mixed(_) => return Ok(()),
            Content::Children(..) if is_blank(text) && !(document.is_standalone && element.is_external) => {
                return Ok(());
            }
            Content::Children(..) if is_blank(text) => {
                document.report.here(not_standalone("to ignore this whitespace"))
            }
            _ => document.report.misplaced_text(text, content.expected(&open.state)),
        }
        open.has_wrong_text = true;
        Ok(())
    }

    fn aside(&mut self, aside: Aside, document: &mut Document) {
        let Some((open, _, content)) = self.current().filter(|(open, ..)| !open.has_wrong_text) else { return };
        let name = document.report.element();
        document.report.here(match content {
            Content::Empty => format!("<{name}> must be empty, even of comments and references."),
            Content::Children(..) if aside == Aside::Escape => {
                format!("<{name}> may hold only elements, and no CDATA section or character reference.")
            }
            _ => return,
        });
        open.has_wrong_text = true;
    }

    fn end(&mut self, document: &mut Document) -> Result<()> {
        if let Some((open, _, content)) = self.current()
            && content.model().is_some_and(|model| !model.may_end(&open.state))
        {
            document.report.incomplete(content.expected(&open.state));
        }
        self.open.pop();
        self.open.last_mut().into_iter().for_each(|parent| parent.has_wrong_text = false);
        Ok(())
    }
}

fn not_standalone(purpose: &str) -> String {
    format!("The document says that it is standalone, but needs its external DTD {purpose}.")
}

fn check_attributes(element: &Element, tag: &Tag, document: &mut Document) {
    let declaring =
        |prefix: &str| if prefix.is_empty() { QName::plain("xmlns") } else { QName::new(ns::XMLNS, "xmlns", prefix) };
    let written =
        || tag.namespaces.iter().map(|(prefix, uri)| (declaring(prefix), uri.as_str())).chain(tag.attributes());
    for (name, value) in written() {
        let Some(attribute) = element.attributes.get(&name.lexical_symbol()) else {
            document.report.unknown_attribute(name, element.attributes.keys().map(|name| quoted(name)).collect());
            continue;
        };
        if attribute.is_external && tag.completed.contains(&name) {
            document.report.at_tag(Some(name), not_standalone(&format!("for the value of \"{}\"", name.lexical())));
        }
        check_value(attribute, name, value, document);
    }
    for name in element.noticed.iter().filter(|name| !written().any(|(other, _)| other.lexical_symbol() == **name)) {
        let attribute = &element.attributes[name];
        match &attribute.default {
            Some(default) => check_value(attribute, QName::plain(name), default, document),
            None => document.report.missing_attribute(&quoted(name)),
        }
    }
}

fn check_value(attribute: &Attribute, name: QName, value: &str, document: &mut Document) {
    let Document { report, ids, entities, .. } = document;
    // A tree that was built without the DTD has not had its spaces collapsed.
    let value = match attribute.kind != Kind::Text && value.contains(' ') {
        true => Cow::Owned(value.split(' ').filter(|token| !token.is_empty()).collect::<Vec<_>>().join(" ")),
        false => Cow::Borrowed(value),
    };
    let fixed = attribute.default.as_ref().filter(|fixed| attribute.is_fixed && ***fixed != *value);
    if let Some(demand) = fixed.map(|fixed| format!("be {}", quoted(fixed))).or_else(|| attribute.demand(&value)) {
        return report.wrong_value(Some(name), &value, &demand);
    }
    match attribute.kind {
        Kind::Id => ids.define(&value, Some(name), report),
        Kind::IdRef => value.split(' ').for_each(|id| ids.refer(id, Some(name), report)),
        Kind::Entity if !value.split(' ').all(|entity| entities.contains(entity)) => {
            report.wrong_value(Some(name), &value, "name an unparsed entity that the DTD declares");
        }
        _ => {}
    }
}
