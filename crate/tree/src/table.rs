//! A sequence of rows, in memory or in pages.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::rc::Rc;

use xdm::{Error, NodeKind, QName, Result, Str};

use crate::{Leaf, Node, Pre};

/// A leaf and the position of its first row.
#[derive(Clone)]
pub struct Placed {
    pub start: Pre,
    pub leaf: Rc<Leaf>,
}

impl Placed {
    #[inline]
    pub fn end(&self) -> Pre {
        self.start + self.leaf.len() as Pre
    }

    #[inline]
    pub fn contains(&self, pre: Pre) -> bool {
        (pre.wrapping_sub(self.start) as usize) < self.leaf.len()
    }

    #[inline]
    pub fn index(&self, pre: Pre) -> usize {
        (pre - self.start) as usize
    }
}

/// What a scan looks for, so that branch summaries can rule leaves out unread.
#[derive(Clone, Copy, Debug)]
pub enum Want<'a> {
    Any,
    /// A row no deeper than this. The answer must be exact.
    Depth(u32),
    /// A row of this kind with one of these names. The answer may be a leaf that has none.
    Names(NodeKind, &'a [QName]),
}

/// The rows of one database in one snapshot.
pub trait PagedRows: Any {
    fn row_count(&self) -> u32;

    /// The leaf that holds `pre`, which is less than the row count.
    fn leaf_at(&self, pre: Pre) -> Result<Placed>;

    /// The first wanted leaf that starts in `from..until`, where `from` is the end of a leaf. Scans come through here,
    /// so this is the place to read ahead.
    fn next_leaf(&self, from: Pre, until: Pre, want: Want<'_>) -> Result<Option<Placed>>;

    /// The last leaf with a row no deeper than `depth` that ends at or before `before`, the start of a leaf.
    fn previous_leaf(&self, before: Pre, depth: u32) -> Result<Option<Placed>>;

    fn long_value(&self, pre: Pre) -> Result<Str>;

    fn node_id(&self, pre: Pre) -> Result<u64>;

    fn era_of(&self, id: u64) -> crate::stored::Era;

    /// `false` only if no row has a namespace declaration. It spares a copied element the walk to its root.
    fn has_namespaces(&self) -> bool;

    fn database(&self) -> &str;
}

/// Where an in-memory tree came from.
#[derive(Clone, Debug, Default)]
pub struct Origin {
    pub base_uri: Option<Str>,
    pub document_uri: Option<Str>,
    /// That of the parsed text. It comes along if the document is stored.
    pub doctype: Option<Str>,
}

/// Nodes are identical if they have the same position in the same table, so a query must see one table per database.
pub struct Table {
    /// Orders the nodes of different tables.
    pub(crate) serial: u64,
    pub(crate) rows: Rows,
    /// The element whose namespace nodes the rows are.
    pub(crate) owner: std::cell::OnceCell<Node>,
}

pub(crate) enum Rows {
    Memory { whole: Placed, origin: Origin },
    Paged { source: Rc<dyn PagedRows>, recent: Box<Recent> },
}

/// The start of a leaf and a depth, and the last row before the leaf that is no deeper.
type Outer = ((Pre, u32), Pre, crate::Tag);

/// What spares a stored table most searches of its tree.
#[derive(Default)]
pub(crate) struct Recent {
    /// The last one first. A node, its parent and that one's ancestors often lie in three.
    leaves: RefCell<[Option<Placed>; 4]>,
    /// By depth.
    outer: [Cell<Option<Outer>>; 8],
}

thread_local! {
    static NEXT_SERIAL: Cell<u64> = const { Cell::new(0) };
}

impl Table {
    pub fn in_memory(leaf: Leaf, origin: Origin) -> Rc<Table> {
        Table::new(Rows::Memory { whole: Placed { start: 0, leaf: Rc::new(leaf) }, origin })
    }

    pub(crate) fn sharing(whole: Placed, origin: Origin) -> Rc<Table> {
        Table::new(Rows::Memory { whole, origin })
    }

    pub fn paged(source: Rc<dyn PagedRows>) -> Rc<Table> {
        Table::new(Rows::Paged { source, recent: Box::default() })
    }

    fn new(rows: Rows) -> Rc<Table> {
        Rc::new(Table { serial: NEXT_SERIAL.replace(NEXT_SERIAL.get() + 1), rows, owner: Default::default() })
    }

    /// `None` for a tree in memory.
    pub fn source(&self) -> Option<&Rc<dyn PagedRows>> {
        match &self.rows {
            Rows::Memory { .. } => None,
            Rows::Paged { source, .. } => Some(source),
        }
    }

    /// `None` for a stored tree.
    pub fn origin(&self) -> Option<&Origin> {
        match &self.rows {
            Rows::Memory { origin, .. } => Some(origin),
            Rows::Paged { .. } => None,
        }
    }

    pub fn row_count(&self) -> u32 {
        match &self.rows {
            Rows::Memory { whole, .. } => whole.end(),
            Rows::Paged { source, .. } => source.row_count(),
        }
    }

    pub fn node(self: &Rc<Table>, pre: Pre) -> Result<Node> {
        let placed = self.leaf_at(pre)?;
        Ok(self.node_in(&placed, placed.index(pre)))
    }

    /// The document node in row `pre`. It reads no page: the caller vouches for the row's kind.
    pub fn document(self: &Rc<Table>, pre: Pre) -> Node {
        self.vouched(pre, NodeKind::Document, None)
    }

