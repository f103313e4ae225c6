//! Reading a stored table.

use std::cell::{OnceCell, RefCell};
use std::ops::Range;
use std::rc::Rc;

use pages::codec::utf8;
use pages::{Blob, Pages};
use xdm::{NodeKind, Result, Str};

use super::branch::{Branch, Child};
use super::leaf::StoredLeaf;
use super::{Era, Lineage, NodeId, RowData, RowVisitor, TableState, locator, malformed};
use crate::{PagedRows, Placed, Pre, Want};

/// A branch and the position of its first row.
#[derive(Clone)]
pub(super) struct PlacedBranch {
    pub start: Pre,
    pub branch: Rc<Branch>,
}

impl PlacedBranch {
    #[inline]
    fn contains(&self, pre: Pre) -> bool {
        pre.wrapping_sub(self.start) < self.branch.rows()
    }

    #[inline]
    pub fn start_of(&self, index: usize) -> Pre {
        self.start + self.branch.starts[index]
    }
}

/// A leaf with what its parent says of it.
#[derive(Clone)]
pub(super) struct FoundLeaf {
    pub start: Pre,
    pub label: u64,
    pub link: pages::Link,
    pub stored: Rc<StoredLeaf>,
}

impl FoundLeaf {
    #[inline]
    fn placed(&self) -> Placed {
        Placed { start: self.start, leaf: self.stored.leaf.clone() }
    }

    pub fn end(&self) -> Pre {
        self.start + self.stored.leaf.len() as Pre
    }

    /// The value is empty if it is long.
    #[inline]
    pub fn row(&self, index: usize) -> RowData<'_> {
        let leaf = &*self.stored.leaf;
        let (kind, row) = (leaf.tags[index].kind(), &leaf.rows[index]);
        let value = if kind == NodeKind::Element { "" } else { leaf.value(index) };
        RowData { id: self.stored.id(index), kind, name: row.name, role: row.role(), depth: row.depth(), value }
    }
}

/// One version of a stored table.
pub struct StoredRows {
    pub(super) pages: Pages,
    pub(super) state: TableState,
    database: Box<str>,
    lineage: Lineage,
    root: OnceCell<PlacedBranch>,
    /// The last parent of leaves that was used. Most searches end in it.
    recent: RefCell<Option<PlacedBranch>>,
    /// The edits of a batch ask for one leaf many times in a row.
    last_leaf: RefCell<Option<FoundLeaf>>,
}

impl StoredRows {
    pub fn with_lineage(self, lineage: Lineage) -> StoredRows {
        StoredRows { lineage, ..self }
    }

    /// Reads nothing yet.
    pub fn new(pages: Pages, state: TableState, database: &str) -> StoredRows {
        StoredRows {
            pages,
            state,
            database: database.into(),
            lineage: Lineage::default(),
            root: OnceCell::new(),
            recent: RefCell::default(),
            last_leaf: RefCell::default(),
        }
    }

    /// An empty table has none.
    pub(super) fn root(&self) -> Result<&PlacedBranch> {
        if let Some(root) = self.root.get() {
            return Ok(root);
        }
        let branch = self.pages.get::<Branch>(self.state.root.ok_or_else(malformed)?)?;
        if branch.rows() != self.state.row_count {
            return Err(malformed());
        }
        Ok(self.root.get_or_init(|| PlacedBranch { start: 0, branch }))
    }

    pub(super) fn descend(&self, parent: &PlacedBranch, index: usize) -> Result<PlacedBranch> {
        let (child, following) = parent.branch.children[index..].split_first().ok_or_else(malformed)?;
        let branch = self.pages.get_ahead::<Branch>(child.link, &mut following.iter().map(|child| child.link))?;
        if branch.height != parent.branch.height - 1 || branch.rows() != child.rows {
            return Err(malformed());
        }
        Ok(PlacedBranch { start: parent.start_of(index), branch })
    }

    #[inline]
    pub(super) fn open_leaf(&self, parent: &PlacedBranch, index: usize, want: Want<'_>) -> Result<FoundLeaf> {
        let (child, following) = parent.branch.children[index..].split_first().ok_or_else(malformed)?;
        let mut following = following.iter().filter(|child| child.may_have(want)).map(|child| child.link);
        let stored = self.pages.get_ahead::<StoredLeaf>(child.link, &mut following)?;
        if stored.leaf.len() != child.rows as usize {
            return Err(malformed());
        }
        Ok(FoundLeaf { start: parent.start_of(index), label: child.label, link: child.link, stored })
    }

