//! The axes. Each pushes its nodes to a visitor, which may stop it early.

use std::ops::Range;
use std::rc::Rc;

use xdm::simd::{self, Bytes, LANES};
use xdm::{Axis, Flow, FlowExt, NodeKind, QName, Result};

use crate::{Node, Placed, Pre, Selector, Table, scan};

type Visit<'a> = &'a mut dyn FnMut(Node) -> Flow;

impl Node {
    /// Visits the nodes on `axis` that `selector` matches, nearest first.
    #[inline]
    pub fn walk(&self, axis: Axis, selector: &Selector, visit: Visit<'_>) -> Flow {
        match axis {
            Axis::Child => self.walk_children(selector, visit),
            Axis::Attribute => self.walk_attributes(selector, visit),
            _ => self.walk_far(axis, selector, visit),
        }
    }

    fn walk_far(&self, axis: Axis, selector: &Selector, visit: Visit<'_>) -> Flow {
        if matches!(axis, Axis::Itself | Axis::DescendantOrSelf | Axis::AncestorOrSelf) && self.matches(selector)? {
            visit(self.clone())?;
        }
        if let (Some(element), Axis::Following | Axis::Preceding) = (self.owner(), axis) {
            return element.walk_beside(axis, selector, visit);
        }
        match axis {
            Axis::Itself => Ok(()),
            Axis::Child | Axis::Attribute => self.walk(axis, selector, visit),
            _ if selector.selects_attributes() => Ok(()),
            Axis::Descendant | Axis::DescendantOrSelf => self.table.scan(self.pre + 1..self.end()?, selector, visit),
            Axis::Following => self.table.scan(self.end()?..self.root()?.end()?, selector, visit),
            Axis::Preceding => self.walk_preceding(selector, visit),
            Axis::FollowingSibling => self.walk_following_siblings(selector, visit),
            Axis::PrecedingSibling => self.walk_preceding_siblings(selector, visit),
            Axis::Parent | Axis::Ancestor | Axis::AncestorOrSelf => {
                let mut next = self.parent()?;
                while let Some(ancestor) = next {
                    if ancestor.matches(selector)? {
                        visit(ancestor.clone())?;
                    }
                    next = if axis == Axis::Parent { None } else { ancestor.parent()? };
                }
                Ok(())
            }
        }
    }

    /// The attribute with this kind and name.
    pub fn attribute(&self, tag: crate::Tag) -> Result<Option<Node>> {
        if !self.is(NodeKind::Element) {
            return Ok(None);
        }
        let (mut placed, mut pre) = (self.table.leaf_at(self.pre)?, self.pre + 1);
        loop {
            for found in &placed.leaf.tags[placed.index(pre)..] {
                if *found == tag || !found.is(NodeKind::Attribute) {
                    return Ok((*found == tag).then(|| Node { table: self.table.clone(), pre, tag }));
                }
                pre += 1;
            }
            if pre == self.table.row_count() {
                return Ok(None);
            }
            placed = self.table.leaf_at(pre)?;
        }
    }

    fn walk_attributes(&self, selector: &Selector, visit: Visit<'_>) -> Flow {
        if !self.is(NodeKind::Element) {
            return Ok(());
        }
        let (mut placed, mut index) = self.locate()?;
        loop {
            index += 1;
            if index == placed.leaf.len() {
                if placed.end() == self.table.row_count() {
                    return Ok(());
                }
                (placed, index) = (self.table.leaf_at(placed.end())?, 0);
            }
            if !placed.leaf.tags[index].is(NodeKind::Attribute) {
                return Ok(());
            }
            if selector.matches(&placed.leaf, index) {
                visit(self.table.node_in(&placed, index))?;
            }
        }
    }

    fn walk_children(&self, selector: &Selector, visit: Visit<'_>) -> Flow {
        if !self.tag.is_container() || selector.selects_attributes() {
            return Ok(());
        }
        let (placed, index) = self.locate()?;
        let depth = placed.leaf.depth(index) + 1;
        self.table.hop(placed, index + 1, depth, selector, visit)
    }

    fn walk_following_siblings(&self, selector: &Selector, visit: Visit<'_>) -> Flow {
        let (placed, index) = self.locate()?;
        let row = placed.leaf.rows[index];
        if row.depth() == 0 || self.is(NodeKind::Attribute) {
            return Ok(());
        }
        let next = if row.size == 0 { placed.leaf.len() } else { index + row.size as usize };
        self.table.hop(placed, next, row.depth(), selector, visit)
    }

    fn walk_preceding_siblings(&self, selector: &Selector, visit: Visit<'_>) -> Flow {
        let (mut placed, mut index) = self.locate()?;
        let depth = placed.leaf.rows[index].depth();
        if depth == 0 || self.is(NodeKind::Attribute) {
            return Ok(());
        }
        while let Some(before) = self.table.before_row(&placed, index, depth)? {
            (placed, index) = before;
            if placed.leaf.rows[index].depth() < depth || placed.leaf.tags[index].is(NodeKind::Attribute) {
                break;
            }
            if selector.matches(&placed.leaf, index) {
                visit(self.table.node_in(&placed, index))?;
            }
        }
        Ok(())
    }

