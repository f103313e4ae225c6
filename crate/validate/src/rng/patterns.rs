//! Simplified patterns. Equal ones are one, so a pattern is a number, and what is worked out about it can be kept.

use std::rc::Rc;

use xdm::SharedSort;
use xdm::hash::{HashMap, HashSet};

pub type Id = u32;

pub const NOT_ALLOWED: Id = 0;
pub const EMPTY: Id = 1;
pub const TEXT: Id = 2;

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Pattern {
    NotAllowed,
    Empty,
    Text,
    /// Sorted, and none of them a choice.
    Choice(Rc<[Id]>),
    Group(Id, Id),
    Interleave(Id, Id),
    OneOrMore(Id),
    List(Id),
    /// With what it excepts.
    Data(usize, Id),
    Attribute(usize, Id),
    Element(usize),
}

/// What a pattern is or holds, short of the content of elements, attributes, lists and exceptions.
pub mod has {
    pub const EMPTY: u16 = 1;
    pub const TEXT: u16 = 1 << 1;
    pub const GROUP: u16 = 1 << 2;
    pub const INTERLEAVE: u16 = 1 << 3;
    pub const REPETITION: u16 = 1 << 4;
    pub const LIST: u16 = 1 << 5;
    /// A list too.
    pub const DATA: u16 = 1 << 6;
    pub const ATTRIBUTE: u16 = 1 << 7;
    pub const ELEMENT: u16 = 1 << 8;
    /// An attribute in a group or interleave.
    pub const GROUPED_ATTRIBUTE: u16 = 1 << 9;
    /// Data that is repeated, or next to an element, text or other data.
    pub const CROWDED_DATA: u16 = 1 << 10;
}

struct Entry {
    pattern: Pattern,
    is_nullable: bool,
    has: u16,
    depth: usize,
}

pub struct Patterns {
    entries: Vec<Entry>,
    ids: HashMap<Pattern, Id>,
    /// The patterns and the members of their choices.
    pub size: usize,
}

impl Patterns {
    pub fn new() -> Patterns {
        let mut patterns = Patterns { entries: Vec::new(), ids: HashMap::default(), size: 0 };
        [Pattern::NotAllowed, Pattern::Empty, Pattern::Text]
            .into_iter()
            .for_each(|pattern| _ = patterns.intern(pattern));
        patterns
    }

    #[inline]
    pub fn get(&self, id: Id) -> &Pattern {
        &self.entries[id as usize].pattern
    }

    #[inline]
    pub fn is_nullable(&self, id: Id) -> bool {
        self.entries[id as usize].is_nullable
    }

    /// Whether it has one of these bits of [`has`].
    #[inline]
    pub fn has(&self, id: Id, bits: u16) -> bool {
        self.entries[id as usize].has & bits != 0
    }

    pub fn depth(&self, id: Id) -> usize {
        self.entries[id as usize].depth
    }

    pub fn children(&self, id: Id) -> Vec<Id> {
        children(self.get(id))
    }

    /// The attributes, elements and data that `id` is made of. With `first_only`, those that can come next.
    pub fn leaves(&self, id: Id, first_only: bool) -> Vec<Id> {
        let (mut pending, mut seen, mut leaves) = (vec![id], HashSet::default(), Vec::new());
        while let Some(id) = pending.pop() {
            match self.get(id) {
                _ if !seen.insert(id) => {}
                Pattern::Group(first, _) if first_only && !self.is_nullable(*first) => pending.push(*first),
                Pattern::Choice(_) | Pattern::Group(..) | Pattern::Interleave(..) | Pattern::OneOrMore(_) => {
                    pending.extend(self.children(id).into_iter().rev());
                }
                _ => leaves.push(id),
            }
        }
        leaves
    }

