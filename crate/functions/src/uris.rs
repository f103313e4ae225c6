//! Functions on URIs.

use runtime::library::{Builtin, Call, builtin};
use runtime::value::Sequence;
use text::uri;
use xdm::{Atomic, Result, Str, bail};

pub const FUNCTIONS: &[Builtin] = &[
    builtin(
        "fn:resolve-uri($href as xs:string?, $base as xs:string := ?) as xs:anyURI?",
        "Resolves a URI against `$base` or the static base URI.",
        resolve_uri,
    ),
    builtin(
        "fn:encode-for-uri($value as xs:string?) as xs:string",
        "Escapes a string for use as one segment or parameter of a URI.",
        |call| Ok(uri::encode_for_uri(call.text(0)).into()),
    ),
    builtin(
        "fn:iri-to-uri($value as xs:string?) as xs:string",
        "Escapes the characters that a URI cannot have.",
        |call| Ok(uri::iri_to_uri(call.text(0)).into()),
    ),
    builtin("fn:escape-html-uri($value as xs:string?) as xs:string", "Escapes all but printable ASCII.", |call| {
        Ok(uri::escape_html_uri(call.text(0)).into())
    }),
];

pub(super) fn any_uri(uri: Option<impl Into<Str>>) -> Result<Sequence> {
    Ok(uri.map(|uri| Atomic::AnyUri(uri.into())).into())
}

fn resolve_uri(call: &Call<'_>) -> Result<Sequence> {
    let Some(relative) = call.string(0) else { return Ok(Sequence::Empty) };
    match call.string(1).or(call.scope.base_uri.as_ref()) {
        None if !uri::is_absolute(relative) => {
            bail!("FONS0005", "There is no base URI to resolve \"{relative}\" against.")
        }
        base => any_uri(Some(uri::resolve_checked(
            relative,
            base.map_or(
                "",
                |base| if call.scope.version.adds() { base.split('#').next().unwrap_or(base) } else { base },
            ),
        )?)),
    }
}
