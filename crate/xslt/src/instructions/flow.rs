//! Conditions and loops.

use xdm::Result;

use super::sorting::Sorting;
use super::{Instruction, Next};
use crate::compile::{Compiler, Tail, coerce};
use crate::source::Element;

pub fn conditional(compiler: &mut Compiler<'_>, element: &Element) -> Result<Instruction> {
    let (tail, test) = (compiler.tail, compiler.required(element, "test")?);
    let then = compiler.sequence(element, &element.children, tail)?;
    Ok(Instruction::new(element, move |cx, out| if test.test(cx)? { then.run(cx, out) } else { Ok(Next::On) }))
}

pub fn choose(compiler: &mut Compiler<'_>, element: &Element) -> Result<Instruction> {
    let (tail, (whens, rest)) = (compiler.tail, Element::leading(&element.children, "when"));
    if whens.is_empty() || rest.len() > 1 {
        refuse!(element, "XTSE0010", "xsl:choose holds one or more xsl:when, and then at most one xsl:otherwise.");
    }
    let mut branches = Vec::new();
    for branch in element.elements() {
        branches.push((compiler.optional(branch, "test")?, compiler.sequence(branch, &branch.children, tail)?));
    }
    Ok(Instruction::new(element, move |cx, out| {
        for (test, then) in &branches {
            if test.as_ref().map_or(Ok(true), |test| test.test(cx))? {
                return then.run(cx, out);
            }
        }
        Ok(Next::On)
    }))
}

pub fn for_each(compiler: &mut Compiler<'_>, element: &Element) -> Result<Instruction> {
    let (select, (sorts, rest)) = (compiler.required(element, "select")?, Element::leading(&element.children, "sort"));
    let (sorting, body) = (Sorting::new(compiler, &sorts)?, compiler.sequence(element, rest, Tail::No)?);
    Ok(Instruction::plain(element, move |cx, out| {
        let items = sorting.sort(cx, select.value(cx)?)?;
        for (position, item) in (1..).zip(items.iter()) {
            cx.run().step()?;
            body.run(&cx.focus(&item, position, items.len()), out)?;
        }
        Ok(())
    }))
}

pub fn iterate(compiler: &mut Compiler<'_>, element: &Element) -> Result<Instruction> {
    let (select, outer) = (compiler.required(element, "select")?, compiler.names.locals.len());
    let (leading, rest) = Element::leading(&element.children, "param");
    let (params, (completions, rest)) = (compiler.params(&leading, false)?, Element::leading(rest, "on-completion"));
    for (param, element) in params.iter().zip(leading) {
        if param.is_tunnel || element.is_set("required") {
            refuse!(element, "XTSE0020", "A parameter of xsl:iterate is neither required nor a tunnel parameter.");
        }
        if param.is_required {
            refuse!(element, "XTSE3520", "The parameter ${} needs a first value.", param.default.name);
        }
    }
    if completions.len() > 1 {
        refuse!(element, "XTSE0010", "xsl:iterate has at most one xsl:on-completion.");
    }
    let completion = completions.first().map(|it| compiler.content(it, "XTSE3125")).transpose()?;
    let own = params.iter().map(|param| (param.default.name, param.slot, param.default.ty.clone())).collect();
    let enclosing = compiler.iteration.replace(own);
    let body = compiler.sequence(element, rest, Tail::Iteration)?;
    compiler.iteration = enclosing;
    compiler.names.locals.truncate(outer);
    Ok(Instruction::plain(element, move |cx, out| {
        let items = select.value(cx)?;
        for param in &params {
            cx.xpath.set(param.slot, param.default.evaluate(cx)?);
        }
        for (position, item) in (1..).zip(items.iter()) {
            cx.run().step()?;
            if let Next::Break = body.run(&cx.focus(&item, position, items.len()), out)? {
                return Ok(());
            }
        }
        completion.as_ref().map_or(Ok(()), |completion| completion.write(&cx.without_focus(), out))
    }))
}

fn check_ends_round(compiler: &Compiler<'_>, element: &Element) -> Result<()> {
    if compiler.iteration.is_none() {
        refuse!(element, "XTSE0010", "{} must be inside xsl:iterate.", element.name);
    }
    if compiler.tail != Tail::Iteration {
        refuse!(element, "XTSE3120", "{} must be the last thing that a round of xsl:iterate does.", element.name);
    }
    Ok(())
}

pub fn leave(compiler: &mut Compiler<'_>, element: &Element) -> Result<Instruction> {
    check_ends_round(compiler, element)?;
    let content = compiler.content(element, "XTSE3125")?;
    Ok(Instruction::new(element, move |cx, out| content.write(cx, out).map(|()| Next::Break)))
}

pub fn next_iteration(compiler: &mut Compiler<'_>, element: &Element) -> Result<Instruction> {
    check_ends_round(compiler, element)?;
    let mut changes = Vec::new();
    for value in compiler.with_params(element)?.plain {
        let Some((_, slot, ty)) = compiler.iteration.iter().flatten().find(|(name, ..)| *name == value.name) else {
            refuse!(element, "XTSE3130", "xsl:iterate has no parameter ${}.", value.name)
        };
        changes.push((value, *slot, ty.clone()));
    }
    Ok(Instruction::plain(element, move |cx, _| {
        let mut values = Vec::with_capacity(changes.len());
        for (value, _, ty) in &changes {
            values.push(coerce(value.evaluate(cx)?, ty.as_ref(), "XTTE0590", &format_args!("${}", value.name))?);
        }
        changes.iter().zip(values).for_each(|((_, slot, _), value)| cx.xpath.set(*slot, value));
        Ok(())
    }))
}