    /// Likewise for any row whose kind and name the caller knows.
    pub fn vouched(self: &Rc<Table>, pre: Pre, kind: NodeKind, name: Option<QName>) -> Node {
        Node { table: self.clone(), pre, tag: crate::Tag::new(kind, name) }
    }

    /// The node in row `index` of one of this table's leaves.
    #[inline]
    pub fn node_in(self: &Rc<Table>, placed: &Placed, index: usize) -> Node {
        Node { table: self.clone(), pre: placed.start + index as Pre, tag: placed.leaf.tags[index] }
    }

    #[inline]
    pub fn leaf_at(&self, pre: Pre) -> Result<Placed> {
        match &self.rows {
            Rows::Memory { whole, .. } if whole.contains(pre) => return Ok(whole.clone()),
            Rows::Paged { recent, .. } => {
                if let Some(placed) = recent.leaves.borrow()[0].as_ref().filter(|placed| placed.contains(pre)) {
                    return Ok(placed.clone());
                }
            }
            Rows::Memory { .. } => {}
        }
        self.find_leaf(pre)
    }

    #[inline(never)]
    fn find_leaf(&self, pre: Pre) -> Result<Placed> {
        let Rows::Paged { source, recent } = &self.rows else { return Err(broken(pre)) };
        let known = recent.leaves.borrow().iter().flatten().find(|placed| placed.contains(pre)).cloned();
        let placed = match known {
            Some(placed) => placed,
            None if pre < source.row_count() => source.leaf_at(pre)?,
            None => return Err(broken(pre)),
        };
        Ok(self.remember(placed))
    }

    fn remember(&self, placed: Placed) -> Placed {
        if let Rows::Paged { recent, .. } = &self.rows {
            let mut moving = Some(placed.clone());
            for slot in recent.leaves.borrow_mut().iter_mut() {
                moving = std::mem::replace(slot, moving).filter(|older| older.start != placed.start);
                if moving.is_none() {
                    break;
                }
            }
        }
        placed
    }

    /// The first wanted leaf that starts in `from..until`.
    pub fn next_leaf(&self, from: Pre, until: Pre, want: Want<'_>) -> Result<Option<Placed>> {
        match self.source() {
            Some(source) if from < until => Ok(source.next_leaf(from, until, want)?.map(|next| self.remember(next))),
            _ => Ok(None),
        }
    }

    /// The first row after `placed` that is no deeper than `depth`.
    pub(crate) fn after_leaf(&self, placed: &Placed, depth: u32) -> Result<Option<(Placed, usize)>> {
        let Some(next) = self.next_leaf(placed.end(), self.row_count(), Want::Depth(depth))? else { return Ok(None) };
        let index = next.leaf.first_at_depth(depth, 0).ok_or_else(|| broken(next.start))?;
        Ok(Some((next, index)))
    }

    /// The last row before row `index` of `placed` that is no deeper than `depth`.
    pub(crate) fn before_row(&self, placed: &Placed, index: usize, depth: u32) -> Result<Option<(Placed, usize)>> {
        match placed.leaf.last_at_depth(depth, index) {
            Some(found) => Ok(Some((placed.clone(), found))),
            None => self.before_leaf(placed, depth),
        }
    }

    /// The last row before `placed` that is no deeper than `depth`.
    pub(crate) fn before_leaf(&self, placed: &Placed, depth: u32) -> Result<Option<(Placed, usize)>> {
        let Some((pre, _)) = self.outer_row(placed, depth)? else { return Ok(None) };
        let placed = self.leaf_at(pre)?;
        let index = placed.index(pre);
        Ok(Some((placed, index)))
    }

    /// The position and the tag of that row. All rows of a leaf whose parent lies outside it ask for one of a few.
    pub(crate) fn outer_row(&self, placed: &Placed, depth: u32) -> Result<Option<(Pre, crate::Tag)>> {
        let Rows::Paged { source, recent } = &self.rows else { return Ok(None) };
        let (known, key) = (&recent.outer[depth as usize % recent.outer.len()], (placed.start, depth));
        if let Some((_, pre, tag)) = known.get().filter(|known| known.0 == key) {
            return Ok(Some((pre, tag)));
        }
        let Some(previous) = source.previous_leaf(placed.start, depth)? else { return Ok(None) };
        let index = previous.leaf.last_at_depth(depth, previous.leaf.len()).ok_or_else(|| broken(previous.start))?;
        let (pre, tag) = (previous.start + index as Pre, self.remember(previous).leaf.tags[index]);
        known.set(Some((key, pre, tag)));
        Ok(Some((pre, tag)))
    }

    /// The position after the subtree of row `index`.
    #[inline]
    pub(crate) fn subtree_end(&self, placed: &Placed, index: usize) -> Result<Pre> {
        let row = &placed.leaf.rows[index];
        if row.size != 0 {
            return Ok(placed.start + index as Pre + row.size);
        }
        let after = self.after_leaf(placed, row.depth())?;
        Ok(after.map_or_else(|| self.row_count(), |(next, index)| next.start + index as Pre))
    }

    pub(crate) fn value(&self, placed: &Placed, index: usize) -> Result<Str> {
        match self.source() {
            Some(source) if placed.leaf.rows[index].is_long() => source.long_value(placed.start + index as Pre),
            _ => Ok(placed.leaf.shared_value(index)),
        }
    }
}

pub(crate) fn broken(pre: Pre) -> Error {
    pages::corrupt(format_args!("the node table is malformed near row {pre}"))
}
