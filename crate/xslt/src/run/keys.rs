//! The index of a key in a tree, which is built when it is first asked.

use std::cell::RefCell;
use std::rc::Rc;

use runtime::{Item, Run, Sequence};
use tree::{Node, Selector};
use xdm::hash::HashMap;
use xdm::{Atomic, AtomicSet, Axis, Comparer, FlowExt, NodeKind, Result, bail};

use super::{Cx, Transformation};
use crate::compile::{Content, Key, Pattern, Target};

/// Numbers values, or whole sequences of them, from 0 in the order in which they first come.
#[derive(Default)]
pub struct Numbering {
    values: AtomicSet,
    sequences: AtomicSet,
}

impl Numbering {
    #[inline]
    pub fn of_value(&mut self, value: &Atomic, comparer: &Comparer<'_>) -> usize {
        self.values.insert(value, comparer).0
    }

    pub fn of_sequence(&mut self, values: &[Atomic], comparer: &Comparer<'_>) -> usize {
        let numbers = String::from_iter(values.iter().map(|value| format!("{} ", self.of_value(value, comparer))));
        self.sequences.insert(&Atomic::String(numbers.into()), &Comparer::default()).0
    }
}

struct Index {
    numbering: RefCell<Numbering>,
    /// For the number of each value, its nodes in document order.
    nodes: Vec<Sequence>,
}

type KeyAndRoot = (usize, Node);

/// `None` is an index that is being built.
#[derive(Default)]
pub(super) struct Indexes(RefCell<HashMap<KeyAndRoot, Option<Rc<Index>>>>);

/// Visits the number of each value in `values`, or the one number of a composite key.
fn numbers(
    key: &Key,
    values: Sequence,
    numbering: &mut Numbering,
    run: &Run,
    visit: &mut dyn FnMut(usize),
) -> Result<()> {
    run.with_comparer(key.collation.as_deref(), |comparer| {
        if key.is_composite {
            let values = values.atomics()?;
            if !values.iter().any(Atomic::is_nan) {
                visit(numbering.of_sequence(&values, comparer));
            }
            return Ok(());
        }
        let mut number = |value: Atomic| {
            match value {
                value if key.is_textual && value.as_str().is_none() => {
                    visit(numbering.of_value(&Atomic::String(value.to_str()), comparer))
                }
                value if value.is_nan() => {}
                value => visit(numbering.of_value(&value, comparer)),
            }
            Ok(())
        };
        values.each(&mut |item| item.atomize(&mut number)).stopped().map(drop)
    })
}

/// Visits the nodes of a tree that a pattern could match.
fn each_candidate(
    cx: &Cx<'_>,
    root: &Node,
    pattern: &Pattern,
    visit: &mut dyn FnMut(Node) -> Result<()>,
) -> Result<()> {
    let targets = Vec::from_iter(pattern.alternatives.iter().map(|alternative| alternative.target()));
    let kinds = targets.iter().fold(0, |kinds, target| kinds | target.kinds());
    let has = |kind: NodeKind| kinds >> kind as u8 & 1 == 1;
    let selector = match targets[..] {
        [Target::Named(NodeKind::Element, name)] => Selector::named(NodeKind::Element, name),
        _ if kinds == 1 << NodeKind::Element as u8 => Selector::kind(NodeKind::Element),
        _ => Selector::ANY,
    };
    let mut visit_with_own = |node: Node| {
        cx.run().step()?;
        visit(node.clone())?;
        if targets.iter().any(|target| target.kinds() == 1 << NodeKind::Namespace as u8) {
            cx.transformation.namespace_nodes(&node)?.iter().cloned().try_for_each(&mut *visit)?;
        }
        if has(NodeKind::Attribute) {
            node.walk(Axis::Attribute, &Selector::ANY, &mut |it| Ok(visit(it)?))
        } else {
            Ok(())
        }
    };
    root.walk(Axis::DescendantOrSelf, &selector, &mut visit_with_own).stopped().map(drop)
}

impl Transformation {
    fn build_index(&self, run: &Run, key: &Key, root: &Node) -> Result<Index> {
        let (activation, mut numbering) = (self.activate(run, &key.unit)?, Numbering::default());
        let (cx, mut all) = (activation.context(), Vec::<Vec<Item>>::new());
        let mut add = |(pattern, content): &(Pattern, Content)| {
            each_candidate(&cx, root, pattern, &mut |node| {
                let item = Item::from(node);
                if !pattern.matches(&item, &cx)? {
                    return Ok(());
                }
                numbers(key, content.value(&cx.focus(&item, 1, 1))?, &mut numbering, run, &mut |number| {
                    all.resize_with(all.len().max(number + 1), Vec::new);
                    if all[number].last().is_none_or(|last| !last.is_same(&item)) {
                        all[number].push(item.clone());
                    }
                })
            })
        };
        key.definitions.iter().try_for_each(&mut add)?;
        let ordered = |nodes: Vec<Item>| match key.definitions.len() {
            1 => Sequence::from(nodes),
            _ => functions::in_document_order(&nodes.into()).into_iter().collect(),
        };
        Ok(Index { numbering: numbering.into(), nodes: all.into_iter().map(ordered).collect() })
    }

    fn index(&self, run: &Run, id: usize, root: Node) -> Result<Rc<Index>> {
        let (key, place) = (&self.stylesheet.keys[id], (id, root));
        match self.keys.0.borrow().get(&place) {
            Some(Some(index)) => return Ok(index.clone()),
            Some(None) => bail!("XTDE0640", "The key {} depends on itself.", key.name),
            None => {}
        }
        self.keys.0.borrow_mut().insert(place.clone(), None);
        let index = self.apart(|| run.nested(|| self.build_index(run, key, &place.1))).map(Rc::new);
        match &index {
            Ok(index) => self.keys.0.borrow_mut().insert(place, Some(index.clone())),
            Err(_) => self.keys.0.borrow_mut().remove(&place),
        };
        index
    }

    /// The nodes in the tree of `root` that have one of the values.
    pub fn look_up(&self, run: &Run, id: usize, values: Sequence, root: Node) -> Result<Sequence> {
        let index = self.index(run, id, root)?;
        let (mut first, mut more) = (None, Vec::new());
        numbers(&self.stylesheet.keys[id], values, &mut index.numbering.borrow_mut(), run, &mut |number| match (
            index.nodes.get(number),
            first,
        ) {
            (Some(nodes), None) => first = Some(nodes),
            (Some(nodes), Some(_)) => more.extend(nodes.iter()),
            (None, _) => {}
        })?;
        let first = first.cloned().unwrap_or_default();
        if more.is_empty() {
            return Ok(first);
        }
        more.extend(first.iter());
        Ok(functions::in_document_order(&more.into()).into_iter().collect())
    }
}
