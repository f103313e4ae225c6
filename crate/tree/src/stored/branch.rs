//! Branch pages: what a search must know of each child without reading it.

use pages::codec::{Put, Reader};
use pages::{Decode, Link, Page, PageKind, Transaction};
use xdm::{NodeKind, QName, Result, SharedSort};

use super::{MAX_ROWS, malformed};
use crate::{Pre, Want};

/// A Bloom filter of kinds with expanded names.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct NameFilter([u8; 32]);

impl NameFilter {
    fn bits(kind: NodeKind, name: QName) -> [(usize, u8); 2] {
        let [_, low, _, high] = name.stable_hash().to_le_bytes().map(|byte| byte ^ kind as u8);
        [low, high].map(|bit| (usize::from(bit >> 3), 1 << (bit & 7)))
    }

    pub fn add(&mut self, kind: NodeKind, name: QName) {
        NameFilter::bits(kind, name).into_iter().for_each(|(byte, bit)| self.0[byte] |= bit);
    }

    fn may_contain(&self, kind: NodeKind, name: QName) -> bool {
        NameFilter::bits(kind, name).into_iter().all(|(byte, bit)| self.0[byte] & bit != 0)
    }
}

#[derive(Clone, PartialEq, Eq)]
pub(super) struct Child {
    pub link: Link,
    pub label: u64,
    pub rows: u32,
    pub least_depth: u32,
    pub names: NameFilter,
    /// The rows of a leaf that are documents, so that they can be listed without reading leaves. Empty for a branch.
    pub documents: Vec<u16>,
}

impl Child {
    /// Describes the branch that has `children`.
    pub fn above(link: Link, label: u64, children: &[Child]) -> Child {
        let mut names = NameFilter::default();
        children.iter().for_each(|child| names.0.iter_mut().zip(child.names.0).for_each(|(all, own)| *all |= own));
        let rows = children.iter().map(|child| child.rows).sum();
        let least_depth = children.iter().map(|child| child.least_depth).min().unwrap_or_default();
        Child { link, label, rows, least_depth, names, documents: Vec::new() }
    }

    #[inline]
    pub fn may_have(&self, want: Want<'_>) -> bool {
        match want {
            Want::Any => true,
            Want::Depth(depth) => self.least_depth <= depth,
            Want::Names(kind, names) => names.iter().any(|name| self.names.may_contain(kind, *name)),
        }
    }

    /// The most that it takes in a page.
    pub fn stored_size(&self) -> usize {
        Link::MAX_SIZE + size_of::<NameFilter>() + 20 + self.documents.len() * 2
    }
}

pub(super) struct Branch {
    /// 1 if the children are leaves.
    pub height: u8,
    /// Never empty.
    pub children: Vec<Child>,
    /// The position of each child within the branch, and then the branch's row count.
    pub starts: Vec<Pre>,
    /// Labels in ascending order, each with its child's index.
    by_label: Vec<(u64, u64)>,
}

impl Branch {
    pub fn write(transaction: &Transaction, height: u8, children: &[Child]) -> Result<Link> {
        let mut body = vec![height];
        for child in children {
            body.varint(child.label);
            body.varint(child.rows.into());
            body.varint(child.least_depth.into());
            body.extend_from_slice(&child.names.0);
            body.varint(child.documents.len() as u64);
            let mut previous = 0;
            for &row in &child.documents {
                body.varint((row - previous).into());
                previous = row;
            }
        }
        let links: Vec<Link> = children.iter().map(|child| child.link).collect();
        transaction.write(PageKind::NodeBranch, &links, &body)
    }

    #[inline]
    pub fn rows(&self) -> u32 {
        self.starts[self.children.len()]
    }

    /// The child that holds `offset`, or the number of children if it lies beyond them.
    #[inline]
    pub fn child_at(&self, offset: Pre) -> usize {
        self.starts.partition_point(|start| *start <= offset) - 1
    }

    pub fn child_labelled(&self, label: u64) -> Option<usize> {
        let at = self.by_label.binary_search_by_key(&label, |(label, _)| *label).ok()?;
        Some(self.by_label[at].1 as usize)
    }
}

fn decode_child(reader: &mut Reader<'_>, link: Link) -> Result<Child> {
    let (label, rows, least_depth) = (reader.varint()?, reader.u32()?, reader.u32()?);
    let (names, count) = (NameFilter(reader.array()?), reader.count()?);
    let (mut documents, mut row) = (Vec::with_capacity(count), 0_u32);
    for _ in 0..count {
        row = row.saturating_add(reader.u32()?);
        documents.push(u16::try_from(row).ok().filter(|_| row < rows).ok_or_else(malformed)?);
    }
    Ok(Child { link, label, rows, least_depth, names, documents })
}

impl Decode for Branch {
    const KIND: PageKind = PageKind::NodeBranch;

    fn decode(page: &Page) -> Result<Branch> {
        let mut reader = Reader::new(page.body());
        let height = reader.byte()?;
        let children = page.links().iter().map(|link| decode_child(&mut reader, *link)).collect::<Result<Vec<_>>>()?;
        let (mut starts, mut end) = (vec![0], 0_u32);
        for child in &children {
            end = end.saturating_add(child.rows);
            starts.push(end);
        }
        if height == 0 || end == 0 || end > MAX_ROWS {
            return Err(malformed());
        }
        let mut by_label: Vec<(u64, u64)> = children.iter().map(|child| child.label).zip(0..).collect();
        by_label.shared_sort();
        Ok(Branch { height, children, starts, by_label })
    }

    fn weight(&self) -> usize {
        self.children.iter().map(|child| size_of::<Child>() + 20 + child.documents.len() * 2).sum()
    }
}
