//! Element declarations, with their identity constraints.

use xdm::hash::HashMap;
use xdm::{QName, Result};

use super::attributes::{check_notation, preset};
use super::{Compiler, Component, Progress};
use crate::xsd::components::{ANY_TYPE, Category, Constraint, Content, Element, Type, way};
use crate::xsd::load::Space;
use crate::xsd::part::Part;
use crate::xsd::paths;

impl Compiler<'_> {
    /// Its type and value follow in [`Compiler::complete_elements`].
    pub(super) fn declare_element(&mut self, part: &Part, name: QName) -> usize {
        self.schema.elements.push(Element {
            name,
            ty: ANY_TYPE,
            preset: None,
            is_nillable: part.is_set("nillable"),
            is_abstract: part.is_set("abstract"),
            blocked: part.ways("block") & (way::EXTENSION | way::RESTRICTION | way::SUBSTITUTION),
            finality: part.ways("final"),
            head: None,
            substitutes: HashMap::default(),
            constraints: Vec::new(),
        });
        self.origins.elements.push(part.clone());
        self.typing.push(Progress::Waiting);
        self.typing.len() - 1
    }

    pub(super) fn complete_elements(&mut self) -> Result<()> {
        let mut next = 0;
        while next < self.typing.len() {
            self.complete(next)?;
            next += 1;
        }
        self.link_constraints()
    }

    fn complete(&mut self, index: usize) -> Result<()> {
        let part = &self.origins.elements[index].clone();
        match self.typing[index] {
            Progress::Done(()) => return Ok(()),
            Progress::Begun => return Err(part.fault("This element is in its own substitution group.")),
            Progress::Waiting => self.typing[index] = Progress::Begun,
        }
        let head =
            match part.reference("substitutionGroup")?.map(|name| self.find(Space::Element, name, part)).transpose()? {
                Some(Component::Element(head)) => {
                    self.nested(part, |compiler| compiler.complete(head)).map(|()| Some(head))?
                }
                _ => None,
            };
        let ty =
            self.type_of(part, "type")?.or_else(|| Some(self.schema.elements[head?].ty.clone())).unwrap_or(ANY_TYPE);
        if let Some(head) = head.map(|head| &self.schema.elements[head])
            && !self.schema.derives(&ty, &head.ty, head.finality)
        {
            let head = head.name.local();
            return Err(part.fault(format!(
                "To stand for <{head}>, its type must be derived from that element's, in a way that is not final."
            )));
        }
        if let Type::Simple(simple) = &ty {
            check_notation(simple, part)?;
        }
        let preset = preset(part, self.schema.simple_content(&ty))?;
        let takes_text = self.schema.complex(&ty).is_none_or(|complex| match &complex.content {
            Content::Children { particle, is_mixed } => *is_mixed && (preset.is_none() || particle.may_be_empty()),
            content => matches!(content, Content::Simple(_)),
        });
        if preset.is_some() && !takes_text {
            return Err(part.fault("Only an element that may hold text alone can have a default or fixed value."));
        }
        let constraints = part.parts().filter(|child| matches!(child.local(), "unique" | "key" | "keyref"));
        let constraints = constraints.map(|child| self.constraint(child)).collect::<Result<_>>()?;
        let element = &mut self.schema.elements[index];
        (element.ty, element.head, element.preset, element.constraints) = (ty, head, preset, constraints);
        self.typing[index] = Progress::Done(());
        Ok(())
    }

    fn constraint(&mut self, part: Part) -> Result<usize> {
        let (mut selector, mut fields) = (Vec::new(), Vec::new());
        for child in part.parts() {
            match (child.local(), paths::parse(&child)?) {
                ("selector", paths) => selector = paths,
                (_, paths) => fields.push((child.get("xpath").unwrap_or_default().to_owned(), paths)),
            }
        }
        let category = if part.local() == "key" { Category::Key } else { Category::Unique };
        self.schema.constraints.push(Constraint { name: part.global_name(), category, selector, fields });
        self.origins.constraints.push(part);
        Ok(self.schema.constraints.len() - 1)
    }

    fn link_constraints(&mut self) -> Result<()> {
        let (constraints, parts) = (&mut self.schema.constraints, &self.origins.constraints);
        let mut by_name = HashMap::default();
        for (index, Constraint { name, .. }) in constraints.iter().enumerate() {
            if by_name.insert(*name, index).is_some() {
                return Err(
                    parts[index].fault(format!("The identity constraint \"{}\" is already defined.", name.local()))
                );
            }
        }
        for (index, part) in parts.iter().enumerate() {
            let Some(name) = part.reference("refer")? else { continue };
            let Some(&key) = by_name.get(&name).filter(|key| parts[**key].local() != "keyref") else {
                return Err(part.fault(format!("There is no key \"{}\".{}", name.local(), self.definitions.missing)));
            };
            if constraints[key].fields.len() != constraints[index].fields.len() {
                return Err(part.fault("A keyref must have as many fields as its key."));
            }
            constraints[index].category = Category::KeyRef(key);
        }
        Ok(())
    }
}
