//! Turns byte offsets into lines and columns.

use crate::{Location, Str};

/// A module's text. Only errors need lines, so nothing is computed until one asks.
#[derive(Clone, Debug)]
pub struct LineIndex {
    text: Str,
    module: Option<Str>,
    starts: std::cell::OnceCell<Vec<u32>>,
}

impl LineIndex {
    pub fn new(text: Str, module: Option<Str>) -> LineIndex {
        LineIndex { text, module, starts: std::cell::OnceCell::new() }
    }

    /// An offset past the end stands for the end.
    pub fn locate(&self, offset: u32) -> Location {
        let bytes = self.text.as_bytes();
        let starts = self.starts.get_or_init(|| line_starts(bytes));
        let offset = offset.min(bytes.len() as u32);
        let line = starts.partition_point(|start| *start <= offset);
        let before = &bytes[starts[line - 1] as usize..offset as usize];
        let column = before.iter().filter(|byte| **byte & 0xC0 != 0x80).count() + 1;
        Location { module: self.module.clone(), line: line as u32, column: column as u32 }
    }
}

fn line_starts(bytes: &[u8]) -> Vec<u32> {
    let ends_line = |&i: &usize| bytes[i] == b'\n' || (bytes[i] == b'\r' && bytes.get(i + 1) != Some(&b'\n'));
    std::iter::once(0).chain((0..bytes.len()).filter(ends_line).map(|i| i as u32 + 1)).collect()
}
