//! Writes ZIP and GZIP archives.
//!
//! `rawzip` would put an entry's size after its content. Java's stream reader, and so BaseX, refuses a stored entry of
//! that form.

use miniz_oxide::deflate::compress_to_vec;
use rawzip::CompressionMethod;
use rawzip::time::{DosDateTime, UtcDateTime};
use xdm::{Result, bail};

use super::CRC32;

const LOCAL_HEADER: &[u8] = b"PK\x03\x04";
const DIRECTORY_ENTRY: &[u8] = b"PK\x01\x02";
const END: &[u8] = b"PK\x05\x06";
const END_64: &[u8] = b"PK\x06\x06";
const END_64_LOCATOR: &[u8] = b"PK\x06\x07";

/// The times that an entry may have, in seconds since 1970: the years 1980 to 2099.
const TIMES: (i64, i64) = (315_532_800, 4_102_444_799);

/// Appends little-endian numbers, each with its width.
fn push_fields(output: &mut Vec<u8>, signature: &[u8], fields: &[(u64, usize)]) {
    output.extend_from_slice(signature);
    fields.iter().for_each(|(value, width)| output.extend_from_slice(&value.to_le_bytes()[..*width]));
}

const VERSION: (u64, usize) = (20, 2);
const UTF8_NAMES: u64 = 1 << 11;
/// A flag, and the signature of the record that it announces.
const SIZES_FOLLOW: u64 = 1 << 3;
const DESCRIPTOR: &[u8] = b"PK\x07\x08";

#[derive(Clone, Copy, Default)]
pub(super) struct Sizes {
    pub checksum: u32,
    pub packed: u64,
    pub content: u64,
}

impl Sizes {
    fn fields(self) -> [(u64, usize); 3] {
        [(self.checksum.into(), 4), (self.packed, 4), (self.content, 4)]
    }
}

/// What the two headers of an entry have in common.
fn header(name: &str, flags: u64, method: CompressionMethod, modified: i64, sizes: Sizes) -> Vec<(u64, usize)> {
    let modified = DosDateTime::from(&UtcDateTime::from_unix(modified.clamp(TIMES.0, TIMES.1)));
    let [method, time, date] =
        [method.as_u16(), modified.packed_time(), modified.packed_date()].map(|it| (it.into(), 2));
    let start = [VERSION, (UTF8_NAMES | flags, 2), method, time, date];
    [&start[..], &sizes.fields(), &[(name.len() as u64, 2), (0, 2)]].concat()
}

#[derive(Default)]
pub struct ZipWriter {
    output: Vec<u8>,
    directory: Vec<u8>,
    /// With those that were drained.
    written_bytes: u64,
    count: u64,
}

impl ZipWriter {
    pub const DEFAULT_LEVEL: u8 = 6;

    /// `modified` is in seconds since 1970. Level 0 stores the content, and 9 packs it most.
    pub fn add(&mut self, name: &str, content: &[u8], modified: i64, level: u8) -> Result<()> {
        let deflated = (level > 0).then(|| compress_to_vec(content, level));
        let packed = deflated.as_deref().unwrap_or(content);
        let sizes =
            Sizes { checksum: CRC32.checksum(content), packed: packed.len() as u64, content: content.len() as u64 };
        let header = header(
            name,
            0,
            if level > 0 { CompressionMethod::DEFLATE } else { CompressionMethod::STORE },
            modified,
            sizes,
        );
        self.list(name, &header, self.written_bytes, sizes)?;
        self.push_record(LOCAL_HEADER, &header, name);
        self.push(packed);
        Ok(())
    }

    /// Gives the position of the entry.
    pub(super) fn begin_streamed(&mut self, name: &str, modified: i64) -> u64 {
        let start = self.written_bytes;
        self.push_record(
            LOCAL_HEADER,
            &header(name, SIZES_FOLLOW, CompressionMethod::DEFLATE, modified, Sizes::default()),
            name,
        );
        start
    }

    pub(super) fn end_streamed(&mut self, name: &str, modified: i64, start: u64, sizes: Sizes) -> Result<()> {
        self.push_record(DESCRIPTOR, &sizes.fields(), "");
        self.list(name, &header(name, SIZES_FOLLOW, CompressionMethod::DEFLATE, modified, sizes), start, sizes)
    }

    pub(super) fn push(&mut self, bytes: &[u8]) {
        self.output.extend_from_slice(bytes);
        self.written_bytes += bytes.len() as u64;
    }

    fn push_record(&mut self, signature: &[u8], fields: &[(u64, usize)], name: &str) {
        let mut record = Vec::new();
        push_fields(&mut record, signature, fields);
        self.push(&record);
        self.push(name.as_bytes());
    }

    /// Adds the entry at `start` to the directory.
    fn list(&mut self, name: &str, header: &[(u64, usize)], start: u64, sizes: Sizes) -> Result<()> {
        if name.len() > u16::MAX.into() || start + sizes.packed.max(sizes.content) >= u32::MAX.into() {
            bail!("input:limit", "A ZIP archive is written with names of up to 64 KiB, and up to 4 GiB in all.");
        }
        push_fields(
            &mut self.directory,
            DIRECTORY_ENTRY,
            &[&[VERSION], header, &[(0, 6), (0, 4), (start, 4)]].concat(),
        );
        self.directory.extend_from_slice(name.as_bytes());
        self.count += 1;
        Ok(())
    }

    /// Takes the bytes written so far.
    pub fn drain(&mut self) -> Vec<u8> {
        std::mem::take(&mut self.output)
    }

    pub fn finish(self) -> Vec<u8> {
        let ZipWriter { mut output, directory, written_bytes: start, count } = self;
        let (size, short_count) = (directory.len() as u64, count.min(u16::MAX.into()));
        output.extend(directory);
        if short_count == u16::MAX.into() {
            push_fields(
                &mut output,
                END_64,
                &[(44, 8), (45, 2), (45, 2), (0, 8), (count, 8), (count, 8), (size, 8), (start, 8)],
            );
            push_fields(&mut output, END_64_LOCATOR, &[(0, 4), (start + size, 8), (1, 4)]);
        }
        push_fields(&mut output, END, &[(0, 4), (short_count, 2), (short_count, 2), (size, 4), (start, 4), (0, 2)]);
        output
    }
}

pub fn gzip(content: &[u8], level: u8) -> Vec<u8> {
    let mut output = vec![0x1F, 0x8B, 8, 0, 0, 0, 0, 0, 0, 0xFF];
    output.extend(compress_to_vec(content, level));
    push_fields(&mut output, &[], &[(CRC32.checksum(content).into(), 4), (content.len() as u64, 4)]);
    output
}
