//! From definitions to components. Each is compiled when first needed, so their order does not matter.

mod attributes;
mod complex;
mod elements;
mod particles;
mod simple;

use std::rc::Rc;

use xdm::{QName, Result, ns};

use super::check;
use super::components::{ANY_TYPE, Attribute, Attributes, Schema, Term, Type};
use super::load::{Definition, Definitions, Space, load};
use super::part::Part;
use crate::files::{File, Reader};
use crate::simple::builtin;
use crate::source::Node;
use crate::{MAX_NESTING, too_deep};

#[derive(Clone)]
enum Component {
    Type(Type),
    Element(usize),
    Attribute(Rc<Attribute>),
    Group(Term),
    AttributeGroup(Rc<Attributes>),
    Notation,
}

#[derive(Clone)]
enum Progress<T> {
    Waiting,
    Begun,
    Done(T),
}

/// Where the components come from, for the checks that need them all.
#[derive(Default)]
pub struct Origins {
    pub elements: Vec<Part>,
    /// From the second complex type on. The first is `xs:anyType`.
    pub complex_types: Vec<Part>,
    pub constraints: Vec<Part>,
    /// A redefined group that must restrict the original: its place, itself, and the original.
    pub narrowed_groups: Vec<(Part, Term, Term)>,
    pub narrowed_attributes: Vec<(Part, Rc<Attributes>, Rc<Attributes>)>,
}

struct Compiler<'a> {
    definitions: &'a Definitions,
    components: Vec<Progress<Component>>,
    /// For each element, how far its type is known. Types hold elements, so elements get their types afterwards.
    typing: Vec<Progress<()>>,
    schema: Schema,
    origins: Origins,
    depth: usize,
    /// The top-level definition that is being compiled.
    current: Option<usize>,
    /// How often that has referred to the one that it redefines.
    self_references: usize,
}

pub fn compile(files: &[File], root: Rc<Node>, reader: &mut Reader<'_>) -> Result<Schema> {
    let definitions = &load(files, root, reader)?;
    let mut compiler = Compiler {
        definitions,
        components: vec![Progress::Waiting; definitions.all.len()],
        typing: Vec::new(),
        schema: Schema { missing: definitions.missing.clone(), ..Schema::default() },
        origins: Origins::default(),
        depth: 0,
        current: None,
        self_references: 0,
    };
    compiler.schema.complex_types.push(complex::any_type());
    for (index, Definition { part, .. }) in definitions.all.iter().enumerate() {
        // A redefinition comes after the original, and so takes its name.
        let (component, name, schema) = (compiler.component(index)?, part.global_name(), &mut compiler.schema);
        match component {
            Component::Type(ty) => drop(schema.global_types.insert(name, ty)),
            Component::Element(element) => drop(schema.global_elements.insert(name, element)),
            Component::Attribute(attribute) => drop(schema.global_attributes.insert(name, attribute)),
            _ => {}
        }
    }
    compiler.complete_elements()?;
    check::complete(&mut compiler.schema, &compiler.origins, reader.tracker.library)?;
    Ok(compiler.schema)
}

pub fn builtin_type(name: QName) -> Option<Type> {
    match name.local().as_str() {
        _ if &*name.uri() != ns::XS => None,
        "anyType" => Some(ANY_TYPE),
        local => builtin(local).map(Type::Simple),
    }
}

