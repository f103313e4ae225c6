//! What is left of a pattern after a piece of the document. Results are kept, so a grammar in use becomes an automaton.

use std::rc::Rc;

use xdm::hash::HashMap;
use xdm::{QName, Result, bail, chars};

use super::Grammar;
use super::patterns::{EMPTY, Id, NOT_ALLOWED, Pattern, Patterns, TEXT, has};
use crate::TOO_LARGE;
use crate::document::{Bindings, is_blank};

/// Patterns and kept results. Ambiguous patterns can have ever more derivatives.
pub const MAX_SIZE: usize = 1_000_000;
/// For one text, beyond a share for each of its bytes.
const MAX_STEPS: usize = 1_000_000;

/// What has been met.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Met {
    Attribute,
    Element,
    /// An element, as if all that must come before it had come.
    EarlyElement,
}

/// For each pattern that the content of an element or attribute may have, what is left after it.
pub type Openings = Rc<[(Id, Id)]>;

pub struct Memory {
    pub patterns: Patterns,
    openings: HashMap<(Id, QName, Met), Openings>,
    /// By what stands in for the attributes that did not come.
    closed: HashMap<(Id, Id), Id>,
    after_text: HashMap<Id, Id>,
    steps_left: usize,
}

impl Memory {
    pub fn new(patterns: Patterns) -> Memory {
        Memory {
            patterns,
            openings: HashMap::default(),
            closed: HashMap::default(),
            after_text: HashMap::default(),
            steps_left: 0,
        }
    }

    pub fn size(&self) -> usize {
        self.patterns.size + self.openings.len()
    }

    fn check_size(&self) -> Result<()> {
        if self.size() > MAX_SIZE {
            bail!(
                TOO_LARGE,
                "The patterns of the schema are so ambiguous here that they pass the limit of {MAX_SIZE} states."
            );
        }
        Ok(())
    }

    /// What may follow one turn of the repetition `whole`.
    fn after_turn(&mut self, rest: Id, whole: Id) -> Id {
        let more = self.patterns.choice(&[whole, EMPTY]);
        self.patterns.make(Pattern::Group(rest, more))
    }

    pub fn open(&mut self, id: Id, name: QName, met: Met, grammar: &Grammar) -> Result<Openings> {
        if let Some(known) = self.openings.get(&(id, name, met)) {
            return Ok(known.clone());
        }
        let mut found = Vec::new();
        match *self.patterns.get(id) {
            Pattern::Choice(ref members) => {
                members
                    .clone()
                    .iter()
                    .try_for_each(|member| self.open_part(*member, name, met, grammar, &mut found, &|_, rest| rest))?;
            }
            Pattern::Group(a, b) => {
                self.open_part(a, name, met, grammar, &mut found, &|memory, rest| {
                    memory.patterns.make(Pattern::Group(rest, b))
                })?;
                if met != Met::Element || self.patterns.is_nullable(a) {
                    let before = if met == Met::Attribute { a } else { EMPTY };
                    self.open_part(b, name, met, grammar, &mut found, &|memory, rest| {
                        memory.patterns.make(Pattern::Group(before, rest))
                    })?;
                }
            }
            Pattern::Interleave(a, b) => {
                for (own, other) in [(a, b), (b, a)] {
                    let join = |memory: &mut Memory, rest| memory.patterns.make(Pattern::Interleave(rest, other));
                    self.open_part(own, name, met, grammar, &mut found, &join)?;
                }
            }
            Pattern::OneOrMore(inner) => {
                self.open_part(inner, name, met, grammar, &mut found, &|memory, rest| memory.after_turn(rest, id))?
            }
            _ => self.open_part(id, name, met, grammar, &mut found, &|_, rest| rest)?,
        }
        let mut merged = Vec::new();
        while let Some(&(content, _)) = found.first() {
            let rests: Vec<Id> = found.extract_if(.., |(other, _)| *other == content).map(|(_, rest)| rest).collect();
            merged.push((content, self.patterns.choice(&rests)));
        }
        self.check_size()?;
        Ok(self.openings.entry((id, name, met)).or_insert(merged.into()).clone())
    }

