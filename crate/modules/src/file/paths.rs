//! Functions on paths.

use engine::environment::{file_path, file_uri};
use query::library::{Builtin, Call, builtin};
use query::{Reference, Sequence};
use xdm::{Atomic, AtomicType, Result, bail};

use super::{area, existing, name, parent, path, shown};

pub const FUNCTIONS: &[Builtin] = &[
    builtin("file:name($path as xs:string) as xs:string", "The last segment of a path.", |call| {
        Ok(name(&path(call, 0)?).into())
    }),
    builtin(
        "file:parent($path as xs:string) as xs:string?",
        "The directory above a path. The root has none.",
        |call| {
            let path = path(call, 0)?;
            Ok((!path.is_empty()).then(|| shown(parent(&path), true)).into())
        },
    ),
    builtin("file:is-absolute($path as xs:string) as xs:boolean", "Whether a path begins at the root.", |call| {
        Ok(is_absolute(call.text(0)).into())
    }),
    builtin(
        "file:resolve-path($path as xs:string, $base as xs:string? := ?) as xs:string",
        "A path made absolute, from the directory of `$base` or from the root.",
        resolve,
    )
    .impure(),
    builtin("file:path-to-native($path as xs:string) as xs:string", "The canonical path of an entry.", |call| {
        existing(call, 0).map(|file| shown(&file.path, file.is_directory()).into())
    })
    .impure(),
    builtin("file:path-to-uri($path as xs:string) as xs:anyURI", "The `file:` URI of a path.", |call| {
        let absolute = with_ending(call, &path(call, 0)?)?;
        Atomic::from(file_uri(&absolute[1..])).cast(AtomicType::AnyUri, None).map(Sequence::from)
    })
    .impure(),
    builtin("file:base-dir() as xs:string?", "The directory of the query, if it is in a file.", |call| {
        let base = call.scope.base_uri.as_deref().filter(|base| matches!(text::uri::scheme(base), None | Some("file")));
        let folder = base.map(|base| file_path(Reference { uri: ".", base: Some(base) })).transpose()?;
        Ok(folder.map(|folder| shown(&folder, true)).into())
    }),
    builtin("file:current-dir() as xs:string", "`/`, the root of the file area.", |_| Ok("/".into())),
    builtin("file:temp-dir() as xs:string", "`/tmp/`, which is stored like any directory.", |_| Ok("/tmp/".into())),
    builtin("file:dir-separator() as xs:string", "A slash.", |_| Ok("/".into())),
    builtin("file:path-separator() as xs:string", "A colon.", |_| Ok(":".into())),
    builtin("file:line-separator() as xs:string", "A line feed.", |_| Ok("\n".into())),
];

fn is_absolute(path: &str) -> bool {
    path.starts_with(['/', '\\']) || path.starts_with("file:")
}

fn with_ending(call: &Call<'_>, path: &str) -> Result<String> {
    Ok(shown(path, area(call)?.file(path)?.is_some_and(|file| file.is_directory())))
}

fn resolve(call: &Call<'_>) -> Result<Sequence> {
    let base = match call.string(1) {
        Some(base) if !is_absolute(base) => bail!("file:is-relative", "The base '{base}' is not absolute."),
        Some(base) => Some(file_uri(&shown(&path(call, 1)?, base.ends_with('/'))[1..])),
        None => None,
    };
    with_ending(call, &file_path(Reference { uri: call.text(0), base: base.as_deref() })?).map(Sequence::from)
}
