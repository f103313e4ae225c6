//! `simpleType`.

use std::rc::Rc;

use xdm::{AtomicType, Result, bail, chars};

use super::Compiler;
use crate::simple::{Facet, SimpleType, Variety, restrict};
use crate::xsd::components::{Type, way};
use crate::xsd::load::Space;
use crate::xsd::part::Part;
use crate::{MAX_NESTING, TOO_LARGE, too_deep};

/// Unions of unions multiply the types that a value is tried against.
const MAX_MEMBERS: usize = 1000;

pub fn require_simple(ty: Type, part: &Part) -> Result<Rc<SimpleType>> {
    match ty {
        Type::Simple(simple) => Ok(simple),
        Type::Complex(_) => {
            Err(part.fault(format!("<{}> needs a simple type, and this is a complex one.", part.name.lexical())))
        }
    }
}

/// A type that may be derived from in this way.
fn derivable(ty: Option<Type>, way: u8, part: &Part) -> Result<Rc<SimpleType>> {
    let tag = part.name.lexical();
    let simple =
        require_simple(ty.ok_or_else(|| part.fault(format!("<{tag}> must name a type or define one.")))?, part)?;
    if simple.finality & way != 0 {
        return Err(part.fault(format!("This type is final, and allows no <{tag}>.")));
    }
    Ok(simple)
}

fn holds_list(ty: &SimpleType) -> bool {
    match &ty.variety {
        Variety::List(_) | Variety::Any => true,
        Variety::Union(members) => members.iter().any(|member| holds_list(member)),
        Variety::Atomic(_) => false,
    }
}

impl Compiler<'_> {
    pub(super) fn simple_type(&mut self, part: &Part) -> Result<Rc<SimpleType>> {
        let how = &part.parts().next().unwrap_or_else(|| part.clone());
        let ty = match how.local() {
            "list" => {
                let item = derivable(self.type_of(how, "itemType")?, way::LIST, how)?;
                if holds_list(&item) {
                    return Err(how.fault("The items of a list must be atomic."));
                }
                SimpleType::of(Variety::List(item))
            }
            "union" => self.union(how)?,
            _ => {
                let base = derivable(self.type_of(how, "base")?, way::RESTRICTION, how)?;
                if matches!(base.variety, Variety::Any) {
                    return Err(
                        how.fault("xs:anySimpleType cannot be restricted. Begin with a type such as xs:string.")
                    );
                }
                self.with_facets(&base, how)?
            }
        };
        Ok(Rc::new(SimpleType { finality: part.get("name").map_or(0, |_| part.ways("final")), ..ty }))
    }

    fn union(&mut self, part: &Part) -> Result<SimpleType> {
        let mut members = Vec::new();
        for name in chars::tokens(part.get("memberTypes").unwrap_or_default()) {
            members.push(derivable(Some(self.named_type(part.referred(name)?, part)?), way::UNION, part)?);
        }
        for child in part.parts() {
            members.push(self.nested(&child, |compiler| compiler.simple_type(&child))?);
        }
        if members.is_empty() {
            return Err(part.fault("A union must have a member type."));
        }
        let union = SimpleType::of(Variety::Union(members));
        if union.weight() > MAX_MEMBERS {
            bail!(
                TOO_LARGE,
                "A union has more than the limit of {MAX_MEMBERS} member types, with those of its members."
            );
        }
        Ok(union)
    }

    /// `base` with the facets among the children of `part`.
    pub(super) fn with_facets(&mut self, base: &Rc<SimpleType>, part: &Part) -> Result<SimpleType> {
        if std::iter::successors(Some(base), |ty| ty.base.as_ref()).count() > MAX_NESTING {
            return Err(part.place(too_deep()));
        }
        let parts: Vec<Part> = part.parts().collect();
        let mut facets = Vec::new();
        for facet in &parts {
            let Some(value) = facet.raw("value") else { continue };
            if base.is(AtomicType::Notation) && facet.local() == "enumeration" {
                self.find(Space::Notation, facet.referred(chars::trim(value))?, facet)?;
            }
            facets.push(Facet { name: facet.local(), value, is_fixed: facet.is_set("fixed"), node: facet });
        }
        restrict(base, &facets)
    }
}