impl Compiler<'_> {
    fn nested<T>(&mut self, part: &Part, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.depth == MAX_NESTING {
            return Err(part.place(too_deep()));
        }
        self.depth += 1;
        let result = work(self);
        self.depth -= 1;
        result
    }

    fn component(&mut self, index: usize) -> Result<Component> {
        let Definition { space, part, previous } = &self.definitions.all[index];
        match &self.components[index] {
            Progress::Done(component) => return Ok(component.clone()),
            Progress::Waiting => self.components[index] = Progress::Begun,
            Progress::Begun => {
                return Err(part.fault(format!(
                    "The {} \"{}\" is defined by itself.",
                    space.noun(),
                    part.global_name().local()
                )));
            }
        }
        let outer = (self.current.replace(index), std::mem::take(&mut self.self_references));
        let component = self.nested(part, |compiler| compiler.build(*space, part))?;
        let self_references = self.self_references;
        (self.current, self.self_references) = outer;
        self.components[index] = Progress::Done(component.clone());
        if let Some(previous) = previous {
            self.check_redefinition(part, &component, *previous, self_references)?;
        }
        Ok(component)
    }

    fn build(&mut self, space: Space, part: &Part) -> Result<Component> {
        Ok(match space {
            Space::Type => Component::Type(self.type_in(part)?),
            Space::Element => Component::Element(self.declare_element(part, part.global_name())),
            Space::Attribute => Component::Attribute(Rc::new(self.declare_attribute(part, part.global_name())?)),
            Space::Group => Component::Group(self.named_group(part)?),
            Space::AttributeGroup => Component::AttributeGroup(Rc::new(self.attributes(part)?)),
            Space::Notation if part.raw("public").or(part.raw("system")).is_some() => Component::Notation,
            Space::Notation => return Err(part.fault("A notation must have \"public\" or \"system\".")),
        })
    }

    fn check_redefinition(
        &mut self,
        part: &Part,
        new: &Component,
        previous: usize,
        self_references: usize,
    ) -> Result<()> {
        match (new.clone(), self.component(previous)?, self_references) {
            (_, _, 1) => {}
            (Component::Group(new), Component::Group(old), 0) => {
                self.origins.narrowed_groups.push((part.clone(), new, old))
            }
            (Component::AttributeGroup(new), Component::AttributeGroup(old), 0) => {
                self.origins.narrowed_attributes.push((part.clone(), new, old));
            }
            (Component::Type(_), ..) => return Err(part.fault("A redefined type must have itself as its base.")),
            _ => return Err(part.fault("A redefined group may refer to itself only once.")),
        }
        Ok(())
    }

    /// Within a redefinition, its own name means the original.
    fn redefined(&self, space: Space, name: QName) -> Option<usize> {
        let current = &self.definitions.all[self.current?];
        current.previous.filter(|_| current.space == space && current.part.global_name() == name)
    }

    fn find(&mut self, space: Space, name: QName, from: &Part) -> Result<Component> {
        let original = self.redefined(space, name);
        self.self_references += usize::from(original.is_some());
        match original.or_else(|| self.definitions.by_name.get(&(space, name)).copied()) {
            Some(index) => self.component(index),
            None => {
                let (noun, local, uri) = (space.noun(), name.local(), crate::words::namespace(name.uri()));
                Err(from.fault(format!("There is no {noun} \"{local}\" in {uri}.{}", self.definitions.missing)))
            }
        }
    }

    /// What the attribute `ref` names.
    fn referred(&mut self, space: Space, part: &Part) -> Result<Option<Component>> {
        part.reference("ref")?.map(|name| self.find(space, name, part)).transpose()
    }

    fn named_type(&mut self, name: QName, from: &Part) -> Result<Type> {
        if let Some(ty) = builtin_type(name) {
            return Ok(ty);
        }
        Ok(if let Component::Type(ty) = self.find(Space::Type, name, from)? { ty } else { ANY_TYPE })
    }

    /// The type that a `simpleType` or `complexType` defines.
    fn type_in(&mut self, part: &Part) -> Result<Type> {
        if part.local() == "simpleType" { self.simple_type(part).map(Type::Simple) } else { self.complex_type(part) }
    }

    /// The type that `attribute` names, or that a child defines.
    fn type_of(&mut self, part: &Part, attribute: &str) -> Result<Option<Type>> {
        const DEFINITIONS: &[&str] = &["simpleType", "complexType"];
        part.refuse_beside(attribute, DEFINITIONS)?;
        match part.reference(attribute)? {
            Some(name) => self.named_type(name, part).map(Some),
            None => {
                part.part(DEFINITIONS).map(|child| self.nested(&child, |compiler| compiler.type_in(&child))).transpose()
            }
        }
    }
}
