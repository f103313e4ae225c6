//! The constraints on a schema that need all its components, and the content models that they are checked on.

mod particles;
mod restriction;

use xdm::hash::HashMap;
use xdm::{QName, Result, bail};

use super::compile::Origins;
use super::components::{Compositor, Content, Particle, Schema, Term};
use crate::model::{Model, Shape, UNBOUNDED};
use crate::{Library, MAX_NESTING, TOO_LARGE, too_deep};

/// In all content models together, with every reference to a group replaced by that group.
pub const MAX_PARTICLES: usize = 500_000;

pub fn complete(schema: &mut Schema, origins: &Origins, library: &dyn Library) -> Result<()> {
    for member in 0..schema.elements.len() {
        let heads = std::iter::successors(schema.elements[member].head, |head| schema.elements[*head].head);
        let heads: Vec<usize> = heads.take(MAX_NESTING + 1).collect();
        if heads.len() > MAX_NESTING {
            return Err(origins.elements[member].place(too_deep()));
        }
        for head in heads {
            if schema.may_substitute(member, head) {
                let name = schema.elements[member].name;
                schema.elements[head].substitutes.insert(name, member);
            }
        }
    }
    let mut particles = 0;
    for index in 0..schema.complex_types.len() {
        library.poll()?;
        let origin = index.checked_sub(1).map(|index| &origins.complex_types[index]);
        if let Content::Children { particle, .. } = &schema.complex_types[index].content {
            let (model, is_all) = (model_of(particle), particle.all_group().is_some());
            particles += model.size();
            if particles > MAX_PARTICLES {
                bail!(
                    TOO_LARGE,
                    "The content models of the schema have more than the limit of {MAX_PARTICLES} particles."
                );
            }
            if let Some((origin, fault)) =
                origin.zip(inconsistency(schema, &model).or_else(|| ambiguity(schema, &model)))
            {
                return Err(origin.fault(fault));
            }
            schema.complex_types[index].model = (!is_all).then_some(model);
        }
        if let Some(origin) = origin {
            restriction::check_type(schema, &schema.complex_types[index], origin)?;
        }
    }
    restriction::check_redefinitions(schema, origins)
}

/// An `all` group becomes a repeated choice, which is as ambiguous as it is.
fn model_of(root: &Particle) -> Model<Term> {
    let (mut model, mut pending) = (Model::new(), vec![(None, root)]);
    while let Some((parent, particle)) = pending.pop() {
        let (shape, max) = match particle.group().map(|group| group.compositor) {
            None => (Shape::Leaf(particle.term.clone()), particle.max),
            Some(Compositor::Sequence) => (Shape::Sequence, particle.max),
            Some(Compositor::Choice) => (Shape::Choice, particle.max),
            Some(Compositor::All) => (Shape::Choice, UNBOUNDED),
        };
        let node = model.add(parent, shape, particle.min, max);
        pending.extend(
            particle.group().iter().flat_map(|group| group.particles.iter().rev()).map(|child| (Some(node), child)),
        );
    }
    model.finish()
}

fn inconsistency(schema: &Schema, model: &Model<Term>) -> Option<String> {
    let mut types = HashMap::default();
    for term in model.leaves() {
        let Term::Element(head) = term else { continue };
        for element in schema.substitution_group(*head).map(|element| &schema.elements[element]) {
            if *types.entry(element.name).or_insert(&element.ty) != &element.ty {
                return Some(format!(
                    "The element <{}> has two different types in one content model.",
                    element.name.local()
                ));
            }
        }
    }
    None
}

fn ambiguity(schema: &Schema, model: &Model<Term>) -> Option<String> {
    let names = |term: &Term| -> Option<Vec<QName>> {
        let Term::Element(head) = term else { return None };
        Some(schema.substitution_group(*head).map(|element| schema.elements[element].name).collect())
    };
    let shared = |a: &Term, b: &Term| names(a)?.into_iter().find(|name| schema.takes(b, *name));
    let overlap = |a: &Term, b: &Term| match (a, b) {
        (Term::Any(a), Term::Any(b)) => a.overlaps(b),
        _ => shared(a, b).or_else(|| shared(b, a)).is_some(),
    };
    let (a, b) = model.find_rivals(&names, &overlap)?;
    let child =
        shared(a, b).or_else(|| shared(b, a)).map_or("an element".to_owned(), |name| format!("<{}>", name.local()));
    Some(format!(
        "The content model is ambiguous: {child} could belong to two of its particles (unique particle attribution)."
    ))
}
