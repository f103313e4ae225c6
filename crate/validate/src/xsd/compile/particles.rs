//! `sequence`, `choice`, `all`, `group` and what stands in them.

use std::rc::Rc;

use xdm::{Result, bail};

use super::attributes::wildcard;
use super::{Compiler, Component};
use crate::xsd::check::MAX_PARTICLES;
use crate::xsd::components::{Compositor, Particle, Term};
use crate::xsd::load::Space;
use crate::xsd::part::Part;
use crate::{MAX_NESTING, TOO_LARGE, too_deep};

/// Groups are shared, so a few lines can stand for more particles than any walk could visit.
pub fn bounded_group(compositor: Compositor, particles: Vec<Particle>, part: &Part) -> Result<Term> {
    match Term::group(compositor, particles) {
        Term::Group(group) if group.depth > MAX_NESTING => Err(part.place(too_deep())),
        Term::Group(group) if group.size > MAX_PARTICLES => {
            bail!(TOO_LARGE, "The content models of the schema have more than the limit of {MAX_PARTICLES} particles.")
        }
        term => Ok(term),
    }
}

impl Compiler<'_> {
    pub(super) fn named_group(&mut self, part: &Part) -> Result<Term> {
        self.model_group(&part.parts().next().unwrap_or_else(|| part.clone()))
    }

    fn model_group(&mut self, part: &Part) -> Result<Term> {
        let compositor = match part.local() {
            "all" => Compositor::All,
            "choice" => Compositor::Choice,
            _ => Compositor::Sequence,
        };
        let mut particles = Vec::new();
        for child in part.parts() {
            let particle = self.particle(&child)?;
            if particle.all_group().is_some() {
                return Err(child.fault("An \"all\" group must be the whole content of a type."));
            } else if compositor == Compositor::All && particle.max > 1 {
                return Err(child.fault("An element in an \"all\" group can occur at most once."));
            }
            particles.extend((particle.max > 0).then_some(particle));
        }
        bounded_group(compositor, particles, part)
    }

    pub(super) fn particle(&mut self, part: &Part) -> Result<Particle> {
        let (min, max) = part.occurs()?;
        let term = match part.local() {
            "element" => Term::Element(self.local_element(part)?),
            "any" => Term::Any(Rc::new(wildcard(part)?)),
            "group" => self.group_reference(part, (min, max))?,
            _ => self.nested(part, |compiler| compiler.model_group(part))?,
        };
        let particle = Particle { min, max, term };
        if particle.all_group().is_some() && max != 1 {
            return Err(part.fault("The maxOccurs of an \"all\" group must be 1."));
        }
        Ok(particle)
    }

    fn group_reference(&mut self, part: &Part, occurs: (u64, u64)) -> Result<Term> {
        if occurs != (1, 1) && part.reference("ref")?.and_then(|name| self.redefined(Space::Group, name)).is_some() {
            return Err(part.fault("A redefined group must refer to itself with minOccurs and maxOccurs of 1."));
        }
        match self.referred(Space::Group, part)? {
            Some(Component::Group(term)) => Ok(term),
            _ => Err(part.fault("A group must have \"ref\" here.")),
        }
    }

    fn local_element(&mut self, part: &Part) -> Result<usize> {
        part.refuse_beside("ref", &["name", "type", "form", "nillable", "default", "fixed", "block"])?;
        part.refuse_beside("ref", &["simpleType", "complexType", "unique", "key", "keyref"])?;
        match self.referred(Space::Element, part)? {
            Some(Component::Element(element)) => Ok(element),
            _ if part.get("name").is_some() => Ok(self.declare_element(part, part.local_name("elementFormDefault"))),
            _ => Err(part.fault("An element must have \"name\" or \"ref\".")),
        }
    }
}
