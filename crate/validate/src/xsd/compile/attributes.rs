//! `attribute`, `attributeGroup` and the wildcards.

use std::rc::Rc;

use xdm::{AtomicType, QName, Result, Symbol, chars, ns};

use super::simple::require_simple;
use super::{Compiler, Component};
use crate::simple::{Refusal, SimpleType, Value, builtin};
use crate::words::quoted;
use crate::xsd::components::{ANY_TYPE, Attribute, Attributes, Preset, Type, fixed};
use crate::xsd::load::Space;
use crate::xsd::part::Part;
use crate::xsd::wildcard::{Process, Wildcard};

/// The `default` or `fixed` value of a declaration. Without a type it is any text.
pub fn preset(part: &Part, ty: Option<&Rc<SimpleType>>) -> Result<Option<Preset>> {
    part.refuse_beside("default", &["fixed"])?;
    let Some(text) = part.raw("default").or(part.raw("fixed")) else { return Ok(None) };
    if ty.is_some_and(|ty| ty.is(AtomicType::Id)) {
        return Err(part.fault("An ID cannot have a default or fixed value."));
    }
    match ty.map_or_else(|| Ok(Value::parse_string(text)), |ty| ty.check(text, &part.bindings)) {
        Ok(value) => Ok(Some(Preset {
            is_fixed: part.raw("fixed").is_some(),
            text: text.to_owned(),
            value,
            bindings: part.bindings.clone(),
        })),
        Err(Refusal::Demand(demand)) => {
            Err(part.fault(format!("The default or fixed value cannot be {}. It must {demand}.", quoted(text))))
        }
        Err(Refusal::Limit(error)) => Err(part.place(error)),
    }
}

pub fn check_notation(ty: &SimpleType, part: &Part) -> Result<()> {
    if ty.is(AtomicType::Notation) && ty.facets.enumeration.is_none() {
        return Err(part.fault("xs:NOTATION can be used only with an enumeration of notations."));
    }
    Ok(())
}

pub fn wildcard(part: &Part) -> Result<Wildcard> {
    let process = match part.get("processContents") {
        Some("skip") => Process::Skip,
        Some("lax") => Process::Lax,
        _ => Process::Strict,
    };
    let target = part.document.target;
    let member = |word| match word {
        "##targetNamespace" => Ok(target),
        "##local" => Ok(Symbol::EMPTY),
        _ if Value::parse(AtomicType::AnyUri, word, &[]).is_some() => Ok(Symbol::new(word)),
        _ => Err(part.fault(format!("{} cannot stand in a list of namespaces.", quoted(word)))),
    };
    let (is_negated, namespaces) = match part.get("namespace") {
        None | Some("##any") => (true, Vec::new()),
        Some("##other") => (true, vec![target, Symbol::EMPTY]),
        Some(list) => (false, chars::tokens(list).map(member).collect::<Result<_>>()?),
    };
    Ok(Wildcard { is_negated, namespaces, process })
}

/// Adds a use, unless the very same is there.
pub fn add_use(attributes: &mut Attributes, new: &Rc<Attribute>, part: &Part) -> Result<()> {
    let name = new.name.local();
    match attributes.get(new.name) {
        Some(known) if Rc::ptr_eq(known, new) => return Ok(()),
        Some(_) => return Err(part.fault(format!("The attribute \"{name}\" is declared twice for one type."))),
        None if new.ty.is(AtomicType::Id) && attributes.uses.iter().any(|other| other.ty.is(AtomicType::Id)) => {
            return Err(part.fault(format!("The attribute \"{name}\" is a second ID of one type.")));
        }
        None => attributes.uses.push(new.clone()),
    }
    Ok(())
}

impl Compiler<'_> {
    pub(super) fn declare_attribute(&mut self, part: &Part, name: QName) -> Result<Attribute> {
        if &*name.local() == "xmlns" || &*name.uri() == ns::XSI {
            return Err(part.fault("A schema cannot declare \"xmlns\", nor an attribute in the namespace of xsi:type."));
        }
        let ty = self.type_of(part, "type")?.or_else(|| builtin("anySimpleType").map(Type::Simple));
        let ty = require_simple(ty.unwrap_or(ANY_TYPE), part)?;
        check_notation(&ty, part)?;
        Ok(Attribute { name, preset: preset(part, Some(&ty))?, ty, is_required: false })
    }

    fn attribute_use(&mut self, part: &Part) -> Result<Attribute> {
        part.refuse_beside("ref", &["name", "type", "form", "simpleType"])?;
        if part.raw("default").is_some() && part.get("use").is_some_and(|presence| presence != "optional") {
            return Err(part.fault("An attribute with a default must be optional."));
        }
        let is_required = part.get("use") == Some("required");
        let Some(Component::Attribute(declared)) = self.referred(Space::Attribute, part)? else {
            part.get("name").ok_or_else(|| part.fault("An attribute must have \"name\" or \"ref\"."))?;
            return Ok(Attribute {
                is_required,
                ..self.declare_attribute(part, part.local_name("attributeFormDefault"))?
            });
        };
        let own = preset(part, Some(&declared.ty))?;
        if let (Some(own), Some(fixed)) = (&own, fixed(&declared.preset))
            && (!own.is_fixed || own.value != fixed.value)
        {
            return Err(part.fault(format!("The declaration of this attribute fixes it to {}.", quoted(&fixed.text))));
        }
        Ok(Attribute { is_required, preset: own.or_else(|| declared.preset.clone()), ..Attribute::clone(&declared) })
    }

    /// The attributes among the children of `part`.
    pub(super) fn attributes(&mut self, part: &Part) -> Result<Attributes> {
        let wildcard = part.part(&["anyAttribute"]).map(|any| wildcard(&any)).transpose()?;
        let mut attributes = Attributes { wildcard, ..Attributes::default() };
        for child in &part.parts().collect::<Vec<_>>() {
            if child.local() == "attribute" {
                let used = self.attribute_use(child)?;
                match child.get("use") {
                    Some("prohibited") => attributes.prohibited.push(used.name),
                    _ => add_use(&mut attributes, &Rc::new(used), child)?,
                }
            } else if child.local() == "attributeGroup"
                && let Some(Component::AttributeGroup(group)) = self.referred(Space::AttributeGroup, child)?
            {
                group.uses.iter().try_for_each(|used| add_use(&mut attributes, used, child))?;
                attributes.wildcard = match (attributes.wildcard.take(), &group.wildcard) {
                    (Some(own), Some(other)) => Some(own.intersection(other).ok_or_else(|| inexpressible(child))?),
                    (own, other) => own.or_else(|| other.clone()),
                };
            }
        }
        Ok(attributes)
    }
}

pub fn inexpressible(part: &Part) -> xdm::Error {
    part.fault("XML Schema 1.0 cannot combine these attribute wildcards into one.")
}
