//! `xsl:analyze-string`

use std::cell::RefCell;
use std::ops::Range;
use std::rc::Rc;

use runtime::types::{Occurrence, SequenceType};
use text::Regex;
use xdm::{AtomicType, Result, Str};

use super::Instruction;
use crate::compile::{Compiler, Template, coerce};
use crate::run::Cx;
use crate::source::Element;

/// A part of the text. If it matches, the text of each group, the whole match first.
type Substring = (Range<usize>, Option<Rc<Vec<Str>>>);

fn substrings(cx: &Cx<'_>, regex: &Regex, text: &Str) -> Result<Vec<Substring>> {
    let (poll, mut all, mut done) = (|| cx.run().steps(u32::MAX), Vec::new(), 0);
    let mut matcher = regex.all_matches(text, &poll);
    while let Some(found) = matcher.next_match()? {
        all.extend((done < found.start).then_some((done..found.start, None)));
        let groups = (1..=regex.groups()).map(|group| matcher.group(group).unwrap_or_default());
        let captures = [found.clone()].into_iter().chain(groups).map(|range| text.substr(range)).collect();
        done = found.end;
        all.push((found, Some(Rc::new(captures))));
    }
    all.extend((done < text.len()).then_some((done..text.len(), None)));
    Ok(all)
}

pub fn compile(compiler: &mut Compiler<'_>, element: &Element) -> Result<Instruction> {
    let (matching, rest) = Element::leading(&element.children, "matching-substring");
    let (other, rest) = Element::leading(rest, "non-matching-substring");
    if matching.len() > 1 || other.len() > 1 || rest.iter().any(|child| child.kind() != "fallback") {
        refuse!(element, "XTSE0010", "The children of xsl:analyze-string are out of order, or one is there twice.");
    }
    if matching.is_empty() && other.is_empty() {
        refuse!(element, "XTSE1130", "xsl:analyze-string needs xsl:matching-substring or xsl:non-matching-substring.");
    }
    let select = compiler.first_if_compatible(element, element.token("select"))?;
    let (pattern, flags) = (compiler.template_in(element, "regex")?, compiler.template_in(element, "flags")?);
    let matching = matching.first().map(|child| compiler.children(child)).transpose()?;
    let other = other.first().map(|child| compiler.children(child)).transpose()?;
    let latest = RefCell::<Option<([Str; 2], Rc<Regex>)>>::default();
    let regex = move |cx: &Cx<'_>| -> Result<Rc<Regex>> {
        let source = [
            Template::optional(&pattern, cx)?.unwrap_or_default(),
            Template::optional(&flags, cx)?.unwrap_or_default(),
        ];
        if let Some((_, regex)) = latest.borrow().as_ref().filter(|(known, _)| *known == source) {
            return Ok(regex.clone());
        }
        let regex = Regex::new(&source[0], &source[1]).map_err(|error| {
            let code = if error.code() == "FORX0001" { "XTDE1145" } else { "XTDE1140" };
            error.recode(code)
        });
        Ok(latest.borrow_mut().insert((source, Rc::new(regex?))).1.clone())
    };
    Ok(Instruction::plain(element, move |cx, out| {
        let ty = SequenceType::atomic(AtomicType::String, Occurrence::OPTIONAL);
        let text = coerce(select.value(cx)?, Some(&ty), "XPTY0004", &"'select'")?.first();
        let text = text.map(|item| item.string_value()).transpose()?.unwrap_or_default();
        let (all, current) = (substrings(cx, &*regex(cx)?, &text)?, &cx.transformation.current);
        let (outer, size) = (current.borrow_mut().captures.take(), all.len() as u64);
        let outcome = (1..).zip(all).try_for_each(|(position, (range, captures))| {
            let Some(body) = (if captures.is_some() { &matching } else { &other }) else { return Ok(()) };
            current.borrow_mut().captures = captures;
            body.run(&cx.focus(&text.substr(range).into(), position, size), out).map(drop)
        });
        current.borrow_mut().captures = outer;
        outcome
    }))
}
