//! The archive functions that read and write the file area.

use database::path;
use engine::access::allowed;
use engine::environment::file_path;
use query::library::{Builtin, Call, builtin};
use query::{Permission, Reference, Sequence, serialize};
use xdm::{Result, bail, error};

use super::packing::{Member, Packing, members};
use super::{binary, map_entries, names, open, pack, rewrite};

pub const FUNCTIONS: &[Builtin] = &[
    builtin(
        "archive:create-from($directory as xs:string, $options as map(*)? := ?, $entries as item()* := ?) \
         as xs:base64Binary",
        "An archive of the files in a directory, or of those named.",
        create_from,
    )
    .impure(),
    builtin(
        "archive:extract-to($directory as xs:string, $archive as xs:anyAtomicType, $entries as item()* := ?) \
         as empty-sequence()",
        "Unpacks all files, or those named, into a directory.",
        |call| {
            let (writer, directory) = (allowed(call, Permission::Create, None)?.writer()?, target(call)?);
            writer.atomically(|| {
                map_entries(call, open(call, 1)?, names(call, 2)?, |entry, archive| {
                    let path =
                        if archive.is_single() { directory.clone() } else { format!("{directory}/{}", entry.path()?) };
                    writer.put_file(&path, &archive.read_to_end()?)
                })
            })?;
            Ok(Sequence::Empty)
        },
    )
    .writing(),
    builtin(
        "archive:write($file as xs:string, $entries as item()*, $contents as item()*, $options as map(*)? := ?) \
         as empty-sequence()",
        "Writes a new archive to a file.",
        |call| {
            let writer = allowed(call, Permission::Create, None)?.writer()?;
            writer.put_file(&target(call)?, &pack(call, 1)?).map(|()| Sequence::Empty)
        },
    )
    .writing(),
    builtin(
        "archive:refresh($file as xs:string, $entries as item()*, $contents as item()*) as empty-sequence()",
        "Replaces or adds these files in a ZIP archive of the file area.",
        |call| {
            let env = allowed(call, Permission::Create, None)?;
            let (writer, path) = (env.writer()?, target(call)?);
            let old =
                env.read_file(&path)?.ok_or_else(|| error!("FODC0002", "There is no archive '{}'.", call.text(0)))?;
            let new = rewrite(call, old.into(), members(call, 1)?, &Default::default())?;
            writer.put_file(&path, &new).map(|()| Sequence::Empty)
        },
    )
    .writing(),
];

fn target(call: &Call<'_>) -> Result<String> {
    file_path(Reference { uri: call.text(0), base: None })
}

fn create_from(call: &Call<'_>) -> Result<Sequence> {
    let (area, directory) = (allowed(call, Permission::Create, None)?.files()?, target(call)?);
    if !area.file(&directory)?.is_some_and(|entry| entry.is_directory()) {
        bail!("file:no-dir", "There is no directory '{}'.", call.text(0));
    }
    let packing: Packing = serialize::settings(call.optional_map(1))?;
    let within = |path: &str| path::normalize(&path[directory.len()..]);
    let names: Vec<String> = if call.has(2) {
        call.sequence(2).iter().map(|entry| Ok(entry.string_value()?.to_string())).collect::<Result<_>>()?
    } else {
        let files = area.files(&directory)?.into_iter().filter(|file| !file.is_directory());
        files.map(|file| within(&file.path)).filter(|name| packing.is_recursive() || !name.contains('/')).collect()
    };
    let root = directory.rsplit('/').next().filter(|_| packing.has_root_directory).unwrap_or_default();
    let member = |name: &String| {
        let content = area.read_file(&format!("{directory}/{name}"))?;
        let content =
            content.ok_or_else(|| error!("file:not-found", "There is no file '{name}' in '/{directory}'."))?;
        Ok(Member { name: path::normalize(&format!("{root}/{name}")), content, modified: None, level: None })
    };
    Ok(binary(packing.pack(call, &names.iter().map(member).collect::<Result<Vec<_>>>()?)?).into())
}