    #[inline]
    fn parent_of_leaf(&self, pre: Pre) -> Result<PlacedBranch> {
        if let Some(recent) = self.recent.borrow().as_ref().filter(|recent| recent.contains(pre)) {
            return Ok(recent.clone());
        }
        let mut parent = self.root()?.clone();
        while parent.branch.height > 1 {
            parent = self.descend(&parent, parent.branch.child_at(pre - parent.start))?;
        }
        self.recent.replace(Some(parent.clone()));
        Ok(parent)
    }

    pub(super) fn find_leaf(&self, pre: Pre) -> Result<FoundLeaf> {
        if let Some(last) = self.last_leaf.borrow().as_ref().filter(|last| last.start <= pre && pre < last.end()) {
            return Ok(last.clone());
        }
        let parent = self.parent_of_leaf(pre)?;
        let found = self.open_leaf(&parent, parent.branch.child_at(pre - parent.start), Want::Any)?;
        self.last_leaf.replace(Some(found.clone()));
        Ok(found)
    }

    /// The first wanted leaf under `parent` that starts in `range`.
    fn first_wanted(&self, parent: &PlacedBranch, range: &Range<Pre>, want: Want<'_>) -> Result<Option<Placed>> {
        let first = parent.branch.child_at(range.start.saturating_sub(parent.start));
        for (index, child) in parent.branch.children.iter().enumerate().skip(first) {
            if parent.start_of(index) >= range.end {
                break;
            }
            if !child.may_have(want) {
                continue;
            }
            if parent.branch.height == 1 {
                return Ok(Some(self.open_leaf(parent, index, want)?.placed()));
            }
            if let Some(found) = self.first_wanted(&self.descend(parent, index)?, range, want)? {
                return Ok(Some(found));
            }
        }
        Ok(None)
    }

    /// The last leaf under `parent` that starts before `before` and has a row no deeper than `depth`.
    fn last_at_depth(&self, parent: &PlacedBranch, before: Pre, depth: u32) -> Result<Option<Placed>> {
        let end = parent.branch.starts.partition_point(|start| parent.start + start < before);
        let shallow = |(_, child): &(usize, &Child)| child.least_depth <= depth;
        for (index, _) in parent.branch.children.iter().enumerate().take(end).rev().filter(shallow) {
            if parent.branch.height == 1 {
                return Ok(Some(self.open_leaf(parent, index, Want::Depth(depth))?.placed()));
            }
            if let Some(found) = self.last_at_depth(&self.descend(parent, index)?, before, depth)? {
                return Ok(Some(found));
            }
        }
        Ok(None)
    }

    /// The positions of all documents. It reads no leaf.
    pub fn documents(&self) -> Result<Vec<Pre>> {
        let mut documents = Vec::new();
        if self.state.row_count > 0 {
            self.collect_documents(self.root()?, &mut documents)?;
        }
        Ok(documents)
    }

    fn collect_documents(&self, parent: &PlacedBranch, documents: &mut Vec<Pre>) -> Result<()> {
        for (index, child) in parent.branch.children.iter().enumerate().filter(|(_, child)| child.least_depth == 0) {
            documents.extend(child.documents.iter().map(|row| parent.start_of(index) + Pre::from(*row)));
            if parent.branch.height > 1 {
                self.collect_documents(&self.descend(parent, index)?, documents)?;
            }
        }
        Ok(())
    }

    /// Visits the rows in `range`.
    pub fn visit(&self, range: Range<Pre>, visitor: &mut dyn RowVisitor) -> Result<()> {
        let mut from = range.start;
        while from < range.end {
            let found = self.find_leaf(from)?;
            for index in (from - found.start) as usize..(range.end.min(found.end()) - found.start) as usize {
                match found.stored.long_value(index) {
                    Some(blob) => visitor.row(&RowData { value: &self.read_long(blob)?, ..found.row(index) })?,
                    None => visitor.row(&found.row(index))?,
                }
            }
            from = found.end();
        }
        Ok(())
    }

    pub(super) fn read_long(&self, blob: Blob) -> Result<Str> {
        Ok(utf8(&blob.read(&self.pages)?)?.into())
    }

    /// `None` if no node has this id.
    pub fn position(&self, id: NodeId) -> Result<Option<Pre>> {
        let mut position = None;
        self.locate(&[id], &mut |placed, index| {
            position = Some(placed.start + index as Pre);
            Ok(())
        })?;
        Ok(position)
    }

