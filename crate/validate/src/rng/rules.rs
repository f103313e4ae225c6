//! A document against a RELAX NG grammar.
//!
//! An open element has one reading for each pattern that its content may have. So an ambiguous grammar costs at most
//! its own size for each level of the document, and never a multiple for each.

use std::rc::Rc;

use xdm::hash::HashSet;
use xdm::{AtomicType, QName, Result, chars};

use super::Grammar;
use super::derivatives::{Input, Memory, Met};
use super::patterns::{EMPTY, Id, NOT_ALLOWED, TEXT, has};
use crate::document::{Document, Rules, Tag, is_blank};

#[derive(Clone, Copy)]
struct Reading {
    /// The whole pattern of the content, by which the parent knows it.
    content: Id,
    rest: Id,
}

struct Open {
    name: QName,
    /// How its parent took it, if it did.
    met: Option<Met>,
    /// Where its readings start.
    first: usize,
    has_elements: bool,
    /// Whether a reading depends on what the text says.
    collects: bool,
    /// Whether the text since the last tag has been dealt with.
    took_text: bool,
}

pub struct RngRules {
    grammar: Rc<Grammar>,
    readings: Vec<Reading>,
    /// The document comes first.
    open: Vec<Open>,
    /// The depth within an element that the grammar does not know.
    skipped: usize,
    text: String,
    next: Vec<Id>,
}

impl RngRules {
    pub fn new(grammar: Rc<Grammar>) -> RngRules {
        let readings = vec![Reading { content: grammar.start, rest: grammar.start }];
        let document =
            Open { name: QName::plain(""), met: None, first: 0, has_elements: true, collects: false, took_text: false };
        RngRules { grammar, readings, open: vec![document], skipped: 0, text: String::new(), next: Vec::new() }
    }

    fn first(&self) -> usize {
        self.open.last().map_or(0, |open| open.first)
    }

    /// All that the current element may still take, for a message.
    fn rest(&self, memory: &mut Memory) -> Id {
        memory.patterns.choice(&Vec::from_iter(self.readings[self.first()..].iter().map(|reading| reading.rest)))
    }

    /// Moves each reading of the current element on, and drops those that fail. If all fail, nothing changes.
    fn advance(&mut self, mut step: impl FnMut(Id) -> Result<Id>) -> Result<bool> {
        let first = self.first();
        self.next.clear();
        for reading in &self.readings[first..] {
            self.next.push(step(reading.rest)?);
        }
        let mut kept = first;
        for (index, &rest) in self.next.iter().enumerate().filter(|(_, rest)| **rest != NOT_ALLOWED) {
            self.readings[kept] = Reading { rest, ..self.readings[first + index] };
            kept += 1;
        }
        if kept > first {
            self.readings.truncate(kept);
        }
        Ok(kept > first)
    }

    /// Adds the readings of a child, and tells whether there are any.
    fn open_child(&mut self, name: QName, met: Met, memory: &mut Memory) -> Result<bool> {
        let end = self.readings.len();
        for index in self.first()..end {
            for &(content, _) in memory.open(self.readings[index].rest, name, met, &self.grammar)?.iter() {
                if self.readings[end..].iter().all(|reading| reading.content != content) {
                    self.readings.push(Reading { content, rest: content });
                }
            }
        }
        Ok(self.readings.len() > end)
    }

    fn place_child(&mut self, name: QName, memory: &mut Memory, document: &mut Document) -> Result<Option<Met>> {
        if self.open_child(name, Met::Element, memory)? {
            return Ok(Some(Met::Element));
        }
        let rest = self.rest(memory);
        let expected = memory.expected(rest, name.uri(), &self.grammar);
        if self.open_child(name, Met::EarlyElement, memory)? {
            document.report.early_element(expected);
            return Ok(Some(Met::EarlyElement));
        }
        document.report.misplaced_element(expected);
        let known = self
            .grammar
            .elements
            .iter()
            .filter(|(names, content)| *content != NOT_ALLOWED && names.listed().any(|own| own == name));
        self.readings.extend(known.map(|&(_, content)| Reading { content, rest: content }));
        Ok(None)
    }

    fn attribute(
        &mut self,
        name: QName,
        text: &str,
        memory: &mut Memory,
        grammar: &Grammar,
        document: &mut Document,
    ) -> Result<bool> {
        let (input, mut refusing) = (Input { grammar, bindings: &document.bindings }, Vec::new());
        let mut step = |rest, takes_any: bool, refusing: &mut Vec<Id>| {
            let mut next = NOT_ALLOWED;
            for &(value, after) in memory.open(rest, name, Met::Attribute, grammar)?.iter() {
                let left = if takes_any || value == TEXT { EMPTY } else { memory.text(value, text, true, input)? };
                if memory.patterns.is_nullable(left) {
                    next = memory.patterns.choice(&[next, after])
                } else {
                    refusing.push(value)
                }
            }
            Ok(next)
        };
        if self.advance(|rest| step(rest, false, &mut refusing))? {
            return Ok(true);
        }
        if self.advance(|rest| step(rest, true, &mut refusing))? {
            let values = memory.patterns.choice(&refusing);
            document.report.wrong_value(Some(name), text, &memory.demand(values, text, input));
        } else {
            let rest = self.rest(memory);
            document.report.unknown_attribute(name, memory.attributes(rest, grammar));
        }
        Ok(false)
    }

