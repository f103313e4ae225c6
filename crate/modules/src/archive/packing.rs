//! The entries, contents and options of a new archive.

use formats::SerializationParams;
use formats::archive::{ZipWriter, gzip};
use formats::options::{Settings, flag};
use query::Item;
use query::library::Call;
use xdm::{AtomicType, DateTime, QName, Result, bail, chars, error};

pub struct Member {
    pub name: String,
    pub content: Vec<u8>,
    /// Seconds since 1970.
    pub modified: Option<i64>,
    pub level: Option<u8>,
}

#[derive(Default)]
pub struct Packing {
    is_gzip: bool,
    is_stored: bool,
    /// These two concern an archive of a directory.
    is_flat: bool,
    pub has_root_directory: bool,
}

impl Settings for Packing {
    fn set(&mut self, name: &str, value: &str) -> Result<()> {
        match (name, value.to_ascii_lowercase().as_str()) {
            ("format", format @ ("zip" | "gzip")) => self.is_gzip = format == "gzip",
            ("algorithm", algorithm @ ("deflate" | "stored")) => self.is_stored = algorithm == "stored",
            ("recursive", _) => self.is_flat = !flag(name, value)?,
            ("root-dir", _) => self.has_root_directory = flag(name, value)?,
            ("format", _) => bail!("archive:format", "The format '{value}' cannot be written. Use zip or gzip."),
            ("algorithm", _) => bail!("archive:format", "'{value}' is not an algorithm. Use deflate or stored."),
            _ => bail!("XPTY0004", "'{name}' is not an option of an archive."),
        }
        Ok(())
    }
}

impl Packing {
    pub fn is_recursive(&self) -> bool {
        !self.is_flat
    }

    pub fn pack(&self, call: &Call<'_>, members: &[Member]) -> Result<Vec<u8>> {
        let level = |member: &Member| member.level.unwrap_or(if self.is_stored { 0 } else { ZipWriter::DEFAULT_LEVEL });
        match members {
            [member] if self.is_gzip => return Ok(gzip(&member.content, level(member))),
            _ if self.is_gzip => bail!("archive:single", "A GZIP archive holds one file, not {}.", members.len()),
            _ => {}
        }
        let (mut writer, now) = (ZipWriter::default(), seconds(call, &call.run().now()?));
        for member in members {
            call.run().steps(100)?;
            if member.name.is_empty() {
                bail!("archive:descriptor", "An entry of a ZIP archive needs a name.");
            }
            writer.add(&member.name, &member.content, member.modified.unwrap_or(now), level(member))?;
        }
        Ok(writer.finish())
    }
}

fn seconds(call: &Call<'_>, time: &DateTime) -> i64 {
    (time.instant(call.run().timezone()) / 1_000_000_000) as i64
}

/// The entries are the argument `first`, and their contents the next.
pub fn members(call: &Call<'_>, first: usize) -> Result<Vec<Member>> {
    let (entries, contents) = (call.sequence(first), call.sequence(first + 1));
    if entries.len() != contents.len() {
        bail!("archive:number", "There are {} entries, but {} contents.", entries.len(), contents.len());
    }
    entries.iter().zip(contents.iter()).map(|(entry, content)| member(call, &entry, &content)).collect()
}

fn member(call: &Call<'_>, entry: &Item, content: &Item) -> Result<Member> {
    let attribute = |name| entry.as_node().map_or(Ok(None), |node| node.attribute_value(QName::plain(name)));
    let invalid = |name, value: &str| error!("archive:descriptor", "The {name} of an entry cannot be '{value:.40}'.");
    let level = attribute("compression-level")?.map(|level| {
        chars::trim(&level).parse().ok().filter(|level| *level <= 9).ok_or_else(|| invalid("compression-level", &level))
    });
    let modified =
        attribute("last-modified")?.map(|time| match DateTime::parse(chars::trim(&time), AtomicType::DateTime) {
            Some(Ok(time)) => Ok(seconds(call, &time)),
            _ => Err(invalid("last-modified", &time)),
        });
    let content = match content.as_atomic().map(|value| (value.as_bytes(), value.as_str())) {
        Some((Some(bytes), _)) => bytes.to_vec(),
        Some((None, None)) => bail!("XPTY0004", "A content is a string or binary, not {}.", content.describe()),
        _ => {
            let mut params = SerializationParams::default();
            attribute("encoding")?.map_or(Ok(()), |encoding| params.set("encoding", &encoding))?;
            params.encode(&content.string_value()?).map_err(|error| error.recode("archive:encode"))?
        }
    };
    Ok(Member {
        name: entry.string_value()?.to_string(),
        content,
        modified: modified.transpose()?,
        level: level.transpose()?,
    })
}
