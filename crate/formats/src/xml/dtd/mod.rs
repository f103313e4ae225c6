//! What a DTD means to a non-validating processor: entities, attribute types and defaults.

mod declarations;
mod doctype;
mod kept;
mod subset;
mod well_known;

use std::rc::Rc;

pub(crate) use doctype::doctype_length;
pub(super) use doctype::{Cache, is_complete, read_doctype};
pub use kept::{Declaration, Doctype};
use xdm::hash::{HashMap, HashSet};
use xdm::{Edition, Error, IdRole, Result, bail, error};

use super::files::ExternalId;
use super::names::NameKey;
use crate::MALFORMED;

pub(super) enum Replacement {
    Text(Rc<str>),
    External(ExternalId),
    Unparsed,
}

pub(super) struct Entity {
    pub name: Rc<str>,
    pub replacement: Replacement,
    /// Declared outside the document, which a standalone document may not rely on.
    declared_outside: bool,
}

#[derive(Clone, Copy)]
pub(super) struct AttributeType {
    /// Any type but `CDATA`.
    pub tokenized: bool,
    pub role: IdRole,
}

#[derive(Clone)]
pub(super) struct AttributeDefault {
    pub key: NameKey,
    pub value: Rc<str>,
    pub role: IdRole,
}

#[derive(Clone, Default)]
pub(super) struct AttributeList {
    pub types: HashMap<NameKey, AttributeType>,
    pub defaults: Vec<AttributeDefault>,
}

impl AttributeList {
    /// The first declaration of an attribute is the one that holds.
    fn declare(&mut self, key: NameKey, declared: AttributeType, default: Option<Rc<str>>) {
        if self.types.try_insert(key, declared).is_ok() {
            self.defaults.extend(default.map(|value| AttributeDefault { key, value, role: declared.role }));
        }
    }
}

#[derive(Default)]
pub(super) struct Dtd {
    entities: HashMap<Rc<str>, Rc<Entity>>,
    parameters: HashMap<Rc<str>, Rc<Entity>>,
    attribute_lists: HashMap<NameKey, AttributeList>,
    /// Parameter entities that were used, but not declared.
    undeclared: HashSet<String>,
    /// Whether a default value holds a reference, whose meaning an internal subset could change.
    has_references_in_defaults: bool,
    /// The system identifiers of the parts that were not read.
    unread: Vec<String>,
    /// Whether one of those is known to declare the usual character entities.
    lacks_characters: bool,
    /// Kept only for a validator.
    declarations: Vec<Declaration>,
    /// The external subset, if it is shared with other documents. The declarations here come first.
    shared: Option<Rc<Dtd>>,
}

impl Dtd {
    #[inline]
    pub fn attribute_list(&self, element: NameKey) -> Option<&AttributeList> {
        let own = if self.attribute_lists.is_empty() { None } else { self.attribute_lists.get(&element) };
        own.or_else(|| self.shared.as_ref()?.attribute_lists.get(&element))
    }

    /// An entity that is not declared is an error even where XML lets a processor skip it: skipping loses text.
    pub fn entity(&self, name: &str, standalone: bool) -> Result<Rc<Entity>> {
        let mut found = self.entities.get(name).or_else(|| self.shared.as_ref()?.entities.get(name)).cloned();
        if const { Edition::Standard.is_included() } && found.is_none() && self.lacks_characters {
            found = well_known::entity(name);
        }
        let entity = found.ok_or_else(|| self.undeclared_entity(name))?;
        if standalone && entity.declared_outside {
            bail!(MALFORMED, "The document is standalone, but the entity '{name}' is declared outside it.");
        }
        Ok(entity)
    }

    fn note_unread(&mut self, id: &ExternalId) {
        if !self.unread.contains(&id.system) {
            self.unread.push(id.system.clone());
        }
        self.lacks_characters |= const { Edition::Standard.is_included() } && well_known::declares_characters(id);
    }

    fn undeclared_entity(&self, name: &str) -> Error {
        let supply = "put the DTD in the file area and set the option 'dtd' (and 'catfile', if a catalog locates it)";
        match self.unread.first() {
            Some(unread) => {
                error!(MALFORMED, "The entity '&{name:.80};' is not declared, and '{unread}' was not read: {supply}.")
            }
            None => error!(
                MALFORMED,
                "The entity '&{name:.80};' is not declared. Write the character itself, or declare the entity in the \
                 DOCTYPE. If an external DTD declares it, name that in the DOCTYPE, {supply}."
            ),
        }
    }

    /// Whether `external` means the same after these declarations as it does alone.
    fn can_share(&self, external: &Dtd) -> bool {
        let matters = |name: &Rc<str>| external.parameters.contains_key(name) || external.undeclared.contains(&**name);
        !self.parameters.keys().any(matters) && (self.entities.is_empty() || !external.has_references_in_defaults)
    }

    fn share(&mut self, external: Rc<Dtd>) {
        for (element, list) in &mut self.attribute_lists {
            let Some(later) = external.attribute_lists.get(element) else { continue };
            let defaults = later.defaults.iter().filter(|default| !list.types.contains_key(&default.key));
            list.defaults.extend(defaults.cloned());
            for (key, declared) in &later.types {
                list.declare(*key, *declared, None);
            }
        }
        self.unread.extend_from_slice(&external.unread);
        self.lacks_characters |= external.lacks_characters;
        self.shared = Some(external);
    }
}
