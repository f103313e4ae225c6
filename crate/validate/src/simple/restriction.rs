//! Deriving a type by facets, and the rules that those must keep.

use std::cmp::Ordering;
use std::rc::Rc;

use text::Regex;
use xdm::{AtomicType as Type, Result, chars};

use super::facets::{BOUNDS, Bound, Enumeration, Limit, SIZES, Size};
use super::{Facets, Refusal, SimpleType, Value, Variety, Whitespace};
use crate::FAULTY;
use crate::source::Node;
use crate::words::quoted;

/// A facet as a schema gives it.
pub struct Facet<'a> {
    pub name: &'a str,
    pub value: &'a str,
    pub is_fixed: bool,
    pub node: &'a Node,
}

impl Facet<'_> {
    fn refused(&self, refusal: Refusal) -> xdm::Error {
        match refusal {
            Refusal::Demand(demand) => self.fault(&demand),
            Refusal::Limit(error) => self.node.place(error),
        }
    }

    fn fault(&self, demand: &str) -> xdm::Error {
        self.node.fault(format!("The facet {} cannot be {}. It must {demand}.", self.name, quoted(self.value)))
    }
}

fn applies(name: &str, variety: &Variety) -> bool {
    let primitive = if let Variety::Atomic(kind) = variety { Some(kind.primitive()) } else { None };
    let has_length = matches!(variety, Variety::List(_))
        || matches!(
            primitive,
            Some(Type::String | Type::AnyUri | Type::HexBinary | Type::Base64Binary | Type::QName | Type::Notation)
        );
    match name {
        _ if matches!(variety, Variety::Any) => false,
        "pattern" => true,
        "enumeration" => primitive != Some(Type::Boolean),
        "whiteSpace" => !matches!(variety, Variety::Union(_)),
        "length" | "minLength" | "maxLength" => has_length,
        "totalDigits" | "fractionDigits" => primitive == Some(Type::Decimal),
        _ => {
            BOUNDS.iter().any(|(_, known)| *known == name)
                && !has_length
                && primitive.is_some_and(|kind| kind != Type::Boolean)
        }
    }
}

