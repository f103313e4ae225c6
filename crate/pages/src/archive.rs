//! A tree of pages as one stream of bytes, free of page numbers, that another store can take in.
//!
//! Pages come after those that they link to, so a page's links are the last pages that have no parent yet.

use xdm::{Error, Result, error};
use xxhash_rust::xxh64::xxh64;

use crate::codec::{Put, Reader};
use crate::snapshot::check_version;
use crate::{FORMAT_VERSION, Link, MAX_PAGE_SIZE, Pages, Transaction, Walk};

const MAGIC: [u8; 8] = *b"XYLARIUM";
const HEADER_SIZE: usize = MAGIC.len() + 4;
/// A length before the record and a checksum after it.
const FRAME_SIZE: usize = 4 + 8;

pub struct ArchiveWriter {
    /// `None` once the end has been written.
    walk: Option<Walk>,
    output: Vec<u8>,
    checksum: u64,
}

impl ArchiveWriter {
    /// `label` says what the tree is, in less than a page.
    pub fn new(label: &[u8], top: Link) -> ArchiveWriter {
        let output = [&MAGIC[..], &FORMAT_VERSION.to_le_bytes()].concat();
        let mut writer = ArchiveWriter { walk: Some(Walk::new(top)), output, checksum: 0 };
        writer.record(label);
        writer
    }

    /// About `size` more bytes, or `None` at the end. It can be called again after "not yet".
    pub fn next_chunk(&mut self, pages: &Pages, size: usize) -> Result<Option<Vec<u8>>> {
        while let Some(walk) = self.walk.as_mut().filter(|_| self.output.len() <= size) {
            let mut record = Vec::new();
            match walk.next(pages)? {
                Some((_, page)) => {
                    record.push(page.kind());
                    record.varint(page.links().len() as u64);
                    record.extend_from_slice(page.body());
                }
                None => self.walk = None,
            }
            self.record(&record);
        }
        Ok(Some(std::mem::take(&mut self.output)).filter(|chunk| !chunk.is_empty()))
    }

    /// Each checksum is seeded with the one before, so records cannot be lost or swapped.
    fn record(&mut self, record: &[u8]) {
        self.checksum = xxh64(record, self.checksum);
        self.output.extend_from_slice(&(record.len() as u32).to_le_bytes());
        self.output.extend_from_slice(record);
        self.output.extend_from_slice(&self.checksum.to_le_bytes());
    }
}

/// Writes the pages of an archive as its bytes arrive. It never says "not yet".
#[derive(Default)]
pub struct ArchiveReader {
    input: Vec<u8>,
    has_header: bool,
    label: Option<Vec<u8>>,
    orphans: Vec<Link>,
    checksum: u64,
    has_ended: bool,
}

fn refused(why: &str) -> Error {
    error!("input:archive", "The database file {why}.")
}

impl ArchiveReader {
    pub fn feed(&mut self, transaction: &Transaction, chunk: &[u8]) -> Result<()> {
        let mut input = std::mem::take(&mut self.input);
        input.extend_from_slice(chunk);
        let mut reader = Reader::new(&input);
        if !self.has_header && input.len() >= HEADER_SIZE {
            if reader.array()? != MAGIC {
                return Err(refused("was not written by Xylarium"));
            }
            check_version(u32::from_le_bytes(reader.array()?), "database file")?;
            self.has_header = true;
        }
        while let Some(len) = reader.rest().first_chunk().filter(|_| self.has_header) {
            let len = u32::from_le_bytes(*len) as usize;
            if len > MAX_PAGE_SIZE {
                return Err(refused("is damaged"));
            }
            if reader.rest().len() < len + FRAME_SIZE {
                break;
            }
            let record = &reader.bytes(4 + len)?[4..];
            self.checksum = xxh64(record, self.checksum);
            if self.has_ended || self.checksum != u64::from_le_bytes(reader.array()?) {
                return Err(refused("is damaged"));
            }
            self.take(transaction, record)?;
        }
        self.input = reader.rest().to_vec();
        Ok(())
    }

    fn take(&mut self, transaction: &Transaction, record: &[u8]) -> Result<()> {
        if self.label.is_none() {
            self.label = Some(record.to_vec());
        } else if record.is_empty() {
            self.has_ended = true;
        } else {
            let mut reader = Reader::new(record);
            let (kind, link_count) = (reader.byte()?, reader.u32()? as usize);
            let first = self.orphans.len().checked_sub(link_count).ok_or_else(|| refused("is damaged"))?;
            let links = self.orphans.split_off(first);
            self.orphans.push(transaction.write_any(kind, &links, reader.rest())?);
        }
        Ok(())
    }

    /// The label and the top page.
    pub fn finish(&self) -> Result<(&[u8], Link)> {
        match (&self.label, &self.orphans[..]) {
            _ if !self.has_ended => Err(refused("is cut short")),
            (Some(label), [top]) if self.input.is_empty() => Ok((label, *top)),
            _ => Err(refused("is damaged")),
        }
    }
}