    fn walk_preceding(&self, selector: &Selector, visit: Visit<'_>) -> Flow {
        let (mut placed, mut index) = self.locate()?;
        // Going backwards, an ancestor is a row that is shallower than all the rows before.
        let mut least_depth = placed.leaf.rows[index].depth();
        while least_depth > 0 {
            if index == 0 {
                placed = self.table.leaf_at(placed.start.wrapping_sub(1))?;
                index = placed.leaf.len();
            }
            index -= 1;
            let depth = placed.leaf.rows[index].depth();
            if depth < least_depth {
                least_depth = depth;
            } else if selector.matches(&placed.leaf, index) && !placed.leaf.tags[index].is(NodeKind::Attribute) {
                visit(self.table.node_in(&placed, index))?;
            }
        }
        Ok(())
    }
}

impl Table {
    /// Visits the siblings at `depth` from row `index` on: by the leaf's levels, or else by leaping over subtrees.
    fn hop(
        self: &Rc<Table>,
        mut placed: Placed,
        mut index: usize,
        depth: u32,
        selector: &Selector,
        visit: Visit<'_>,
    ) -> Flow {
        // The kind is never that of attributes here.
        let is_decided = selector.is_one_tag_test();
        loop {
            let leaf = &*placed.leaf;
            let offer = |index: usize, visit: Visit<'_>| {
                let is_wanted = selector.matches(leaf, index) && !leaf.tags[index].is(NodeKind::Attribute);
                if is_wanted { visit(self.node_in(&placed, index)) } else { Ok(()) }
            };
            if let Some(level) = leaf.level_of(depth) {
                while index < leaf.len() {
                    let levels = Bytes::load(&leaf.levels[index..], u8::MAX);
                    let (mut siblings, above) = (levels.equal(level), levels.below(level));
                    siblings &= above.wrapping_sub(1) & !above;
                    if siblings != 0 {
                        siblings &= scan::block_hits(&leaf.tags[index..], selector.mask, selector.bits);
                    }
                    for found in simd::positions(siblings).map(|lane| index + lane) {
                        if is_decided { visit(self.node_in(&placed, found)) } else { offer(found, visit) }?;
                    }
                    if above != 0 {
                        return Ok(());
                    }
                    index += LANES;
                }
            }
            while let Some(row) = leaf.rows.get(index) {
                if row.depth() < depth {
                    return Ok(());
                }
                offer(index, visit)?;
                index = if row.size == 0 { leaf.len() } else { index + row.size as usize };
            }
            let Some(next) = self.after_leaf(&placed, depth)? else { return Ok(()) };
            (placed, index) = next;
        }
    }

    /// Visits the part of each leaf that lies in `range`, skipping leaves that cannot match.
    fn each_leaf(
        &self,
        range: Range<Pre>,
        selector: &Selector,
        visit: &mut dyn FnMut(&Placed, Range<usize>) -> Flow,
    ) -> Flow {
        let mut next = if range.is_empty() { None } else { Some(self.leaf_at(range.start)?) };
        while let Some(placed) = next {
            visit(&placed, placed.index(range.start.max(placed.start))..placed.index(range.end.min(placed.end())))?;
            next = self.next_leaf(placed.end(), range.end, selector.want())?;
        }
        Ok(())
    }

    /// Visits the matching rows of `range` in order. Attributes match only a selector that asks for attributes.
    pub fn scan(self: &Rc<Table>, range: Range<Pre>, selector: &Selector, visit: Visit<'_>) -> Flow {
        self.each_leaf(range, selector, &mut |placed, rows| {
            let leaf = &*placed.leaf;
            scan::each(&leaf.tags, rows, (selector.mask, selector.bits), |index| {
                let is_wanted = match selector.mask {
                    0 => !leaf.tags[index].is(NodeKind::Attribute),
                    _ => selector.matches(leaf, index),
                };
                if is_wanted { visit(self.node_in(placed, index)) } else { Ok(()) }
            })
        })
    }

    /// Visits the attributes of the whole table that have this name, and a value that passes `test`.
    pub fn scan_attributes(self: &Rc<Table>, name: QName, test: &dyn Fn(&str) -> bool, visit: Visit<'_>) -> Flow {
        let selector = &Selector::named(NodeKind::Attribute, name);
        self.each_leaf(0..self.row_count(), selector, &mut |placed, rows| {
            let leaf = &*placed.leaf;
            scan::each(&leaf.tags, rows, (selector.mask, selector.bits), |index| {
                let passes = match leaf.holds_string_value(index) {
                    true => test(leaf.value(index)),
                    false => test(&self.value(placed, index)?),
                };
                if passes { visit(self.node_in(placed, index)) } else { Ok(()) }
            })
        })
    }

    /// How many nodes [`Table::scan`] would visit.
    pub fn count(&self, range: Range<Pre>, selector: &Selector) -> Result<u32> {
        let attributes = Selector::kind(NodeKind::Attribute);
        let mut count = 0;
        self.each_leaf(range, selector, &mut |placed, rows| {
            let tags = &placed.leaf.tags[rows.clone()];
            count += match selector.mask {
                0 => tags.len() as u32 - scan::count(tags, attributes.mask, attributes.bits),
                _ if selector.is_plain() => scan::count(tags, selector.mask, selector.bits),
                _ => rows.filter(|&index| selector.matches(&placed.leaf, index)).count() as u32,
            };
            Ok(())
        })
        .stopped()?;
        Ok(count)
    }
}
