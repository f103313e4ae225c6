//! Validating a whole document, from text or from a tree. After "not yet" these start again.

use formats::Chunk;
use xdm::{Error, IdRole, QName, Result, Sink, Symbol};

use super::doctypes::Parser;
use super::{Request, Schemas};
use crate::files::{Tracker, as_fault};
use crate::{Chunks, Problem, Validation};

/// Events are held until the schema is known, so the first pieces are small.
const FIRST_PIECE: usize = 1 << 10;
const PIECE: usize = 1 << 18;
const ELEMENTS_BETWEEN_POLLS: u32 = 1 << 12;

fn split(chunk: Chunk<'_>, length: usize) -> (Chunk<'_>, Option<Chunk<'_>>) {
    match chunk {
        Chunk::Bytes(bytes) if bytes.len() > length => {
            (Chunk::Bytes(&bytes[..length]), Some(Chunk::Bytes(&bytes[length..])))
        }
        Chunk::Text(text) if text.len() > length => {
            let (piece, rest) =
                text.split_at((0..=length).rfind(|end| text.is_char_boundary(*end)).unwrap_or_default());
            (Chunk::Text(piece), Some(Chunk::Text(rest)))
        }
        _ => (chunk, None),
    }
}

impl Schemas {
    /// Text that is not well-formed is one more problem. `base` is where its relative references start.
    pub fn validate_text(&mut self, chunks: &Chunks<'_>, base: &str, request: Request<'_>) -> Result<Vec<Problem>> {
        self.check(request)?;
        let importer = &mut self.doctypes.parser(request)?.importer;
        // The parser is kept, and its warnings about earlier documents must not pile up.
        importer.take_warnings();
        importer.begin(base);
        let (mut validation, mut fault) = (Validation::new(base), None);
        chunks(&mut |chunk| {
            let mut rest = Some(chunk);
            while let Some(chunk) = rest.filter(|_| fault.is_none()) {
                let piece;
                (piece, rest) = split(chunk, if validation.has_rules() { PIECE } else { FIRST_PIECE });
                fault = self.parse(Some(piece), &mut validation, request)?;
                request.library.poll()?;
            }
            Ok(fault.is_none())
        })?;
        if fault.is_none() {
            fault = self.parse(None, &mut validation, request)?;
        }
        Ok(match fault {
            Some(fault) => validation.abandon(&fault),
            None => validation.finish(),
        })
    }

    /// Takes a piece of the text, or its end. Gives the reason if it is not well-formed.
    fn parse(
        &mut self,
        piece: Option<Chunk<'_>>,
        validation: &mut Validation,
        request: Request<'_>,
    ) -> Result<Option<Error>> {
        let Parser { importer, dependencies, .. } = self.doctypes.parser(request)?;
        let tracker = Tracker { library: request.library, dependencies, given: None };
        let outcome = match piece {
            Some(piece) => importer.feed(piece, &tracker, validation),
            None => importer.finish(&tracker, validation),
        };
        match outcome {
            Err(error) if error.code() != formats::MALFORMED => Err(error),
            Err(error) if !validation.has_begun() && error.path().is_some_and(|path| path != validation.base) => {
                Err(as_fault(error))
            }
            _ => self.catch_up(validation, request).map(|()| outcome.err()),
        }
    }

    /// `write` gives the events of a document or an element.
    pub fn validate_events(
        &mut self,
        write: &dyn Fn(&mut dyn Sink) -> Result<()>,
        base: &str,
        request: Request<'_>,
    ) -> Result<Vec<Problem>> {
        self.check(request)?;
        let mut sink = Attended { validation: Validation::new(base), schemas: self, request, elements: 0 };
        write(&mut sink)?;
        sink.schemas.catch_up(&mut sink.validation, request)?;
        Ok(sink.validation.finish())
    }
}

/// A validation that gets its schema as soon as it can.
struct Attended<'a> {
    validation: Validation,
    schemas: &'a mut Schemas,
    request: Request<'a>,
    elements: u32,
}

macro_rules! pass_on {
    ($($event:ident($($argument:ident: $type:ty),*);)*) => {$(
        fn $event(&mut self, $($argument: $type),*) -> Result<()> {
            self.validation.$event($($argument),*)
        }
    )*};
}

impl Sink for Attended<'_> {
    fn start_element(&mut self, name: QName) -> Result<()> {
        self.validation.start_element(name)?;
        self.elements = self.elements.wrapping_add(1);
        if self.elements.is_multiple_of(ELEMENTS_BETWEEN_POLLS) {
            self.request.library.poll()?;
        }
        self.schemas.catch_up(&mut self.validation, self.request)
    }

    pass_on! {
        start_document();
        end_document();
        doctype(declaration: &str);
        namespace(prefix: Symbol, uri: Symbol);
        attribute(name: QName, value: &str, role: IdRole);
        end_element();
        text(text: &str);
        comment(text: &str);
        processing_instruction(target: QName, data: &str);
    }
}
