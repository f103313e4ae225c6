//! A compiled schema. Elements, complex types and identity constraints refer to each other by index.

use std::rc::Rc;

use xdm::QName;
use xdm::hash::HashMap;

use super::paths::Path;
use super::wildcard::Wildcard;
use crate::document::Bindings;
use crate::model::Model;
use crate::simple::{SimpleType, Value};

/// The bits of `block` and `final`.
pub mod way {
    pub const EXTENSION: u8 = 1;
    pub const RESTRICTION: u8 = 2;
    pub const SUBSTITUTION: u8 = 4;
    pub const LIST: u8 = 8;
    pub const UNION: u8 = 16;
}

#[derive(Clone)]
pub enum Type {
    Simple(Rc<SimpleType>),
    Complex(usize),
}

pub const ANY_TYPE: Type = Type::Complex(0);

impl PartialEq for Type {
    fn eq(&self, other: &Type) -> bool {
        match (self, other) {
            (Type::Simple(a), Type::Simple(b)) => Rc::ptr_eq(a, b),
            (Type::Complex(a), Type::Complex(b)) => a == b,
            _ => false,
        }
    }
}

/// A `default` or `fixed` value.
#[derive(Clone)]
pub struct Preset {
    pub is_fixed: bool,
    pub text: String,
    pub value: Value,
    pub bindings: Rc<Bindings>,
}

pub fn fixed(preset: &Option<Preset>) -> Option<&Preset> {
    preset.as_ref().filter(|preset| preset.is_fixed)
}

pub struct Element {
    pub name: QName,
    pub ty: Type,
    pub preset: Option<Preset>,
    pub is_nillable: bool,
    pub is_abstract: bool,
    pub blocked: u8,
    pub finality: u8,
    pub head: Option<usize>,
    /// The other elements that may stand in its place.
    pub substitutes: HashMap<QName, usize>,
    pub constraints: Vec<usize>,
}

/// A declaration, or its use in a type.
#[derive(Clone)]
pub struct Attribute {
    pub name: QName,
    pub ty: Rc<SimpleType>,
    pub preset: Option<Preset>,
    pub is_required: bool,
}

#[derive(Clone, Default)]
pub struct Attributes {
    pub uses: Vec<Rc<Attribute>>,
    pub prohibited: Vec<QName>,
    pub wildcard: Option<Wildcard>,
}

impl Attributes {
    pub fn get(&self, name: QName) -> Option<&Rc<Attribute>> {
        self.uses.iter().find(|used| used.name == name)
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Compositor {
    Sequence,
    Choice,
    All,
}

pub struct Group {
    pub compositor: Compositor,
    pub particles: Vec<Particle>,
    /// The particles and levels that it has once every reference is replaced by its group.
    pub size: usize,
    pub depth: usize,
}

#[derive(Clone)]
pub enum Term {
    Element(usize),
    Any(Rc<Wildcard>),
    Group(Rc<Group>),
}

impl Term {
    pub fn group(compositor: Compositor, particles: Vec<Particle>) -> Term {
        let groups = || particles.iter().filter_map(Particle::group);
        let size = groups().fold(particles.len(), |size, group| size.saturating_add(group.size));
        let depth = 1 + groups().map(|group| group.depth).max().unwrap_or_default();
        Term::Group(Rc::new(Group { compositor, particles, size, depth }))
    }
}

#[derive(Clone)]
pub struct Particle {
    pub min: u64,
    pub max: u64,
    pub term: Term,
}

impl Particle {
    pub fn once(term: Term) -> Particle {
        Particle { min: 1, max: 1, term }
    }

    pub fn group(&self) -> Option<&Group> {
        if let Term::Group(group) = &self.term { Some(group) } else { None }
    }

    pub fn all_group(&self) -> Option<&Group> {
        self.group().filter(|group| group.compositor == Compositor::All)
    }

    /// The least and the most children that it takes.
    pub fn range(&self) -> (u64, u64) {
        let Some(group) = self.group() else { return (self.min, self.max) };
        let (least, most) = group
            .particles
            .iter()
            .map(Particle::range)
            .reduce(|a, b| match group.compositor {
                Compositor::Choice => (a.0.min(b.0), a.1.max(b.1)),
                _ => (a.0.saturating_add(b.0), a.1.saturating_add(b.1)),
            })
            .unwrap_or_default();
        (self.min.saturating_mul(least), self.max.saturating_mul(most))
    }

    pub fn may_be_empty(&self) -> bool {
        self.range().0 == 0
    }
}

#[derive(Clone)]
pub enum Content {
    Empty,
    Simple(Rc<SimpleType>),
    Children { particle: Particle, is_mixed: bool },
}

pub struct ComplexType {
    pub name: Option<QName>,
    pub base: Type,
    /// [`way::EXTENSION`] or [`way::RESTRICTION`].
    pub derived_by: u8,
    pub is_abstract: bool,
    pub blocked: u8,
    pub finality: u8,
    pub attributes: Attributes,
    pub content: Content,
    /// Its particle, ready to run. An `all` group has none.
    pub model: Option<Model<Term>>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Category {
    Unique,
    Key,
    /// With the constraint that it refers to.
    KeyRef(usize),
}

pub struct Constraint {
    pub name: QName,
    pub category: Category,
    pub selector: Vec<Path>,
    /// Each as written, and parsed.
    pub fields: Vec<(String, Vec<Path>)>,
}

#[derive(Default)]
pub struct Schema {
    pub elements: Vec<Element>,
    pub complex_types: Vec<ComplexType>,
    pub constraints: Vec<Constraint>,
    pub global_elements: HashMap<QName, usize>,
    pub global_attributes: HashMap<QName, Rc<Attribute>>,
    pub global_types: HashMap<QName, Type>,
    /// A sentence about the includes and imports that were not found. They may be why something is not declared.
    pub missing: String,
}

impl Schema {
    /// The declaration that takes a child of this name in the place of `element`.
    #[inline]
    pub fn standing_for(&self, element: usize, name: QName) -> Option<usize> {
        let declared = &self.elements[element];
        if declared.name == name { Some(element) } else { declared.substitutes.get(&name).copied() }
    }

    pub fn takes(&self, term: &Term, name: QName) -> bool {
        match term {
            Term::Element(element) => self.standing_for(*element, name).is_some(),
            Term::Any(wildcard) => wildcard.allows(name.uri()),
            Term::Group(_) => false,
        }
    }

    /// An element and those that may stand in its place.
    pub fn substitution_group(&self, element: usize) -> impl Iterator<Item = usize> {
        std::iter::once(element).chain(self.elements[element].substitutes.values().copied())
    }

    /// The type of the text in an element of this type, if it holds nothing else.
    pub fn simple_content<'a>(&'a self, ty: &'a Type) -> Option<&'a Rc<SimpleType>> {
        match ty {
            Type::Simple(simple) => Some(simple),
            Type::Complex(index) => match &self.complex_types[*index].content {
                Content::Simple(simple) => Some(simple),
                _ => None,
            },
        }
    }

    pub fn complex(&self, ty: &Type) -> Option<&ComplexType> {
        if let Type::Complex(index) = ty { Some(&self.complex_types[*index]) } else { None }
    }
}
