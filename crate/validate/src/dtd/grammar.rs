//! A DTD's declarations, compiled and checked.

use std::cell::OnceCell;

use formats::{Declaration, Doctype};
use xdm::hash::{HashMap, HashSet};
use xdm::{Error, Symbol, chars};

use super::attributes::{Attribute, Kind, alternatives, next_part};
use crate::FAULTY;
use crate::model::Model;
use crate::words::quoted;

pub enum Content {
    Empty,
    Any,
    Mixed(HashSet<Symbol>),
    /// A large DTD declares hundreds of elements that no document uses, so a model is built when it is needed.
    Children(String, OnceCell<Model<Symbol>>),
}

#[derive(Default)]
pub struct Element {
    /// `None` if it has only an attribute list.
    pub content: Option<Content>,
    pub is_external: bool,
    pub attributes: HashMap<Symbol, Attribute>,
    /// The attributes whose absence means something.
    pub noticed: Vec<Symbol>,
}

#[derive(Default)]
pub struct Grammar {
    pub elements: Vec<Element>,
    pub by_name: HashMap<Symbol, usize>,
    pub entities: HashSet<String>,
    /// What makes every document with this DTD invalid.
    pub faults: Vec<Error>,
}

impl Grammar {
    pub fn new(doctype: &Doctype) -> Grammar {
        let (mut grammar, mut notations) = (Grammar::default(), HashSet::default());
        // Notations and elements may be declared after their use.
        for pass in [["<!NOTATION", "<!ELEMENT"], ["<!ATTLIST", "<!ENTITY"]] {
            for declaration in doctype.declarations() {
                let mut text = declaration.text.as_str();
                let (keyword, name) = (next_part(&mut text), next_part(&mut text));
                let faults = match keyword {
                    "" if pass[0] == "<!NOTATION" => Vec::from_iter(declaration.fault.clone()),
                    _ if !pass.contains(&keyword) => continue,
                    "<!NOTATION" if notations.insert(name) => continue,
                    "<!NOTATION" => vec![format!("The notation \"{name}\" is declared twice.")],
                    "<!ELEMENT" => Vec::from_iter(grammar.declare_element(name, text, declaration)),
                    "<!ATTLIST" => grammar.declare_attributes(name, text, declaration, &notations),
                    _ => {
                        grammar.entities.insert(name.to_owned());
                        let notation = chars::tokens(text.trim_end_matches('>')).last().unwrap_or_default();
                        Vec::from_iter((!notations.contains(notation)).then(|| undeclared_notation(notation)))
                    }
                };
                grammar.faults.extend(faults.into_iter().map(|message| match declaration.origin() {
                    Some((file, location)) => Error::new(FAULTY, message).at(location).in_path(file),
                    None => Error::new(FAULTY, message),
                }));
            }
        }
        grammar
    }

    pub fn declares_elements(&self) -> bool {
        self.elements.iter().any(|element| element.content.is_some())
    }

    fn element(&mut self, name: &str) -> &mut Element {
        let index = *self.by_name.entry(Symbol::new(name)).or_insert(self.elements.len());
        if index == self.elements.len() {
            self.elements.push(Element::default());
        }
        &mut self.elements[index]
    }

    fn declare_element(&mut self, name: &str, text: &str, declaration: &Declaration) -> Option<String> {
        let (element, text) = (self.element(name), chars::trim(text.trim_end_matches('>')));
        if element.content.is_some() {
            return Some(format!("The element <{name}> is declared twice."));
        }
        let mut fault = None;
        element.is_external = declaration.is_external;
        element.content = Some(match text {
            "EMPTY" => Content::Empty,
            "ANY" => Content::Any,
            _ if text.contains('#') => {
                let mut names = HashSet::default();
                for child in alternatives(text.trim_end_matches('*')).skip(1) {
                    if !names.insert(Symbol::new(child)) {
                        fault = Some(format!("The mixed content of <{name}> lists <{child}> twice."));
                    }
                }
                Content::Mixed(names)
            }
            _ => Content::Children(text.to_owned(), OnceCell::new()),
        });
        fault
    }

    fn declare_attributes(
        &mut self,
        name: &str,
        mut text: &str,
        declaration: &Declaration,
        notations: &HashSet<&str>,
    ) -> Vec<String> {
        let (element, mut defaults, mut faults) = (self.element(name), declaration.defaults.iter(), Vec::new());
        while let Some(attribute) = Attribute::read(&mut text, &mut defaults, declaration.is_external) {
            if element.attributes.contains_key(&attribute.name) {
                continue;
            }
            let fault = fault_of(&attribute, element, notations);
            faults.extend(
                fault.map(|fault| {
                    format!("The attribute \"{}\" of <{name}> is wrongly declared. {fault}", attribute.name)
                }),
            );
            let refers = attribute.default.is_some() && matches!(attribute.kind, Kind::IdRef | Kind::Entity);
            element.noticed.extend((attribute.is_required || refers).then_some(attribute.name));
            element.attributes.insert(attribute.name, attribute);
        }
        faults
    }
}

fn undeclared_notation(name: &str) -> String {
    format!("The notation \"{name}\" is not declared.")
}

fn fault_of(attribute: &Attribute, element: &Element, notations: &HashSet<&str>) -> Option<String> {
    let Attribute { kind, choices, default, .. } = attribute;
    let is_second = || element.attributes.values().any(|other| other.kind == *kind);
    let mut seen = HashSet::default();
    if let Some(twice) = choices.iter().find(|choice| !seen.insert(*choice)) {
        return Some(format!("It lists {} twice.", quoted(twice)));
    }
    if let Some(demand) = default.as_ref().and_then(|default| attribute.demand(default)) {
        return Some(format!("Its default must {demand}."));
    }
    let is_space_mode =
        || *kind == Kind::Enumeration && choices.iter().all(|mode| matches!(&**mode, "default" | "preserve"));
    Some(match kind {
        Kind::Id if default.is_some() => "An ID cannot have a default.".to_owned(),
        Kind::Id | Kind::Notation if is_second() => "An element can have only one attribute of this type.".to_owned(),
        Kind::Notation if matches!(element.content, Some(Content::Empty)) => {
            "An empty element cannot have a notation.".to_owned()
        }
        Kind::Notation => undeclared_notation(choices.iter().find(|name| !notations.contains(&***name))?),
        _ if &*attribute.name == "xml:space" && !is_space_mode() => {
            "It must list \"default\", \"preserve\" or both.".to_owned()
        }
        _ => return None,
    })
}
