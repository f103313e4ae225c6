//! Parses XQuery 3.1, Update 3.0, Full Text 3.0 and BaseX's extensions into a tree that borrows from the query text.
//!
//! The parser checks the grammar alone. Whatever needs a static context is left to the resolver.

pub mod ast;
mod parser;
mod text;

pub use parser::MAX_DEPTH;

use parser::Parser;
use xdm::Result;

/// Parses a main or a library module. `uri` names the module in errors.
pub fn parse_module<'a>(source: &'a str, uri: Option<&str>) -> Result<ast::Module<'a>> {
    Parser::run(source, uri, Parser::module)
}

/// Parses a type such as `map(xs:string, item()*)?`.
pub fn parse_sequence_type(source: &str) -> Result<ast::SequenceType<'_>> {
    Parser::run(source, None, Parser::sequence_type)
}

/// Parses `fn:substring($s as xs:string?, $start as xs:double) as xs:string`, with any annotations before it.
pub fn parse_signature(source: &str) -> Result<ast::Signature<'_>> {
    Parser::run(source, None, Parser::lone_signature)
}
