//! Several child steps in one pass over the rows, which costs far less than a call for each node on the way.

use xdm::Flow;
use xdm::simd::{Bytes, LANES};

use crate::{Leaf, Node, Selector, scan};

/// The test of a child step that its tag alone decides.
#[derive(Clone, Copy, Debug)]
pub struct ChildTest {
    mask: u32,
    bits: u32,
}

impl Selector {
    pub fn as_child_test(&self) -> Option<ChildTest> {
        let is_decided = self.is_one_tag_test() && !self.selects_attributes();
        is_decided.then_some(ChildTest { mask: self.mask, bits: self.bits })
    }
}

impl Leaf {
    /// The first row from `index` on that is shallower than `depth`, or is at that depth and passes `test`.
    #[inline]
    fn next_turn(&self, mut index: usize, depth: u32, test: ChildTest) -> Option<usize> {
        if let Some(level) = self.level_of(depth) {
            while index < self.len() {
                let levels = Bytes::load(&self.levels[index..], u8::MAX);
                let mut turns = levels.equal(level);
                if turns != 0 {
                    turns &= scan::block_hits(&self.tags[index..], test.mask, test.bits);
                }
                turns |= levels.below(level);
                if turns != 0 {
                    return Some(index + turns.trailing_zeros() as usize);
                }
                index += LANES;
            }
            return None;
        }
        loop {
            let row = self.rows.get(index)?;
            if row.depth() < depth || row.depth() == depth && self.tags[index].0 & test.mask == test.bits {
                return Some(index);
            }
            index += (row.size != 0).then_some(row.size as usize)?;
        }
    }
}

impl Node {
    /// Visits in document order the nodes that one child step for each of `tests` leads to.
    pub fn descend(&self, tests: &[ChildTest], visit: &mut dyn FnMut(Node) -> Flow) -> Flow {
        if tests.is_empty() {
            return visit(self.clone());
        }
        if !self.tag.is_container() {
            return Ok(());
        }
        let (mut placed, mut index) = self.locate()?;
        let top = placed.leaf.depth(index) + 1;
        // The ancestors of row `index` between the two depths have passed their tests.
        let mut depth = top;
        index += 1;
        loop {
            let passed = (depth - top) as usize;
            let Some(found) = placed.leaf.next_turn(index, depth, tests[passed]) else {
                let Some(next) = self.table.after_leaf(&placed, depth)? else { return Ok(()) };
                (placed, index) = next;
                continue;
            };
            match placed.leaf.depth(found) {
                shallower if shallower < top => return Ok(()),
                shallower if shallower < depth => (depth, index) = (shallower, found),
                _ if passed + 1 < tests.len() => (depth, index) = (depth + 1, found + 1),
                _ => {
                    visit(self.table.node_in(&placed, found))?;
                    index = found + 1;
                }
            }
        }
    }
}
