//! A decoded run of rows.

use std::ops::Range;

use arcstr::ArcStr;
use xdm::simd::{self, Bytes, LANES};
use xdm::{IdRole, NodeKind, QName, Str, Symbol};

/// A node's kind and expanded name in one integer, so that a node test is a mask and a comparison.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(transparent)]
pub struct Tag(pub(crate) u32);

impl Tag {
    pub(crate) const KIND_MASK: u32 = 7;

    #[inline]
    pub fn new(kind: NodeKind, name: Option<QName>) -> Tag {
        Tag(name.map_or(0, |name| name.id().get() << 3) | kind as u32)
    }

    #[inline]
    pub fn kind(self) -> NodeKind {
        match self.0 & Tag::KIND_MASK {
            0 => NodeKind::Document,
            1 => NodeKind::Element,
            2 => NodeKind::Text,
            3 => NodeKind::Comment,
            4 => NodeKind::ProcessingInstruction,
            5 => NodeKind::Attribute,
            _ => NodeKind::Namespace,
        }
    }

    #[inline]
    pub fn is(self, kind: NodeKind) -> bool {
        self.0 & Tag::KIND_MASK == kind as u32
    }

    #[inline]
    pub(crate) fn is_container(self) -> bool {
        self.0 & Tag::KIND_MASK <= NodeKind::Element as u32
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Row {
    pub(crate) name: Option<QName>,
    /// The depth, with the ID role and the long-value flag above it.
    packed: u32,
    /// Rows back to the parent; 0 if it is not in this leaf.
    pub(crate) parent: u32,
    /// Rows in the subtree, this one included; 0 if the subtree may go on in the next leaf.
    pub(crate) size: u32,
    /// The value's place in its heap. For an element, the place of all the text that it has in this leaf.
    start: u32,
    len: u32,
}

impl Row {
    pub const MAX_DEPTH: u32 = (1 << Row::ROLE_SHIFT) - 1;
    const ROLE_SHIFT: u32 = 28;
    const LONG: u32 = 1 << 31;

    /// A root has depth 0. An attribute is one deeper than its element. An element has no value.
    #[inline]
    pub fn new(name: Option<QName>, depth: u32, role: IdRole, value_len: u32) -> Row {
        Row { name, packed: depth | (role as u32) << Row::ROLE_SHIFT, parent: 0, size: 0, start: 0, len: value_len }
    }

    /// A row whose value is kept outside the leaf, and read with [`crate::PagedRows::long_value`].
    pub fn long(name: Option<QName>, depth: u32, role: IdRole) -> Row {
        let row = Row::new(name, depth, role, 0);
        Row { packed: row.packed | Row::LONG, ..row }
    }

    #[inline]
    pub fn name(&self) -> Option<QName> {
        self.name
    }

    #[inline]
    pub fn depth(&self) -> u32 {
        self.packed & Row::MAX_DEPTH
    }

    #[inline]
    pub fn is_long(&self) -> bool {
        self.packed & Row::LONG != 0
    }

    pub fn role(&self) -> IdRole {
        match self.packed >> Row::ROLE_SHIFT & 3 {
            1 => IdRole::Id,
            2 => IdRole::IdRefs,
            _ => IdRole::None,
        }
    }

    pub(crate) fn lengthen(&mut self, bytes: u32) {
        self.len += bytes;
    }

    #[inline]
    fn span(&self) -> Range<usize> {
        self.start as usize..(self.start + self.len) as usize
    }
}

/// A namespace declaration on the element in `row`. An empty URI undeclares the prefix.
#[derive(Clone, Copy, Debug)]
pub struct Declaration {
    pub row: u32,
    pub prefix: Symbol,
    pub uri: Symbol,
}

/// What a leaf is made from. Values lie back to back in row order: text nodes in `text`, all others in `other`.
#[derive(Default)]
pub struct Columns {
    pub tags: Vec<Tag>,
    pub rows: Vec<Row>,
    pub text: ArcStr,
    pub other: ArcStr,
    /// Sorted by row.
    pub declarations: Vec<Declaration>,
}

/// Text nodes have a heap to themselves, so the string value of an element is one slice of it.
pub struct Leaf {
    pub(crate) tags: Vec<Tag>,
    pub(crate) rows: Vec<Row>,
    /// Each row's depth above `least_depth`. Searching this finds children and roots without touching `rows`, which
    /// would miss the processor's cache at every step. Empty in memory, and where the depths do not fit.
    pub(crate) levels: Vec<u8>,
    pub(crate) least_depth: u32,
    text: ArcStr,
    other: ArcStr,
    declarations: Vec<Declaration>,
    has_long_text: bool,
}

/// The two greatest levels are left free, for a child of the deepest row and for padding.
fn levels(rows: &[Row]) -> Option<(u32, Vec<u8>)> {
    let (least, greatest) =
        rows.iter().fold((u32::MAX, 0), |(min, max), row| (min.min(row.depth()), max.max(row.depth())));
    (greatest.checked_sub(least)? < 254).then(|| (least, rows.iter().map(|row| (row.depth() - least) as u8).collect()))
}

impl Leaf {
    /// Derives parents, subtree sizes and value offsets. `is_last` says that no rows follow.
    ///
    /// Gives `None` if the lengths of the values do not cut the heaps into whole strings.
    pub fn new(columns: Columns, is_last: bool) -> Option<Leaf> {
        let Columns { tags, mut rows, text, other, declarations } = columns;
        if tags.len() != rows.len() {
            return None;
        }
        let (mut text_at, mut other_at, mut has_long_text) = (0_u32, 0_u32, false);
        // The open containers form a chain through their parent distances, so they need no stack.
        let mut open: Option<usize> = None;
        let close = |rows: &mut [Row], container: usize, size: usize, text_at: u32| {
            let row = &mut rows[container];
            row.size = size as u32;
            if tags[container].is(NodeKind::Element) {
                row.len = text_at - row.start;
            }
            (row.parent != 0).then(|| container - row.parent as usize)
        };
        for (index, tag) in tags.iter().enumerate() {
            let depth = rows[index].depth();
            while let Some(container) = open.filter(|&container| rows[container].depth() >= depth) {
                open = close(&mut rows, container, index - container, text_at);
            }
            let row = &mut rows[index];
            row.parent = open.map_or(0, |container| (index - container) as u32);
            row.size = 1;
            if tag.is(NodeKind::Element) {
                row.start = text_at;
            } else if tag.is(NodeKind::Text) {
                row.start = text_at;
                has_long_text |= row.is_long();
                text_at = text_at.checked_add(row.len).filter(|&end| text.is_char_boundary(end as usize))?;
            } else {
                row.start = other_at;
                other_at = other_at.checked_add(row.len).filter(|&end| other.is_char_boundary(end as usize))?;
            }
            if tag.is_container() {
                open = Some(index);
            }
        }
        while let Some(container) = open {
            open = close(&mut rows, container, if is_last { tags.len() - container } else { 0 }, text_at);
        }
        let (least_depth, levels) = if is_last { None } else { levels(&rows) }.unwrap_or_default();
        Some(Leaf { tags, rows, levels, least_depth, text, other, declarations, has_long_text })
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.tags.len()
    }

    pub fn is_empty(&self) -> bool {
        self.tags.is_empty()
    }

    #[inline]
    pub fn tags(&self) -> &[Tag] {
        &self.tags
    }

    #[inline]
    pub fn rows(&self) -> &[Row] {
        &self.rows
    }

    /// The value of a row that is neither an element nor long. A stored document's value is its path.
    #[inline]
    pub fn value(&self, index: usize) -> &str {
        &self.heap(index)[self.rows[index].span()]
    }

    /// The values of the text nodes among `rows`, back to back, and those of all the others.
    pub(crate) fn values(&self, rows: Range<usize>) -> [&str; 2] {
        [(&self.text, true), (&self.other, false)].map(|(heap, is_text)| {
            let is_in_heap = |index: &usize| {
                !self.tags[*index].is(NodeKind::Element) && self.tags[*index].is(NodeKind::Text) == is_text
            };
            let ends = rows.clone().find(is_in_heap).zip(rows.clone().rfind(is_in_heap));
            ends.map_or("", |(first, last)| &heap[self.rows[first].span().start..self.rows[last].span().end])
        })
    }

    #[inline]
    pub(crate) fn shared_value(&self, index: usize) -> Str {
        self.heap(index).substr(self.rows[index].span())
    }

    #[inline]
    fn heap(&self, index: usize) -> &ArcStr {
        let tag = self.tags[index];
        if tag.is(NodeKind::Text) || tag.is(NodeKind::Element) { &self.text } else { &self.other }
    }

    /// Whether [`Leaf::value`] is the whole string value of this row.
    #[inline]
    pub(crate) fn holds_string_value(&self, index: usize) -> bool {
        let (tag, row) = (self.tags[index], &self.rows[index]);
        if tag.is_container() {
            tag.is(NodeKind::Element) && row.size != 0 && !self.has_long_text
        } else {
            !row.is_long()
        }
    }

    pub fn all_declarations(&self) -> &[Declaration] {
        &self.declarations
    }

    #[inline]
    pub fn declarations(&self, index: usize) -> &[Declaration] {
        if self.declarations.is_empty() {
            return &[];
        }
        let rest = &self.declarations[self.declarations.partition_point(|found| (found.row as usize) < index)..];
        &rest[..rest.iter().take_while(|found| found.row as usize == index).count()]
    }

    /// `depth` as a value of the `levels` column, if there is one and it can hold it.
    #[inline]
    pub(crate) fn level_of(&self, depth: u32) -> Option<u8> {
        u8::try_from(depth.wrapping_sub(self.least_depth))
            .ok()
            .filter(|level| *level < u8::MAX && !self.levels.is_empty())
    }

    #[inline]
    pub(crate) fn depth(&self, index: usize) -> u32 {
        self.levels.get(index).map_or_else(|| self.rows[index].depth(), |level| self.least_depth + u32::from(*level))
    }

    /// The first row from `from` on that is no deeper than `depth`.
    pub(crate) fn first_at_depth(&self, depth: u32, from: usize) -> Option<usize> {
        if let Some(level) = self.level_of(depth) {
            return (from..self.len()).step_by(LANES).find_map(|start| {
                simd::positions(Bytes::load(&self.levels[start..], u8::MAX).below(level + 1))
                    .next()
                    .map(|lane| start + lane)
            });
        }
        let mut index = from;
        loop {
            let row = self.rows.get(index)?;
            if row.depth() <= depth {
                return Some(index);
            }
            index += row.size.max(1) as usize;
        }
    }

    /// The last row before `end` that is no deeper than `depth`.
    pub(crate) fn last_at_depth(&self, depth: u32, end: usize) -> Option<usize> {
        if let Some(level) = self.level_of(depth) {
            return self.levels[..end].rchunks(LANES).zip(1..).find_map(|(block, nth)| {
                let lane = Bytes::load(block, u8::MAX).below(level + 1).checked_ilog2()?;
                Some(end.saturating_sub(nth * LANES) + lane as usize)
            });
        }
        let mut index = end.checked_sub(1).filter(|_| depth >= self.least_depth)?;
        while self.rows[index].depth() > depth {
            index = index.checked_sub(self.rows[index].parent.max(1) as usize)?;
        }
        Some(index)
    }

    /// The bytes that this leaf keeps alive, for the cache's budget.
    pub fn heap_bytes(&self) -> usize {
        size_of::<Leaf>()
            + self.tags.capacity() * size_of::<Tag>()
            + self.rows.capacity() * size_of::<Row>()
            + self.declarations.capacity() * size_of::<Declaration>()
            + self.levels.capacity()
            + self.text.len()
            + self.other.len()
    }
}