    /// Adds the openings of a part, with `join` to put each rest back among the other parts.
    fn open_part(
        &mut self,
        part: Id,
        name: QName,
        met: Met,
        grammar: &Grammar,
        found: &mut Vec<(Id, Id)>,
        join: &dyn Fn(&mut Memory, Id) -> Id,
    ) -> Result<()> {
        let (names, content) = match *self.patterns.get(part) {
            _ if !self.patterns.has(part, if met == Met::Attribute { has::ATTRIBUTE } else { has::ELEMENT }) => {
                return Ok(());
            }
            Pattern::Attribute(attribute, value) => (&grammar.attributes[attribute].names, value),
            Pattern::Element(element) => (&grammar.elements[element].0, grammar.elements[element].1),
            _ => {
                let openings = self.open(part, name, met, grammar)?;
                found.extend(openings.iter().map(|(content, rest)| (*content, join(self, *rest))));
                return Ok(());
            }
        };
        found.extend((content != NOT_ALLOWED && names.contains(name)).then(|| (content, join(self, EMPTY))));
        Ok(())
    }

    /// After the start tag. `absent` takes the place of each attribute that is left.
    pub fn close(&mut self, id: Id, absent: Id) -> Id {
        if !self.patterns.has(id, has::ATTRIBUTE) {
            return id;
        } else if let Some(known) = self.closed.get(&(id, absent)) {
            return *known;
        }
        let parts: Vec<Id> = self.patterns.children(id).into_iter().map(|part| self.close(part, absent)).collect();
        let closed = match self.patterns.get(id) {
            Pattern::Choice(_) => self.patterns.choice(&parts),
            Pattern::Group(..) => self.patterns.make(Pattern::Group(parts[0], parts[1])),
            Pattern::Interleave(..) => self.patterns.make(Pattern::Interleave(parts[0], parts[1])),
            Pattern::OneOrMore(_) => self.patterns.make(Pattern::OneOrMore(parts[0])),
            _ => absent,
        };
        self.closed.insert((id, absent), closed);
        closed
    }

    /// After `text`. If that is all of the content and blank, it may also count as nothing.
    pub fn text(&mut self, id: Id, text: &str, is_all: bool, input: Input<'_>) -> Result<Id> {
        self.steps_left = MAX_STEPS.saturating_add(text.len().saturating_mul(100));
        let rest = self.after(id, text, input)?;
        Ok(if is_all && is_blank(text) { self.patterns.choice(&[id, rest]) } else { rest })
    }

    fn after(&mut self, id: Id, text: &str, input: Input<'_>) -> Result<Id> {
        let depends_on_text = self.patterns.has(id, has::DATA);
        if id == TEXT || !self.patterns.has(id, has::TEXT | has::DATA) {
            return Ok(if id == TEXT { TEXT } else { NOT_ALLOWED });
        } else if let Some(known) = self.after_text.get(&id).filter(|_| !depends_on_text) {
            return Ok(*known);
        }
        let Some(steps_left) = self.steps_left.checked_sub(1) else {
            bail!(
                TOO_LARGE,
                "The patterns of the schema are so ambiguous that one text passes the limit of {MAX_STEPS} steps."
            );
        };
        self.steps_left = steps_left;
        let verdict = |is_taken| if is_taken { EMPTY } else { NOT_ALLOWED };
        let rest = match self.patterns.get(id).clone() {
            Pattern::Choice(members) => {
                let mut rests =
                    members.iter().map(|member| self.after(*member, text, input)).collect::<Result<Vec<_>>>()?;
                rests.retain(|rest| *rest != NOT_ALLOWED);
                self.patterns.choice(&rests)
            }
            Pattern::Group(a, b) => {
                let first = Pattern::Group(self.after(a, text, input)?, b);
                let rests = [
                    self.patterns.make(first),
                    if self.patterns.is_nullable(a) { self.after(b, text, input)? } else { NOT_ALLOWED },
                ];
                self.patterns.choice(&rests)
            }
            Pattern::Interleave(a, b) => {
                let rests = [
                    Pattern::Interleave(self.after(a, text, input)?, b),
                    Pattern::Interleave(a, self.after(b, text, input)?),
                ];
                let rests = rests.map(|rest| self.patterns.make(rest));
                self.patterns.choice(&rests)
            }
            Pattern::OneOrMore(inner) => self.after(inner, text, input).map(|rest| self.after_turn(rest, id))?,
            Pattern::List(items) => {
                let rest = chars::tokens(text).try_fold(items, |rest, token| self.after(rest, token, input))?;
                verdict(self.patterns.is_nullable(rest))
            }
            Pattern::Data(datum, except) => verdict(
                input.grammar.data[datum].takes(text, input.bindings)?
                    && self.after(except, text, input)? == NOT_ALLOWED,
            ),
            _ => NOT_ALLOWED,
        };
        if !depends_on_text {
            self.after_text.insert(id, rest);
        }
        self.check_size().map(|()| rest)
    }
}

/// What a text is judged with.
#[derive(Clone, Copy)]
pub struct Input<'a> {
    pub grammar: &'a Grammar,
    pub bindings: &'a Bindings,
}
