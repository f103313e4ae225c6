//! Whether one particle restricts another, by the cases of "Particle Valid (Restriction)".

use std::cell::Cell;

use xdm::{Result, bail};

use crate::TOO_LARGE;
use crate::model::UNBOUNDED;
use crate::xsd::components::{Compositor, Group, Particle, Schema, Term, fixed, way};

const MAX_COMPARISONS: usize = 10_000_000;

/// Why a particle is no restriction.
#[derive(Clone, Copy)]
enum Excess<'a> {
    Occurs(&'a Particle),
    Unmatched(&'a Particle),
    Dropped(&'a Particle),
    Declaration(&'a Particle, &'static str),
}

type Verdict<'a> = Result<(), Excess<'a>>;

struct Comparison<'a> {
    schema: &'a Schema,
    count: Cell<usize>,
}

/// What `own` allows and `base` does not.
pub fn excess(schema: &Schema, own: &Particle, base: &Particle) -> Result<Option<String>> {
    let comparison = Comparison { schema, count: Cell::new(0) };
    let (own, base) = (comparison.reduce(own), comparison.reduce(base));
    let verdict = match (&own, &base) {
        (Some(own), Some(base)) => comparison.restricts(own, base),
        (Some(own), None) => Err(Excess::Unmatched(own)),
        (None, Some(base)) if !base.may_be_empty() => Err(Excess::Dropped(base)),
        (None, _) => Ok(()),
    };
    if comparison.count.get() > MAX_COMPARISONS {
        bail!(TOO_LARGE, "Checking a restriction takes more than the limit of {MAX_COMPARISONS} comparisons.");
    }
    let name = |particle: &Particle| match &particle.term {
        Term::Element(element) => format!("<{}>", schema.elements[*element].name.local()),
        Term::Any(_) => "a wildcard".to_owned(),
        Term::Group(_) => "a group".to_owned(),
    };
    Ok(verdict.err().map(|excess| match excess {
        Excess::Occurs(own) => format!("The base does not let {} occur so often, or so seldom.", name(own)),
        Excess::Unmatched(own) => format!("The base has no place for {} there.", name(own)),
        Excess::Dropped(base) => format!("The base requires {} that is left out.", name(base)),
        Excess::Declaration(own, fault) => format!("The element {} {fault}.", name(own)),
    }))
}

fn within<'a>((min, max): (u64, u64), base: &Particle, own: &'a Particle) -> Verdict<'a> {
    if min >= base.min && max <= base.max { Ok(()) } else { Err(Excess::Occurs(own)) }
}

fn require_optional<'a>(mut left_out: impl Iterator<Item = &'a Particle>) -> Verdict<'a> {
    left_out.find(|particle| !particle.may_be_empty()).map_or(Ok(()), |particle| Err(Excess::Dropped(particle)))
}

