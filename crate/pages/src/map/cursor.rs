//! Reading a map in order, in either direction.

use std::rc::Rc;

use xdm::Result;

use super::{Entry, Find, Map, Node};
use crate::Pages;

/// A place between two entries. After an error it must not be used again.
pub struct Cursor<'a> {
    pages: &'a Pages,
    /// From the root down: each branch with the child taken, then the leaf with the number of entries passed.
    path: Vec<(Rc<Node>, usize)>,
}

impl<'a> Cursor<'a> {
    pub(super) fn new(map: Map, pages: &'a Pages, key: &[u8]) -> Result<Cursor<'a>> {
        let mut path = Vec::new();
        let mut next = map.0.map(|root| pages.get::<Node>(root)).transpose()?;
        while let Some(node) = next.take() {
            let index = match node.height {
                0 => node.entries.count_before(key),
                _ => node.entries.count_up_to(key).saturating_sub(1),
            };
            if node.height > 0 {
                next = Some(node.child(pages, index)?);
            }
            path.push((node, index));
        }
        Ok(Cursor { pages, path })
    }

    /// Moves before the first key that is not less than `key`, if that lies only a few entries away in the same leaf.
    pub fn move_nearby(&mut self, key: &[u8]) -> bool {
        let Some((leaf, index)) = self.path.last_mut() else { return false };
        let is_less = |at: &usize| leaf.entries.get(*at).key < key;
        let near = index.saturating_sub(2)..leaf.entries.len().min(*index + 8);
        let found = near.clone().find(|at| !is_less(at)).filter(|at| *at > near.start);
        found.map(|at| *index = at).is_some()
    }

    pub(super) fn weight_before(&self) -> u64 {
        self.path.iter().fold(0, |sum, (node, index)| sum.wrapping_add(node.entries.weight_of(0..*index)))
    }

    /// Passes the next entry.
    pub fn forward(&mut self) -> Result<Option<Entry<'_>>> {
        if self.path.last().is_none_or(|(leaf, index)| *index == leaf.entries.len()) && !self.change_leaf(true)? {
            return Ok(None);
        }
        Ok(self.path.last_mut().map(|(leaf, index)| {
            *index += 1;
            leaf.entries.get(*index - 1)
        }))
    }

    /// Passes the entries up to the next in which a match of `find` starts. The match may run on past that entry's key.
    pub fn forward_to(&mut self, find: Find<'_>) -> Result<Option<Entry<'_>>> {
        while let Some((leaf, index)) = self.path.last_mut() {
            let found = leaf.entries.find(*index, find);
            *index = found.unwrap_or(leaf.entries.len());
            if found.is_some() || !self.change_leaf(true)? {
                break;
            }
        }
        self.forward()
    }

    /// Passes the previous entry.
    pub fn backward(&mut self) -> Result<Option<Entry<'_>>> {
        if self.path.last().is_none_or(|(_, index)| *index == 0) && !self.change_leaf(false)? {
            return Ok(None);
        }
        Ok(self.path.last_mut().map(|(leaf, index)| {
            *index -= 1;
            leaf.entries.get(*index)
        }))
    }

    /// Moves to the near end of the neighbouring leaf, if there is one.
    fn change_leaf(&mut self, forward: bool) -> Result<bool> {
        let can_turn = |(node, index): &(Rc<Node>, usize)| {
            node.height > 0 && if forward { index + 1 < node.entries.len() } else { *index > 0 }
        };
        let Some(turn) = self.path.iter().rposition(can_turn) else { return Ok(false) };
        self.path.truncate(turn + 1);
        self.path[turn].1 = if forward { self.path[turn].1 + 1 } else { self.path[turn].1 - 1 };
        while let Some((branch, index)) = self.path.last().filter(|(node, _)| node.height > 0) {
            let child = branch.child(self.pages, *index)?;
            let index = if forward { 0 } else { child.entries.len() - usize::from(child.height > 0) };
            self.path.push((child, index));
        }
        Ok(true)
    }
}
