//! Decoding a stored leaf. [`super::leaf_writer`] is the other half.

use std::ops::Range;
use std::rc::Rc;

use pages::codec::{Reader, unzigzag, utf8};
use pages::{Blob, Decode, Page, PageKind};
use xdm::{IdRole, NodeKind, QName, Result, Symbol};

use super::{NodeId, malformed};
use crate::{Columns, Declaration, Leaf, Row, Tag};

/// In a shape's first byte, above the kind and the ID role.
pub(super) const LONG_FLAG: u8 = 1 << 5;
/// A row's code holds up to this many closed containers. If it holds that many, a number follows with the rest.
pub(super) const MANY_CLOSED: u32 = 3;

/// Rows whose ids count up by one.
#[derive(Clone, Copy)]
pub(super) struct Run {
    pub row: u32,
    pub len: u32,
    pub first: NodeId,
}

impl Run {
    pub fn ids(&self) -> Range<NodeId> {
        self.first..self.first.saturating_add(self.len.into())
    }
}

pub(super) struct StoredLeaf {
    pub leaf: Rc<Leaf>,
    /// In row order, covering every row.
    pub runs: Vec<Run>,
    /// By row.
    pub long_values: Vec<(u32, Blob)>,
}

impl StoredLeaf {
    pub fn id(&self, index: usize) -> NodeId {
        let run = self.runs[self.runs.partition_point(|run| run.row as usize <= index) - 1];
        run.first.wrapping_add((index as u32 - run.row).into())
    }

    pub fn long_value(&self, index: usize) -> Option<Blob> {
        let at = self.long_values.binary_search_by_key(&(index as u32), |(row, _)| *row).ok()?;
        Some(self.long_values[at].1)
    }
}

/// What rows of one kind and name have in common.
struct Shape {
    tag: Tag,
    name: Option<QName>,
    role: IdRole,
    is_long: bool,
}

struct Symbols(Vec<Symbol>);

impl Symbols {
    fn decode(mut reader: Reader<'_>) -> Result<Symbols> {
        let mut symbols = vec![Symbol::EMPTY];
        while !reader.is_empty() {
            symbols.push(Symbol::new(reader.str()?));
        }
        Ok(Symbols(symbols))
    }

    fn read(&self, reader: &mut Reader<'_>) -> Result<Symbol> {
        self.0.get(reader.u32()? as usize).copied().ok_or_else(malformed)
    }
}

fn decode_shapes(mut reader: Reader<'_>, symbols: &Symbols) -> Result<Vec<Shape>> {
    let mut shapes = Vec::new();
    while !reader.is_empty() {
        let flags = reader.byte()?;
        let (kind, is_long) = (Tag(flags.into()).kind(), flags & LONG_FLAG != 0);
        let name = match kind {
            NodeKind::Namespace => return Err(malformed()),
            NodeKind::Document | NodeKind::Text | NodeKind::Comment => None,
            _ => {
                let (uri, prefix) = (symbols.read(&mut reader)?, symbols.read(&mut reader)?);
                Some(QName::from_symbols(uri, prefix, symbols.read(&mut reader)?))
            }
        };
        let role = [IdRole::None, IdRole::Id, IdRole::IdRefs, IdRole::None][usize::from(flags >> 3 & 3)];
        shapes.push(Shape { tag: Tag::new(kind, name), name, role, is_long });
    }
    Ok(shapes)
}

fn decode_declarations(mut reader: Reader<'_>, symbols: &Symbols) -> Result<Vec<Declaration>> {
    let (mut declarations, mut row) = (Vec::new(), 0_u32);
    while !reader.is_empty() {
        row = row.saturating_add(reader.u32()?);
        declarations.push(Declaration { row, prefix: symbols.read(&mut reader)?, uri: symbols.read(&mut reader)? });
    }
    Ok(declarations)
}

/// Each run is stored as its distance from the run before and the step from the id expected there.
fn decode_runs(mut reader: Reader<'_>, row_count: u32) -> Result<Vec<Run>> {
    let mut runs = Vec::new();
    let mut run = Run { row: 0, len: 0, first: reader.varint()? };
    while !reader.is_empty() {
        run.len = reader.u32()?;
        runs.push(run);
        run = Run { row: run.row.saturating_add(run.len), len: 0, first: unzigzag(run.ids().end, reader.varint()?) };
    }
    run.len = row_count.checked_sub(run.row).filter(|len| *len > 0).ok_or_else(malformed)?;
    runs.push(run);
    Ok(runs)
}

impl Decode for StoredLeaf {
    const KIND: PageKind = PageKind::NodeLeaf;

    fn decode(page: &Page) -> Result<StoredLeaf> {
        let mut reader = Reader::new(page.body());
        let (count, mut depth) = (reader.count()?, reader.u32()?.min(Row::MAX_DEPTH - (1 << 16)));
        let mut section = || reader.sized().map(Reader::new);
        let symbols = Symbols::decode(section()?)?;
        let shapes = decode_shapes(section()?, &symbols)?;
        let declarations = decode_declarations(section()?, &symbols)?;
        let runs = decode_runs(section()?, count as u32)?;
        let mut codes = section()?;
        let (text, other) = (utf8(section()?.rest())?.into(), utf8(section()?.rest())?.into());

        let (mut tags, mut rows) = (Vec::with_capacity(count), Vec::with_capacity(count));
        let (mut long_values, mut links) = (Vec::new(), page.links().iter());
        for index in 0..count as u32 {
            let code = codes.u32()?;
            let shape = shapes.get(code as usize >> 2).ok_or_else(malformed)?;
            let closed = if code & 3 == MANY_CLOSED { codes.u32()?.saturating_add(MANY_CLOSED) } else { code & 3 };
            depth = depth.checked_sub(closed).ok_or_else(malformed)?;
            tags.push(shape.tag);
            rows.push(if shape.tag.is(NodeKind::Element) {
                Row::new(shape.name, depth, IdRole::None, 0)
            } else if shape.is_long {
                let link = Some(*links.next().ok_or_else(malformed)?);
                long_values.push((index, Blob { link, len: codes.varint()? }));
                Row::long(shape.name, depth, shape.role)
            } else {
                Row::new(shape.name, depth, shape.role, codes.u32()?)
            });
            depth += u32::from(shape.tag.is_container());
        }
        let leaf = Leaf::new(Columns { tags, rows, text, other, declarations }, false).ok_or_else(malformed)?;
        Ok(StoredLeaf { leaf: Rc::new(leaf), runs, long_values })
    }

    fn weight(&self) -> usize {
        self.leaf.heap_bytes() + size_of_val(&self.runs[..]) + size_of_val(&self.long_values[..])
    }
}
