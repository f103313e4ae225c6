//! Encoding rows into leaves.

use pages::codec::{Put, zigzag};
use pages::{Blob, Link, MAX_PAGE_SIZE, Page, PageKind, Transaction};
use xdm::hash::HashMap;
use xdm::{NodeKind, QName, Result, Symbol, bail};

use super::branch::{Child, NameFilter};
use super::leaf::{LONG_FLAG, MANY_CLOSED};
use super::{MAX_NAME_SIZE, NodeId, RowData};
use crate::Tag;

/// Longer values get pages of their own.
const MAX_INLINE: usize = 8 * 1024;
/// The counts and the lengths of the sections.
const HEADER_SIZE: usize = 32;
pub(super) const MAX_LEAF_SIZE: usize = MAX_PAGE_SIZE - Page::ENVELOPE_SIZE - HEADER_SIZE;
/// New leaves are filled this far, which leaves room for small edits.
pub(super) const FILL_SIZE: usize = 28 * 1024;
pub(super) const MAX_LEAF_ROWS: u32 = 8192;

/// A row that is ready for a leaf. If `long` is set, `data.value` is not used.
#[derive(Clone, Copy)]
pub(super) struct LeafRow<'a> {
    pub data: RowData<'a>,
    pub declarations: &'a [(Symbol, Symbol)],
    pub long: Option<Blob>,
}

impl<'a> LeafRow<'a> {
    /// Writes the value to pages of its own if it is long.
    #[inline]
    pub fn new(
        transaction: &Transaction,
        data: RowData<'a>,
        declarations: &'a [(Symbol, Symbol)],
    ) -> Result<LeafRow<'a>> {
        let mut row = LeafRow { data, declarations, long: None };
        if data.value.len() > MAX_INLINE {
            row.data.value = "";
        }
        let is_short = |name: QName| name.uri().len() + name.lexical().len() <= MAX_NAME_SIZE;
        if data.kind != NodeKind::ProcessingInstruction && !data.name.is_none_or(is_short) {
            bail!("input:limit", "A stored name may have at most {MAX_NAME_SIZE} bytes, its namespace URI included.");
        }
        if row.greatest_size() > FILL_SIZE {
            bail!("input:limit", "The namespace declarations of one stored element may take at most 25 KB.");
        }
        if data.value.len() > MAX_INLINE {
            row.long = Some(Blob::write(transaction, data.value.as_bytes())?);
        }
        Ok(row)
    }

    /// The most that it adds to a leaf.
    #[inline]
    fn greatest_size(&self) -> usize {
        let name = self.data.name.map_or(0, |name| name.uri().len() + name.lexical().len());
        let declarations: usize = self.declarations.iter().map(|(prefix, uri)| prefix.len() + uri.len() + 12).sum();
        64 + name + declarations + self.data.value.len()
    }
}

/// A written leaf that has no place in a table yet.
#[derive(Clone)]
pub(super) struct SealedLeaf {
    pub child: Child,
    /// The first id and the row of each run.
    pub runs: Vec<(NodeId, u32)>,
}

/// The sections of one leaf, which grow row by row.
#[derive(Default)]
pub(super) struct LeafWriter {
    symbol_numbers: HashMap<Symbol, u32>,
    shape_numbers: HashMap<(Tag, Symbol, u8), u32>,
    symbols: Vec<u8>,
    shapes: Vec<u8>,
    declarations: Vec<u8>,
    runs: Vec<u8>,
    codes: Vec<u8>,
    text: Vec<u8>,
    other: Vec<u8>,
    links: Vec<Link>,
    run_ids: Vec<(NodeId, u32)>,
    documents: Vec<u16>,
    names: NameFilter,
    rows: u32,
    first_depth: u32,
    least_depth: u32,
    /// The depth and the id that the next row has if it closes nothing and continues the run.
    next_depth: u32,
    next_id: NodeId,
    run_row: u32,
    declaration_row: u32,
}

impl LeafWriter {
    pub fn rows(&self) -> u32 {
        self.rows
    }

    #[inline]
    fn sections(&self) -> [&Vec<u8>; 7] {
        [&self.symbols, &self.shapes, &self.declarations, &self.runs, &self.codes, &self.text, &self.other]
    }

    #[inline]
    pub fn size(&self) -> usize {
        self.sections().iter().map(|section| section.len()).sum::<usize>() + self.links.len() * Link::MAX_SIZE
    }

