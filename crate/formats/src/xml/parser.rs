//! Drives the reading of one document through its chunks, entities and inclusions.

use std::rc::Rc;

use xdm::{Error, Location, Result, Sink, bail};

use super::content::{Content, Pause};
use super::cursor::{Cursor, Halt};
use super::dtd::{Entity, Replacement};
use super::files::{self, Source};
use super::markup::Unfinished;
use super::position::Position;
use super::references::check_nesting;
use super::xinclude;
use crate::import::{Context, Parser};
use crate::input::Input;
use crate::{ImportOptions, MALFORMED, Recording};

/// An entity whose text is being read.
struct Frame {
    entity: Rc<Entity>,
    source: Source,
    outer_floor: usize,
}

/// An `xi:include` with its fallback. It is read whole first, so that resolving it can be tried again.
struct Inclusion {
    element: Recording,
    location: Location,
    complete: bool,
}

pub(crate) struct XmlParser {
    content: Content,
    frames: Vec<Frame>,
    /// The length of the reference that the input starts with, while its entity is being read.
    reference_bytes: usize,
    inclusion: Option<Inclusion>,
    unfinished: Option<Unfinished>,
    /// The input that was left after the last run.
    kept_bytes: usize,
    /// The external entities that have counted as input.
    files_read: Vec<Rc<str>>,
}

impl Parser for XmlParser {
    fn run(&mut self, input: &mut Input, context: &mut Context<'_>, sink: &mut dyn Sink) -> Result<()> {
        self.content.expansion.read(input.text.len() - self.kept_bytes);
        let mut at = 0;
        let result = self.advance(input, &mut at, context, sink);
        input.consume(at);
        self.kept_bytes = input.text.len();
        result.map_err(|error| if error.is_not_yet() { error } else { self.place(error, input) })
    }
}

impl XmlParser {
    pub fn new(base: &str, options: &ImportOptions) -> XmlParser {
        XmlParser {
            content: Content::new(base, options),
            frames: Vec::new(),
            reference_bytes: 0,
            inclusion: None,
            unfinished: None,
            kept_bytes: 0,
            files_read: Vec::new(),
        }
    }

    fn place(&self, error: Error, input: &Input) -> Error {
        let error = self.frames.iter().rfold(error, |error, frame| frame.source.place(error, &frame.entity.name));
        error.at(input.location(0))
    }

    /// Leaves `at` where reading must go on, or at the fault.
    fn advance(&mut self, input: &Input, at: &mut usize, context: &mut Context<'_>, sink: &mut dyn Sink) -> Result<()> {
        let limits = &context.options.limits;
        if self.unfinished.as_mut().is_some_and(|token| !input.ended && !token.may_have_ended(input.text.as_bytes())) {
            return limits.check_value(input.text.len());
        }
        self.unfinished = None;
        // Counted once for each place in the input, so that the cost of locating stays linear.
        let mut located = (0, input.location(0));
        self.content.position = context.options.for_validator.then(|| Position::new(&located.1));
        loop {
            if let Some(Inclusion { element, location, complete: true }) = &self.inclusion {
                let included = xinclude::resolve(element, &mut self.content, context);
                included.and_then(|nodes| nodes.replay(sink)).map_err(|error| error.at(location.clone()))?;
                self.inclusion = None;
            }
            let target: &mut dyn Sink = match &mut self.inclusion {
                Some(inclusion) => &mut inclusion.element,
                None => &mut *sink,
            };
            let in_entity = !self.frames.is_empty();
            let (text, position) = match self.frames.last_mut() {
                Some(Frame { source, .. }) => (&*source.text, &mut source.at),
                None => (input.text.as_str(), &mut *at),
            };
            let mut cursor = Cursor { text, at: *position };
            self.content.in_entity = in_entity;
            let ended = in_entity || input.ended;
            let outcome = self.content.read(&mut cursor, ended, context, target);
            let retry = outcome.as_ref().is_err_and(|halt| !matches!(halt, Halt::Fail(error) if !error.is_not_yet()));
            *position = if retry { self.content.token_start } else { cursor.at };
            match outcome {
                Ok(Pause::Drained) if in_entity => self.leave_entity(at)?,
                Ok(Pause::Drained) if ended => return self.content.check_closed("document"),
                Ok(Pause::Drained) => return Ok(()),
                Ok(Pause::Entity(entity, reference_bytes)) => self.enter_entity(entity, reference_bytes, context)?,
                Ok(Pause::IncludeStarts) => {
                    located = (*at, crate::input::advance(&located.1, &input.text.as_bytes()[located.0..*at]));
                    let (element, location) = (Recording::default(), located.1.clone());
                    self.inclusion = Some(Inclusion { element, location, complete: false });
                }
                Ok(Pause::IncludeEnded) => self.inclusion.iter_mut().for_each(|inclusion| inclusion.complete = true),
                Err(Halt::More) if !ended => {
                    self.unfinished = Some(Unfinished::new(&input.text.as_bytes()[*at..]));
                    return limits.check_value(input.text.len() - *at);
                }
                Err(halt) => return Err(halt.at_end_of(if in_entity { "entity" } else { "document" })),
            }
        }
    }

    fn enter_entity(&mut self, entity: Rc<Entity>, reference_bytes: usize, context: &mut Context<'_>) -> Result<()> {
        let name = &entity.name;
        check_nesting(name, self.frames.iter().map(|frame| &*frame.entity.name))?;
        let source = match &entity.replacement {
            Replacement::Text(text) => Source::internal(text),
            Replacement::Unparsed => bail!(MALFORMED, "The entity '{name}' is unparsed data, so text cannot use it."),
            Replacement::External(id) if !context.options.dtd => {
                bail!(MALFORMED, "The entity '{name}' is the file '{}'. Set the option 'dtd' to read it.", id.system)
            }
            Replacement::External(id) => match files::open(id, context)? {
                Some(source) => source,
                None => bail!(MALFORMED, "The entity '{name}' is '{}', which is not in the file area.", id.system),
            },
        };
        if source.path.is_some() && !self.files_read.iter().any(|text| Rc::ptr_eq(text, &source.text)) {
            self.files_read.push(source.text.clone());
            self.content.expansion.read(source.text.len());
        }
        self.content.expansion.add(source.text.len())?;
        match self.frames.last_mut() {
            Some(outer) => outer.source.at += reference_bytes,
            None => self.reference_bytes = reference_bytes,
        }
        let depth = self.content.depth();
        let outer_floor = std::mem::replace(&mut self.content.floor, depth);
        self.frames.push(Frame { entity, source, outer_floor });
        Ok(())
    }

    fn leave_entity(&mut self, at: &mut usize) -> Result<()> {
        self.content.check_closed("entity")?;
        self.content.floor = self.frames.pop().map_or(0, |frame| frame.outer_floor);
        if self.frames.is_empty() {
            *at += self.reference_bytes;
        }
        Ok(())
    }
}
