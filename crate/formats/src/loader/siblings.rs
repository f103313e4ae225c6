//! Lets the documents of an import find the DTDs and entities that come with them, in whichever order.
//!
//! Files stream by only once. So those that could be entities are kept, and a document that fails for want of a file
//! waits until the others have come.

use std::collections::VecDeque;

use super::{Piece, Source, selection};
use crate::{Importer, Resolver};

/// Of all that is kept or waits. A file that does not fit is imported as if it had no siblings.
const MAX_BYTES: usize = 32 << 20;
const MAX_FILE_BYTES: usize = 8 << 20;

/// How far a DOCTYPE is looked for.
const HEAD_BYTES: usize = 4096;

#[derive(Default)]
pub(super) struct Siblings {
    /// The file that is being read, unless it is too large.
    current: Option<Copied>,
    waiting: VecDeque<Copied>,
    bytes: usize,
    /// How many of the next files have waited already, and so get no further chance.
    returning: usize,
}

struct Copied {
    source: Source,
    bytes: Vec<u8>,
    is_text: bool,
    waits: bool,
}

fn has(bytes: &[u8], word: &str) -> bool {
    memchr::memmem::find(bytes, word.as_bytes()).is_some()
}

fn is_named_as_dtd(path: &str) -> bool {
    selection::matches_any("*.dtd,*.ent,*.mod", path)
}

/// Whether a file is a part of a DTD, which no parser could read as a document.
pub(super) fn holds_declarations(path: &str, head: &[u8]) -> bool {
    is_named_as_dtd(path) && ["<!ENTITY", "<!ELEMENT", "<!ATTLIST"].iter().any(|word| has(head, word))
}

impl Siblings {
    /// Is shown each piece before it is used.
    pub fn see(&mut self, piece: &Piece, in_archive: bool, importer: &mut Importer, resolver: &dyn Resolver) {
        let (bytes, is_text) = match piece {
            Piece::Start(source) => {
                self.settle(importer, resolver);
                if self.returning > 0 {
                    self.returning -= 1;
                } else if in_archive || source.base.is_none() {
                    // Any other file is in the file area, where a reference finds it.
                    self.waiting.retain(|earlier| earlier.source.path != source.path);
                    self.current =
                        Some(Copied { source: source.clone(), bytes: Vec::new(), is_text: false, waits: false });
                }
                return;
            }
            Piece::Bytes(bytes) => (&bytes[..], false),
            Piece::Text(text) => (text.as_bytes(), true),
            Piece::End => return,
        };
        let room = MAX_FILE_BYTES.min(MAX_BYTES.saturating_sub(self.bytes));
        self.current.take_if(|file| !file.waits && file.bytes.len() + bytes.len() > room);
        if let Some(file) = &mut self.current {
            file.bytes.extend_from_slice(bytes);
            file.is_text = is_text;
        }
    }

    /// Has the current file come again after the others. Gives `false` if it cannot.
    pub fn postpone(&mut self) -> bool {
        self.current.as_mut().map(|file| file.waits = true).is_some()
    }

    /// Gives the pieces of the files that waited.
    pub fn close(&mut self, importer: &mut Importer, resolver: &dyn Resolver) -> Vec<Piece> {
        self.settle(importer, resolver);
        self.returning += self.waiting.len();
        let mut pieces = Vec::new();
        for Copied { source, bytes, is_text, .. } in self.waiting.drain(..) {
            let content =
                if is_text { Piece::Text(String::from_utf8_lossy(&bytes).into_owned()) } else { Piece::Bytes(bytes) };
            pieces.extend([Piece::Start(source), content, Piece::End]);
        }
        pieces
    }

    fn settle(&mut self, importer: &mut Importer, resolver: &dyn Resolver) {
        let Some(mut file) = self.current.take() else { return };
        let (Source { path, base, .. }, head) = (&file.source, &file.bytes[..file.bytes.len().min(HEAD_BYTES)]);
        // An entity has no DOCTYPE, and a zero byte is the mark of an image or the like.
        if is_named_as_dtd(path) || !(head.contains(&0) || has(head, "<!DOCTYPE")) {
            self.bytes += file.bytes.len();
            let bytes = if file.waits { file.bytes.clone() } else { std::mem::take(&mut file.bytes) };
            importer.offer(base.as_ref().unwrap_or(path), bytes, file.is_text, resolver);
        }
        if file.waits {
            self.bytes += file.bytes.len();
            self.waiting.push_back(file);
        }
    }
}
