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
        const VERSION: (u64, usize) = (20, 2);
        const UTF8_NAMES: (u64, usize) = (1 << 11, 2);
        let deflated = (level > 0).then(|| compress_to_vec(content, level));
        let packed = deflated.as_deref().unwrap_or(content);
        if name.len() > u16::MAX.into()
            || self.written_bytes + packed.len().max(content.len()) as u64 >= u32::MAX.into()
        {
            bail!("input:limit", "A ZIP archive is written with names of up to 64 KiB, and up to 4 GiB in all.");
        }
        let method = if level > 0 { CompressionMethod::DEFLATE } else { CompressionMethod::STORE };
        let modified = DosDateTime::from(&UtcDateTime::from_unix(modified.clamp(TIMES.0, TIMES.1)));
        let common = [
            VERSION,
            UTF8_NAMES,
            (method.as_u16().into(), 2),
            (modified.packed_time().into(), 2),
            (modified.packed_date().into(), 2),
            (CRC32.checksum(content).into(), 4),
            (packed.len() as u64, 4),
            (content.len() as u64, 4),
            (name.len() as u64, 2),
            (0, 2),
        ];
        let in_directory = [&[VERSION], &common[..], &[(0, 6), (0, 4), (self.written_bytes, 4)]].concat();
        push_fields(&mut self.directory, DIRECTORY_ENTRY, &in_directory);
        self.directory.extend_from_slice(name.as_bytes());
        let start = self.output.len();
        push_fields(&mut self.output, LOCAL_HEADER, &common);
        self.output.extend_from_slice(name.as_bytes());
        self.output.extend_from_slice(packed);
        self.written_bytes += (self.output.len() - start) as u64;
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
