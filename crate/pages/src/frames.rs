//! The envelope of the files that Xylarium writes: a header, then checksummed frames, of which the last is empty.

use xdm::{Error, Result, error};
use xxhash_rust::xxh64::xxh64;

use crate::codec::Reader;
use crate::damage::fault_of;
use crate::snapshot::check_version;
use crate::{FORMAT_VERSION, Output, is_damage};

const HEADER_SIZE: usize = 8 + 4;
/// A length before the content and a checksum after it.
const FRAME_SIZE: usize = 4 + 8;

pub struct FileKind {
    pub magic: [u8; 8],
    /// What messages call such a file.
    pub name: &'static str,
    /// The code of the error that refuses one.
    pub code: &'static str,
    pub max_frame: usize,
}

impl FileKind {
    pub fn refused(&self, why: &str) -> Error {
        error!(self.code, "The {} {why}.", self.name)
    }

    pub fn damaged(&self) -> Error {
        self.refused("is damaged")
    }

    /// Checksums find accidents, but the file may have been written by anything. What then seems to be a fault of the
    /// store is one of the file.
    pub fn blame(&self, error: Error) -> Error {
        match is_damage(&error) {
            true => error!(self.code, "The {} is malformed: {}", self.name, fault_of(&error)),
            false => error,
        }
    }
}

pub struct FrameWriter {
    output: Output,
    checksum: u64,
}

impl FrameWriter {
    pub fn new(kind: &FileKind, output: Output) -> FrameWriter {
        output.write(&kind.magic);
        output.write(&FORMAT_VERSION.to_le_bytes());
        FrameWriter { output, checksum: 0 }
    }

    /// Each checksum is seeded with the one before, so frames cannot be lost or swapped.
    pub fn write(&mut self, content: &[u8]) {
        self.checksum = xxh64(content, self.checksum);
        self.output.write(&(content.len() as u32).to_le_bytes());
        self.output.write(content);
        self.output.write(&self.checksum.to_le_bytes());
    }

    pub fn finish(mut self) {
        self.write(&[]);
    }
}

pub struct FrameReader {
    kind: &'static FileKind,
    input: Vec<u8>,
    /// How much of `input` has been read.
    done: usize,
    has_header: bool,
    checksum: u64,
    has_ended: bool,
}

impl FrameReader {
    pub fn new(kind: &'static FileKind) -> FrameReader {
        FrameReader { kind, input: Vec::new(), done: 0, has_header: false, checksum: 0, has_ended: false }
    }

    pub fn push(&mut self, bytes: &[u8]) {
        self.input.drain(..std::mem::take(&mut self.done));
        self.input.extend_from_slice(bytes);
    }

    /// The content of the next frame, if all of it has come and it is not the last.
    pub fn next_frame(&mut self) -> Result<Option<&[u8]>> {
        let mut reader = Reader::new(&self.input[self.done..]);
        if !self.has_header {
            if self.input.iter().zip(&self.kind.magic).any(|(found, wanted)| found != wanted) {
                return Err(error!(self.kind.code, "This is not a {} of Xylarium.", self.kind.name));
            }
            let Ok([.., a, b, c, d]) = reader.array::<HEADER_SIZE>() else { return Ok(None) };
            check_version(u32::from_le_bytes([a, b, c, d]), self.kind.name)?;
            (self.has_header, self.done) = (true, HEADER_SIZE);
        }
        let Some(len) = reader.rest().first_chunk().map(|len| u32::from_le_bytes(*len) as usize) else {
            return Ok(None);
        };
        if len > self.kind.max_frame || self.has_ended {
            return Err(self.kind.damaged());
        }
        if reader.rest().len() < len + FRAME_SIZE {
            return Ok(None);
        }
        let content = &reader.bytes(4 + len)?[4..];
        self.checksum = xxh64(content, self.checksum);
        if self.checksum != u64::from_le_bytes(reader.array()?) {
            return Err(self.kind.damaged());
        }
        (self.done, self.has_ended) = (self.done + len + FRAME_SIZE, len == 0);
        Ok(Some(content).filter(|_| !self.has_ended))
    }

    /// Fails unless the last frame has been read, and nothing followed it.
    pub fn finish(&self) -> Result<()> {
        match self.has_ended {
            false => Err(self.kind.refused("is cut short")),
            true if self.done < self.input.len() => Err(self.kind.damaged()),
            true => Ok(()),
        }
    }
}
