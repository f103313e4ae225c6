//! Finding, making, moving and deleting files and directories.

use database::File;
use engine::properties::date_time;
use formats::loader::matches_glob;
use query::Sequence;
use query::library::{Builtin, Call, builtin};
use xdm::{Result, bail};

use super::{area, check_parent, entry, existing, name, path, shown, writer};

pub const FUNCTIONS: &[Builtin] = &[
    builtin("file:exists($path as xs:string) as xs:boolean", "Whether there is such a file or directory.", |call| {
        Ok(entry(call, 0)?.is_some().into())
    })
    .impure(),
    builtin("file:is-dir($path as xs:string) as xs:boolean", "Whether a path names a directory.", |call| {
        Ok(entry(call, 0)?.is_some_and(|file| file.is_directory()).into())
    })
    .impure(),
    builtin("file:is-file($path as xs:string) as xs:boolean", "Whether a path names a file.", |call| {
        Ok(entry(call, 0)?.is_some_and(|file| !file.is_directory()).into())
    })
    .impure(),
    builtin("file:last-modified($path as xs:string) as xs:dateTime", "When an entry was written.", |call| {
        date_time(existing(call, 0)?.modified).map(Sequence::from)
    })
    .impure(),
    builtin(
        "file:size($path as xs:string, $recursive as xs:boolean? := ?) as xs:integer",
        "The bytes of a file. For a directory 0, or with `$recursive` those of all files in it.",
        |call| {
            let entry = existing(call, 0)?;
            let all = if call.boolean(1) == Some(true) { area(call)?.files(&entry.path)? } else { vec![entry] };
            Ok((all.iter().map(database::File::size).sum::<u64>() as i64).into())
        },
    )
    .impure(),
    builtin("file:list-roots() as xs:string*", "The one root, `/`.", |_| Ok("/".into())),
    builtin(
        "file:list($dir as xs:string, $recursive as xs:boolean := ?, $pattern as xs:string := ?) as xs:string*",
        "The relative paths in a directory, or those whose names match a glob. Directories end in a slash.",
        |call| {
            let (top, mut files) = below(call, call.boolean(1) == Some(true))?;
            files.retain(|file| !call.has(2) || matches_glob(call.text(2), name(&file.path)));
            let start = shown(&top, true).len();
            Ok(files.iter().map(|file| shown(&file.path, file.is_directory())[start..].to_owned()).collect())
        },
    )
    .impure(),
    builtin("file:children($dir as xs:string) as xs:string*", "The absolute paths in a directory.", |call| {
        absolute_paths(call, false)
    })
    .impure(),
    builtin("file:descendants($dir as xs:string) as xs:string*", "The absolute paths below a directory.", |call| {
        absolute_paths(call, true)
    })
    .impure(),
    builtin("file:create-dir($dir as xs:string) as empty-sequence()", "Makes a directory and its parents.", |call| {
        writer(call)?.create_directory(&path(call, 0)?).map(|()| Sequence::Empty)
    })
    .writing(),
    builtin(
        "file:create-temp-dir($prefix as xs:string? := ?, $suffix as xs:string? := ?, $dir as xs:string? := ?) as xs:string",
        "Makes a directory with a new name, and gives its path.",
        |call| {
            let path = unused_path(call)?;
            writer(call)?.create_directory(&path).map(|()| shown(&path, true).into())
        },
    )
    .writing(),
    builtin(
        "file:create-temp-file($prefix as xs:string? := ?, $suffix as xs:string? := ?, $dir as xs:string? := ?) as xs:string",
        "Makes an empty file with a new name, and gives its path.",
        |call| {
            let path = unused_path(call)?;
            writer(call)?.put_file(&path, &[]).map(|()| shown(&path, false).into())
        },
    )
    .writing(),
    builtin(
        "file:delete($path as xs:string, $recursive as xs:boolean := ?) as empty-sequence()",
        "Deletes a file or a directory, which must be empty unless `$recursive` is true.",
        delete,
    )
    .writing(),
    builtin(
        "file:copy($source as xs:string, $target as xs:string) as empty-sequence()",
        "Copies a file or a directory to a path, or into a directory that exists.",
        copy,
    )
    .writing(),
    builtin(
        "file:move($source as xs:string, $target as xs:string) as empty-sequence()",
        "Moves a file or a directory to a path, or into a directory that exists.",
        |call| {
            let (source, target) = source_and_target(call)?;
            writer(call)?.move_file(&source.path, &target).map(|()| Sequence::Empty)
        },
    )
    .writing(),
];

/// The directory in the first argument, and its entries.
fn below(call: &Call<'_>, is_recursive: bool) -> Result<(String, Vec<File>)> {
    let top = existing(call, 0)?;
    if !top.is_directory() {
        bail!("file:no-dir", "'{}' is not a directory.", call.text(0));
    }
    let mut files = area(call)?.files(&top.path)?;
    files.retain(|file| file.path != top.path && (is_recursive || super::parent(&file.path) == top.path));
    Ok((top.path, files))
}

fn absolute_paths(call: &Call<'_>, is_recursive: bool) -> Result<Sequence> {
    Ok(below(call, is_recursive)?.1.iter().map(|file| shown(&file.path, file.is_directory())).collect())
}

fn unused_path(call: &Call<'_>) -> Result<String> {
    let folder = if call.string(2).is_some() { path(call, 2)? } else { "tmp".to_owned() };
    if area(call)?.file(&folder)?.is_some_and(|file| !file.is_directory()) {
        bail!("file:no-dir", "'{folder}' is not a directory.");
    }
    loop {
        let number = call.environment().random_seed()? >> 1;
        let path = database::path::for_file(&format!("{folder}/{}{number}{}", call.text(0), call.text(1)))?;
        if area(call)?.file(&path)?.is_none() {
            return Ok(path);
        }
        call.run().step()?;
    }
}

fn delete(call: &Call<'_>) -> Result<Sequence> {
    let file = existing(call, 0)?;
    if file.is_directory() && call.boolean(1) != Some(true) && !below(call, true)?.1.is_empty() {
        bail!("file:is-dir", "The directory '{}' is not empty.", call.text(0));
    }
    writer(call)?.delete_file(&file.path).map(|_| Sequence::Empty)
}

fn source_and_target(call: &Call<'_>) -> Result<(File, String)> {
    let (source, target) = (existing(call, 0)?, path(call, 1)?);
    let target = match entry(call, 1)? {
        Some(found) if found.is_directory() => database::path::for_file(&format!("{target}/{}", name(&source.path)))?,
        Some(_) if source.is_directory() => bail!("file:is-dir", "A directory cannot replace the file '{target}'."),
        _ => check_parent(&area(call)?, &target).map(|()| target)?,
    };
    Ok((source, target))
}

fn copy(call: &Call<'_>) -> Result<Sequence> {
    let ((source, target), area, writer) = (source_and_target(call)?, area(call)?, writer(call)?);
    let copy = |file: &File| {
        call.run().step()?;
        let path = format!("{target}/{}", &file.path[source.path.len()..]);
        match file.is_directory() {
            true => writer.create_directory(&path),
            false => writer.put_file(&path, &area.read_file_range(file, 0..u64::MAX)?),
        }
    };
    writer.atomically(|| area.files(&source.path)?.iter().try_for_each(copy)).map(|()| Sequence::Empty)
}
