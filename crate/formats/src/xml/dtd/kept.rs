//! The declarations of a DTD, kept for a validator.

use std::rc::Rc;

use xdm::{Location, Result};

use super::{Dtd, read_doctype};
use crate::import::Context;
use crate::input::locate;
use crate::xml::cursor::Cursor;
use crate::xml::files::Source;

/// Of an element, an attribute list, a notation or an unparsed entity.
pub struct Declaration {
    /// From `<!` to `>`, well-formed, and with its parameter entities expanded. Empty if there is a fault.
    pub text: String,
    /// The normalized values of its quoted defaults, in order.
    pub defaults: Vec<Rc<str>>,
    /// Whether a standalone document may not rely on it.
    pub is_external: bool,
    /// A wrong use of a parameter entity, which the expanded text no longer shows.
    pub fault: Option<String>,
    start: Option<Source>,
}

impl Declaration {
    pub(super) fn new(text: String, is_external: bool, start: Option<Source>) -> Declaration {
        Declaration { text, defaults: Vec::new(), is_external, fault: None, start }
    }

    /// Its file and its place there. `None` if it is in the document itself.
    pub fn origin(&self) -> Option<(&str, Location)> {
        let start = self.start.as_ref()?;
        Some((start.path.as_deref()?, locate(&start.text, start.at)))
    }
}

/// A DTD as it was read. Two are equal if they are the same reading.
#[derive(Clone)]
pub struct Doctype(Rc<Dtd>);

impl Doctype {
    pub(crate) fn read(declaration: &str, base: &str, context: &mut Context<'_>) -> Result<Doctype> {
        let dtd = read_doctype(&mut Cursor::new(declaration), base, false, context);
        dtd.map(Doctype).map_err(|halt| halt.at_end_of("DOCTYPE"))
    }

    /// In the order in which they count.
    pub fn declarations(&self) -> impl Iterator<Item = &Declaration> {
        self.0.declarations.iter().chain(self.0.shared.iter().flat_map(|shared| &shared.declarations))
    }

    /// The system identifiers of the parts that were not found.
    pub fn unread(&self) -> &[String] {
        &self.0.unread
    }

    /// The part that holds all the declarations, which many documents may have in common.
    #[must_use]
    pub fn essence(&self) -> Doctype {
        Doctype(self.0.shared.as_ref().filter(|_| self.0.declarations.is_empty()).unwrap_or(&self.0).clone())
    }
}

impl PartialEq for Doctype {
    fn eq(&self, other: &Doctype) -> bool {
        Rc::ptr_eq(&self.0, &other.0)
    }
}

/// Whether `text` closes just the parentheses that it opens.
pub(super) fn is_balanced(text: &str) -> bool {
    let step = |depth: usize, byte| match byte {
        b'(' => Some(depth + 1),
        b')' => depth.checked_sub(1),
        _ => Some(depth),
    };
    text.bytes().try_fold(0, step) == Some(0)
}
