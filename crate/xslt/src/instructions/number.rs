//! `xsl:number`: the place of a node.

use std::cell::RefCell;
use std::rc::Rc;

use runtime::{Item, Sequence};
use tree::{Node, Selector};
use xdm::hash::HashMap;
use xdm::{Atomic, Axis, Decimal, FlowExt, Halt, NodeKind, Result, bail, chars};

use super::Instruction;
use super::numerals::Format;
use super::sorting::language;
use crate::compile::{Compiler, Pattern, Target, Template, XPath};
use crate::run::Cx;
use crate::source::Element;

type Visitor<'a> = &'a mut dyn FnMut(Node) -> xdm::Flow;

struct Counter {
    count: Option<Pattern>,
    from: Option<Pattern>,
    /// The patterns read no local variable, so a node that had a number has it still.
    is_steady: bool,
}

/// The nodes that were numbered, with their numbers. Counting on from one keeps a whole list linear.
#[derive(Default)]
struct Numbered(RefCell<HashMap<Node, i64>>);

impl Counter {
    /// `like` is the node that is numbered, whose kind and name stand in for a missing pattern.
    fn counts(&self, node: &Node, like: &Node, cx: &Cx<'_>) -> Result<bool> {
        self.count.as_ref().map_or(Ok(node.tag() == like.tag()), |count| count.matches(&node.clone().into(), cx))
    }

    fn starts(&self, node: &Node, cx: &Cx<'_>) -> Result<bool> {
        self.from.as_ref().map_or(Ok(false), |from| from.matches(&node.clone().into(), cx))
    }

