//! The entries of a TAR archive. The `tar` crate reads its headers.
//!
//! That crate's own iterator borrows the archive, so an import could not keep it from one step to the next.

use tar::{EntryType, Header, PaxExtensions};
use xdm::Result;

use super::stream::Stream;
use super::{Entry, damaged};

const BLOCK: usize = 512;
const MAX_EXTENDED_HEADER: u64 = 1 << 20;

fn string(field: &[u8]) -> String {
    let bytes = field.split(|byte| *byte == 0).next().unwrap_or_default();
    std::str::from_utf8(bytes).map_or_else(|_| bytes.iter().copied().map(char::from).collect(), str::to_owned)
}

/// The header that the bytes start with, if its checksum holds.
fn header(bytes: &[u8]) -> Option<Header> {
    let mut header = Header::from_byte_slice(bytes.get(..BLOCK).filter(|block| block.contains(&0))?).clone();
    let stated = header.cksum().ok()?;
    header.set_cksum();
    (header.cksum().ok()? == stated).then_some(header)
}

pub(super) fn is_header(bytes: &[u8]) -> bool {
    header(bytes).is_some()
}

#[derive(Default)]
pub(super) struct Position {
    /// Of the current entry.
    unread: u64,
    padding: u64,
}

impl Position {
    pub fn read<'a>(&mut self, stream: &'a mut Stream) -> Result<&'a [u8]> {
        let piece = stream.take(self.unread.try_into().unwrap_or(usize::MAX))?;
        if piece.is_empty() && self.unread > 0 {
            return Err(damaged("it is cut short"));
        }
        self.unread -= piece.len() as u64;
        Ok(piece)
    }

    pub fn next_entry(&mut self, stream: &mut Stream) -> Result<Option<Entry>> {
        let mut long_name = None;
        loop {
            self.unread = self.unread.saturating_add(std::mem::take(&mut self.padding));
            while !self.read(stream)?.is_empty() {}
            let block = stream.peek(BLOCK)?;
            if block.iter().all(|byte| *byte == 0) {
                // The checksum of a GZIP archive around it comes last.
                while !stream.take(usize::MAX)?.is_empty() {}
                return Ok(None);
            }
            let sized = header(block).and_then(|header| Some((header.entry_size().ok()?, header)));
            let (size, header) = sized.ok_or_else(|| damaged("a TAR header is not valid"))?;
            stream.take(BLOCK)?;
            (self.unread, self.padding) = (size, size.wrapping_neg() % BLOCK as u64);
            match header.entry_type() {
                EntryType::GNULongName | EntryType::XHeader if size > MAX_EXTENDED_HEADER => {
                    return Err(damaged("a TAR header is too long"));
                }
                EntryType::GNULongName => long_name = Some(string(stream.peek(size as usize)?)),
                EntryType::XHeader => {
                    let mut records = PaxExtensions::new(stream.peek(size as usize)?).flatten();
                    long_name = records.find(|it| it.key_bytes() == b"path").map(|path| string(path.value_bytes()));
                }
                kind => {
                    let name = long_name.take().unwrap_or_else(|| string(&header.path_bytes()));
                    if matches!(kind, EntryType::Regular | EntryType::Continuous) && !name.ends_with('/') {
                        let modified = header.mtime().ok().and_then(|seconds| seconds.try_into().ok());
                        return Ok(Some(Entry { name, size: Some(size), modified, ..Entry::default() }));
                    }
                }
            }
        }
    }
}
