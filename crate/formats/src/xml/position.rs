//! The line and column of each token, for a sink that asks.

use xdm::{Hint, Location};

use super::cursor::Cursor;

pub(super) struct Position {
    offset: usize,
    line: u32,
    column: u32,
    /// From `offset` up to here, each byte is a character of the same line.
    plain_end: usize,
}

impl Position {
    /// For a text that starts at `origin`.
    pub fn new(origin: &Location) -> Position {
        Position { offset: 0, line: origin.line, column: origin.column, plain_end: 0 }
    }

    #[inline]
    pub fn move_to(&mut self, cursor: &Cursor<'_>) -> Hint {
        let bytes = cursor.text.as_bytes();
        while self.plain_end < cursor.at {
            let byte = bytes[self.plain_end];
            self.pass(self.plain_end - self.offset + usize::from(byte as i8 >= -0x40));
            if byte == b'\n' {
                (self.line, self.column) = (self.line.saturating_add(1), 1);
            }
            self.offset = self.plain_end + 1;
            self.plain_end = self.offset + plain_length(&bytes[self.offset..]);
        }
        self.pass(cursor.at.saturating_sub(self.offset));
        self.offset = self.offset.max(cursor.at);
        Hint::At { line: self.line, column: self.column }
    }

    #[inline(always)]
    fn pass(&mut self, characters: usize) {
        self.column = self.column.saturating_add(characters as u32);
    }
}

/// How many of the first bytes are surely ASCII and no line feed. It looks at eight at a time.
#[inline]
fn plain_length(bytes: &[u8]) -> usize {
    const ONES: u64 = u64::MAX / 255;
    let mut length = 0;
    while let Some(word) = bytes[length..].first_chunk() {
        let word = u64::from_le_bytes(*word);
        let special = (word | (word ^ (ONES * u64::from(b'\n'))).wrapping_sub(ONES)) & (ONES << 7);
        if special != 0 {
            return length + special.trailing_zeros() as usize / 8;
        }
        length += 8;
    }
    length
}
