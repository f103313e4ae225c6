//! The structure of a subset: parameter entities, conditional sections and the extent of each declaration.

use std::rc::Rc;

use xdm::{Error, Result, bail};

use super::{Declaration, Dtd, Replacement, kept};
use crate::MALFORMED;
use crate::import::Context;
use crate::limits::Expansion;
use crate::xml::cursor::{Cursor, Halt, Scan};
use crate::xml::files::{self, Source};
use crate::xml::markup;
use crate::xml::references::check_nesting;

struct Frame {
    name: Rc<str>,
    source: Source,
    /// Referenced between declarations, so it must hold whole ones.
    whole: bool,
    /// The included sections that were open at its start.
    sections: usize,
}

pub(super) struct Subset<'a, 'c> {
    pub dtd: &'a mut Dtd,
    pub context: &'a mut Context<'c>,
    pub expansion: Expansion,
    pub standalone: bool,
    base: Rc<str>,
    /// The subset itself, then the parameter entities that are open.
    frames: Vec<Frame>,
    sections: usize,
}

impl<'a, 'c> Subset<'a, 'c> {
    pub fn new(dtd: &'a mut Dtd, base: Rc<str>, standalone: bool, context: &'a mut Context<'c>) -> Subset<'a, 'c> {
        let expansion = Expansion::new(&context.options.limits);
        Subset { dtd, context, expansion, standalone, base, frames: Vec::new(), sections: 0 }
    }

    /// Reads up to the closing `]`.
    pub fn read_internal(&mut self, cursor: &mut Cursor<'_>) -> Result<()> {
        let outcome = self.read(Source::internal(&cursor.text[cursor.at..].into()));
        cursor.at += self.frames[0].source.at;
        outcome.map_err(|error| self.place(error, 1))
    }

    pub fn read_external(&mut self, source: Source) -> Result<()> {
        self.read(source).map_err(|error| self.place(error, 0))
    }

    fn place(&self, error: Error, outermost: usize) -> Error {
        self.frames[outermost..].iter().rfold(error, |error, frame| frame.source.place(error, &frame.name))
    }

    /// The location of the file being read.
    pub fn base(&self) -> &Rc<str> {
        self.frames.iter().rev().find_map(|frame| frame.source.path.as_ref()).unwrap_or(&self.base)
    }

    /// The file being read, and how far. `None` in the document itself.
    fn file(&self) -> Option<Source> {
        self.frames.iter().rev().map(|frame| &frame.source).find(|source| source.path.is_some()).cloned()
    }

    /// Notes what is well-formed, but not valid.
    fn keep_fault(&mut self, message: &str) {
        if self.context.options.for_validator {
            let mut declaration = Declaration::new(String::new(), false, self.file());
            declaration.fault = Some(message.to_owned());
            self.dtd.declarations.push(declaration);
        }
    }

    pub fn is_external(&self) -> bool {
        self.frames.iter().any(|frame| frame.source.path.is_some())
    }

    pub fn is_outside_document(&self) -> bool {
        self.frames.len() > 1 || self.is_external()
    }

    fn top(&mut self) -> &mut Frame {
        let last = self.frames.len() - 1;
        &mut self.frames[last]
    }

