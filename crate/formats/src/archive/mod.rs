//! ZIP, GZIP and TAR. The packed bytes are in memory; entries are unpacked a piece at a time.

mod stream;
mod streamed;
mod tar;
mod writer;
mod zip;

use std::rc::Rc;

use stream::Stream;
pub use streamed::StreamedEntry;
pub use writer::{ZipWriter, gzip};
use xdm::{Edition, Error, Result, bail, error};

use crate::Limits;
use crate::limits::exceeded;

static CRC32: crc::Crc<u32> = crc::Crc::<u32>::new(&crc::CRC_32_ISO_HDLC);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ArchiveFormat {
    Zip,
    Gzip,
    Tar,
}

impl ArchiveFormat {
    /// The bytes that [`ArchiveFormat::of`] needs.
    pub const HEAD_BYTES: usize = 512;

    pub fn of(head: &[u8]) -> Option<ArchiveFormat> {
        match head {
            [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] => Some(ArchiveFormat::Zip),
            [0x1F, 0x8B, ..] => Some(ArchiveFormat::Gzip),
            _ => tar::is_header(head).then_some(ArchiveFormat::Tar),
        }
    }
}

/// A file in an archive. Folders and links are left out.
#[derive(Clone, Debug, Default)]
pub struct Entry {
    /// As the archive has it. See [`Entry::path`].
    pub name: String,
    pub size: Option<u64>,
    pub compressed_size: Option<u64>,
    /// Seconds since 1970.
    pub modified: Option<i64>,
    pub is_deflated: bool,
}

impl Entry {
    /// The name as a relative path. One that would leave the folder it is unpacked to is refused.
    pub fn path(&self) -> Result<String> {
        let steps: Vec<&str> = self.name.split(['/', '\\']).filter(|step| !matches!(*step, "" | ".")).collect();
        if steps.contains(&"..") || steps.is_empty() {
            bail!(DAMAGED, "The entry '{:.200}' would be unpacked outside its target folder.", self.name);
        }
        let has_drive = steps.len() > 1 && matches!(steps[0].as_bytes(), [_, b':']);
        Ok(steps[usize::from(has_drive)..].join("/"))
    }
}

const DAMAGED: &str = "archive:error";

fn damaged(what: &str) -> Error {
    error!(DAMAGED, "The archive is damaged: {what}.")
}

enum Entries {
    Zip(std::vec::IntoIter<zip::Member>),
    /// The one file of a GZIP archive, until it is taken.
    Single(Option<Entry>),
    Tar(tar::Position),
}

pub struct Archive {
    bytes: Rc<[u8]>,
    entries: Entries,
    stream: Option<Stream>,
}

impl Archive {
    /// XML packs to a tenth or a twentieth, and a bomb to a thousandth.
    const RATIO: u64 = 100;

    /// A GZIP archive that holds a TAR archive gives the entries of that. Any other gives one entry, `name`.
    pub fn open(bytes: Rc<[u8]>, name: &str, limits: &Limits) -> Result<Archive> {
        if const { !Edition::Standard.is_included() } {
            // Fatal, since the file is not at fault and must not be skipped as corrupt.
            return Err(Edition::Standard.needed_for(format_args!("unpack archives")).fatal());
        }
        let mut archive = Archive::open_outer(bytes, name, limits)?;
        if let (Entries::Single(_), Some(stream)) = (&archive.entries, &mut archive.stream)
            && tar::is_header(stream.peek(ArchiveFormat::HEAD_BYTES)?)
        {
            archive.entries = Entries::Tar(tar::Position::default());
        }
        Ok(archive)
    }

    /// As [`Archive::open`], but it does not look into a GZIP archive.
    pub fn open_outer(bytes: Rc<[u8]>, name: &str, limits: &Limits) -> Result<Archive> {
        let allowance = limits.archive_bytes.saturating_add(bytes.len() as u64 * Archive::RATIO);
        let refusal = exceeded("The archive unpacks to more than", limits.archive_bytes, "bytes", "archiveBytes");
        let (entries, stream) = match ArchiveFormat::of(&bytes) {
            Some(ArchiveFormat::Zip) => {
                let members = zip::directory(&bytes)?;
                let total = members.iter().filter_map(|member| member.entry.size).fold(0, u64::saturating_add);
                if total > allowance {
                    return Err(refusal);
                }
                (Entries::Zip(members.into_iter()), None)
            }
            Some(ArchiveFormat::Gzip) => {
                let entry = Entry { name: name.to_owned(), is_deflated: true, ..Entry::default() };
                (Entries::Single(Some(entry)), Some(Stream::gzip(bytes.clone(), allowance, refusal)?))
            }
            Some(ArchiveFormat::Tar) => (Entries::Tar(tar::Position::default()), Some(Stream::plain(bytes.clone()))),
            None => bail!("archive:format", "This is not a ZIP, GZIP or TAR archive."),
        };
        Ok(Archive { bytes, entries, stream })
    }

    /// Whether this is a GZIP archive of one file.
    pub fn is_single(&self) -> bool {
        matches!(self.entries, Entries::Single(_))
    }

    /// Moves to the next entry, whether or not the last was read.
    pub fn next_entry(&mut self) -> Result<Option<Entry>> {
        match (&mut self.entries, &mut self.stream) {
            (Entries::Zip(members), stream) => Ok(members.next().map(|member| {
                *stream = Some(member.open(&self.bytes).unwrap_or_else(Stream::failing));
                member.entry
            })),
            (Entries::Single(entry), _) => Ok(entry.take()),
            (Entries::Tar(position), stream) => stream.as_mut().map_or(Ok(None), |stream| position.next_entry(stream)),
        }
    }

    /// The next piece of the current entry, which is empty at its end.
    pub fn read(&mut self) -> Result<&[u8]> {
        match (&mut self.entries, &mut self.stream) {
            (Entries::Tar(position), Some(stream)) => position.read(stream),
            (_, Some(stream)) => stream.take(usize::MAX),
            (_, None) => Ok(&[]),
        }
    }

    pub fn read_to_end(&mut self) -> Result<Vec<u8>> {
        let mut content = Vec::new();
        while let piece @ [_, ..] = self.read()? {
            content.extend_from_slice(piece);
        }
        Ok(content)
    }
}