pub fn restrict(base: &Rc<SimpleType>, given: &[Facet<'_>]) -> Result<SimpleType> {
    let (mut facets, mut patterns, mut enumeration) = (base.facets.clone(), Vec::new(), Enumeration::default());
    let mut seen = Vec::new();
    for facet in given {
        let Facet { name, value, node, .. } = *facet;
        if !applies(name, &base.variety) {
            return Err(node.fault(format!("The facet {name} does not apply to this type.")));
        }
        facets.constrain |= name != "whiteSpace";
        if name == "pattern" {
            patterns
                .push((Regex::for_schema(value).map_err(|error| node.place(error.recode(FAULTY)))?, value.to_owned()));
        } else if name == "enumeration" {
            enumeration.values.insert(base.check(value, &node.bindings).map_err(|refusal| facet.refused(refusal))?);
            enumeration.texts.push(value.to_owned());
        } else if let Some(rival) = seen.iter().find(|other: &&&str| exclude_each_other(name, other)) {
            return Err(node.fault(format!("The facet {name} cannot follow {rival} in one restriction.")));
        } else {
            seen.push(name);
            let (name, is_changed) = set(facet, base, &mut facets)?;
            if is_changed && base.facets.fixed.contains(&name) {
                return Err(facet.fault("stay as the base type has fixed it"));
            }
            if is_changed && name.ends_with("Length") && given.iter().any(|other| other.name == "length") {
                return Err(node.fault(format!("One restriction cannot set both length and {name}.")));
            }
            facets.fixed.extend(facet.is_fixed.then_some(name));
        }
    }
    facets.patterns.extend((!patterns.is_empty()).then(|| patterns.into()));
    if !enumeration.texts.is_empty() {
        facets.enumeration = Some(Rc::new(enumeration));
    }
    Ok(SimpleType { base: Some(base.clone()), variety: base.variety.clone(), facets, finality: 0 })
}

fn exclude_each_other(a: &str, b: &str) -> bool {
    let are_bounds = a.ends_with("clusive") && b.ends_with("clusive");
    a == b || are_bounds && a[..3] == b[..3]
}

/// Gives the facet's name, and whether it differs from the base's.
fn set(facet: &Facet<'_>, base: &SimpleType, facets: &mut Facets) -> Result<(&'static str, bool)> {
    if let Some(&(size, name)) = SIZES.iter().find(|(_, name)| *name == facet.name) {
        let amount = set_size(facet, size, facets)?;
        return Ok((name, base.facets.sizes[size as usize] != Some(amount)));
    }
    if let Some(&(bound, name)) = BOUNDS.iter().find(|(_, name)| *name == facet.name) {
        let text = chars::trim(facet.value);
        let value = base.parse(text, &facet.node.bindings).map_err(|refusal| facet.refused(refusal))?;
        let is_changed = base.facets.bounds[bound as usize].as_ref().is_none_or(|limit| limit.value != value);
        if is_changed {
            base.facets.check_unbounded(text, &value).map_err(|refusal| facet.refused(refusal))?;
        }
        set_bound(facet, bound, Limit { value, text: text.into() }, &base.facets, facets)?;
        return Ok((name, is_changed));
    }
    facets.whitespace = match chars::trim(facet.value) {
        "preserve" => Whitespace::Preserve,
        "replace" => Whitespace::Replace,
        "collapse" => Whitespace::Collapse,
        _ => return Err(facet.fault("be preserve, replace or collapse")),
    };
    if facets.whitespace < base.facets.whitespace {
        return Err(facet.fault("keep no more whitespace than the base type does"));
    }
    Ok(("whiteSpace", facets.whitespace != base.facets.whitespace))
}

fn set_size(facet: &Facet<'_>, size: Size, facets: &mut Facets) -> Result<u64> {
    use Size::{FractionDigits, Length, MaxLength, MinLength, TotalDigits};
    let least = u64::from(size == TotalDigits);
    let amount = match Value::parse(Type::Integer, chars::trim(facet.value), &[]) {
        Some(Value::Decimal(number)) if !number.is_negative() => {
            Some(number.to_i64().map_or(u64::MAX, i64::cast_unsigned))
        }
        _ => None,
    };
    let amount = amount
        .filter(|amount| *amount >= least)
        .ok_or_else(|| facet.fault(&format!("be a whole number from {least}")))?;
    let (floors, ceilings): (&[Size], &[Size]) = match size {
        Length => (&[Length, MinLength], &[Length, MaxLength]),
        MinLength => (&[MinLength], &[Length, MaxLength]),
        MaxLength => (&[Length, MinLength], &[MaxLength]),
        TotalDigits => (&[FractionDigits], &[TotalDigits]),
        FractionDigits => (&[], &[FractionDigits, TotalDigits]),
    };
    for (others, wrong, words) in [(floors, Ordering::Less, "at least"), (ceilings, Ordering::Greater, "at most")] {
        for &other in others {
            if let Some(limit) = facets.sizes[other as usize].filter(|limit| amount.cmp(limit) == wrong) {
                return Err(facet.fault(&format!("be {words} {limit}, the {} of the type", SIZES[other as usize].1)));
            }
        }
    }
    facets.sizes[size as usize] = Some(amount);
    Ok(amount)
}

fn set_bound(facet: &Facet<'_>, bound: Bound, limit: Limit, base: &Facets, facets: &mut Facets) -> Result<()> {
    let is_min = |bound| matches!(bound, Bound::MinInclusive | Bound::MinExclusive);
    let is_exclusive = |bound| matches!(bound, Bound::MinExclusive | Bound::MaxExclusive);
    for (other, name) in BOUNDS {
        let Some(known) = &facets.bounds[other as usize] else { continue };
        let is_inherited = base.bounds[other as usize].as_ref().is_some_and(|limit| limit.value == known.value);
        let may_be_equal = match (is_min(bound) == is_min(other), is_exclusive(bound), is_exclusive(other)) {
            (true, own, others) => own || !others,
            (false, true, true) => !is_inherited,
            (false, own, others) => !own && !others,
        };
        let wrong = if is_min(other) { Ordering::Less } else { Ordering::Greater };
        if limit.value.compare(&known.value).is_some_and(|order| order == wrong || order.is_eq() && !may_be_equal) {
            return Err(facet.fault(&format!("lie within the {name} of the type, {}", known.text)));
        }
    }
    facets.bounds[bound as usize] = Some(limit);
    Ok(())
}
