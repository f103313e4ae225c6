//! The entries of a ZIP archive. `rawzip` reads its records.

use std::ops::Range;
use std::rc::Rc;

use rawzip::extra_fields::ExtraFieldId;
use rawzip::time::UtcDateTime;
use rawzip::{CompressionMethod, ZipArchive, ZipFileHeaderRecord};
use xdm::{Result, bail};

use super::stream::Stream;
use super::{Entry, damaged};

/// The upper half of code page 437, which names are in unless they are UTF-8.
const CP437: &str = "ÇüéâäàåçêëèïîìÄÅÉæÆôöòûùÿÖÜ¢£¥₧ƒáíóúñÑªº¿⌐¬½¼¡«»░▒▓│┤╡╢╖╕╣║╗╝╜╛┐└┴┬├─┼╞╟╚╔╩╦╠═╬╧╨╤╥╙╘╒╓╫╪┘┌█▄▌▐▀\
    αßΓπΣσµτΦΘΩδ∞φε∩≡±≥≤⌠⌡÷≈°∙·√ⁿ²■\u{A0}";

pub(super) struct Member {
    pub entry: Entry,
    method: CompressionMethod,
    is_encrypted: bool,
    crc: u32,
    /// Where its packed bytes are, if they are where the directory says.
    packed: Option<Range<usize>>,
}

pub(super) fn directory(bytes: &[u8]) -> Result<Vec<Member>> {
    read_directory(bytes).ok_or_else(|| damaged("its directory is missing or not valid, so it may be cut short"))
}

fn read_directory(bytes: &[u8]) -> Option<Vec<Member>> {
    /// The last record, up to the length of the archive's comment.
    const BEFORE_COMMENT: usize = 20;
    let locator = ZipArchive::with_max_search_space(u64::MAX);
    let without_comment;
    let archive = match locator.locate_in_slice(bytes) {
        Ok(archive) => archive,
        // If only the comment is cut short, all entries are whole.
        Err((_, error)) => {
            without_comment = [bytes.get(..error.eocd_offset()? as usize + BEFORE_COMMENT)?, &[0, 0]].concat();
            locator.locate_in_slice(&*without_comment).ok()?
        }
    };
    let (mut members, mut seen) = (Vec::new(), 0);
    for record in archive.entries().map_while(|record| record.ok()) {
        seen += 1;
        let entry = entry(&record);
        if record.mode().is_symlink() || entry.name.ends_with(['/', '\\']) {
            continue;
        }
        let packed = archive.get_entry(record.wayfinder()).ok().map(|found| found.compressed_data_range());
        members.push(Member {
            entry,
            method: record.compression_method(),
            is_encrypted: record.flags().is_encrypted(),
            crc: record.crc32(),
            packed: packed.map(|(start, end)| start as usize..end as usize),
        });
    }
    // Some writers let the count wrap around, so it is only a least number.
    (seen >= archive.entries_hint()).then_some(members)
}

fn entry(record: &ZipFileHeaderRecord) -> Entry {
    let at = record.last_modified_dos();
    let modified =
        UtcDateTime::from_components(at.year(), at.month(), at.day(), at.hour(), at.minute(), at.second(), 0);
    Entry {
        name: name(record),
        size: Some(record.uncompressed_size_hint()),
        compressed_size: Some(record.compressed_size_hint()),
        modified: modified.map(|time| time.to_unix()),
        is_deflated: record.compression_method() == CompressionMethod::DEFLATE,
    }
}

fn name(record: &ZipFileHeaderRecord) -> String {
    /// A version and a checksum.
    const BEFORE_UNICODE_PATH: usize = 5;
    let unicode = record.extra_fields().find(|(id, _)| *id == ExtraFieldId::INFO_ZIP_UNICODE_PATH);
    let unicode = unicode.and_then(|(_, field)| std::str::from_utf8(field.get(BEFORE_UNICODE_PATH..)?).ok());
    let written = record.file_path().as_bytes();
    let legacy =
        |byte: &u8| byte.checked_sub(0x80).and_then(|at| CP437.chars().nth(at.into())).unwrap_or((*byte).into());
    unicode.or(std::str::from_utf8(written).ok()).map_or_else(|| written.iter().map(legacy).collect(), str::to_owned)
}

impl Member {
    pub fn open(&self, bytes: &Rc<[u8]>) -> Result<Stream> {
        let Entry { name, size, is_deflated, .. } = &self.entry;
        if self.is_encrypted {
            bail!("archive:format", "The entry '{name}' is encrypted.");
        } else if self.method != CompressionMethod::STORE && !is_deflated {
            let method = self.method.as_u16();
            bail!("archive:format", "The entry '{name}' is packed by method {method}. Only deflate is supported.");
        }
        let packed = self.packed.clone().ok_or_else(|| damaged("an entry is not where its directory says"))?;
        Ok(Stream::zip(bytes.clone(), packed, *is_deflated, self.crc, size.unwrap_or_default()))
    }
}
