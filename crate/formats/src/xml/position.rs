//! The line and column of each token, for a sink that asks.

use xdm::{Hint, Location};

use super::cursor::Cursor;

pub(super) struct Position {
    offset: usize,
    line: u32,
    column: u32,
}

impl Position {
    /// For a text that starts at `origin`.
    pub fn new(origin: &Location) -> Position {
        Position { offset: 0, line: origin.line, column: origin.column }
    }

    pub fn move_to(&mut self, cursor: &Cursor<'_>) -> Hint {
        let mut passed = cursor.text.as_bytes().get(self.offset..cursor.at).unwrap_or_default();
        self.offset = self.offset.max(cursor.at);
        while let Some(end) = memchr::memchr(b'\n', passed) {
            (self.line, self.column, passed) = (self.line.saturating_add(1), 1, &passed[end + 1..]);
        }
        let characters =
            if passed.is_ascii() { passed.len() } else { passed.iter().filter(|byte| **byte as i8 >= -0x40).count() };
        self.column = self.column.saturating_add(characters as u32);
        Hint::At { line: self.line, column: self.column }
    }
}
