//! From the text of a package's modules to its declarations.

mod element;
pub mod grammar;
mod modules;
mod parse;
mod prepare;
mod reader;

pub use element::{Child, Element, Settings, parse_flag};
pub use modules::{Level, read_package};
pub use parse::{parse_document, read_document};
pub use reader::{Content, Inputs, PackageLocation, Reader, Request, Source};
