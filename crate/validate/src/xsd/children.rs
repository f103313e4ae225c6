//! The children of an element against its type's content model.

use xdm::{QName, Result, Symbol};

use super::components::{ComplexType, Content, Particle, Schema, Term};
use crate::model::State;
use crate::report::Report;
use crate::words::{self, Expected};

/// How far the children have come.
pub struct Children {
    state: State,
    /// In an `all` group, the particles that have occurred.
    seen: Vec<bool>,
}

fn all_group(ty: &ComplexType) -> Option<(&Particle, &[Particle])> {
    let Content::Children { particle, .. } = &ty.content else { return None };
    Some((particle, &particle.all_group()?.particles))
}

impl Children {
    pub const NONE: Children = Children { state: State::START, seen: Vec::new() };

    /// The term that takes the current element. If none does, it reports that, and gives the likeliest.
    pub fn take<'a>(
        &mut self,
        name: QName,
        ty: &'a ComplexType,
        schema: &Schema,
        report: &mut Report,
    ) -> Result<Option<&'a Term>> {
        let fits = |term: &Term| schema.takes(term, name);
        if let Some(model) = &ty.model {
            if let Some(term) = model.step(&mut self.state, name, &fits)? {
                return Ok(Some(term));
            }
            let (expected, later) = (self.expected(ty, schema, report.usual()), model.skip_to(&mut self.state, &fits));
            if later.is_some() {
                report.early_element(expected)
            } else {
                report.misplaced_element(expected)
            }
            return Ok(later.or_else(|| model.leaves().find(|term| matches!(term, Term::Element(_)) && fits(term))));
        }
        let members = all_group(ty).map_or(&[][..], |(_, members)| members);
        let found = members.iter().position(|member| fits(&member.term));
        self.seen.resize(members.len(), false);
        if found.is_none_or(|index| std::mem::replace(&mut self.seen[index], true)) {
            report.misplaced_element(self.expected(ty, schema, report.usual()));
        }
        Ok(found.map(|index| &members[index].term))
    }

    fn unseen<'a>(&self, members: &'a [Particle]) -> impl Iterator<Item = &'a Particle> {
        members.iter().enumerate().filter(|(index, _)| self.seen.get(*index) != Some(&true)).map(|(_, member)| member)
    }

    pub fn may_end(&self, ty: &ComplexType) -> bool {
        match &ty.model {
            Some(model) => model.may_end(&self.state),
            None => all_group(ty).is_none_or(|(all, members)| {
                all.min == 0 && !self.seen.contains(&true) || self.unseen(members).all(|member| member.min == 0)
            }),
        }
    }

    pub fn expected(&self, ty: &ComplexType, schema: &Schema, usual: Symbol) -> Expected {
        let terms = match &ty.model {
            Some(model) => model.expected(&self.state),
            None => {
                all_group(ty).iter().flat_map(|(_, members)| self.unseen(members)).map(|member| &member.term).collect()
            }
        };
        let mut elements = Vec::new();
        for term in terms {
            match term {
                Term::Element(head) => {
                    let members = schema.substitution_group(*head).map(|member| &schema.elements[member]);
                    elements.extend(
                        members.filter(|member| !member.is_abstract).map(|member| words::element(member.name, usual)),
                    );
                }
                Term::Any(wildcard) => elements.push(wildcard.describe("element")),
                Term::Group(_) => {}
            }
        }
        let text = matches!(ty.content, Content::Simple(_) | Content::Children { is_mixed: true, .. });
        Expected { elements, text, end: self.may_end(ty) }
    }
}
