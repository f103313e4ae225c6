//! Reading and writing files.

use database::File;
use engine::Env;
use formats::SerializationParams;
use query::library::{Builtin, Call, builtin};
use query::{Sequence, serialize};
use xdm::{Atomic, Result, bail};

use super::{area, check_parent, entry, existing, path, writer};
use crate::bytes::{self, Codes};

const fn writing(signature: &'static str, doc: &'static str, body: fn(&Call<'_>) -> Result<Sequence>) -> Builtin {
    builtin(signature, doc, body).writing()
}

pub const FUNCTIONS: &[Builtin] = &[
    builtin(
        "file:read-binary($file as xs:string, $offset as xs:integer := ?, $length as xs:integer := ?) \
         as xs:base64Binary",
        "The bytes of a file, or a part of them.",
        read_binary,
    )
    .impure(),
    builtin(
        "file:read-text($file as xs:string, $encoding as xs:string? := ?, $fallback as xs:boolean := ?) as xs:string",
        "The text of a file. With `$fallback`, what cannot be decoded becomes U+FFFD.",
        |call| read_text(call).map(Sequence::from),
    )
    .impure(),
    builtin(
        "file:read-text-lines($file as xs:string, $encoding as xs:string? := ?, $fallback as xs:boolean := ?, \
         $offset as xs:integer := ?, $length as xs:integer := ?) as xs:string*",
        "The lines of a file, or `$length` of them from line `$offset` on.",
        |call| {
            let first = call.integer(3).unwrap_or(1);
            let wanted = first..first.saturating_add(call.integer(4).unwrap_or(i64::MAX));
            let text = read_text(call)?;
            Ok(text.lines().zip(1..).filter(|(_, number)| wanted.contains(number)).map(|(line, _)| line).collect())
        },
    )
    .impure(),
    writing(
        "file:write($file as xs:string, $items as item()*, $params as item()? := ?) as empty-sequence()",
        "Serializes items to a file.",
        |call| write(call, Some(0), true, &serialized(call)?),
    ),
    writing(
        "file:append($file as xs:string, $items as item()*, $params as item()? := ?) as empty-sequence()",
        "Serializes items to the end of a file.",
        |call| write(call, None, false, &serialized(call)?),
    ),
    writing(
        "file:write-binary($file as xs:string, $bytes as item(), $offset as xs:integer := ?) as empty-sequence()",
        "Writes bytes to a file, or over those at an offset in it.",
        |call| write(call, Some(call.integer(2).unwrap_or(0)), !call.has(2), bytes::binary(call, 1)?),
    ),
    writing(
        "file:append-binary($file as xs:string, $bytes as item()) as empty-sequence()",
        "Writes bytes to the end of a file.",
        |call| write(call, None, false, bytes::binary(call, 1)?),
    ),
    writing(
        "file:write-text($file as xs:string, $text as xs:string, $encoding as xs:string? := ?) as empty-sequence()",
        "Writes text to a file.",
        |call| write(call, Some(0), true, &encoded(call, "")?),
    ),
    writing(
        "file:append-text($file as xs:string, $text as xs:string, $encoding as xs:string? := ?) as empty-sequence()",
        "Writes text to the end of a file.",
        |call| write(call, None, false, &encoded(call, "")?),
    ),
    writing(
        "file:write-text-lines($file as xs:string, $lines as xs:string*, $encoding as xs:string? := ?) \
         as empty-sequence()",
        "Writes lines to a file, each with a line feed.",
        |call| write(call, Some(0), true, &encoded(call, "\n")?),
    ),
    writing(
        "file:append-text-lines($file as xs:string, $lines as xs:string*, $encoding as xs:string? := ?) \
         as empty-sequence()",
        "Writes lines to the end of a file, each with a line feed.",
        |call| write(call, None, false, &encoded(call, "\n")?),
    ),
];

const CODES: Codes = Codes { unknown: "file:unknown-encoding", unfit: "file:io-error" };

fn regular(file: File) -> Result<File> {
    if file.is_directory() {
        bail!("file:is-dir", "'/{}' is a directory.", file.path);
    }
    Ok(file)
}

fn read_binary(call: &Call<'_>) -> Result<Sequence> {
    let file = regular(existing(call, 0)?)?;
    let (size, start) = (file.size() as i64, call.integer(1).unwrap_or(0));
    let end = call.integer(2).map_or(size, |length| start.saturating_add(length));
    if start < 0 || end < start || end > size {
        bail!("file:out-of-range", "'/{}' has {size} bytes, so not those from {start} to {end}.", file.path);
    }
    Ok(Atomic::Base64Binary(area(call)?.read_file_range(&file, start as u64..end as u64)?.into()).into())
}

/// As in BaseX, every line end becomes a line feed.
fn read_text(call: &Call<'_>) -> Result<String> {
    let content = area(call)?.read_file_range(&regular(existing(call, 0)?)?, 0..u64::MAX)?;
    let fallback = call.boolean(2).unwrap_or(Env::of(call)?.options().is_off("checkstrings"));
    let text = bytes::decode(call, &content, fallback, &CODES)?;
    Ok(if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text })
}

fn serialized(call: &Call<'_>) -> Result<Vec<u8>> {
    let mut params = SerializationParams::default();
    serialize::apply(&mut params, call.item(2))?;
    serialize::sequence_to_bytes(&call.sequence(1), call.run(), &params)
}

/// The strings of the second argument, each followed by `ending`.
fn encoded(call: &Call<'_>, ending: &str) -> Result<Vec<u8>> {
    let text: String = call.sequence(1).atomics()?.iter().map(|text| format!("{text}{ending}")).collect();
    bytes::encode_text(&text, call.string(2).map(|label| label.as_str()), &CODES)
}

/// Puts `bytes` at an offset, or without one at the end. Unless it `truncates`, the rest of the file stays.
fn write(call: &Call<'_>, offset: Option<i64>, truncates: bool, bytes: &[u8]) -> Result<Sequence> {
    let (path, writer, area) = (path(call, 0)?, writer(call)?, area(call)?);
    check_parent(&area, &path)?;
    let old = match entry(call, 0)?.map(regular).transpose()?.filter(|_| !truncates) {
        Some(file) => area.read_file_range(&file, 0..u64::MAX)?,
        None => Vec::new(),
    };
    let start = offset.map_or(Some(old.len()), |offset| usize::try_from(offset).ok());
    let Some((before, after)) = start.and_then(|start| old.split_at_checked(start)) else {
        bail!("file:out-of-range", "'/{path}' has {} bytes, so none at {}.", old.len(), offset.unwrap_or_default())
    };
    let mut import = writer.import_file(&path)?;
    [before, bytes, after.get(bytes.len()..).unwrap_or_default()].iter().try_for_each(|part| import.write(part))?;
    import.finish().map(|()| Sequence::Empty)
}