    /// Runs `step` on the innermost text, and moves on as far as it went.
    fn scan<T>(&mut self, step: impl FnOnce(&mut Cursor<'_>) -> Scan<T>) -> Result<T> {
        let source = &mut self.top().source;
        let mut cursor = Cursor { text: &source.text, at: source.at };
        let outcome = step(&mut cursor);
        source.at = cursor.at;
        outcome.map_err(|halt| halt.at_end_of("DTD"))
    }

    fn read(&mut self, source: Source) -> Result<()> {
        self.expansion.read(source.text.len());
        self.frames.push(Frame { name: "".into(), source, whole: true, sections: 0 });
        loop {
            self.scan(|cursor| Ok(cursor.skip_space()))?;
            let Source { text, at, .. } = self.top().source.clone();
            match &text.as_bytes()[at..] {
                [] if self.top().whole && self.top().sections != self.sections => {
                    bail!(MALFORMED, "A conditional section is not closed in the entity that opens it.")
                }
                [] | [b']', ..] if !self.is_outside_document() => return Ok(()),
                [] if self.frames.len() == 1 => return Ok(()),
                [] => drop(self.frames.pop()),
                [b'%', ..] => self.enter_parameter(true)?,
                [b'<', b'?', ..] => self.scan(|cursor| markup::instruction(cursor).map(drop))?,
                [b'<', b'!', b'-', b'-', ..] => self.scan(|cursor| markup::comment(cursor).map(drop))?,
                [b'<', b'!', b'[', ..] => self.conditional_section()?,
                [b']', b']', b'>', ..] if self.sections > 0 => {
                    if self.top().sections == self.sections {
                        self.keep_fault("The brackets of a conditional section stand in different entities.");
                    }
                    self.sections -= 1;
                    self.top().source.at += 3;
                }
                [b'<', b'!', ..] => {
                    let (depth, base) = (self.frames.len(), self.base().clone());
                    let (start, is_external) = (self.file(), self.is_outside_document());
                    let declaration = self.gather(b'>')?;
                    if self.frames.len() != depth || !Rc::ptr_eq(&self.top().source.text, &text) {
                        self.keep_fault("A declaration begins and ends in different entities.");
                    }
                    if self.context.options.for_validator {
                        self.dtd.declarations.push(Declaration::new(declaration.clone(), is_external, start));
                    }
                    let mut cursor = Cursor::new(&declaration);
                    if let Err(halt) = self.declare(&mut cursor, &base) {
                        if self.is_layer_without_base() && !declaration.starts_with("<!ENTITY") {
                            continue;
                        }
                        if self.frames.len() == depth && text[at..].starts_with(&declaration) {
                            self.top().source.at = at + cursor.at;
                        }
                        return Err(halt.at_end_of("declaration"));
                    }
                }
                _ => self.scan(|cursor| Err(cursor.expected("a declaration")))?,
            }
        }
    }

    /// A layer over a DTD that was not read has gaps where it uses that one's parameter entities. Its own entities
    /// still hold.
    fn is_layer_without_base(&self) -> bool {
        self.dtd.lacks_characters && !self.dtd.undeclared.is_empty() && !self.context.options.for_validator
    }

    fn conditional_section(&mut self) -> Result<()> {
        if !self.is_external() {
            bail!(MALFORMED, "Only an external subset may have conditional sections.");
        }
        self.top().source.at += 3;
        let (depth, keyword) = (self.frames.len(), self.gather(b'[')?);
        if self.frames.len() != depth {
            self.keep_fault("The brackets of a conditional section stand in different entities.");
        }
        match xdm::chars::trim(keyword.trim_end_matches('[')) {
            "INCLUDE" => self.sections += 1,
            keyword if keyword == "IGNORE" || keyword.is_empty() && self.is_layer_without_base() => {
                while self.frames.pop_if(|top| !top.whole && top.source.at == top.source.text.len()).is_some() {}
                self.scan(skip_ignored)?;
            }
            other => bail!(MALFORMED, "A conditional section starts with INCLUDE or IGNORE, not '{other:.40}'."),
        }
        Ok(())
    }

    /// The text up to and with `last`, with parameter entities expanded outside literals.
    fn gather(&mut self, last: u8) -> Result<String> {
        let mut gathered = String::with_capacity(1024);
        loop {
            let stop = self.scan(|cursor| {
                let rest = cursor.bytes();
                let plain = memchr::memchr3(b'%', b'"', last, rest).unwrap_or(rest.len());
                gathered.push_str(cursor.take(memchr::memchr(b'\'', &rest[..plain]).unwrap_or(plain)));
                let (start, stop) = (cursor.at, cursor.peek());
                match cursor.bytes() {
                    [b'"' | b'\'', ..] => drop(cursor.literal("")?),
                    [b'%', b' ' | b'\t' | b'\n', ..] => cursor.at += 1,
                    [] | [b'%', ..] => return Ok(stop),
                    _ => cursor.at += 1,
                }
                gathered.push_str(&cursor.text[start..cursor.at]);
                Ok(stop.filter(|stop| *stop == last).or(Some(b' ')))
            })?;
            match stop {
                Some(b' ') => continue,
                Some(b'%') => {
                    self.check_reference_in_declaration()?;
                    let depth = self.frames.len();
                    self.enter_parameter(false)?;
                    let is_model = self.context.options.for_validator && gathered.starts_with("<!ELEMENT");
                    if is_model && self.frames.len() > depth && !kept::is_balanced(&self.top().source.text) {
                        self.keep_fault("The parentheses of a group stand in different entities.");
                    }
                }
                Some(_) => return Ok(gathered),
                None if self.top().whole => bail!(MALFORMED, "A declaration is not closed."),
                None => drop(self.frames.pop()),
            }
            gathered.push(' ');
        }
    }

    pub fn check_reference_in_declaration(&self) -> Result<()> {
        if !self.is_external() {
            bail!(MALFORMED, "In the internal subset, a parameter entity may be used only between declarations.");
        }
        Ok(())
    }

    fn enter_parameter(&mut self, whole: bool) -> Result<()> {
        let name: Rc<str> = self.scan(|cursor| parameter_reference(cursor).map(Rc::from))?;
        check_nesting(&name, self.frames.iter().map(|frame| &*frame.name))?;
        if let Some(source) = self.parameter(&name)? {
            self.frames.push(Frame { name, source, whole, sections: self.sections });
        }
        Ok(())
    }

    /// The text of a parameter entity, or `None` if it cannot be had.
    pub fn parameter(&mut self, name: &str) -> Result<Option<Source>> {
        let entity = self.dtd.parameters.get(name).cloned();
        let source = match entity.as_ref().map(|entity| &entity.replacement) {
            Some(Replacement::Text(text)) => Some(Source::internal(text)),
            Some(Replacement::External(id)) => {
                let source = if self.context.options.dtd { files::open(id, self.context)? } else { None };
                if source.is_none() {
                    self.dtd.note_unread(id);
                }
                source
            }
            _ if self.standalone => bail!(MALFORMED, "The parameter entity '%{name};' is not declared."),
            _ => {
                self.dtd.undeclared.insert(name.to_owned());
                self.keep_fault(&format!("The parameter entity '%{name};' is not declared."));
                None
            }
        };
        self.expansion.add(source.as_ref().map_or(0, |source| source.text.len()))?;
        Ok(source)
    }
}

/// Reads from `%` on.
pub(super) fn parameter_reference<'a>(cursor: &mut Cursor<'a>) -> Scan<&'a str> {
    cursor.at += 1;
    let name = cursor.name("the name of a parameter entity after '%'")?;
    cursor.expect(b';', "';' after the name of a parameter entity")?;
    Ok(name)
}

fn skip_ignored(cursor: &mut Cursor<'_>) -> Scan<()> {
    let mut depth = 1;
    while depth > 0 {
        cursor.at += memchr::memchr2(b'<', b']', cursor.bytes()).ok_or(Halt::More)?;
        if cursor.eat("<![") {
            depth += 1;
        } else if cursor.eat("]]>") {
            depth -= 1;
        } else {
            cursor.at += 1;
        }
    }
    Ok(())
}