    /// `is_all` says that the element holds nothing else.
    fn take_text(&mut self, text: &str, is_all: bool, memory: &mut Memory, document: &mut Document) -> Result<()> {
        let grammar = &self.grammar.clone();
        let input = Input { grammar, bindings: &document.bindings };
        let step = |rest| {
            let next = memory.text(rest, text, is_all, input)?;
            Ok(if is_all && memory.patterns.has(rest, has::DATA) && !memory.patterns.is_nullable(next) {
                NOT_ALLOWED
            } else {
                next
            })
        };
        if self.advance(step)? {
            return Ok(());
        }
        let rest = self.rest(memory);
        if is_all && memory.patterns.has(rest, has::DATA) {
            document.report.wrong_value(None, text, &memory.demand(rest, text, input));
            return self.advance(|_| Ok(EMPTY)).map(drop);
        }
        let expected = memory.expected(rest, document.report.usual(), grammar);
        document.report.misplaced_text(text, expected);
        Ok(())
    }

    /// Deals with the text that was collected before a tag.
    fn end_text(&mut self, is_end_tag: bool, memory: &mut Memory, document: &mut Document) -> Result<()> {
        let Some(open) = self.open.last_mut() else { return Ok(()) };
        let is_all = is_end_tag && !open.has_elements;
        (open.took_text, open.has_elements) = (false, true);
        if open.collects {
            let text = std::mem::take(&mut self.text);
            if is_all || !is_blank(&text) {
                self.take_text(&text, is_all, memory, document)?;
            }
        }
        Ok(())
    }
}

impl Rules for RngRules {
    fn start(&mut self, tag: &Tag, document: &mut Document) -> Result<()> {
        if self.skipped > 0 {
            self.skipped += 1;
            return Ok(());
        }
        let grammar = &self.grammar.clone();
        let memory = &mut *grammar.memory.borrow_mut();
        self.end_text(false, memory, document)?;
        let (first, met) = (self.readings.len(), self.place_child(tag.name, memory, document)?);
        if self.readings.len() == first {
            self.skipped = 1;
            return Ok(());
        }
        let collects = self.readings[first..].iter().any(|reading| memory.patterns.has(reading.rest, has::DATA));
        self.open.push(Open { name: tag.name, met, first, has_elements: false, collects, took_text: false });
        for (name, text) in tag.attributes() {
            let is_valid = self.attribute(name, text, memory, grammar, document)?;
            let Document { ids, report, .. } = document;
            match grammar.id_types.get(&(tag.name, name)).filter(|_| is_valid) {
                Some(AtomicType::Id) => ids.define(chars::trim(text), Some(name), report),
                Some(_) => chars::tokens(text).for_each(|id| ids.refer(id, Some(name), report)),
                None => {}
            }
        }
        if !self.advance(|rest| Ok(memory.close(rest, NOT_ALLOWED)))? {
            let rest = self.rest(memory);
            let required = memory.required(rest, grammar, &mut HashSet::default());
            required.iter().for_each(|names| document.report.missing_attribute(names));
            self.advance(|rest| Ok(memory.close(rest, EMPTY)))?;
        }
        Ok(())
    }

    fn text(&mut self, text: &str, document: &mut Document) -> Result<()> {
        let Some(open) = self.open.last_mut().filter(|open| self.skipped == 0 && !open.took_text) else {
            return Ok(());
        };
        if open.collects {
            self.text.push_str(text);
        } else if !is_blank(text) {
            open.took_text = true;
            let grammar = self.grammar.clone();
            self.take_text(text, false, &mut grammar.memory.borrow_mut(), document)?;
        }
        Ok(())
    }

    fn end(&mut self, document: &mut Document) -> Result<()> {
        if self.skipped > 0 {
            self.skipped -= 1;
            return Ok(());
        }
        let grammar = &self.grammar.clone();
        let memory = &mut *grammar.memory.borrow_mut();
        self.end_text(true, memory, document)?;
        if !self.advance(|rest| Ok(if memory.patterns.is_nullable(rest) { EMPTY } else { NOT_ALLOWED }))? {
            let rest = self.rest(memory);
            let expected = memory.expected(rest, document.report.usual(), grammar);
            document.report.incomplete(expected);
        }
        let Some(Open { name, met, first, .. }) = self.open.pop() else { return Ok(()) };
        let matched = self.readings.split_off(first);
        let Some(met) = met else { return Ok(()) };
        let step = |rest| {
            let openings = memory.open(rest, name, met, grammar)?;
            let taken =
                openings.iter().filter(|(content, _)| matched.iter().any(|reading| reading.content == *content));
            Ok(taken.fold(NOT_ALLOWED, |next, (_, after)| memory.patterns.choice(&[next, *after])))
        };
        self.advance(step).map(drop)
    }
}
