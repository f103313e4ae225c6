//! BaseX's archive module. It reads ZIP, GZIP and TAR, and writes ZIP and GZIP.

pub mod files;
mod packing;
pub mod zip;

use std::rc::Rc;

use engine::access::allowed;
use formats::archive::{Archive, ArchiveFormat, Entry};
use formats::{encoding, find_forbidden};
use packing::{Member, Packing, members};
use query::functions::parsing::QueryFiles;
use query::library::{Builtin, Call, builtin};
use query::value::Map;
use query::{Item, Permission, Sequence, serialize};
use tree::{Builder, Origin};
use xdm::hash::HashSet;
use xdm::{Atomic, AtomicType, DateTime, IdRole, QName, Result, Sink, Str, bail, error};

pub const FUNCTIONS: &[Builtin] = &[
    builtin(
        "archive:create($entries as item()*, $contents as item()*, $options as map(*)? := ?) as xs:base64Binary",
        "A new archive of strings and binaries.",
        |call| Ok(binary(pack(call, 0)?).into()),
    ),
    builtin(
        "archive:entries($archive as xs:anyAtomicType) as element()*",
        "An archive:entry element for each file.",
        |call| each_entry(call, None, |entry, _| describe(&entry)).map(Sequence::from),
    )
    .impure(),
    builtin("archive:options($archive as xs:anyAtomicType) as map(*)", "The format and the algorithm.", |call| {
        let format = match ArchiveFormat::of(&bytes(call, 0)?) {
            Some(ArchiveFormat::Gzip) => "gzip",
            Some(ArchiveFormat::Tar) => "tar",
            _ => "zip",
        };
        let first = open(call, 0)?.next_entry()?;
        let algorithm = first.map(|entry| ("algorithm", if entry.is_deflated { "deflate" } else { "stored" }));
        let options = algorithm.into_iter().chain([("format", format)]);
        Ok(options.map(|(name, value)| (name.into(), value.into())).collect::<Map>().into())
    })
    .impure(),
    builtin(
        "archive:extract-binary($archive as xs:anyAtomicType, $entries as item()* := ?) as xs:base64Binary*",
        "The bytes of all files, or of those named.",
        |call| each_entry(call, names(call, 1)?, |_, archive| Ok(binary(archive.read_to_end()?))).map(Sequence::from),
    )
    .impure(),
    builtin(
        "archive:extract-text($archive as xs:anyAtomicType, $entries as item()* := ?, $encoding as xs:string := ?) \
         as xs:string*",
        "The text of all files, or of those named.",
        |call| each_entry(call, names(call, 1)?, |entry, archive| text(call, &entry, archive)).map(Sequence::from),
    )
    .impure(),
    builtin(
        "archive:update($archive as xs:anyAtomicType, $entries as item()*, $contents as item()*) as xs:base64Binary",
        "The archive with these files replaced or added.",
        |call| rewrite(call, bytes(call, 0)?, members(call, 1)?, &HashSet::default()).map(|new| binary(new).into()),
    )
    .impure(),
    builtin(
        "archive:delete($archive as xs:anyAtomicType, $entries as item()*) as xs:base64Binary",
        "The archive without these files.",
        |call| {
            let deleted = names(call, 1)?.unwrap_or_default();
            rewrite(call, bytes(call, 0)?, Vec::new(), &deleted).map(|new| binary(new).into())
        },
    )
    .impure(),
];

fn binary(bytes: Vec<u8>) -> Item {
    Atomic::Base64Binary(bytes.into()).into()
}

/// An archive is its bytes, or since BaseX 11 a string with its path or URL.
fn bytes(call: &Call<'_>, index: usize) -> Result<Rc<[u8]>> {
    match (call.atomic(index), call.reference(index)) {
        (Some(untyped @ Atomic::Untyped(_)), _) => {
            Ok(untyped.cast(AtomicType::Base64Binary, None)?.as_bytes().cloned().unwrap_or_default())
        }
        (_, Some(reference)) => {
            let env = allowed(call, Permission::Create, None)?;
            let missing = || error!("FODC0002", "There is no archive '{}'.", reference.uri);
            Ok(env.fetch(env.input(reference)?)?.ok_or_else(missing)?.bytes)
        }
        (value, _) => match value.and_then(Atomic::as_bytes) {
            Some(bytes) => Ok(bytes.clone()),
            None => bail!("XPTY0004", "An archive is binary or a path, not {}.", call.sequence(index).describe()),
        },
    }
}

