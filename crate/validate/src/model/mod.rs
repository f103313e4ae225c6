//! Content models: regular expressions over child elements, as DTDs and XML Schema have them.
//!
//! A state is the leaf that matched last, with a count for each enclosing repetition that has bounds. Nothing is
//! unrolled, so `maxOccurs="1000000"` costs what `maxOccurs="2"` does. Moves are found when first needed, and kept.

mod ambiguity;
mod notation;
mod state;

use std::cell::RefCell;

pub use state::State;
use xdm::QName;
use xdm::hash::HashMap;

pub const UNBOUNDED: u64 = u64::MAX;
/// The position before the first child.
const START: usize = usize::MAX;

pub enum Shape<T> {
    Leaf(T),
    Sequence,
    Choice,
}

struct Node<T> {
    shape: Shape<T>,
    min: u64,
    max: u64,
    parent: Option<usize>,
    children: Vec<usize>,
    next_sibling: Option<usize>,
    may_be_empty: bool,
    /// The repetitions with bounds that it is or is in, the outermost first.
    counters: Vec<usize>,
    /// The outermost node after which the same may follow as after this one.
    anchor: usize,
}

impl<T> Node<T> {
    fn is_counted(&self) -> bool {
        self.max > 1 && (self.max != UNBOUNDED || self.min > 1)
    }
}

/// A way from one position to a leaf.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Move {
    to: usize,
    /// How many of the counters go on. The others must have reached their minimum.
    kept: usize,
    /// Whether the last one that goes on begins another turn.
    counts: bool,
}

type Moves = HashMap<(usize, QName), Box<[Move]>>;

pub struct Model<T> {
    /// In document order, so the first is the root.
    nodes: Vec<Node<T>>,
    moves: RefCell<Moves>,
    /// For each node, whether the content may end after it.
    is_last: Vec<bool>,
}

impl<T> Model<T> {
    pub fn new() -> Model<T> {
        Model { nodes: Vec::new(), moves: RefCell::default(), is_last: Vec::new() }
    }

    pub fn size(&self) -> usize {
        self.nodes.len()
    }

    /// Adds a node after all others. `max` is at least 1.
    pub fn add(&mut self, parent: Option<usize>, shape: Shape<T>, min: u64, max: u64) -> usize {
        let index = self.nodes.len();
        if let Some(parent) = parent {
            if let Some(&previous) = self.nodes[parent].children.last() {
                self.nodes[previous].next_sibling = Some(index);
            }
            self.nodes[parent].children.push(index);
        }
        let (children, counters) = (Vec::new(), Vec::new());
        self.nodes.push(Node {
            shape,
            min,
            max,
            parent,
            children,
            next_sibling: None,
            may_be_empty: false,
            counters,
            anchor: index,
        });
        index
    }

    #[must_use]
    pub fn finish(mut self) -> Model<T> {
        // Whether all that must follow a node within its parent may be left out.
        let mut closes = vec![true; self.nodes.len()];
        for index in (0..self.nodes.len()).rev() {
            let node = &self.nodes[index];
            if let (Some(next), true) = (node.next_sibling, self.is_in_sequence(index)) {
                closes[index] = closes[next] && self.nodes[next].may_be_empty;
            }
            let mut children = node.children.iter().map(|child| self.nodes[*child].may_be_empty);
            let turn_may_be_empty = match node.shape {
                Shape::Leaf(_) => false,
                Shape::Sequence => children.all(|empty| empty),
                Shape::Choice => children.any(|empty| empty),
            };
            let node = &mut self.nodes[index];
            node.min = if turn_may_be_empty { 0 } else { node.min };
            node.may_be_empty = node.min == 0;
        }
        for (index, closes) in closes.into_iter().enumerate() {
            let node = &self.nodes[index];
            let parent = node.parent.map(|parent| &self.nodes[parent]);
            let mut counters = parent.map_or_else(Vec::new, |parent| parent.counters.clone());
            counters.extend(node.is_counted().then_some(index));
            let adds_nothing = node.max == 1 && (node.next_sibling.is_none() || !self.is_in_sequence(index));
            let anchor = parent.filter(|_| adds_nothing).map_or(index, |parent| parent.anchor);
            self.is_last.push(closes && node.parent.is_none_or(|parent| self.is_last[parent]));
            (self.nodes[index].counters, self.nodes[index].anchor) = (counters, anchor);
        }
        self
    }

    fn is_in_sequence(&self, index: usize) -> bool {
        self.nodes[index].parent.is_some_and(|parent| matches!(self.nodes[parent].shape, Shape::Sequence))
    }

    fn leaf(&self, index: usize) -> Option<&T> {
        if let Shape::Leaf(leaf) = &self.nodes[index].shape { Some(leaf) } else { None }
    }

    pub fn leaves(&self) -> impl Iterator<Item = &T> {
        (0..self.nodes.len()).filter_map(|index| self.leaf(index))
    }

    /// Adds a move to each leaf that `node` can begin with.
    fn enter(&self, node: usize, kept: usize, counts: bool, moves: &mut Vec<Move>) {
        let mut pending = vec![node];
        while let Some(to) = pending.pop() {
            let Node { shape, children, .. } = &self.nodes[to];
            let reached = match shape {
                Shape::Leaf(_) => {
                    moves.push(Move { to, kept, counts });
                    continue;
                }
                Shape::Choice => None,
                Shape::Sequence => children.iter().position(|child| !self.nodes[*child].may_be_empty),
            };
            pending.extend(children[..reached.map_or(children.len(), |last| last + 1)].iter().rev());
        }
    }

    fn moves_from(&self, position: usize) -> Vec<Move> {
        let mut moves = Vec::new();
        if position == START {
            self.enter(0, 0, false, &mut moves);
            return moves;
        }
        for index in std::iter::successors(Some(position), |index| self.nodes[*index].parent) {
            let node = &self.nodes[index];
            if node.max > 1 {
                self.enter(index, node.counters.len(), node.is_counted(), &mut moves);
            }
            let first = node.next_sibling.filter(|_| self.is_in_sequence(index));
            for sibling in std::iter::successors(first, |sibling| self.nodes[*sibling].next_sibling) {
                self.enter(sibling, node.counters.len() - usize::from(node.is_counted()), false, &mut moves);
                if !self.nodes[sibling].may_be_empty {
                    return moves;
                }
            }
        }
        moves
    }
}
