//! BaseX's Fetch Module. A location is a path in the file area, or a URL.

use engine::Env;
use engine::access::allowed;
use engine::options::Options;
use engine::options::table::Scope;
use formats::Chunk;
use query::library::{Builtin, Call, builtin};
use query::{Permission, Resource, Sequence};
use xdm::{Atomic, Result, error};

use crate::bytes::{self, Codes};
use crate::db::write::with_given;

pub const FUNCTIONS: &[Builtin] = &[
    builtin("fetch:binary($uri as xs:string) as xs:base64Binary", "The bytes of a file or a URL.", |call| {
        Ok(Atomic::Base64Binary(fetch(call)?.bytes).into())
    })
    .impure(),
    builtin(
        "fetch:text($uri as xs:string, $encoding as xs:string? := ?, $fallback as xs:boolean := ?) as xs:string",
        "The text of a file or a URL. With `$fallback`, what cannot be decoded becomes U+FFFD.",
        |call| {
            let fallback = call.boolean(2).unwrap_or(Env::of(call)?.options().is_off("checkstrings"));
            Ok(bytes::decode(call, &fetch(call)?.bytes, fallback, &CODES)?.into())
        },
    )
    .impure(),
    builtin("fetch:content-type($uri as xs:string) as xs:string", "The media type of a file or a URL.", |call| {
        Ok(fetch(call)?.media_type.unwrap_or_else(|| engine::media_types::of(call.text(0)).to_owned()).into())
    })
    .impure(),
    builtin(
        "fetch:doc($uri as xs:string, $options as map(*)? := ?) as document-node()",
        "Parses a file or a URL with these parsing options. Each call gives a new document.",
        document,
    )
    .impure(),
    builtin(
        "fetch:xml($uri as xs:string, $options as map(*)? := ?) as document-node()",
        "The older name of `fetch:doc`.",
        document,
    )
    .impure(),
    builtin(
        "fetch:binary-doc($bytes as item(), $options as map(*)? := ?) as document-node()",
        "Parses bytes with these parsing options.",
        binary_document,
    )
    .impure(),
    builtin(
        "fetch:xml-binary($bytes as item(), $options as map(*)? := ?) as document-node()",
        "The older name of `fetch:binary-doc`.",
        binary_document,
    )
    .impure(),
];

const CODES: Codes = Codes { unknown: "fetch:encoding", unfit: "fetch:open" };

fn fetch(call: &Call<'_>) -> Result<Resource> {
    let env = allowed(call, Permission::Create, None)?;
    let found = call.reference(0).map(|reference| env.fetch(env.input(reference)?)).transpose();
    let found = found.map_err(|error| error.recode("fetch:open"))?.flatten();
    found.ok_or_else(|| error!("fetch:open", "There is no file '{}'.", call.text(0)))
}

fn parse(call: &Call<'_>, uri: Option<&str>, bytes: &[u8]) -> Result<Sequence> {
    let env = Env::of(call)?;
    let options = with_given(Options::clone(&env.options()), call, 1, &[Scope::Import])?;
    let options = options.for_import(env.default_import_options())?;
    env.parse(uri, Chunk::Bytes(bytes), options).map(Sequence::from).map_err(|error| error.recode("fetch:open"))
}

fn document(call: &Call<'_>) -> Result<Sequence> {
    let reference = call.reference(0).map(|reference| Env::of(call)?.input(reference)).transpose()?;
    parse(call, reference.map(engine::environment::absolute).as_deref(), &fetch(call)?.bytes)
}

fn binary_document(call: &Call<'_>) -> Result<Sequence> {
    // Its entities and inclusions can read files.
    allowed(call, Permission::Create, None)?;
    parse(call, None, bytes::binary(call, 0)?)
}
