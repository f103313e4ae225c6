//! The one error type of every crate.

use std::any::Any;
use std::fmt;
use std::rc::Rc;

use crate::{QName, Str, ns};

pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Makes an [`Error`] from a code such as `"XPTY0004"` or `"db:open"` and a format string.
#[macro_export]
macro_rules! error {
    ($code:expr, $($message:tt)+) => {
        $crate::Error::formatted($code, format_args!($($message)+))
    };
}

/// Returns the [`error!`] with these arguments.
#[macro_export]
macro_rules! bail {
    ($($arguments:tt)+) => {
        return Err($crate::error!($($arguments)+).into())
    };
}

/// Who may handle an error.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    /// `try/catch` may catch it, and code that probes (`castable`, `doc-available`) may swallow it.
    Catchable,
    /// It ends the request: a damaged page, a cancellation, a limit.
    Fatal,
    /// The host has no answer yet. The request unwinds, and runs again when the answer is there.
    NotYet,
}

/// A place in a query or a document. Lines and columns count characters from 1.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Location {
    /// The URI of a query module. Documents are named by [`Error::path`].
    pub module: Option<Str>,
    pub line: u32,
    pub column: u32,
}

/// A function that was running when an error arose, and the place of its call.
#[derive(Clone, Debug)]
pub struct CallSite {
    pub function: String,
    pub location: Location,
}

#[derive(Clone)]
pub struct Error(Box<Details>);

#[derive(Clone)]
struct Details {
    code: QName,
    message: String,
    severity: Severity,
    location: Option<Location>,
    path: Option<String>,
    stack: Vec<CallSite>,
    value: Option<Rc<dyn Any>>,
}

impl Error {
    /// Deeper calls add nothing that a reader needs, and runaway recursion has thousands.
    const MAX_STACK: usize = 32;

    /// `code` is a W3C code without a prefix, or has a predeclared prefix.
    #[cold]
    pub fn new(code: &str, message: impl Into<String>) -> Error {
        let code = if code.contains(':') { QName::predeclared(code) } else { QName::new(ns::ERR, "err", code) };
        Error::named(code, message.into())
    }

    #[cold]
    #[inline(never)]
    pub fn formatted(code: &str, message: fmt::Arguments<'_>) -> Error {
        Error::new(code, fmt::format(message))
    }

    #[cold]
    pub fn named(code: QName, message: String) -> Error {
        let severity = Severity::Catchable;
        Error(Box::new(Details { code, message, severity, location: None, path: None, stack: Vec::new(), value: None }))
    }

    #[cold]
    pub fn not_yet() -> Error {
        let mut error = Error::new("store:not-yet", "The host has not answered yet.");
        error.0.severity = Severity::NotYet;
        error
    }

    #[must_use]
    pub fn fatal(mut self) -> Error {
        if self.is_catchable() {
            self.0.severity = Severity::Fatal;
        }
        self
    }

    /// Gives a catchable error another code. Any other error must reach the host as it is.
    #[must_use]
    pub fn recode(mut self, code: &str) -> Error {
        if self.is_catchable() {
            self.0.code = Error::new(code, "").0.code;
        }
        self
    }

    /// Sets the location, unless a more exact one is already there.
    #[must_use]
    pub fn at(mut self, location: Location) -> Error {
        self.0.location.get_or_insert(location);
        self
    }

    /// Forgets where the error arose, so that it takes the next place that it passes.
    #[must_use]
    pub fn without_location(mut self) -> Error {
        self.0.location = None;
        self.0.stack.clear();
        self
    }

    /// Names the document or file that the location lies in, unless one is named already.
    #[must_use]
    pub fn in_path(mut self, path: &str) -> Error {
        self.0.path.get_or_insert_with(|| path.to_owned());
        self
    }

    #[must_use]
    pub fn with_message(mut self, message: String) -> Error {
        self.0.message = message;
        self
    }

    /// Attaches the third argument of `fn:error`.
    #[must_use]
    pub fn with_value(mut self, value: Rc<dyn Any>) -> Error {
        self.0.value = Some(value);
        self
    }

    #[must_use]
    pub fn called_from(mut self, site: impl FnOnce() -> CallSite) -> Error {
        if self.0.stack.len() < Error::MAX_STACK {
            self.0.stack.push(site());
        }
        self
    }

    pub fn name(&self) -> QName {
        self.0.code
    }

    /// The code as callers see it: `XPTY0004`, `db:open`.
    pub fn code(&self) -> String {
        let name = self.name();
        if &*name.uri() == ns::ERR { name.local().to_string() } else { name.to_string() }
    }

    pub fn message(&self) -> &str {
        &self.0.message
    }

    pub fn severity(&self) -> Severity {
        self.0.severity
    }

    pub fn is_catchable(&self) -> bool {
        self.severity() == Severity::Catchable
    }

    pub fn is_not_yet(&self) -> bool {
        self.severity() == Severity::NotYet
    }

    pub fn location(&self) -> Option<&Location> {
        self.0.location.as_ref()
    }

    pub fn path(&self) -> Option<&str> {
        self.0.path.as_deref()
    }

    /// The innermost call first.
    pub fn stack(&self) -> &[CallSite] {
        &self.0.stack
    }

    /// The place, the code, the message and the calls, laid out as BaseX does.
    pub fn report(&self) -> String {
        let place = |file: Option<&str>, at: &Location| {
            format!("{}, {}/{}", file.or(at.module.as_deref()).unwrap_or("."), at.line, at.column)
        };
        let mut text =
            self.location().map(|at| format!("Stopped at {}:\n", place(self.path(), at))).unwrap_or_default();
        text += &format!("[{}] {}", self.code(), self.message());
        for (index, site) in self.stack().iter().enumerate() {
            let heading = if index == 0 { "\n\nStack Trace:" } else { "" };
            text += &format!("{heading}\n- {} ({})", place(None, &site.location), site.function);
        }
        text
    }

    pub fn value(&self) -> Option<&dyn Any> {
        self.0.value.as_deref()
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "[{}] {}", self.code(), self.message())?;
        let source = self.path().or_else(|| self.location()?.module.as_deref());
        match (source, self.location()) {
            (Some(source), Some(at)) => write!(f, " ({source}, line {}, column {})", at.line, at.column),
            (None, Some(at)) => write!(f, " (line {}, column {})", at.line, at.column),
            (Some(source), None) => write!(f, " ({source})"),
            (None, None) => Ok(()),
        }
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Error {}
