//! The values of an accumulator in a tree. One walk notes each change, and a value is found among the changes.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use runtime::{Item, Run, Sequence};
use tree::{Node, Pre, Selector};
use xdm::hash::HashMap;
use xdm::{Axis, FlowExt, QName, Result, bail};

use super::{Cx, Transformation};
use crate::compile::{Accumulator, coerce};

/// Orders the starts and ends of nodes: the row where it happens, ends before a start, and inner ends first.
type Moment = (Pre, bool, std::cmp::Reverse<Pre>);

fn moment(node: &Node, is_end: bool) -> Result<Moment> {
    Ok((if is_end { node.end()? } else { node.pre() }, !is_end, std::cmp::Reverse(node.pre())))
}

/// It is walked only as far as it is asked, since a rule may ask another accumulator that asks this one.
#[derive(Default)]
struct History {
    /// An error is kept for whoever asks for that value.
    changes: RefCell<Vec<(Option<Moment>, Result<Sequence>)>>,
    /// The starts and ends still to visit, the next one last.
    ahead: RefCell<Vec<(Node, bool)>>,
    /// The moment whose rule is running.
    running: Cell<Option<Moment>>,
}

#[derive(Default)]
pub(super) struct Accumulated {
    histories: RefCell<HashMap<(usize, Node), Rc<History>>>,
    /// The roots for which only some accumulators apply.
    limits: RefCell<HashMap<Node, Vec<QName>>>,
    /// For a copy, its original.
    originals: RefCell<HashMap<Node, Node>>,
}

impl History {
    fn advance(&self, cx: &Cx<'_>, accumulator: &Accumulator, until: Moment) -> Result<()> {
        loop {
            let Some((node, is_end)) = self.ahead.borrow().last().cloned() else { return Ok(()) };
            let now = moment(&node, is_end)?;
            if now > until {
                return Ok(());
            }
            cx.run().step()?;
            self.running.set(Some(now));
            let change = self.apply(cx, accumulator, &node, is_end);
            self.running.set(None);
            match change {
                Err(error) if !error.is_catchable() => return Err(error),
                change => self.changes.borrow_mut().extend(change.transpose().map(|value| (Some(now), value))),
            }
            let mut ahead = self.ahead.take();
            ahead.pop();
            if !is_end {
                ahead.push((node.clone(), true));
                ahead.extend(node.children()?.into_iter().rev().map(|child| (child, false)));
            }
            self.ahead.replace(ahead);
        }
    }

    fn apply(&self, cx: &Cx<'_>, accumulator: &Accumulator, node: &Node, is_end: bool) -> Result<Option<Sequence>> {
        let item = Item::from(node.clone());
        for (pattern, content) in accumulator.rules[usize::from(is_end)].iter().rev() {
            if pattern.matches(&item, cx)? {
                cx.xpath.set(
                    accumulator.slot,
                    self.changes.borrow().last().map_or(Ok(Sequence::Empty), |last| last.1.clone())?,
                );
                return typed(accumulator, content.value(&cx.focus(&item, 1, 1))?).map(Some);
            }
        }
        Ok(None)
    }
}

fn typed(accumulator: &Accumulator, value: Sequence) -> Result<Sequence> {
    coerce(value, accumulator.ty.as_ref(), "XPTY0004", &format_args!("the accumulator {}", accumulator.name))
}

impl Transformation {
    /// `None` allows all accumulators.
    pub fn limit_accumulators(&self, node: &Node, names: &Option<Vec<QName>>) -> Result<()> {
        if !self.stylesheet.accumulators.is_empty() {
            let (root, mut limits) = (node.root()?, self.accumulated.limits.borrow_mut());
            match names {
                Some(names) => limits.entry(root).or_default().extend(names),
                None => limits.entry(root).or_default().extend(self.stylesheet.accumulators.iter().map(|it| it.name)),
            }
        }
        Ok(())
    }

    /// Lets a copy, with all inside and above it, have the values of its original.
    pub fn copy_accumulators(&self, copy: &Node, original: &Node) -> Result<()> {
        if self.stylesheet.accumulators.is_empty() {
            return Ok(());
        }
        for axis in [Axis::Ancestor, Axis::DescendantOrSelf] {
            let (mut originals, mut all) = (original.collect(axis, &Selector::ANY)?.into_iter(), Vec::new());
            copy.walk(axis, &Selector::ANY, &mut |node| {
                all.extend(originals.next().map(|original| (node, original)));
                Ok(())
            })
            .stopped()?;
            self.accumulated.originals.borrow_mut().extend(all);
        }
        Ok(())
    }

    pub fn accumulated(&self, run: &Run, id: usize, node: &Node, is_end: bool) -> Result<Sequence> {
        let (accumulator, mut node) = (&self.stylesheet.accumulators[id], node.clone());
        while let Some(original) = self.accumulated.originals.borrow().get(&node) {
            node = original.clone();
        }
        let (root, wanted) = (node.root()?, moment(&node, is_end)?);
        if self.accumulated.limits.borrow().get(&root).is_some_and(|names| !names.contains(&accumulator.name)) {
            bail!(
                "XTDE3362",
                "The accumulator {} does not apply to this document. Name it in 'use-accumulators'.",
                accumulator.name
            );
        }
        let known = self.accumulated.histories.borrow().get(&(id, root.clone())).cloned();
        let history = known.clone().unwrap_or_default();
        let is_starting = known.is_some() && history.changes.borrow().is_empty();
        if is_starting || history.running.get().is_some_and(|now| now <= wanted) {
            bail!("XTDE3400", "The accumulator {} depends on itself.", accumulator.name);
        }
        let activation = self.activate(run, &accumulator.unit)?;
        let cx = activation.context();
        self.apart(|| {
            run.nested(|| {
                if known.is_none() {
                    self.accumulated.histories.borrow_mut().insert((id, root.clone()), history.clone());
                    let initial = accumulator.initial.value(&cx.focus(&root.clone().into(), 1, 1));
                    history.changes.borrow_mut().push((None, initial.and_then(|value| typed(accumulator, value))));
                    history.ahead.borrow_mut().push((root, false));
                }
                history.advance(&cx, accumulator, wanted)
            })
        })?;
        let changes = history.changes.borrow();
        changes[changes.partition_point(|(moment, _)| *moment <= Some(wanted)) - 1].1.clone()
    }
}