    /// The positions of nodes that are known to exist. It reads only those leaves that many edits have broken up.
    pub fn positions(&self, ids: &[NodeId]) -> Result<Vec<Pre>> {
        let (mut positions, mut run, mut start) = (Vec::with_capacity(ids.len()), 0..0, 0 as Pre);
        for id in ids {
            if !run.contains(id) {
                let found = locator::run_of(self.state.locator, &self.pages, *id)?;
                start = match found.row {
                    Some(row) => {
                        let parent = self.parent_of_labelled(found.label, 1)?;
                        parent.start_of(parent.branch.child_labelled(found.label).ok_or_else(malformed)?) + row
                    }
                    None => self.position(found.ids.start)?.ok_or_else(malformed)?,
                };
                run = found.ids;
            }
            positions.push(start.wrapping_add((id - run.start) as Pre));
        }
        Ok(positions)
    }

    /// Gives the leaf and the row of each id that exists. Ascending ids are quickest, as they share descents.
    pub fn locate(&self, mut ids: &[NodeId], found: &mut dyn FnMut(&Placed, usize) -> Result<()>) -> Result<()> {
        while let Some((&first, rest)) = ids.split_first() {
            let leaf = self.leaf_of(first)?;
            let before = ids.len();
            if let Some(leaf) = leaf {
                let placed = leaf.placed();
                let run_of = |id: &NodeId| leaf.stored.runs.iter().find(|run| run.ids().contains(id));
                while let Some(run) = ids.first().and_then(run_of) {
                    while let Some(id) = ids.first().filter(|id| run.ids().contains(id)) {
                        found(&placed, run.row as usize + (id - run.first) as usize)?;
                        ids = &ids[1..];
                    }
                }
            }
            if ids.len() == before {
                ids = rest;
            }
        }
        Ok(())
    }

    fn leaf_of(&self, id: NodeId) -> Result<Option<FoundLeaf>> {
        let Some(label) = locator::leaf_of(self.state.locator, &self.pages, id)? else { return Ok(None) };
        let recent = self.recent.borrow().clone().filter(|recent| recent.branch.child_labelled(label).is_some());
        let parent = match recent {
            Some(recent) => recent,
            None => self.parent_of_labelled(label, 1)?,
        };
        let index = parent.branch.child_labelled(label).ok_or_else(malformed)?;
        let leaf = self.open_leaf(&parent, index, Want::Any)?;
        self.recent.replace(Some(parent));
        Ok(Some(leaf))
    }

    /// The branch at `height` that has a child with this label.
    pub(super) fn parent_of_labelled(&self, label: u64, height: u8) -> Result<PlacedBranch> {
        let root = self.root()?;
        if height >= root.branch.height {
            return Ok(root.clone());
        }
        let label = locator::parent_of(self.state.locator, &self.pages, label)?;
        let above = self.parent_of_labelled(label, height + 1)?;
        self.descend(&above, above.branch.child_labelled(label).ok_or_else(malformed)?)
    }
}

impl PagedRows for StoredRows {
    fn row_count(&self) -> u32 {
        self.state.row_count
    }

    fn leaf_at(&self, pre: Pre) -> Result<Placed> {
        Ok(self.find_leaf(pre)?.placed())
    }

    fn next_leaf(&self, from: Pre, until: Pre, want: Want<'_>) -> Result<Option<Placed>> {
        if from >= self.state.row_count {
            return Ok(None);
        }
        let near = self.parent_of_leaf(from)?;
        let beyond = near.start + near.branch.rows();
        match self.first_wanted(&near, &(from..until), want)? {
            None if beyond < until => self.first_wanted(self.root()?, &(beyond..until), want),
            found => Ok(found),
        }
    }

    fn previous_leaf(&self, before: Pre, depth: u32) -> Result<Option<Placed>> {
        self.last_at_depth(self.root()?, before, depth)
    }

    fn long_value(&self, pre: Pre) -> Result<Str> {
        let found = self.find_leaf(pre)?;
        self.read_long(found.stored.long_value((pre - found.start) as usize).ok_or_else(malformed)?)
    }

    fn node_id(&self, pre: Pre) -> Result<u64> {
        let found = self.find_leaf(pre)?;
        Ok(found.stored.id((pre - found.start) as usize))
    }

    fn has_namespaces(&self) -> bool {
        self.state.has_namespaces
    }

    fn era_of(&self, id: NodeId) -> Era {
        self.lineage.era_of(id)
    }

    fn database(&self) -> &str {
        &self.database
    }
}
