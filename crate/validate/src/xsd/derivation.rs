//! Whether one type may stand for another.

use super::components::{ANY_TYPE, Schema, Type, way};
use crate::simple::Variety;

impl Schema {
    /// A type's base, and the way in which it is derived from that.
    fn step_up(&self, ty: &Type) -> Option<(Type, u8)> {
        match ty {
            _ if *ty == ANY_TYPE => None,
            Type::Simple(simple) => Some((simple.base.clone().map_or(ANY_TYPE, Type::Simple), way::RESTRICTION)),
            Type::Complex(index) => {
                Some((self.complex_types[*index].base.clone(), self.complex_types[*index].derived_by))
            }
        }
    }

    /// The ways in which `derived` comes from `base`, and those that the types above it on that road block.
    fn derivation(&self, derived: &Type, base: &Type) -> Option<(u8, u8)> {
        let (mut current, mut ways, mut blocked) = (derived.clone(), 0, 0);
        while current != *base {
            let Some((parent, way)) = self.step_up(&current) else {
                let Type::Simple(simple) = base else { return None };
                let Variety::Union(members) = &simple.variety else { return None };
                let found = members.iter().find_map(|member| self.derivation(derived, &Type::Simple(member.clone())));
                return found.map(|(ways, blocked)| (ways | way::RESTRICTION, blocked));
            };
            blocked |= self.complex(&parent).map_or(0, |parent| parent.blocked);
            (current, ways) = (parent, ways | way);
        }
        Some((ways, blocked))
    }

    /// Whether `derived` is `base` or comes from it, in none of the `forbidden` ways.
    pub fn derives(&self, derived: &Type, base: &Type, forbidden: u8) -> bool {
        self.derivation(derived, base).is_some_and(|(ways, _)| ways & forbidden == 0)
    }

    pub fn may_substitute(&self, member: usize, head: usize) -> bool {
        let (member, head) = (&self.elements[member], &self.elements[head]);
        head.blocked & way::SUBSTITUTION == 0
            && self.derivation(&member.ty, &head.ty).is_some_and(|(ways, blocked)| ways & (blocked | head.blocked) == 0)
    }
}
