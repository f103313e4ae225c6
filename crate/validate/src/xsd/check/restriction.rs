//! Whether a restriction of a complex type allows nothing that its base forbids.

use xdm::Result;

use super::particles;
use crate::xsd::compile::Origins;
use crate::xsd::components::{ANY_TYPE, Attributes, ComplexType, Content, Particle, Schema, Type, fixed, way};
use crate::xsd::part::Part;

pub fn check_type(schema: &Schema, ty: &ComplexType, origin: &Part) -> Result<()> {
    let Some(base) = schema.complex(&ty.base).filter(|_| ty.derived_by == way::RESTRICTION && ty.base != ANY_TYPE)
    else {
        return Ok(());
    };
    let fault = match (&ty.content, &base.content) {
        (Content::Simple(_), _) | (Content::Empty, Content::Empty) => None,
        (Content::Empty, Content::Children { particle, .. }) if particle.may_be_empty() => None,
        (Content::Empty, _) => Some("It is empty, and the base cannot be.".to_owned()),
        (Content::Children { is_mixed: true, .. }, Content::Children { is_mixed: false, .. }) => {
            Some("It is mixed, and the base is not.".to_owned())
        }
        (Content::Children { particle, .. }, Content::Children { particle: wider, .. }) => {
            particles::excess(schema, particle, wider)?
        }
        (Content::Children { .. }, _) => Some("The base holds no elements.".to_owned()),
    };
    let name = base.name.map_or("", |name| name.local().as_str());
    match fault.or_else(|| excess(schema, &ty.attributes, &base.attributes)) {
        Some(fault) => Err(origin.fault(format!("This type is not a restriction of \"{name}\". {fault}"))),
        None => Ok(()),
    }
}

pub fn check_redefinitions(schema: &Schema, origins: &Origins) -> Result<()> {
    let refuse = |part: &Part, fault: Option<String>| {
        let rule = "A redefined group that does not refer to itself must restrict the original.";
        fault.map_or(Ok(()), |fault| Err(part.fault(format!("{rule} {fault}"))))
    };
    for (part, new, old) in &origins.narrowed_groups {
        refuse(part, particles::excess(schema, &Particle::once(new.clone()), &Particle::once(old.clone()))?)?;
    }
    origins.narrowed_attributes.iter().try_for_each(|(part, new, old)| refuse(part, excess(schema, new, old)))
}

/// What `own` allows and `base` does not.
fn excess(schema: &Schema, own: &Attributes, base: &Attributes) -> Option<String> {
    for used in &own.uses {
        let fault = match base.get(used.name) {
            None if base.wildcard.as_ref().is_some_and(|wildcard| wildcard.allows(used.name.uri())) => continue,
            None => "is not allowed by the base",
            Some(wider) if wider.is_required && !used.is_required => "is required by the base",
            Some(wider) if !schema.derives(&Type::Simple(used.ty.clone()), &Type::Simple(wider.ty.clone()), 0) => {
                "has a type that is not derived from the one in the base"
            }
            Some(wider)
                if fixed(&wider.preset)
                    .is_some_and(|kept| fixed(&used.preset).is_none_or(|own| own.value != kept.value)) =>
            {
                "must keep the fixed value of the base"
            }
            Some(_) => continue,
        };
        return Some(format!("The attribute \"{}\" {fault}.", used.name.local()));
    }
    if let Some(lost) = base.uses.iter().find(|wider| wider.is_required && own.get(wider.name).is_none()) {
        return Some(format!("The attribute \"{}\" is required by the base.", lost.name.local()));
    }
    let wildcard = own.wildcard.as_ref()?;
    let is_within =
        base.wildcard.as_ref().is_some_and(|wider| wildcard.is_within(wider) && wildcard.process >= wider.process);
    (!is_within).then(|| "Its attribute wildcard allows more than the base's.".to_owned())
}
