//! An element of a schema document, with what that document says for all its elements.

use std::ops::Deref;
use std::rc::Rc;

use xdm::{QName, Result, Symbol, chars, ns};

use super::components::way;
use crate::model::UNBOUNDED;
use crate::source::Node;
use crate::words::namespace;

pub struct SchemaDocument {
    pub root: Rc<Node>,
    /// For one without a target namespace, that of the document which includes it.
    pub target: Symbol,
}

#[derive(Clone)]
pub struct Part {
    pub node: Rc<Node>,
    pub document: Rc<SchemaDocument>,
}

impl Deref for Part {
    type Target = Node;

    fn deref(&self) -> &Node {
        &self.node
    }
}

impl Part {
    /// Without the annotations.
    pub fn parts(&self) -> impl Iterator<Item = Part> {
        let children = self.children.iter().filter(|child| child.local() != "annotation");
        children.map(|child| Part { node: child.clone(), document: self.document.clone() })
    }

    pub fn part(&self, names: &[&str]) -> Option<Part> {
        self.parts().find(|part| names.contains(&part.local()))
    }

    pub fn flag(&self, name: &str) -> Option<bool> {
        self.get(name).map(|value| matches!(value, "true" | "1"))
    }

    pub fn is_set(&self, name: &str) -> bool {
        self.flag(name) == Some(true)
    }

    pub fn global_name(&self) -> QName {
        QName::new(&self.document.target, "", self.get("name").unwrap_or_default())
    }

    /// `default` names the attribute of the schema that says whether such names are qualified.
    pub fn local_name(&self, default: &str) -> QName {
        match self.get("form").or(self.document.root.get(default)) {
            Some("qualified") => self.global_name(),
            _ => QName::plain(self.get("name").unwrap_or_default()),
        }
    }

    /// The bits of `block` or `final`, or of the schema's default for it.
    pub fn ways(&self, name: &str) -> u8 {
        let words = self.get(name).or(self.document.root.get(&format!("{name}Default"))).unwrap_or_default();
        let bit = |word| match word {
            "extension" => way::EXTENSION,
            "restriction" => way::RESTRICTION,
            "substitution" => way::SUBSTITUTION,
            "list" => way::LIST,
            "union" => way::UNION,
            _ => u8::MAX,
        };
        chars::tokens(words).map(bit).fold(0, |ways, bit| ways | bit)
    }

    pub fn occurs(&self) -> Result<(u64, u64)> {
        let number = |name| match self.get(name) {
            None => 1,
            Some("unbounded") => UNBOUNDED,
            Some(digits) => digits.trim_start_matches('-').parse().unwrap_or(UNBOUNDED).min(UNBOUNDED - 1),
        };
        let (min, max) = (number("minOccurs"), number("maxOccurs"));
        if min > max {
            Err(self.fault(format!("minOccurs is {min}, which is more than maxOccurs, {max}.")))
        } else {
            Ok((min, max))
        }
    }

    /// The name in an attribute that refers to a component.
    pub fn reference(&self, attribute: &str) -> Result<Option<QName>> {
        self.get(attribute).map(|lexical| self.referred(lexical)).transpose()
    }

    pub fn referred(&self, lexical: &str) -> Result<QName> {
        let (name, SchemaDocument { root, target }) = (self.resolve(lexical, None)?, &*self.document);
        if name.uri().is_empty() && root.get("targetNamespace").is_none() {
            return Ok(QName::new(target, "", &name.local()));
        }
        let imports =
            |child: &Rc<Node>| child.local() == "import" && child.get("namespace").unwrap_or_default() == &*name.uri();
        if name.uri() == *target || &*name.uri() == ns::XS || root.children.iter().any(imports) {
            return Ok(name);
        }
        Err(self.fault(format!("\"{lexical}\" is in {}, which this file does not import.", namespace(name.uri()))))
    }

    /// Fails if it has `attribute` and one of the `others`, which are attributes or children.
    pub fn refuse_beside(&self, attribute: &str, others: &[&str]) -> Result<()> {
        let has = |name: &str| self.raw(name).is_some() || self.children.iter().any(|child| child.local() == name);
        match others.iter().find(|other| self.raw(attribute).is_some() && has(other)) {
            Some(other) => {
                Err(self.fault(format!("<{}> cannot have both \"{attribute}\" and \"{other}\".", self.name.lexical())))
            }
            None => Ok(()),
        }
    }
}
