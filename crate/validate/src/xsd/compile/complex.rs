//! `complexType`: its content and attributes, from its own and its base's.

use std::rc::Rc;

use xdm::{QName, Result, ns};

use super::Compiler;
use super::attributes::{add_use, inexpressible};
use super::particles::bounded_group;
use crate::model::UNBOUNDED;
use crate::xsd::components::{ANY_TYPE, Attributes, ComplexType, Compositor, Content, Particle, Term, Type, way};
use crate::xsd::part::Part;
use crate::xsd::wildcard::Wildcard;

pub fn any_type() -> ComplexType {
    let any = Particle { min: 0, max: UNBOUNDED, term: Term::Any(Rc::new(Wildcard::LAX)) };
    ComplexType {
        name: Some(QName::new(ns::XS, "xs", "anyType")),
        base: ANY_TYPE,
        derived_by: way::RESTRICTION,
        is_abstract: false,
        blocked: 0,
        finality: 0,
        attributes: Attributes { wildcard: Some(Wildcard::LAX), ..Attributes::default() },
        content: Content::Children {
            particle: Particle::once(Term::group(Compositor::Sequence, vec![any])),
            is_mixed: true,
        },
        model: None,
    }
}

impl Compiler<'_> {
    pub(super) fn complex_type(&mut self, part: &Part) -> Result<Type> {
        let wrapper = part.part(&["simpleContent", "complexContent"]);
        let body = &wrapper.as_ref().and_then(|wrapper| wrapper.parts().next()).unwrap_or_else(|| part.clone());
        let base = body.reference("base")?.map(|name| self.named_type(name, body)).transpose()?.unwrap_or(ANY_TYPE);
        let derived_by = if body.local() == "extension" { way::EXTENSION } else { way::RESTRICTION };
        let finality = match &base {
            Type::Simple(simple) => simple.finality,
            Type::Complex(index) => self.schema.complex_types[*index].finality,
        };
        if finality & derived_by != 0 {
            return Err(body.fault(format!("The base type is final, and allows no {}.", body.local())));
        }
        let content = match &wrapper {
            Some(wrapper) if wrapper.local() == "simpleContent" => self.simple_content(body, &base)?,
            _ => {
                let is_mixed = wrapper.and_then(|wrapper| wrapper.flag("mixed")).unwrap_or(part.is_set("mixed"));
                self.complex_content(body, &base, is_mixed)?
            }
        };
        let mut attributes = self.attributes(body)?;
        if let Some(base) = self.schema.complex(&base) {
            inherit(&mut attributes, &base.attributes, body)?;
        }
        self.origins.complex_types.push(part.clone());
        self.schema.complex_types.push(ComplexType {
            name: part.get("name").map(|_| part.global_name()),
            base,
            derived_by,
            is_abstract: part.is_set("abstract"),
            blocked: part.ways("block") & (way::EXTENSION | way::RESTRICTION),
            finality: part.ways("final"),
            attributes,
            content,
            model: None,
        });
        Ok(Type::Complex(self.schema.complex_types.len() - 1))
    }

    fn simple_content(&mut self, body: &Part, base: &Type) -> Result<Content> {
        let inherited = self.schema.simple_content(base).cloned();
        if body.local() == "extension" {
            return inherited
                .map(Content::Simple)
                .ok_or_else(|| body.fault("Simple content can extend only a type that holds text alone."));
        }
        let own = body.part(&["simpleType"]).map(|child| self.simple_type(&child)).transpose()?;
        let start = match (self.schema.complex(base).map(|base| &base.content), own, inherited) {
            (None, ..) => return Err(body.fault("A complex type cannot restrict a simple type. It can extend one.")),
            (_, Some(own), Some(inherited)) => {
                if !self.schema.derives(&Type::Simple(own.clone()), &Type::Simple(inherited), 0) {
                    return Err(body.fault("This simple type is not derived from the content of the base type."));
                }
                own
            }
            (_, None, Some(inherited)) => inherited,
            (Some(Content::Children { particle, is_mixed: true }), Some(own), None) if particle.may_be_empty() => own,
            _ => return Err(body.fault("Simple content must restrict simple content, or give a simpleType for mixed content that may be empty.")),
        };
        if body.parts().all(|child| child.raw("value").is_none()) {
            return Ok(Content::Simple(start));
        }
        Ok(Content::Simple(Rc::new(self.with_facets(&start, body)?)))
    }

    fn complex_content(&mut self, body: &Part, base: &Type, is_mixed: bool) -> Result<Content> {
        let Some(inherited) = self.schema.complex(base).map(|base| base.content.clone()) else {
            return Err(body.fault("Complex content cannot have a simple type as its base."));
        };
        let mut own = None;
        if let Some(child) = body.part(&["group", "all", "choice", "sequence"]) {
            let particle = self.particle(&child)?;
            let is_childless = child.local() != "group" && child.parts().next().is_none();
            let says_nothing = particle.max == 0 || is_childless && (child.local() != "choice" || particle.min == 0);
            own = (!says_nothing).then_some(particle);
        }
        let nothing = || Particle::once(Term::group(Compositor::Sequence, Vec::new()));
        let own = own.or_else(|| is_mixed.then(nothing));
        Ok(match (own, if body.local() == "extension" { inherited } else { Content::Empty }) {
            (None, inherited) => inherited,
            (Some(particle), Content::Empty) => Content::Children { particle, is_mixed },
            (Some(_), Content::Simple(_)) => {
                return Err(body.fault("A type that holds text alone cannot be extended with elements."));
            }
            (Some(_), Content::Children { is_mixed: was_mixed, .. }) if was_mixed != is_mixed => {
                return Err(body.fault("A type and its extension must both be mixed, or neither."));
            }
            (Some(own), Content::Children { particle, .. }) => {
                let mut both = vec![particle, own];
                both.retain(|particle| {
                    particle.group().is_none_or(|group| group.size > 0 || group.compositor == Compositor::Choice)
                });
                let particle = match &both[..] {
                    [only] => only.clone(),
                    _ if both.iter().any(|particle| particle.all_group().is_some()) => {
                        return Err(body.fault("An \"all\" group must be the whole content of a type, so it cannot be part of an extension."));
                    }
                    _ => Particle::once(bounded_group(Compositor::Sequence, both, body)?),
                };
                Content::Children { particle, is_mixed }
            }
        })
    }
}

fn inherit(own: &mut Attributes, base: &Attributes, body: &Part) -> Result<()> {
    let is_extension = body.local() == "extension";
    for used in &base.uses {
        if is_extension || own.get(used.name).is_none() && !own.prohibited.contains(&used.name) {
            add_use(own, used, body)?;
        }
    }
    if let (true, Some(inherited)) = (is_extension, &base.wildcard) {
        let united = own.wildcard.as_ref().map_or(Some(inherited.clone()), |own| own.union(inherited));
        own.wildcard = Some(united.ok_or_else(|| inexpressible(body))?);
    }
    Ok(())
}
