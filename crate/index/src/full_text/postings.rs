//! The occurrences of one term in one segment, as bytes.
//!
//! Each is its position times two, plus one if it is in another passage than the one before. Then the passage follows:
//! the step to its id, the number of its name, its length in tokens times two, plus one if the step from its id to that
//! of its block comes next. Passages may come in any order.

use pages::codec::{Put, Reader, unzigzag, zigzag};
use tree::stored::NodeId;
use xdm::{QName, Result, SharedSort};

#[derive(Clone, Copy, Default)]
pub(super) struct Occurrence {
    pub passage: NodeId,
    pub hit: NodeId,
    pub position: u32,
    /// The tokens in the passage.
    pub len: u32,
    /// `None` if the segment had no number left for it.
    pub name: Option<QName>,
    pub quality: Quality,
}

pub(super) fn sort(occurrences: &mut [Occurrence]) {
    // They come as a few ascending runs, which a stable sort merges.
    occurrences.shared_sort_by_key(|occurrence| (occurrence.passage, occurrence.position));
}

/// How a token relates to the term of a query. It is not stored.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Quality {
    #[default]
    Exact,
    Similar,
    /// Only the text can tell whether it matches.
    Unsure,
}

/// The names of a segment, numbered from 1.
#[derive(Default)]
pub(super) struct Names(pub Vec<QName>);

impl Names {
    pub fn number(&mut self, name: Option<QName>) -> u8 {
        let Some(name) = name else { return 0 };
        let known = self.0.iter().position(|known| *known == name);
        if known.is_none() && self.0.len() < u8::MAX.into() {
            self.0.push(name);
            return self.0.len() as u8;
        }
        known.map_or(0, |index| index as u8 + 1)
    }
}

#[derive(Default)]
pub(super) struct Postings {
    pub bytes: Vec<u8>,
    pub count: u32,
    last_passage: NodeId,
}

impl Postings {
    #[inline]
    pub fn push(&mut self, occurrence: &Occurrence, name_number: u8) {
        let Occurrence { passage, hit, position, len, .. } = *occurrence;
        let is_new = self.count == 0 || passage != self.last_passage;
        self.bytes.varint(u64::from(position) << 1 | u64::from(is_new));
        if is_new {
            self.bytes.varint(zigzag(self.last_passage, passage));
            self.bytes.push(name_number);
            self.bytes.varint(u64::from(len) << 1 | u64::from(hit != passage));
            if hit != passage {
                self.bytes.varint(zigzag(passage, hit));
            }
        }
        (self.last_passage, self.count) = (passage, self.count + 1);
    }
}

#[inline]
pub(super) fn read(bytes: &[u8], names: &Names, mut visit: impl FnMut(Occurrence)) -> Result<()> {
    let (mut reader, mut occurrence) = (Reader::new(bytes), Occurrence::default());
    while !reader.is_empty() {
        let code = reader.varint()?;
        occurrence.position = (code >> 1) as u32;
        if code & 1 == 1 {
            let passage = unzigzag(occurrence.passage, reader.varint()?);
            let name = names.0.get(usize::from(reader.byte()?).wrapping_sub(1)).copied();
            let len = reader.varint()?;
            let hit = if len & 1 == 1 { unzigzag(passage, reader.varint()?) } else { passage };
            occurrence = Occurrence { passage, hit, len: (len >> 1) as u32, name, ..occurrence };
        }
        visit(occurrence);
    }
    Ok(())
}