    /// Counts back from `node` with `walk`, as far as a node whose number is known.
    fn count_back(
        &self,
        node: &Node,
        like: &Node,
        cx: &Cx<'_>,
        is_any: bool,
        walk: &dyn Fn(Visitor<'_>) -> xdm::Flow,
    ) -> Result<i64> {
        let (numbered, mut number) = (cx.transformation.kept::<Numbered>(std::ptr::from_ref(self).cast()), 0);
        let mut visit = |other: Node| {
            cx.run().step()?;
            let is_comparable = self.count.is_some() || other.tag() == like.tag();
            if let Some(earlier) = numbered.0.borrow().get(&other).filter(|_| is_comparable) {
                number += earlier;
                return Err(Halt::Stop);
            }
            number += i64::from(self.counts(&other, like, cx)?);
            if is_any && self.starts(&other, cx)? { Err(Halt::Stop) } else { Ok(()) }
        };
        visit(node.clone()).and_then(|()| walk(&mut visit)).stopped()?;
        numbered.0.borrow_mut().extend(self.is_steady.then(|| (node.clone(), number)));
        Ok(number)
    }

    /// Passes all nodes that can count or start the counting.
    fn selector(&self, like: &Node) -> Result<Selector> {
        let own = like.name()?.map_or(Target::Kinds(u8::MAX), |name| Target::Named(like.kind(), name));
        let patterns =
            self.count.iter().chain(&self.from).flat_map(|pattern| &pattern.alternatives).map(|it| it.target());
        let name = |target| if let Target::Named(NodeKind::Element, name) = target { Some(name) } else { None };
        let names: Option<_> = patterns.chain(self.count.is_none().then_some(own)).map(name).collect();
        Ok(names.map_or(Selector::ANY, |names| Selector::one_of(NodeKind::Element, names)))
    }

    fn any(&self, node: &Node, cx: &Cx<'_>) -> Result<Vec<i64>> {
        let selector = self.selector(node)?;
        let number = self.count_back(node, node, cx, true, &|visit| {
            let mut ancestors = node.collect(Axis::Ancestor, &selector)?.into_iter().peekable();
            node.walk(Axis::Preceding, &selector, &mut |other| {
                while let Some(ancestor) = ancestors.next_if(|ancestor| *ancestor > other) {
                    visit(ancestor)?;
                }
                visit(other)
            })?;
            ancestors.try_for_each(visit)
        })?;
        Ok(Vec::from_iter((number > 0).then_some(number)))
    }

    fn levels(&self, node: &Node, is_single: bool, cx: &Cx<'_>) -> Result<Vec<i64>> {
        let (mut numbers, selector) = (Vec::new(), self.selector(node)?);
        for level in node.collect(Axis::AncestorOrSelf, &Selector::ANY)? {
            if self.counts(&level, node, cx)? {
                let siblings =
                    |visit: &mut dyn FnMut(Node) -> xdm::Flow| level.walk(Axis::PrecedingSibling, &selector, visit);
                numbers.insert(0, self.count_back(&level, node, cx, false, &siblings)?);
            }
            if is_single && !numbers.is_empty() || self.starts(&level, cx)? {
                break;
            }
        }
        Ok(numbers)
    }
}

fn node(select: &Option<XPath>, cx: &Cx<'_>) -> Result<Node> {
    match (select.as_ref().map(|select| select.value(cx)).transpose()?, cx.xpath.item) {
        (Some(Sequence::One(Item::Node(node))), _) => Ok(node),
        (Some(other), _) => bail!("XTTE1000", "'select' must give one node, but gives {}.", other.describe()),
        (None, Some(Item::Node(node))) => Ok(node.clone()),
        (None, _) => bail!("XTTE0990", "xsl:number needs a node as the context item, or 'select' or 'value'."),
    }
}

/// `None` if it is no number, or a negative one.
fn rounded(value: &Atomic) -> Option<Decimal> {
    let number = value.as_decimal().or_else(|| Decimal::from_f64_shortest(value.number()))?;
    Some(number.round(0, xdm::Rounding::HalfCeiling)).filter(|number| !number.is_negative())
}

fn starts(text: &str) -> Option<Vec<i64>> {
    let starts: Vec<i64> =
        chars::tokens(text).map(|it| it.parse().ok().filter(|_| !it.starts_with('+'))).collect::<Option<_>>()?;
    (!starts.is_empty()).then_some(starts)
}

fn counter(compiler: &mut Compiler<'_>, element: &Element) -> Result<Rc<Counter>> {
    let was_used = Vec::from_iter(compiler.names.locals.iter().map(|local| local.is_used.replace(false)));
    let (count, from) = (compiler.pattern_in(element, "count")?, compiler.pattern_in(element, "from")?);
    let is_steady = compiler.names.locals.iter().all(|local| !local.is_used.get());
    compiler
        .names
        .locals
        .iter()
        .zip(was_used)
        .for_each(|(local, was_used)| local.is_used.set(local.is_used.get() || was_used));
    Ok(Rc::new(Counter { count, from, is_steady }))
}

pub fn compile(compiler: &mut Compiler<'_>, element: &Element) -> Result<Instruction> {
    if element.has("value") && ["select", "level", "count", "from"].iter().any(|other| element.has(other)) {
        refuse!(element, "XTSE0975", "With 'value', xsl:number has no node to count from.");
    }
    let value = element.get("value").map(|text| compiler.first_if_compatible(element, text)).transpose()?;
    let (select, counter, level) =
        (compiler.optional(element, "select")?, counter(compiler, element)?, element.token("level").to_owned());
    let (lang, letters) =
        (compiler.language_in(element)?, compiler.choice_in(element, "letter-value", "alphabetic|traditional")?);
    let mut template = |name| compiler.template_in(element, name);
    let (picture, ordinal, start) = (template("format")?, template("ordinal")?, template("start-at")?);
    let (separator, size) = (template("grouping-separator")?, template("grouping-size")?);
    if let Some(Template::Fixed(text)) = &start {
        starts(text).ok_or_else(|| element.invalid("start-at", text, "a list of integers"))?;
    }
    let is_compatible = element.settings.is_backwards_compatible();
    Ok(Instruction::plain(element, move |cx, out| {
        let mut numbers: Vec<Decimal> = match (&value, level.as_str()) {
            (Some(value), _) => {
                let values = value.value(cx)?.atomics()?;
                match values.iter().map(rounded).collect::<Option<Vec<_>>>() {
                    Some(numbers) if !(is_compatible && numbers.is_empty()) => numbers,
                    _ if is_compatible => {
                        return out.write_text(&Atomic::Double(values.first().map_or(f64::NAN, Atomic::number)).text());
                    }
                    _ => bail!(
                        "XTDE0980",
                        "xsl:number formats integers that are not negative, but got {:?}.",
                        Sequence::from_iter(values)
                    ),
                }
            }
            (None, level) => {
                let node = node(&select, cx)?;
                let numbers = if level == "any" {
                    counter.any(&node, cx)
                } else {
                    counter.levels(&node, level != "multiple", cx)
                };
                numbers?.into_iter().map(|number| Decimal::new(number.into(), 0)).collect()
            }
        };
        if let Some(text) = Template::optional(&start, cx)? {
            let Some(starts) = starts(&text) else {
                bail!("XTDE0030", "'start-at' is a list of integers, not \"{text}\".")
            };
            for (index, number) in numbers.iter_mut().enumerate() {
                *number = number.plus(&Decimal::new(i128::from(starts[index.min(starts.len() - 1)]) - 1, 0))?;
            }
        }
        let size = Template::optional(&size, cx)?.map(|size| size.trim().parse::<i64>()).transpose();
        let Ok(size) = size else { bail!("XTDE0030", "'grouping-size' must be an integer.") };
        let format = Format {
            language: language(&lang, cx)?,
            ordinal: Template::optional(&ordinal, cx)?.unwrap_or_default(),
            is_alphabetic: Template::choice(&letters, cx, "alphabetic|traditional")? == Some(0),
            grouping: Template::optional(&separator, cx)?
                .zip(size.and_then(|size| usize::try_from(size).ok()).filter(|size| *size > 0)),
        };
        out.write_text(&format.list(&numbers, Template::optional(&picture, cx)?.as_deref().unwrap_or("1"))?)
    }))
}
