//! Expressions that are evaluated while a stylesheet is read.

use ir::{Callee, Kind};
use runtime::types::SequenceType;
use runtime::{Frame, Inputs, Sequence};
use xdm::{QName, Result, Str};

use super::template::{Piece, split};
use super::{Compiler, Setting, Shared, Totals, cast_for, coerce};
use crate::declare::{Catalog, declared_type};
use crate::run::simple_content;
use crate::source::{Element, Reader};

pub struct Statics<'a> {
    pub reader: &'a Reader<'a>,
    pub variables: &'a [(QName, Sequence)],
}

/// Whether a function may read what lies outside the stylesheet.
fn is_volatile(kind: &Kind) -> bool {
    let (Kind::Builtin(declared, ..) | Kind::FunctionRef(Callee::Builtin(declared, _), _)) = kind else { return false };
    let reads = ["doc", "collection", "unparsed", "environment", "current-", "timezone", "lookup"];
    declared.builtin.is_impure
        || declared.name.uri().starts_with(xdm::ns::BASEX) && !declared.name.lexical().starts_with("xslt:")
        || reads.iter().any(|part| declared.name.local().contains(part))
}

impl Statics<'_> {
    pub fn evaluate(&self, element: &Element, text: &str) -> Result<Sequence> {
        let run = self.reader.run;
        let shared = Shared { run, catalog: &Catalog::default(), totals: &Totals::default() };
        let mut compiler = Compiler::new(shared, 0);
        compiler.names.setting = Setting::Static(self.variables);
        let expr = compiler.resolve(element, text)?;
        expr.descend(&mut |inner| {
            self.reader.is_volatile.set(self.reader.is_volatile.get() || is_volatile(&inner.kind))
        });
        compiler.part(element, expr)?;
        let unit = compiler.finish();
        let (query, parts) = unit.lowered(run)?;
        let instance = run.instantiate(query, Inputs::default());
        let frame = Frame::new(run, &instance, Vec::new(), parts.slots);
        parts.operators[0].value(&frame.context()).map_err(|error| element.place(error))
    }

    /// The value of a shadow attribute.
    pub fn expand(&self, element: &Element, template: &str) -> Result<Str> {
        let mut value = String::new();
        for piece in split(element, template)? {
            match piece {
                Piece::Text(text) => value.push_str(&text),
                Piece::Expression(text) => value.push_str(&simple_content(self.evaluate(element, text)?, " ")?),
            }
        }
        Ok(value.into())
    }

    pub fn variable(&self, element: &Element, given: Option<Sequence>) -> Result<Sequence> {
        let (ty, name, is_param) = (declared_type(element)?, element.token("name"), element.kind == "param");
        if !element.children.is_empty() && element.has("select") {
            refuse!(element, "XTSE0620", "${name} cannot have both 'select' and content.");
        }
        if !element.children.is_empty() || element.is_set("required") && element.has("select") {
            refuse!(element, "XTSE0010", "The static ${name} can have no content, nor a default if it is required.");
        }
        if element.has("visibility") && element.token("visibility") != "private" {
            refuse!(element, "XTSE0020", "The static ${name} is always private.");
        }
        let needs_value = element.is_set("required")
            || is_param && !element.has("select") && ty.as_ref().is_some_and(|ty| !ty.occurrence.allows_empty());
        let (value, code) = match (given, element.get("select")) {
            (Some(given), _) if self.reader.request.casts_params => {
                (cast_for(&given, ty.as_ref().unwrap_or(&SequenceType::ANY)), "XTTE0590")
            }
            (Some(given), _) => (given, "XTTE0590"),
            (None, _) if needs_value => refuse!(
                element,
                if element.is_set("required") { "XTDE0050" } else { "XTDE0700" },
                "The static parameter ${name} needs a value."
            ),
            (None, Some(text)) => (self.evaluate(element, text)?, if is_param { "XTTE0600" } else { "XTTE0570" }),
            (None, None) => (if ty.is_some() { Sequence::Empty } else { "".into() }, "XTTE0570"),
        };
        coerce(value, ty.as_ref(), code, &format_args!("${name}")).map_err(|error| element.place(error))
    }
}