    fn intern(&mut self, pattern: Pattern) -> Id {
        if let Some(id) = self.ids.get(&pattern) {
            return *id;
        }
        let parts = children(&pattern);
        let entries = || parts.iter().map(|part| &self.entries[*part as usize]);
        let within = entries().fold(0, |bits, entry| bits | entry.has);
        let flag = |holds: bool, bit| if holds { bit } else { 0 };
        let content = has::TEXT | has::DATA | has::ELEMENT;
        let pair = |bit| {
            let is_crowded = within & has::DATA != 0 && entries().all(|entry| entry.has & content != 0);
            let own = flag(is_crowded, has::CROWDED_DATA) | flag(within & has::ATTRIBUTE != 0, has::GROUPED_ATTRIBUTE);
            (entries().all(|entry| entry.is_nullable), within | bit | own)
        };
        let (is_nullable, has) = match pattern {
            Pattern::NotAllowed => (false, 0),
            Pattern::Empty => (true, has::EMPTY),
            Pattern::Text => (true, has::TEXT),
            Pattern::Choice(_) => (entries().any(|entry| entry.is_nullable), within),
            Pattern::Group(..) => pair(has::GROUP),
            Pattern::Interleave(..) => pair(has::INTERLEAVE),
            Pattern::OneOrMore(inner) => {
                (self.is_nullable(inner), within | has::REPETITION | flag(within & has::DATA != 0, has::CROWDED_DATA))
            }
            Pattern::List(_) => (false, has::LIST | has::DATA),
            Pattern::Data(..) => (false, has::DATA),
            Pattern::Attribute(..) => (false, has::ATTRIBUTE | within & has::CROWDED_DATA),
            Pattern::Element(_) => (false, has::ELEMENT),
        };
        let (id, depth) = (self.entries.len() as Id, 1 + entries().map(|entry| entry.depth).max().unwrap_or_default());
        self.size += 1 + parts.len() / 8;
        self.ids.insert(pattern.clone(), id);
        self.entries.push(Entry { pattern, is_nullable, has, depth });
        id
    }

    /// Any pattern but a choice.
    pub fn make(&mut self, pattern: Pattern) -> Id {
        use Pattern::{Attribute, Group, Interleave, List, OneOrMore};
        match pattern {
            Group(NOT_ALLOWED, _) | Group(_, NOT_ALLOWED) | Interleave(NOT_ALLOWED, _) | Interleave(_, NOT_ALLOWED) => {
                NOT_ALLOWED
            }
            OneOrMore(NOT_ALLOWED) | List(NOT_ALLOWED) | Attribute(_, NOT_ALLOWED) => NOT_ALLOWED,
            Group(EMPTY, other) | Group(other, EMPTY) | Interleave(EMPTY, other) | Interleave(other, EMPTY) => other,
            OneOrMore(EMPTY) => EMPTY,
            Interleave(a, b) => self.intern(Interleave(a.min(b), a.max(b))),
            pattern => self.intern(pattern),
        }
    }

    pub fn choice(&mut self, options: &[Id]) -> Id {
        match *options {
            [only] | [only, NOT_ALLOWED] | [NOT_ALLOWED, only] => return only,
            [a, b] if a == b => return a,
            _ => {}
        }
        let mut members = Vec::new();
        for &option in options {
            match self.get(option) {
                Pattern::NotAllowed => {}
                Pattern::Choice(inner) => members.extend_from_slice(inner),
                _ => members.push(option),
            }
        }
        members.shared_sort();
        members.dedup();
        match members[..] {
            [] => NOT_ALLOWED,
            [only] => only,
            _ => self.intern(Pattern::Choice(members.into())),
        }
    }
}

fn children(pattern: &Pattern) -> Vec<Id> {
    match *pattern {
        Pattern::Choice(ref members) => members.to_vec(),
        Pattern::Group(a, b) | Pattern::Interleave(a, b) => vec![a, b],
        Pattern::OneOrMore(inner) | Pattern::List(inner) | Pattern::Data(_, inner) | Pattern::Attribute(_, inner) => {
            vec![inner]
        }
        Pattern::NotAllowed | Pattern::Empty | Pattern::Text | Pattern::Element(_) => Vec::new(),
    }
}
