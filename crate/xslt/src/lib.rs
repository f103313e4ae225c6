//! XSLT 3.0.
//!
//! | Stage | Where | Does |
//! |---|---|---|
//! | Read | `source` | Modules to trees of elements, with `use-when`, static variables and the grammar applied |
//! | Declare | `declare` | Packages, their components and what each name stands for |
//! | Compile | `compile`, `instructions` | Finds all static errors. Instructions become closures, and XPath becomes IR |
//! | Run | `run` | Finds rules and writes results. The IR of a template is optimized and lowered when it is first used |

/// Returns a static error that is placed at an element of the stylesheet.
macro_rules! refuse {
    ($element:expr, $code:expr, $($message:tt)+) => {
        return Err($element.error($code, format_args!($($message)+)))
    };
}

mod cache;
mod compile;
mod declare;
mod functions;
mod instructions;
mod run;
mod source;

pub use cache::compile;
pub use compile::Stylesheet;
pub use functions::{FUNCTIONS, basex::FUNCTIONS as MODULE};
pub use run::{Delivered, Delivery, Entry, Invocation, Results, transform};
pub use source::{PackageLocation, Request, Source, parse_document, read_document};

use xdm::QName;

pub const XSL: &str = "http://www.w3.org/1999/XSL/Transform";

fn xsl(local: &str) -> QName {
    QName::new(XSL, "xsl", local)
}

/// The name by which a caller asks for the unnamed mode.
pub fn unnamed_mode() -> QName {
    xsl("unnamed")
}

/// The document of an `xsl:message` as it is shown: plain text as it is, and anything else as XML.
pub fn message_text(message: &tree::Node) -> xdm::Result<xdm::Str> {
    if message.children()?.iter().all(|child| child.is(xdm::NodeKind::Text)) {
        return message.string_value();
    }
    let mut serializer = formats::Serializer::default();
    message.write(&mut serializer, tree::Namespaces::Preserve)?;
    Ok(serializer.finish().into())
}

/// A stylesheet can call every function of the library, and some of those would fetch.
fn offline<T>(run: &runtime::Run, work: impl FnOnce() -> T) -> T {
    let was_offline = run.environment().set_offline(true);
    let outcome = work();
    run.environment().set_offline(was_offline);
    outcome
}
