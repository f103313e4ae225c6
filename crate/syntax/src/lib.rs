//! Parses XQuery 3.1 and 4.0, Update 3.0, Full Text 3.0 and BaseX's extensions into a tree that borrows from the query text.
//!
//! The parser checks the grammar alone. Whatever needs a static context is left to the resolver.

pub mod ast;
mod parser;
mod text;

pub use parser::MAX_DEPTH;

use parser::Parser;
use xdm::{Result, Version};

/// Parses a main or a library module. `uri` names the module in errors.
pub fn parse_module<'a>(source: &'a str, uri: Option<&str>) -> Result<ast::Module<'a>> {
    parse_template(source, uri, &|_| false, Version::Unstated)
}

/// As [`parse_module`], for a text that the `xq` tag may have made. `($xq.1)` is a hole if `is_bound("xq.1")`.
/// `version` holds unless the module declares one.
pub fn parse_template<'a>(
    source: &'a str,
    uri: Option<&str>,
    is_bound: &dyn Fn(&str) -> bool,
    version: Version,
) -> Result<ast::Module<'a>> {
    Parser::run(source, uri, is_bound, |parser| parser.module(version))
}

/// Parses an XPath expression. Much that only XQuery has is read too, and left for the resolver to refuse.
pub fn parse_xpath(source: &str) -> Result<ast::Expr<'_>> {
    Parser::run(source, None, &|_| false, Parser::xpath)
}

/// Parses a type such as `map(xs:string, item()*)?`.
pub fn parse_sequence_type(source: &str) -> Result<ast::SequenceType<'_>> {
    Parser::run(source, None, &|_| false, Parser::sequence_type)
}

/// Parses `fn:substring($s as xs:string?, $start as xs:double) as xs:string`, with any annotations before it.
pub fn parse_signature(source: &str) -> Result<ast::Signature<'_>> {
    Parser::run(source, None, &|_| false, Parser::lone_signature)
}
