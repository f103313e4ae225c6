//! Where a validator joins an import. The validators themselves are in a crate above this one.

use xdm::hash::HashMap;
use xdm::{Hint, IdRole, QName, Result, Sink, Symbol};

/// Validates one document of an import.
pub trait Checker {
    /// Takes the events, before any filter.
    fn sink(&mut self) -> &mut dyn Sink;

    /// Reads the schema once the events have named it. An event cannot wait for a file, but this may say "not yet".
    fn catch_up(&mut self) -> Result<()>;

    /// Fails if the document is not valid.
    fn finish(&mut self) -> Result<()>;
}

/// For each element, the attributes that a grammar gives it unless it has them.
pub type DefaultAttributes = HashMap<QName, Vec<(QName, String)>>;

/// Gives each event to a checker, and then to a sink.
pub(crate) struct Checked<'a>(pub &'a mut dyn Sink, pub &'a mut dyn Sink);

macro_rules! to_both {
    ($($event:ident($($argument:ident: $type:ty),*);)*) => {$(
        fn $event(&mut self, $($argument: $type),*) -> Result<()> {
            self.0.$event($($argument),*)?;
            self.1.$event($($argument),*)
        }
    )*};
}

impl Sink for Checked<'_> {
    fn hint(&mut self, hint: Hint) {
        self.0.hint(hint);
    }

    to_both! {
        start_document();
        end_document();
        doctype(declaration: &str);
        start_element(name: QName);
        namespace(prefix: Symbol, uri: Symbol);
        attribute(name: QName, value: &str, role: IdRole);
        end_element();
        text(text: &str);
        comment(text: &str);
        processing_instruction(target: QName, data: &str);
    }
}
