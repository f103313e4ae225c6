//! Sequence constructors, local variables, and the instructions that only pass items on.

use std::rc::Rc;

use ir::analysis::has_tail_call;
use ir::{Clause, Expr, Kind};
use runtime::types::SequenceType;
use runtime::value::MapBuilder;
use runtime::{Item, Sequence};
use xdm::{Result, bail};

use super::{INSTRUCTIONS, Instruction, Next, conditional_content, documents, literal, nodes};
use crate::compile::{Compiler, Content, PENDING, Tail, XPath};
use crate::run::templates::TAIL_CALL_DEPTH;
use crate::source::grammar::instruction_index;
use crate::source::{Child, Element};

impl Compiler<'_> {
    /// All children as a sequence constructor, after which the element has more to do.
    pub fn children(&mut self, element: &Element) -> Result<Instruction> {
        self.sequence(element, &element.children, Tail::No)
    }

    /// `tail` is what follows the last of the children.
    pub fn sequence(&mut self, parent: &Element, children: &[Child], tail: Tail) -> Result<Instruction> {
        let (outer, mut all) = (self.names.locals.len(), Vec::with_capacity(children.len()));
        let is_conditional = children.iter().any(|child| matches!(child.kind(), "on-empty" | "on-non-empty"));
        let last = children.iter().rposition(|child| child.kind() != "fallback").filter(|_| !is_conditional);
        for (index, child) in children.iter().enumerate() {
            self.tail = if Some(index) == last { tail } else { Tail::No };
            let instruction = match child {
                Child::Text(text) => nodes::text_node(self, parent, text, false)?,
                Child::Element(element) if element.kind == "variable" => self.variable(element)?,
                Child::Element(element) => self.with_deferred(element, Compiler::instruction)?,
            };
            all.push((child, instruction));
        }
        self.names.locals.truncate(outer);
        all.retain(|(child, _)| child.kind() != "fallback");
        if is_conditional {
            return conditional_content::sequence(parent, all);
        }
        Ok(Instruction::all(parent, all.into_iter().map(|(_, instruction)| instruction).collect()))
    }

    fn variable(&mut self, element: &Element) -> Result<Instruction> {
        if let Some(attribute) = ["static", "visibility"].into_iter().find(|attribute| element.has(attribute)) {
            refuse!(element, "XTSE0090", "A local variable cannot have the attribute '{attribute}'.");
        }
        let value = Rc::new(self.value(element, "XTTE0570")?);
        let slot = self.bind(value.name, value.known.clone());
        let (is_deferred, is_used) =
            (self.defer(element, &value, slot), self.names.locals.last().map(|local| local.is_used.clone()));
        let is_idle = value.is_idle();
        Ok(Instruction::plain(element, move |cx, _| {
            let waits = is_deferred && (is_idle || is_used.as_ref().is_some_and(|is_used| is_used.get()));
            cx.xpath.set(slot, if waits { PENDING } else { value.evaluate(cx)? });
            Ok(())
        }))
    }

    fn instruction(&mut self, element: &Element) -> Result<Instruction> {
        if let Some(index) = instruction_index(element.kind) {
            return INSTRUCTIONS[index].1(self, element);
        }
        let (is_extension, name) = (element.settings.extensions.contains(&element.name.uri()), element.name);
        match element.kind {
            "" if !is_extension => return literal::compile(self, element),
            "" if documents::is_extension(name) => return documents::extension(self, element),
            "" => {}
            "include" => refuse!(element, "XTSE0170", "{name} must be a declaration."),
            "import" => refuse!(element, "XTSE0190", "{name} must be a declaration."),
            _ if element.settings.is_forwards_compatible() && element.all("fallback").next().is_some() => {}
            _ => refuse!(element, "XTSE0010", "{name} cannot stand here."),
        }
        let fallbacks = element.all("fallback").map(|fallback| self.children(fallback)).collect::<Result<Vec<_>>>()?;
        if fallbacks.is_empty() {
            return Ok(Instruction::plain(element, move |_, _| {
                bail!("XTDE1450", "The extension {name} is not available.")
            }));
        }
        Ok(Instruction::all(element, fallbacks))
    }

    /// `select` at the end of a function, taken apart so far that the calls at its ends are tail calls.
    fn with_tail_calls(&mut self, element: &Element, expr: Expr) -> Result<Instruction> {
        Ok(match expr.kind {
            Kind::If(operands) if has_tail_call(&expr) => {
                let [condition, then, otherwise] = *operands;
                let (condition, then) = (self.part(element, condition)?, self.with_tail_calls(element, then)?);
                let otherwise = self.with_tail_calls(element, otherwise)?;
                Instruction::new(element, move |cx, out| {
                    if condition.test(cx)? { &then } else { &otherwise }.run(cx, out)
                })
            }
            Kind::Flwor(clauses, result) if has_tail_call(&expr) => {
                let mut all = Vec::new();
                for clause in clauses {
                    let Clause::Let(var, value) = clause else { continue };
                    let (value, slot) = (self.part(element, value)?, self.share(var, SequenceType::ANY));
                    all.push(Instruction::plain(element, move |cx, _| {
                        value.value(cx).map(|value| cx.xpath.set(slot, value))
                    }));
                }
                all.push(self.with_tail_calls(element, *result)?);
                Instruction::all(element, all)
            }
            Kind::Call(id, arguments)
                if !element.settings.is_backwards_compatible() && !self.is_cached(id.0 as usize) =>
            {
                let arguments = arguments.into_iter().map(|it| self.part(element, it)).collect::<Result<Vec<_>>>()?;
                let at = element.at.clone();
                Instruction::new(element, move |cx, out| {
                    let (id, values) = (id.0 as usize, arguments.iter().map(|it| it.value(cx)).collect::<Result<_>>()?);
                    if cx.transformation.depth.get() >= TAIL_CALL_DEPTH {
                        return Ok(Next::Function(Box::new((id, values))));
                    }
                    out.sequence(cx.transformation.call_function(cx.run(), id, values, &at)?).map(|()| Next::On)
                })
            }
            _ => selected(element, self.part(element, expr)?),
        })
    }
}

