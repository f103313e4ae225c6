//! The templates, functions, variables and attribute sets that a package declares itself.

use std::rc::Rc;

use runtime::types::{SequenceType, Signature};
use xdm::Result;

use super::{Catalog, Declaration, Definition, Entry, Key, Package, Sort, Visibility, declared_type};
use crate::source::Element;

pub(super) fn key_of(element: &Element) -> Result<Option<Key>> {
    let sort = match element.kind {
        "template" if element.has("name") => Sort::Template,
        "function" => Sort::Function,
        "variable" | "param" => Sort::Variable,
        "attribute-set" => Sort::AttributeSet,
        _ => return Ok(None),
    };
    let name = element.declared_name()?;
    if sort == Sort::Function && name.uri().is_empty() {
        refuse!(element, "XTSE0740", "The function {name} must be in a namespace.");
    }
    Ok(Some(Key(sort, name, if sort == Sort::Function { element.all("param").count() } else { 0 })))
}

pub(super) fn definition(declaration: &Declaration, package: usize) -> Result<Definition> {
    let element = &*declaration.element;
    let type_of = |element| Ok(declared_type(element)?.unwrap_or(SequenceType::ANY));
    let params = element.all("param").filter(|_| element.kind == "function").map(type_of).collect::<Result<_>>()?;
    let signature = Rc::new(Signature { params, result: type_of(element)? });
    Ok(Definition { declarations: vec![declaration.clone()], package, original: None, signature })
}

impl Catalog {
    /// `package` holds what it accepts and overrides already.
    pub(super) fn add_components(&mut self, package: &mut Package) -> Result<()> {
        let (first_own, mut twice) = (self.definitions.len(), Vec::new());
        for declaration in package.declarations.iter().filter(|declaration| !declaration.overrides) {
            let (element, id) = (&*declaration.element, self.definitions.len());
            let key = key_of(element)?;
            if key.is_none() && element.kind != "template" {
                continue;
            }
            self.definitions.push(definition(declaration, self.packages.len())?);
            self.rules.extend(element.has("match").then_some(id));
            let Some(key) = key else { continue };
            let entry = Entry { id, visibility: Visibility::Private, is_accepted: false };
            let Some(earlier) = package.components.insert(key, entry) else { continue };
            if earlier.id < first_own {
                let code = if earlier.is_accepted || key.0 == Sort::Function { "XTSE3050" } else { "XTSE3055" };
                refuse!(element, code, "A used package has the {} {} too.", key.0.noun(), key.1);
            }
            let earlier = self.definitions[earlier.id].declarations.clone();
            twice.retain(|(known, _)| *known != key);
            if key.0 == Sort::AttributeSet {
                self.definitions[id].declarations.splice(..0, earlier);
            } else if earlier[0].precedence == declaration.precedence {
                twice.push((key, element));
            }
        }
        if let Some((Key(sort, name, _), element)) = twice.first() {
            let code = ["XTSE0660", "XTSE0770", "XTSE0630"][*sort as usize];
            refuse!(element, code, "The {} {name} is declared twice with the same precedence.", sort.noun());
        }
        Ok(())
    }
}
