//! Stored or deflated bytes, read in pieces and checked against their checksum.

use std::ops::Range;
use std::rc::Rc;

use crc::Digest;
use miniz_oxide::inflate::stream::{InflateState, inflate};
use miniz_oxide::{DataFormat, MZFlush, MZStatus};
use xdm::{Error, Result};

use super::damaged;

const PIECE: usize = 1 << 16;

/// What the unpacked bytes are checked against.
#[derive(Clone, Copy)]
enum Check {
    Nothing,
    Zip { crc: u32, size: u64 },
    GzipTrailers,
}

pub(super) struct Stream {
    bytes: Rc<[u8]>,
    packed: Range<usize>,
    inflater: Option<Box<InflateState>>,
    check: Check,
    crc: Digest<'static, u32>,
    unpacked_bytes: u64,
    /// The most that it may unpack to, and the error beyond that.
    bound: Option<(u64, Error)>,
    failure: Option<Error>,
    ended: bool,
    buffer: Vec<u8>,
    taken: usize,
}

impl Stream {
    pub fn plain(bytes: Rc<[u8]>) -> Stream {
        Stream {
            packed: 0..bytes.len(),
            bytes,
            inflater: None,
            check: Check::Nothing,
            crc: super::CRC32.digest(),
            unpacked_bytes: 0,
            bound: None,
            failure: None,
            ended: false,
            buffer: Vec::new(),
            taken: 0,
        }
    }

    /// For an entry that cannot be read, which matters only if it is wanted.
    pub fn failing(error: Error) -> Stream {
        Stream { failure: Some(error), ..Stream::plain(Rc::default()) }
    }

    pub fn zip(bytes: Rc<[u8]>, packed: Range<usize>, is_deflated: bool, crc: u32, size: u64) -> Stream {
        let inflater = is_deflated.then(|| InflateState::new_boxed(DataFormat::Raw));
        let bound = Some((size, damaged("an entry is larger than it says")));
        Stream { packed, inflater, check: Check::Zip { crc, size }, bound, ..Stream::plain(bytes) }
    }

    pub fn gzip(bytes: Rc<[u8]>, allowance: u64, refusal: Error) -> Result<Stream> {
        let mut stream =
            Stream { check: Check::GzipTrailers, bound: Some((allowance, refusal)), ..Stream::plain(bytes) };
        stream.start_gzip_member()?;
        Ok(stream)
    }

    fn start_gzip_member(&mut self) -> Result<()> {
        let length = gzip_header_length(&self.bytes[self.packed.clone()]);
        self.packed.start += length.ok_or_else(|| damaged("a GZIP header is not valid"))?;
        self.inflater = Some(InflateState::new_boxed(DataFormat::Raw));
        Ok(())
    }

    /// The next `length` bytes, or as many as are left.
    pub fn peek(&mut self, length: usize) -> Result<&[u8]> {
        while self.buffer.len() - self.taken < length && !self.ended {
            self.buffer.drain(..std::mem::take(&mut self.taken));
            if let Some(error) = self.failure.clone().or_else(|| self.unpack().err()) {
                return Err(self.failure.insert(error).clone());
            }
        }
        Ok(&self.buffer[self.taken..self.buffer.len().min(self.taken + length)])
    }

    /// At most `length` bytes, and none only at the end.
    pub fn take(&mut self, length: usize) -> Result<&[u8]> {
        self.peek(1)?;
        let start = self.taken;
        self.taken += length.min(self.buffer.len() - start);
        Ok(&self.buffer[start..self.taken])
    }

    fn unpack(&mut self) -> Result<()> {
        let (packed, start) = (&self.bytes[self.packed.clone()], self.buffer.len());
        let (used, is_last) = match &mut self.inflater {
            Some(inflater) => {
                self.buffer.resize(start + PIECE, 0);
                let step = inflate(inflater, packed, &mut self.buffer[start..], MZFlush::None);
                self.buffer.truncate(start + step.bytes_written);
                let moved = step.bytes_consumed + step.bytes_written > 0;
                let status = step.status.ok().filter(|status| moved || *status == MZStatus::StreamEnd);
                let status = status.ok_or_else(|| damaged("its compressed data is cut short or not valid"))?;
                (step.bytes_consumed, status == MZStatus::StreamEnd)
            }
            None => {
                self.buffer.extend_from_slice(&packed[..packed.len().min(PIECE)]);
                (packed.len().min(PIECE), packed.len() <= PIECE)
            }
        };
        self.packed.start += used;
        self.crc.update(&self.buffer[start..]);
        self.unpacked_bytes += (self.buffer.len() - start) as u64;
        match &self.bound {
            Some((bound, error)) if self.unpacked_bytes > *bound => Err(error.clone()),
            _ if is_last => self.finish_member(),
            _ => Ok(()),
        }
    }

    fn finish_member(&mut self) -> Result<()> {
        let actual = std::mem::replace(&mut self.crc, super::CRC32.digest()).finalize();
        let rest = &self.bytes[self.packed.clone()];
        let is_intact = match self.check {
            Check::Nothing => true,
            Check::Zip { crc, size } => crc == actual && size == self.unpacked_bytes,
            Check::GzipTrailers => rest.len() >= 8 && rest.starts_with(&actual.to_le_bytes()),
        };
        if !is_intact {
            return Err(damaged("a checksum does not match"));
        }
        if matches!(self.check, Check::GzipTrailers) && rest[8..].starts_with(&[0x1F, 0x8B]) {
            self.packed.start += 8;
            return self.start_gzip_member();
        }
        self.ended = true;
        Ok(())
    }
}

fn gzip_header_length(bytes: &[u8]) -> Option<usize> {
    let [0x1F, 0x8B, 8, flags, ..] = bytes else { return None };
    let (has_crc, has_extra, has_name, has_comment) = (flags & 2 != 0, flags & 4 != 0, flags & 8 != 0, flags & 16 != 0);
    let mut length = 10;
    if has_extra {
        length += 2 + usize::from(u16::from_le_bytes(*bytes.get(length..)?.first_chunk()?));
    }
    for _ in 0..usize::from(has_name) + usize::from(has_comment) {
        length += memchr::memchr(0, bytes.get(length..)?)? + 1;
    }
    Some(length + 2 * usize::from(has_crc)).filter(|length| *length <= bytes.len())
}
