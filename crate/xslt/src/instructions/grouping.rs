//! `xsl:for-each-group`

use std::rc::Rc;

use runtime::{Item, Sequence};
use xdm::{Atomic, Comparer, FlowExt, Result, bail};

use super::Instruction;
use super::sorting::Sorting;
use crate::compile::{Compiler, Pattern, Tail, Template, XPath};
use crate::run::keys::Numbering;
use crate::run::{Cx, Group, Out};
use crate::source::Element;

enum Method {
    By(XPath),
    Adjacent(XPath),
    Starting(Pattern),
    Ending(Pattern),
}

/// A group while it grows.
struct Growing {
    items: Vec<Item>,
    key: Option<Sequence>,
    /// The position of the latest item, which several equal keys must not add again.
    latest: u64,
}

#[derive(Default)]
struct Groups {
    all: Vec<Growing>,
    numbering: Numbering,
    /// What the previous item had: the number of its key, or whether it ended its group.
    previous: Option<usize>,
}

fn as_key(value: Atomic) -> Item {
    if let Atomic::Untyped(text) = value { text.into() } else { value.into() }
}

impl Groups {
    /// The group `index` is new if there is none yet.
    fn add(&mut self, index: usize, item: &Item, position: u64, key: impl FnOnce() -> Option<Sequence>) {
        match self.all.get_mut(index) {
            Some(group) if group.latest == position => {}
            Some(group) => {
                group.items.push(item.clone());
                group.latest = position;
            }
            None => self.all.push(Growing { items: vec![item.clone()], key: key(), latest: position }),
        }
    }

    fn place(&mut self, method: &Method, is_composite: bool, cx: &Cx<'_>, comparer: &Comparer<'_>) -> Result<()> {
        let (item, position, next) = (cx.xpath.item()?, cx.xpath.position, self.all.len());
        let last_or_next = |stays: bool| if stays { next.saturating_sub(1) } else { next };
        match method {
            Method::By(key) if !is_composite => {
                let mut add = |value: Atomic| {
                    let index = self.numbering.of_value(&value, comparer);
                    self.add(index, item, position, || Some(as_key(value).into()));
                    Ok(())
                };
                key.value(cx)?.each(&mut |value| value.atomize(&mut add)).stopped()?;
            }
            Method::By(key) | Method::Adjacent(key) => {
                let values = key.value(cx)?.atomics()?;
                let number = match &values[..] {
                    _ if is_composite => self.numbering.of_sequence(&values, comparer),
                    [value] => self.numbering.of_value(value, comparer),
                    _ => bail!("XTTE1100", "'group-adjacent' must give one value, but gives {}.", values.len()),
                };
                let is_same = self.previous.replace(number) == Some(number);
                let index = if matches!(method, Method::By(_)) { number } else { last_or_next(is_same) };
                self.add(index, item, position, || Some(values.into_iter().map(as_key).collect()));
            }
            Method::Starting(pattern) => self.add(last_or_next(!pattern.matches(item, cx)?), item, position, || None),
            Method::Ending(pattern) => {
                let has_ended = self.previous.replace(pattern.matches(item, cx)?.into()) == Some(1);
                self.add(last_or_next(!has_ended), item, position, || None);
            }
        }
        Ok(())
    }
}

/// Runs `work` for each group as the current one.
fn each(cx: &Cx<'_>, groups: &[Rc<Group>], work: &mut dyn FnMut(&Cx<'_>) -> Result<()>) -> Result<()> {
    let current = &cx.transformation.current;
    let outer = current.borrow_mut().group.take();
    let outcome = (1..).zip(groups).try_for_each(|(position, group)| {
        cx.run().step()?;
        current.borrow_mut().group = Some(group.clone());
        group.items.first().map_or(Ok(()), |first| work(&cx.focus(&first, position, groups.len() as u64)))
    });
    current.borrow_mut().group = outer;
    outcome
}

fn method(compiler: &mut Compiler<'_>, element: &Element) -> Result<Method> {
    let all = [
        compiler.optional(element, "group-by")?.map(Method::By),
        compiler.optional(element, "group-adjacent")?.map(Method::Adjacent),
        compiler.pattern_in(element, "group-starting-with")?.map(Method::Starting),
        compiler.pattern_in(element, "group-ending-with")?.map(Method::Ending),
    ];
    let mut given = all.into_iter().flatten();
    match (given.next(), given.next()) {
        (Some(Method::Starting(_) | Method::Ending(_)), None)
            if element.has("collation") || element.has("composite") =>
        {
            refuse!(element, "XTSE1090", "Groups by a pattern have no keys, so neither 'collation' nor 'composite'.")
        }
        (Some(method), None) => Ok(method),
        _ => refuse!(element, "XTSE1080", "xsl:for-each-group needs exactly one of its four 'group-' attributes."),
    }
}

pub fn compile(compiler: &mut Compiler<'_>, element: &Element) -> Result<Instruction> {
    let (select, method) = (compiler.required(element, "select")?, method(compiler, element)?);
    let (collation, is_composite) = (compiler.template_in(element, "collation")?, element.is_set("composite"));
    let ((sorts, rest), settings) = (Element::leading(&element.children, "sort"), element.settings.clone());
    let (sorting, body) = (Sorting::new(compiler, &sorts)?, compiler.sequence(element, rest, Tail::No)?);
    let form = move |cx: &Cx<'_>| -> Result<Vec<Rc<Group>>> {
        let (items, mut groups) = (select.value(cx)?, Groups::default());
        runtime::value::check_len(items.len())?;
        let collation = match Template::optional(&collation, cx)? {
            Some(uri) => {
                cx.run().collation(&uri, settings.base_uri.as_deref()).map_err(|error| error.recode("XTDE1110"))?
            }
            None => settings.collation.clone(),
        };
        cx.run().with_comparer(collation.as_deref(), |comparer| {
            (1..).zip(items.iter()).try_for_each(|(position, item)| {
                cx.run().step()?;
                groups.place(&method, is_composite, &cx.focus(&item, position, items.len()), comparer)
            })
        })?;
        let groups =
            Vec::from_iter(groups.all.into_iter().map(|it| Rc::new(Group { items: it.items.into(), key: it.key })));
        if sorting.width() == 0 {
            return Ok(groups);
        }
        let mut table = sorting.table(cx)?;
        each(cx, &groups, &mut |cx| sorting.add_row(&mut table, cx))?;
        Ok(table.sorted(cx.run(), "XTDE1030")?.into_iter().map(|index| groups[index].clone()).collect())
    };
    Ok(Instruction::plain(element, move |cx, out: &mut Out<'_>| {
        each(cx, &form(cx)?, &mut |cx| body.run(cx, out).map(drop))
    }))
}
