//! Which files of an import are parsed, unpacked, stored as they are, or left out.

use options::basex::IMPORT;
use options::globs;
use xdm::{ChangeCase, Result};

use crate::options::{flag, non_empty};
use crate::{ParserKind, Warning};

#[derive(Clone, Debug)]
pub struct Selection {
    /// Globs between commas. Without any, the files in archives and folders are chosen by the parser's suffix.
    pub filter: Option<String>,
    /// Store the files that the filter leaves out as binary resources.
    pub add_raw: bool,
    pub add_archives: bool,
    /// Put the entries of an archive in a folder with its name.
    pub archive_name: bool,
    pub skip_corrupt: bool,
}

impl Default for Selection {
    fn default() -> Selection {
        Selection {
            filter: None,
            add_raw: const { IMPORT.is_on("addraw") },
            add_archives: const { IMPORT.is_on("addarchives") },
            archive_name: const { IMPORT.is_on("archivename") },
            skip_corrupt: const { IMPORT.is_on("skipcorrupt") },
        }
    }
}

/// How a file came to be in an import, which decides whether the filter applies.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Provenance {
    /// It was named alone, so it is never filtered.
    Single,
    /// It is one of a list. A filter applies if one was set, or if `addraw` asks for one.
    Listed,
    /// It was found in a folder or an archive.
    Found,
}

impl Selection {
    pub(crate) fn set(&mut self, name: &str, value: &str) -> Result<bool> {
        match name {
            "createfilter" => self.filter = non_empty(value),
            "addraw" => self.add_raw = flag(name, value)?,
            "addarchives" => self.add_archives = flag(name, value)?,
            "archivename" => self.archive_name = flag(name, value)?,
            "skipcorrupt" => self.skip_corrupt = flag(name, value)?,
            _ => return Ok(false),
        }
        Ok(true)
    }

    pub(super) fn accepts(&self, path: &str, provenance: Provenance, parser: ParserKind) -> bool {
        let by_suffix = match parser {
            ParserKind::Xml => globs::XML,
            ParserKind::Json => globs::JSON,
            ParserKind::Csv => globs::CSV,
            ParserKind::Html => globs::HTML,
            ParserKind::Text => globs::TEXT,
            ParserKind::Raw => "*",
        };
        match (provenance, &self.filter) {
            (Provenance::Single, _) => true,
            (Provenance::Listed, None) if !self.add_raw => true,
            (_, filter) => matches_any(filter.as_deref().unwrap_or(by_suffix), path),
        }
    }
}

/// Nobody chose the default filter, so leaving out the topics of a manual or the pages of a book needs saying.
pub(super) fn lost_topics(filtered: &[String]) -> Option<Warning> {
    let is_left_out = |glob: &&str| filtered.iter().any(|path| matches_any(glob, path));
    let wanted = Vec::from_iter(globs::OTHER_XML.split(',').filter(is_left_out)).join(",");
    let mut lost = filtered.iter().filter(|path| matches_any(globs::OTHER_XML, path));
    let path = lost.next()?.clone();
    let message = format!(
        "This and {} more XML file(s) were not stored, since by default only '*.xml' is taken from an archive or a \
         folder. Set the option 'createfilter' to '*.xml,{wanted}', and 'addraw' to keep images and the like too.",
        lost.count()
    );
    Some(Warning { path, message })
}

pub(super) fn has_archive_suffix(path: &str) -> bool {
    matches_any(globs::ARCHIVES, path) || matches_any(globs::ZIPPED_DOCUMENTS, path)
}

/// The folder, with its slash, and the name.
pub(super) fn split(path: &str) -> (&str, &str) {
    path.split_at(path.rfind(['/', '\\']).map_or(0, |slash| slash + 1))
}

pub(super) fn matches_any(globs: &str, path: &str) -> bool {
    matches_glob(&globs.lower_case(), &split(path).1.lower_case())
}

/// Whether `name` matches one of the patterns between commas, where `*` is any text and `?` any character.
pub fn matches_glob(globs: &str, name: &str) -> bool {
    let name = Vec::from_iter(name.chars());
    globs.split(',').any(|glob| matches(&Vec::from_iter(glob.trim().chars()), &name))
}

fn matches(glob: &[char], name: &[char]) -> bool {
    let (mut g, mut n, mut last_star) = (0, 0, None);
    while n < name.len() {
        (g, n) = match (glob.get(g), last_star) {
            (Some('*'), _) => *last_star.insert((g + 1, n)),
            (Some(c), _) if *c == '?' || *c == name[n] => (g + 1, n + 1),
            (_, Some((after_star, start))) => *last_star.insert((after_star, start + 1)),
            (_, None) => return false,
        };
    }
    glob[g..].iter().all(|c| *c == '*')
}