    /// Whether the leaf should be sealed before `row`, if it is to be filled to `size` bytes.
    #[inline]
    pub fn is_full(&self, row: &LeafRow<'_>, size: usize) -> bool {
        let used = self.size();
        used >= size || used + row.greatest_size() > MAX_LEAF_SIZE || self.rows >= MAX_LEAF_ROWS
    }

    pub fn push(&mut self, LeafRow { data, declarations, long }: &LeafRow<'_>) {
        if self.rows == 0 {
            (self.first_depth, self.least_depth, self.next_depth) = (data.depth, data.depth, data.depth);
            self.runs.varint(data.id);
            self.run_ids.push((data.id, self.rows));
        } else if data.id != self.next_id {
            self.runs.varint((self.rows - self.run_row).into());
            self.runs.varint(zigzag(self.next_id, data.id));
            self.run_ids.push((data.id, self.rows));
            self.run_row = self.rows;
        }
        let tag = Tag::new(data.kind, data.name);
        let flags = data.kind as u8 | (data.role as u8) << 3 | if long.is_some() { LONG_FLAG } else { 0 };
        let (shape, closed) = (self.shape(tag, data.name, flags), self.next_depth - data.depth);
        self.codes.varint((shape << 2 | closed.min(MANY_CLOSED)).into());
        if closed >= MANY_CLOSED {
            self.codes.varint((closed - MANY_CLOSED).into());
        }
        if let Some(blob) = long {
            self.codes.varint(blob.len);
            self.links.extend(blob.link);
        } else if data.kind != NodeKind::Element {
            self.codes.varint(data.value.len() as u64);
            let heap = if data.kind == NodeKind::Text { &mut self.text } else { &mut self.other };
            heap.extend_from_slice(data.value.as_bytes());
        }
        for &(prefix, uri) in *declarations {
            for number in [self.rows - self.declaration_row, self.symbol(prefix), self.symbol(uri)] {
                self.declarations.varint(number.into());
            }
            self.declaration_row = self.rows;
        }
        if data.kind == NodeKind::Document {
            self.documents.push(self.rows as u16);
        }
        self.least_depth = self.least_depth.min(data.depth);
        self.next_depth = data.depth + u32::from(tag.is_container());
        self.next_id = data.id + 1;
        self.rows += 1;
    }

    #[inline]
    fn shape(&mut self, tag: Tag, name: Option<QName>, flags: u8) -> u32 {
        let key = (tag, name.map(QName::prefix).unwrap_or_default(), flags);
        if let Some(number) = self.shape_numbers.get(&key) {
            return *number;
        }
        self.shapes.push(flags);
        if let Some(name) = name {
            self.names.add(tag.kind(), name);
            for number in [name.uri(), name.prefix(), name.local()].map(|part| self.symbol(part)) {
                self.shapes.varint(number.into());
            }
        }
        let number = self.shape_numbers.len() as u32;
        self.shape_numbers.insert(key, number);
        number
    }

    fn symbol(&mut self, symbol: Symbol) -> u32 {
        if symbol.is_empty() {
            return 0;
        }
        let next = self.symbol_numbers.len() as u32 + 1;
        *self.symbol_numbers.entry(symbol).or_insert_with(|| {
            self.symbols.sized(symbol.as_bytes());
            next
        })
    }

    pub fn write(&self, transaction: &Transaction) -> Result<SealedLeaf> {
        let mut body = Vec::with_capacity(self.size() + HEADER_SIZE);
        body.varint(self.rows.into());
        body.varint(self.first_depth.into());
        self.sections().iter().for_each(|section| body.sized(section));
        let child = Child {
            link: transaction.write(PageKind::NodeLeaf, &self.links, &body)?,
            label: 0,
            rows: self.rows,
            least_depth: self.least_depth,
            names: self.names,
            documents: self.documents.clone(),
        };
        Ok(SealedLeaf { child, runs: self.run_ids.clone() })
    }

    /// Writes this leaf and starts the next.
    pub fn seal(&mut self, transaction: &Transaction) -> Result<SealedLeaf> {
        let sealed = self.write(transaction)?;
        let mut text = std::mem::take(&mut self.text);
        text.clear();
        *self = LeafWriter { text, ..LeafWriter::default() };
        Ok(sealed)
    }
}
