//! TAR, with the long names of ustar, GNU and pax.

use xdm::Result;

use super::stream::Stream;
use super::{Entry, damaged};

const BLOCK: usize = 512;
const MAX_EXTENDED_HEADER: u64 = 1 << 20;

/// An octal number, or a binary one if the first bit is set.
fn number(field: &[u8]) -> Option<u64> {
    match field {
        [0x80, rest @ ..] => rest.iter().try_fold(0u64, |value, byte| Some(value.checked_mul(256)? + u64::from(*byte))),
        _ => u64::from_str_radix(std::str::from_utf8(field).ok()?.trim_matches([' ', '\0']), 8).ok(),
    }
}

fn string(field: &[u8]) -> String {
    let bytes = field.split(|byte| *byte == 0).next().unwrap_or_default();
    std::str::from_utf8(bytes).map_or_else(|_| bytes.iter().copied().map(char::from).collect(), str::to_owned)
}

pub(super) fn is_header(block: &[u8]) -> bool {
    let sum = |block: &[u8]| block[..148].iter().chain(b"        ").chain(&block[156..]).map(|b| u64::from(*b)).sum();
    block.get(..BLOCK).is_some_and(|block| block.contains(&0) && number(&block[148..156]) == Some(sum(block)))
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
            let header = stream.peek(BLOCK)?.to_vec();
            if header.iter().all(|byte| *byte == 0) {
                // The checksum of a GZIP archive around it comes last.
                while !stream.take(usize::MAX)?.is_empty() {}
                return Ok(None);
            }
            let size = is_header(&header).then(|| number(&header[124..136])).flatten();
            let size = size.ok_or_else(|| damaged("a TAR header is not valid"))?;
            stream.take(BLOCK)?;
            (self.unread, self.padding) = (size, size.wrapping_neg() % BLOCK as u64);
            match header[156] {
                b'L' | b'x' if size > MAX_EXTENDED_HEADER => return Err(damaged("a TAR header is too long")),
                b'L' => long_name = Some(string(stream.peek(size as usize)?)),
                b'x' => {
                    let records = string(stream.peek(size as usize)?);
                    let path = records.lines().find_map(|record| record.split_once(' ')?.1.strip_prefix("path="));
                    long_name = path.map(str::to_owned);
                }
                kind => {
                    let prefix =
                        if header[257..].starts_with(b"ustar\0") { string(&header[345..500]) } else { String::new() };
                    let slash = if prefix.is_empty() { "" } else { "/" };
                    let name = long_name.take().unwrap_or_else(|| format!("{prefix}{slash}{}", string(&header[..100])));
                    if matches!(kind, 0 | b'0' | b'7') && !name.ends_with('/') {
                        let modified = number(&header[136..148]).and_then(|seconds| seconds.try_into().ok());
                        return Ok(Some(Entry { name, size: Some(size), modified, ..Entry::default() }));
                    }
                }
            }
        }
    }
}
