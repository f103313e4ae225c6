//! Writes ZIP and GZIP archives.

use miniz_oxide::deflate::compress_to_vec;
use xdm::{Result, bail};

use super::CRC32;
use super::zip::{DEFLATE, DIRECTORY_ENTRY, END, END_64, END_64_LOCATOR, LOCAL_HEADER, to_dos_time};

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
        let common = [
            VERSION,
            UTF8_NAMES,
            (if level > 0 { DEFLATE } else { 0 }, 2),
            (to_dos_time(modified).into(), 4),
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