fn selected(element: &Element, select: XPath) -> Instruction {
    Instruction::plain(element, move |cx, out| out.sequence(select.value(cx)?))
}

pub fn sequence(compiler: &mut Compiler<'_>, element: &Element) -> Result<Instruction> {
    let tail = compiler.tail;
    match element.get("select") {
        Some(_) if element.has_content() => {
            refuse!(element, "XTSE3185", "{} cannot have both 'select' and content.", element.name)
        }
        Some(text) if tail == Tail::Function => {
            let expr = compiler.resolve(element, text)?;
            compiler.with_tail_calls(element, expr)
        }
        Some(text) => Ok(selected(element, compiler.expression(element, text)?)),
        None => compiler.sequence(element, &element.children, if tail == Tail::Iteration { Tail::No } else { tail }),
    }
}

/// A variable is compiled by the sequence that it is in scope for.
pub fn misplaced(_: &mut Compiler<'_>, element: &Element) -> Result<Instruction> {
    refuse!(element, "XTSE0010", "{} cannot stand here.", element.name)
}

/// In an instruction that is known, it does nothing.
pub fn fallback(_: &mut Compiler<'_>, element: &Element) -> Result<Instruction> {
    Ok(Instruction::all(element, Vec::new()))
}

/// Nothing is streamed, so the prongs run in turn.
pub fn fork(compiler: &mut Compiler<'_>, element: &Element) -> Result<Instruction> {
    if element.all("for-each-group").next().is_some()
        && element.elements().filter(|it| it.kind != "fallback").count() > 1
    {
        refuse!(element, "XTSE0010", "An xsl:for-each-group must be alone in xsl:fork.");
    }
    compiler.children(element)
}

pub fn map(compiler: &mut Compiler<'_>, element: &Element) -> Result<Instruction> {
    let content = Content::Items(compiler.children(element)?);
    Ok(Instruction::plain(element, move |cx, out| {
        let mut all = MapBuilder::default();
        for item in content.constructed(cx)?.iter() {
            let Item::Map(map) = item else { bail!("XTTE3375", "xsl:map joins maps, but got {}.", item.describe()) };
            for (key, value) in map.iter() {
                if all.get_mut(key).is_some() {
                    bail!("XTDE3365", "The key {key:?} occurs twice in xsl:map.");
                }
                all.insert(key.clone(), value.clone());
            }
        }
        out.item(all.finish().into())
    }))
}

pub fn map_entry(compiler: &mut Compiler<'_>, element: &Element) -> Result<Instruction> {
    let (key, content) = (compiler.required(element, "key")?, compiler.content(element, "XTSE3280")?);
    Ok(Instruction::plain(element, move |cx, out| {
        let Some(key) = runtime::op::single_atomic(key.value(cx)?)? else {
            bail!("XPTY0004", "The key of a map cannot be empty.")
        };
        let entry: (_, Sequence) = (key, content.constructed(cx)?);
        out.item(Item::Map([entry].into_iter().collect()))
    }))
}
