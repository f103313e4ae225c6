//! `xsl:try` and `xsl:catch`.

use runtime::types::{NameTest, SequenceType};
use runtime::{Sequence, Slot};
use xdm::{Error, QName, Result, Symbol, chars, ns};

use super::{Instruction, Next};
use crate::compile::{Compiler, Tail};
use crate::run::Out;
use crate::source::{Child, Element};

const FIELDS: [&str; 6] = ["code", "description", "value", "module", "line-number", "column-number"];

fn fields(error: &Error) -> [Sequence; 6] {
    let at = error.location();
    [
        error.name().into(),
        error.message().into(),
        error.value().and_then(|value| value.downcast_ref::<Sequence>()).cloned().unwrap_or_default(),
        at.and_then(|at| at.module.clone()).into(),
        at.map(|at| i64::from(at.line)).into(),
        at.map(|at| i64::from(at.column)).into(),
    ]
}

/// `select`, or else `children`. `code` is for an element that has both.
fn body(
    compiler: &mut Compiler<'_>,
    element: &Element,
    children: &[Child],
    tail: Tail,
    code: &str,
) -> Result<Instruction> {
    let Some(select) = compiler.optional(element, "select")? else { return compiler.sequence(element, children, tail) };
    if children.iter().any(|child| child.kind() != "fallback") {
        refuse!(element, code, "{} cannot have both 'select' and content.", element.name);
    }
    Ok(Instruction::plain(element, move |cx, out| out.sequence(select.value(cx)?)))
}

pub fn compile(compiler: &mut Compiler<'_>, element: &Element) -> Result<Instruction> {
    // A call that was left to the caller would not be guarded.
    let tail = if compiler.tail == Tail::Iteration { Tail::Iteration } else { Tail::No };
    let first_catch = element.children.iter().position(|child| child.kind() == "catch");
    let (guarded, rest) = element.children.split_at(first_catch.unwrap_or_default());
    if first_catch.is_none() || rest.iter().any(|child| !matches!(child.kind(), "catch" | "fallback")) {
        refuse!(element, "XTSE0010", "xsl:try must end with one or more xsl:catch.");
    }
    let (guarded, outer) = (body(compiler, element, guarded, tail, "XTSE3140")?, compiler.names.locals.len());
    let slots: [Slot; 6] = FIELDS.map(|field| compiler.bind(QName::new(ns::ERR, "err", field), SequenceType::ANY));
    let mut catches: Vec<(Vec<NameTest>, Instruction)> = Vec::new();
    for catch in element.all("catch") {
        let codes = chars::tokens(catch.get("errors").map_or("*", |codes| codes))
            .map(|code| catch.name_test(code, Symbol::EMPTY));
        catches.push((codes.collect::<Result<_>>()?, body(compiler, catch, &catch.children, tail, "XTSE3150")?));
    }
    compiler.names.locals.truncate(outer);
    Ok(Instruction::new(element, move |cx, out| -> Result<Next> {
        // What was written before an error must not be seen, so it is held.
        let mut held = Out::items();
        let error = match guarded.run(cx, &mut held) {
            Ok(next) => return out.sequence(held.into_items()?).map(|()| next),
            Err(error) => error,
        };
        let may_catch = error.is_catchable() && !cx.transformation.has_failed_global.get();
        let catch = catches.iter().find(|(codes, _)| may_catch && codes.iter().any(|code| code.matches(error.name())));
        let Some((_, catch)) = catch else { return Err(error) };
        slots.into_iter().zip(fields(&error)).for_each(|(slot, value)| cx.xpath.set(slot, value));
        catch.run(cx, out)
    }))
}
