//! Packages, their components, and what each name stands for.
//!
//! Each `xsl:use-package` gets a copy of the package. An override then takes the number of the component that it
//! replaces, so every reference is bound when it is compiled.

mod components;
mod formats;
mod modes;
pub mod output;
mod packages;
mod versions;
mod visibility;

use std::rc::Rc;

use runtime::Sequence;
use runtime::types::{NameTest, SequenceType, Signature};
use text::DecimalFormat;
use xdm::hash::HashMap;
use xdm::{QName, Result, Symbol};

pub use self::modes::{ModeSettings, OnNoMatch, template_modes};
use self::output::Output;
pub use self::packages::listed_package;
use crate::source::{Element, Level, Reader};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Sort {
    Template,
    Function,
    Variable,
    AttributeSet,
    Mode,
}

impl Sort {
    fn noun(self) -> &'static str {
        ["template", "function", "variable", "attribute-set", "mode"][self as usize]
    }
}

/// What tells a component from the others of its package. Only functions have an arity.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Key(pub Sort, pub QName, pub usize);

#[derive(Clone, Copy, PartialEq)]
pub enum Visibility {
    Public,
    Private,
    Final,
    Abstract,
    Hidden,
}

/// A component as one package sees it.
#[derive(Clone, Copy)]
pub struct Entry {
    /// An index into [`Catalog::definitions`], or for a mode into [`Catalog::modes`].
    pub id: usize,
    pub visibility: Visibility,
    /// It comes from a used package, and is not overridden here.
    pub is_accepted: bool,
}

#[derive(Clone)]
pub struct Declaration {
    pub element: Rc<Element>,
    pub precedence: u32,
    /// The least precedence among the modules that its level imports, or else its own.
    pub imports_from: u32,
    /// It stands in `xsl:override`.
    pub overrides: bool,
}

/// A template, a function, a global variable or an attribute set.
#[derive(Clone)]
pub struct Definition {
    /// Only an attribute set has several.
    pub declarations: Vec<Declaration>,
    pub package: usize,
    /// What `xsl:original` names in it.
    pub original: Option<usize>,
    /// The types of a function. Any other has only a result.
    pub signature: Rc<Signature>,
}

impl Definition {
    pub fn element(&self) -> &Element {
        &self.declarations[0].element
    }
}

pub struct Package {
    pub root: Element,
    pub components: HashMap<Key, Entry>,
    pub statics: Vec<(QName, Sequence)>,
    /// In the order of rising precedence.
    pub declarations: Vec<Declaration>,
    pub decimal_formats: Vec<(Option<QName>, DecimalFormat)>,
    pub outputs: Vec<(Option<QName>, Output)>,
    pub character_maps: Vec<(QName, Vec<(char, String)>)>,
    /// A namespace of the stylesheet, and the prefix and namespace that it has in the result.
    pub aliases: Vec<(Symbol, (Symbol, Symbol))>,
    /// Tests for elements, and whether their whitespace is stripped. The first that matches decides.
    pub spaces: Vec<(NameTest, bool)>,
}

impl Package {
    pub fn find(&self, sort: Sort, name: QName, arity: usize) -> Option<Entry> {
        self.components.get(&Key(sort, name, arity)).copied()
    }

    pub fn all(&self, kind: &'static str) -> impl DoubleEndedIterator<Item = &Declaration> {
        self.declarations.iter().filter(move |declaration| declaration.element.kind == kind)
    }

    pub fn static_value(&self, name: QName) -> Option<&Sequence> {
        self.statics.iter().find(|(known, _)| *known == name).map(|(_, value)| value)
    }
}

#[derive(Default)]
pub struct Catalog {
    /// Each comes after those that it uses, so the last is the one that the caller named.
    pub packages: Vec<Package>,
    pub definitions: Vec<Definition>,
    pub modes: Vec<ModeSettings>,
    /// The templates that have a pattern, in the order of their declarations.
    pub rules: Vec<usize>,
    precedence: u32,
}

impl Catalog {
    pub fn new(reader: &Reader<'_>) -> Result<Catalog> {
        let mut catalog = Catalog::default();
        catalog.add_package(reader, &reader.principal(), 0)?;
        Ok(catalog)
    }

    pub fn top(&self) -> usize {
        self.packages.len() - 1
    }

    /// Gives the levels their precedences.
    fn flatten(&mut self, level: Level, all: &mut Vec<Declaration>) {
        let imports_from = self.precedence + 1;
        level.imports.into_iter().for_each(|imported| self.flatten(imported, all));
        self.precedence += 1;
        let precedence = self.precedence;
        let declaration = |element| Declaration { element, precedence, imports_from, overrides: false };
        all.extend(level.declarations.into_iter().map(declaration));
    }
}

/// The type in the attribute `as`.
pub fn declared_type(element: &Element) -> Result<Option<SequenceType>> {
    let Some(text) = element.get("as") else { return Ok(None) };
    let scope = element.settings.scope.get().cloned().unwrap_or_else(|| Rc::new(element.settings.new_scope()));
    xquery::embedded::sequence_type(text, &scope).map(Some).map_err(|error| element.place(error))
}

/// Of the values that declarations in the order of rising precedence give, the last. Two at its precedence must agree.
fn decide<T: PartialEq>(
    given: &mut dyn DoubleEndedIterator<Item = (&Declaration, T)>,
    code: &str,
    what: &str,
) -> Result<Option<T>> {
    let Some((last, value)) = given.next_back() else { return Ok(None) };
    while let Some((earlier, other)) = given.next_back().filter(|(it, _)| it.precedence == last.precedence) {
        if other != value {
            refuse!(last.element, code, "This and line {} give '{what}' different values.", earlier.element.at.line);
        }
    }
    Ok(Some(value))
}

/// The declarations of one kind, by their optional name.
fn by_name<'a>(package: &'a Package, kind: &'static str) -> Result<Vec<(Option<QName>, Vec<&'a Declaration>)>> {
    let mut groups: Vec<(Option<QName>, Vec<&Declaration>)> = Vec::new();
    for declaration in package.all(kind) {
        let name = declaration.element.has("name").then(|| declaration.element.declared_name()).transpose()?;
        match groups.iter_mut().find(|(known, _)| *known == name) {
            Some((_, group)) => group.push(declaration),
            None => groups.push((name, vec![declaration])),
        }
    }
    Ok(groups)
}

impl Package {
    /// The declarations of keys or accumulators, each name with its own.
    pub fn named(&self, kind: &'static str) -> Result<Vec<(QName, Vec<&Declaration>)>> {
        Ok(by_name(self, kind)?.into_iter().filter_map(|(name, group)| Some((name?, group))).collect())
    }
}