fn open(call: &Call<'_>, index: usize) -> Result<Archive> {
    Archive::open_outer(bytes(call, index)?, "", &call.environment().input_limits())
}

fn names(call: &Call<'_>, index: usize) -> Result<Option<HashSet<Str>>> {
    call.has(index).then(|| call.sequence(index).iter().map(|item| item.string_value()).collect()).transpose()
}

/// Entries, contents and options are the arguments from `first` on.
fn pack(call: &Call<'_>, first: usize) -> Result<Vec<u8>> {
    serialize::settings::<Packing>(call.optional_map(first + 2))?.pack(call, &members(call, first)?)
}

/// Maps the entries of the archive in the first argument. The one file of a GZIP archive answers to any name.
fn each_entry<T>(
    call: &Call<'_>,
    wanted: Option<HashSet<Str>>,
    visit: impl FnMut(Entry, &mut Archive) -> Result<T>,
) -> Result<Vec<T>> {
    map_entries(call, open(call, 0)?, wanted, visit)
}

fn map_entries<T>(
    call: &Call<'_>,
    mut archive: Archive,
    wanted: Option<HashSet<Str>>,
    mut visit: impl FnMut(Entry, &mut Archive) -> Result<T>,
) -> Result<Vec<T>> {
    let mut results = Vec::new();
    while let Some(entry) = archive.next_entry()? {
        call.run().steps(100)?;
        if archive.is_single() || wanted.as_ref().is_none_or(|wanted| wanted.contains(&Str::from(&entry.name))) {
            results.push(visit(entry, &mut archive)?);
        }
    }
    Ok(results)
}

fn describe(entry: &Entry) -> Result<Item> {
    let (name, mut element) = (QName::predeclared("archive:entry"), Builder::new());
    element.start_element(name)?;
    element.namespace(name.prefix(), name.uri())?;
    let modified = entry.modified.map(|seconds| DateTime::from_instant(i128::from(seconds) * 1_000_000_000, 0));
    for (name, value) in [
        ("size", entry.size.map(|size| size.to_string())),
        ("last-modified", modified.transpose()?.map(|time| Atomic::from(time).to_string())),
        ("compressed-size", entry.compressed_size.map(|size| size.to_string())),
    ] {
        value.map_or(Ok(()), |value| element.attribute(QName::plain(name), &value, IdRole::None))?;
    }
    element.text(&entry.name.replace(|c| !xdm::chars::is_xml_char(c), "\u{FFFD}"))?;
    element.end_element()?;
    Ok(element.finish(Origin::default())?.into())
}

fn text(call: &Call<'_>, entry: &Entry, archive: &mut Archive) -> Result<Item> {
    let (bytes, label) = (archive.read_to_end()?, call.string(2).map(|label| label.as_str()));
    let text = encoding::decode(&bytes, label, &QueryFiles(call.environment()));
    let text = text.map_err(|error| error.recode("archive:encode"))?;
    if let Some((_, c)) = find_forbidden(&text) {
        if engine::Env::of(call)?.options().is_off("checkstrings") {
            return Ok(text.replace(|c| !xdm::chars::is_xml_char(c), "\u{FFFD}").into());
        }
        bail!("archive:encode", "'{}' holds U+{:04X}, which XML does not allow.", entry.name, u32::from(c));
    }
    Ok(text.into())
}

fn rewrite(call: &Call<'_>, old: Rc<[u8]>, mut new: Vec<Member>, deleted: &HashSet<Str>) -> Result<Vec<u8>> {
    if ArchiveFormat::of(&old).is_some_and(|format| format != ArchiveFormat::Zip) {
        bail!("archive:modify", "Only a ZIP archive can be changed.");
    }
    let old = Archive::open_outer(old, "", &call.environment().input_limits())?;
    let kept = map_entries(call, old, None, |entry, archive| {
        Ok(match new.iter().position(|member| member.name == entry.name) {
            Some(replacement) => Some(new.remove(replacement)),
            None if deleted.contains(&Str::from(&entry.name)) => None,
            None => {
                let (content, level) = (archive.read_to_end()?, (!entry.is_deflated).then_some(0));
                Some(Member { name: entry.name, content, modified: entry.modified, level })
            }
        })
    })?;
    let all: Vec<Member> = kept.into_iter().flatten().chain(new).collect();
    Packing::default().pack(call, &all)
}
