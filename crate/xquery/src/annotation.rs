//! Annotations, and the literals that they share with expressions.

use ir::Annotation;
use syntax::ast;
use xdm::{Atomic, Decimal, Result, ns};

use crate::statics::{Statics, refuse};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Target {
    Function,
    InlineFunction,
    Variable,
    FunctionTest,
}

/// Only the specifications define functions and annotations in these.
pub(super) fn is_reserved(uri: &str) -> bool {
    [ns::XML, ns::XS, ns::XSI, ns::FN, ns::MATH, ns::MAP, ns::ARRAY, ns::XQUERY].contains(&uri)
}

/// Whether `%private` or `%updating`, say, is among them.
pub(super) fn has(annotations: &[Annotation], local: &str) -> bool {
    annotations.iter().any(|annotation| annotation.name.is(ns::XQUERY, local))
}

impl Statics {
    pub(super) fn annotations(&self, written: &[ast::Annotation<'_>], target: Target) -> Result<Vec<Annotation>> {
        let mut annotations = Vec::new();
        for ast::Annotation { name: lexical, values } in written {
            let (name, at) = (self.name(*lexical, ns::XQUERY)?, lexical.at);
            let is_second_of = |pair: [&str; 2]| pair.iter().any(|local| has(&annotations, local));
            match (name.uri().as_str(), name.local().as_str(), target) {
                (ns::XQUERY, "public" | "private", Target::FunctionTest) => {}
                (ns::XQUERY, "public" | "private", Target::InlineFunction) => {
                    refuse!(self, "XQST0125", at, "An inline function cannot be %{lexical}.")
                }
                (ns::XQUERY, "updating" | "simple", Target::Variable) => {
                    refuse!(self, "XUST0032", at, "A variable cannot be %{lexical}.")
                }
                (ns::XQUERY, "updating" | "simple", _) if is_second_of(["updating", "simple"]) => {
                    refuse!(self, "XUST0033", at, "A function may have only one of %updating and %simple.")
                }
                (ns::XQUERY, "public" | "private", _) if is_second_of(["public", "private"]) => {
                    let code = if target == Target::Variable { "XQST0116" } else { "XQST0106" };
                    refuse!(self, code, at, "A declaration may have only one of %public and %private.")
                }
                (ns::XQUERY, "updating" | "simple" | "public" | "private", _) => {}
                (uri, ..) if is_reserved(uri) => {
                    refuse!(
                        self,
                        "XQST0045",
                        at,
                        "The annotation %{lexical} is unknown here, and its namespace is reserved."
                    )
                }
                _ => {}
            }
            let values = values.iter().map(|value| self.literal(value)).collect::<Result<_>>()?;
            annotations.push(Annotation { name, values });
        }
        Ok(annotations)
    }

    #[inline(never)]
    pub(super) fn literal(&self, literal: &ast::Expr<'_>) -> Result<Atomic> {
        let value = match &*literal.kind {
            ast::Kind::String(text) => Some(Atomic::from(&**text)),
            ast::Kind::Integer(digits) => {
                digits.parse::<i64>().ok().map(Atomic::from).or_else(|| Decimal::parse(digits).map(Atomic::integer))
            }
            ast::Kind::Decimal(digits) => Decimal::parse(digits).map(Atomic::Decimal),
            ast::Kind::Double(digits) => xdm::atomic::float::parse_double(digits).map(Atomic::from),
            _ => refuse!(self, "XPST0003", literal.at, "Expected a string or numeric literal."),
        };
        value.ok_or_else(|| self.error("FOAR0002", literal.at, format_args!("This number has too many digits.")))
    }
}
