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

fn integer(written: &str) -> Option<Atomic> {
    if let Ok(small) = written.parse::<i64>() {
        return Some(small.into());
    }
    let (digits, radix) = match written.split_at_checked(2) {
        Some(("0x", digits)) => (digits, 16),
        Some(("0b", digits)) => (digits, 2),
        _ => return Decimal::parse(&written.replace('_', "")).map(Atomic::integer),
    };
    let number = |value: u32| Decimal::new(value.into(), 0);
    let append = |value: Decimal, digit| value.times(&number(radix)).and_then(|it| it.plus(&number(digit))).ok();
    digits.chars().filter_map(|digit| digit.to_digit(radix)).try_fold(number(0), append).map(Atomic::integer)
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
            ast::Kind::Integer(digits) => integer(digits),
            ast::Kind::Decimal(digits) => Decimal::parse(&digits.replace('_', "")).map(Atomic::Decimal),
            ast::Kind::Double(digits) => xdm::atomic::float::parse_double(&digits.replace('_', "")).map(Atomic::from),
            ast::Kind::QName(name) => Some(self.plain_name(*name)?.into()),
            ast::Kind::Unary { operand, .. } => self.literal(operand)?.negate().ok(),
            ast::Kind::Call(name, _) => Some((name.text == "true").into()),
            _ => refuse!(self, "XPST0003", literal.at, "Expected a string or numeric literal."),
        };
        value.ok_or_else(|| self.error("FOAR0002", literal.at, format_args!("This number has too many digits.")))
    }
}