impl Comparison<'_> {
    /// Without the groups that say nothing, and with a choice for each substitution group.
    fn reduce(&self, particle: &Particle) -> Option<Particle> {
        let (compositor, children): (_, Vec<Particle>) = match &particle.term {
            Term::Group(group) => {
                (group.compositor, group.particles.iter().filter_map(|child| self.reduce(child)).collect())
            }
            Term::Element(head) if !self.schema.elements[*head].substitutes.is_empty() => {
                let mut members: Vec<usize> = self.schema.substitution_group(*head).collect();
                xdm::SharedSort::shared_sort(&mut members[..]);
                (Compositor::Choice, members.into_iter().map(|member| Particle::once(Term::Element(member))).collect())
            }
            _ => return Some(particle.clone()),
        };
        let mut particles = Vec::new();
        for child in children {
            match child.group().filter(|group| group.compositor == compositor && (child.min, child.max) == (1, 1)) {
                Some(group) => particles.extend_from_slice(&group.particles),
                None => particles.push(child),
            }
        }
        match particles.len() {
            0 => None,
            1 if (particle.min, particle.max) == (1, 1) => particles.pop(),
            _ => Some(Particle { term: Term::group(compositor, particles), ..*particle }),
        }
    }

    fn restricts<'a>(&self, own: &'a Particle, base: &'a Particle) -> Verdict<'a> {
        self.count.set(self.count.get() + 1);
        let occurs = (own.min, own.max);
        match (&own.term, &base.term) {
            _ if self.count.get() > MAX_COMPARISONS => Err(Excess::Unmatched(own)),
            (Term::Element(narrow), Term::Element(wide)) => {
                self.element(own, *narrow, *wide).and_then(|()| within(occurs, base, own))
            }
            (_, Term::Any(_)) => self.fits_wildcard(own, &base.term).and_then(|()| within(own.range(), base, own)),
            (Term::Element(_), Term::Group(wide)) => {
                within((1, 1), base, own).and_then(|()| self.in_order(std::slice::from_ref(own), wide))
            }
            (Term::Group(narrow), Term::Group(wide)) => match (narrow.compositor, wide.compositor) {
                (a, b) if a == b => within(occurs, base, own).and_then(|()| self.in_order(&narrow.particles, wide)),
                (Compositor::Sequence, Compositor::All) => {
                    within(occurs, base, own).and_then(|()| self.in_any_order(narrow, wide))
                }
                (Compositor::Sequence, Compositor::Choice) => {
                    let times = |count: u64| {
                        if count == UNBOUNDED { count } else { count.saturating_mul(narrow.particles.len() as u64) }
                    };
                    within((times(own.min), times(own.max)), base, own)?;
                    let has_place = |child| wide.particles.iter().any(|wider| self.restricts(child, wider).is_ok());
                    narrow
                        .particles
                        .iter()
                        .find(|child| !has_place(child))
                        .map_or(Ok(()), |child| Err(Excess::Unmatched(child)))
                }
                _ => Err(Excess::Unmatched(own)),
            },
            _ => Err(Excess::Unmatched(own)),
        }
    }

    fn element<'a>(&self, own: &'a Particle, narrow: usize, wide: usize) -> Verdict<'a> {
        let (narrow, wide) = (&self.schema.elements[narrow], &self.schema.elements[wide]);
        let fault = if narrow.name != wide.name {
            return Err(Excess::Unmatched(own));
        } else if narrow.is_nillable && !wide.is_nillable {
            "is nillable, and is not in the base"
        } else if fixed(&wide.preset)
            .is_some_and(|kept| fixed(&narrow.preset).is_none_or(|own| own.value != kept.value))
        {
            "must keep the fixed value of the base"
        } else if !narrow.constraints.iter().all(|constraint| wide.constraints.contains(constraint)) {
            "has an identity constraint that it lacks in the base"
        } else if wide.blocked & !narrow.blocked != 0 {
            "blocks less than in the base"
        } else if !self.schema.derives(&narrow.ty, &wide.ty, way::EXTENSION) {
            "has a type that does not restrict the one in the base"
        } else {
            return Ok(());
        };
        Err(Excess::Declaration(own, fault))
    }

    fn fits_wildcard<'a>(&self, own: &'a Particle, wildcard: &Term) -> Verdict<'a> {
        let fits = match (&own.term, wildcard) {
            (Term::Group(group), _) => {
                return group.particles.iter().try_for_each(|child| self.fits_wildcard(child, wildcard));
            }
            (Term::Any(narrow), Term::Any(wide)) => narrow.is_within(wide) && narrow.process >= wide.process,
            (Term::Element(element), _) => self.schema.takes(wildcard, self.schema.elements[*element].name),
            _ => false,
        };
        if fits { Ok(()) } else { Err(Excess::Unmatched(own)) }
    }

    /// Each of `own` restricts a later particle of `base`. Unless that is a choice, those passed over are optional.
    fn in_order<'a>(&self, own: &'a [Particle], base: &'a Group) -> Verdict<'a> {
        let (is_choice, mut rest) = (base.compositor == Compositor::Choice, base.particles.iter());
        for child in own {
            let mut closest = Excess::Unmatched(child);
            loop {
                let wider = rest.next().ok_or(closest)?;
                match self.restricts(child, wider) {
                    Ok(()) => break,
                    Err(excess) if !is_choice && !wider.may_be_empty() => return Err(excess),
                    Err(Excess::Unmatched(_)) => {}
                    Err(excess) => closest = excess,
                }
            }
        }
        if is_choice { Ok(()) } else { require_optional(rest) }
    }

    fn in_any_order<'a>(&self, own: &'a Group, base: &'a Group) -> Verdict<'a> {
        let mut rest: Vec<&Particle> = base.particles.iter().collect();
        for child in &own.particles {
            rest.remove(
                rest.iter().position(|wider| self.restricts(child, wider).is_ok()).ok_or(Excess::Unmatched(child))?,
            );
        }
        require_optional(rest.into_iter())
    }
}
