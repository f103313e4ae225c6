//! BaseX's HTML module, on an HTML5 parser.

use formats::{Chunk, ImportOptions, ParserKind};
use query::functions::parsing::parse_document;
use query::library::{Builtin, Call, builtin};
use query::{Sequence, serialize};
use xdm::{Result, bail, error};

pub const FUNCTIONS: &[Builtin] = &[
    builtin("html:parser() as xs:string", "The name of the HTML parser.", |_| Ok("html5ever".into())),
    builtin(
        "html:parse($input as xs:anyAtomicType?, $options as map(*)? := ?) as document-node()?",
        "HTML text or bytes as the tree that a browser would build.",
        |call| {
            let Some(input) = call.atomic(0) else { return Ok(Sequence::Empty) };
            match (input.as_bytes(), input.as_str()) {
                (Some(bytes), _) => convert(call, Chunk::Bytes(bytes), None),
                (_, Some(text)) => convert(call, Chunk::Text(text), None),
                _ => bail!("XPTY0004", "HTML is a string or binary, not {input:?}."),
            }
        },
    )
    .impure(),
    builtin(
        "html:doc($uri as xs:string, $options as map(*)? := ?) as document-node()?",
        "An HTML file as the tree that a browser would build.",
        |call| {
            let file = call.reference(0).map(|reference| call.environment().resource(reference)).transpose()?.flatten();
            let file = file.ok_or_else(|| error!("FODC0002", "There is no file '{}'.", call.text(0)))?;
            convert(call, Chunk::Bytes(&file.bytes), file.encoding.clone())
        },
    )
    .impure(),
];

fn convert(call: &Call<'_>, input: Chunk<'_>, encoding: Option<String>) -> Result<Sequence> {
    let html = serialize::settings(call.optional_map(1))?;
    parse_document(
        call,
        input,
        ImportOptions { parser: ParserKind::Html, html, encoding, ..Default::default() },
        "html:parse",
    )
}
