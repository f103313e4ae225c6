//! The body of a request, or of a response from elsewhere, as a value.

use engine::Env;
use formats::{Chunk, ImportOptions, ParserKind, options};
use query::value::Map;
use query::{CompileOptions, Inputs, Run, Sequence};
use tree::Node;
use xdm::{Atomic, QName, Result};

use super::form;
use super::media::MediaType;

/// What a client sends is data: it reads no DTD and includes no file.
pub fn xml(env: &Env, content: Chunk<'_>, charset: Option<&str>) -> Result<Node> {
    let encoding = charset.map(str::to_owned);
    let options = ImportOptions { parser: ParserKind::Xml, xinclude: false, encoding, ..env.default_import_options() };
    env.parse(None, content, options)
}

/// `chosen` gives the options that the function's annotations set for a parser.
pub fn value(
    env: &Env,
    run: &Run,
    ty: &MediaType,
    bytes: &[u8],
    chosen: &dyn Fn(&str) -> Vec<String>,
) -> Result<Sequence> {
    if ty.essence.starts_with("multipart/") {
        let mut values = Sequence::Empty;
        for part in form::parts(ty, bytes)? {
            values = values.concat(simple(env, run, &part.content_type(), part.content, chosen)?)?;
        }
        return Ok(values);
    }
    if bytes.is_empty() { Ok(Sequence::Empty) } else { simple(env, run, ty, bytes, chosen) }
}

fn simple(
    env: &Env,
    run: &Run,
    ty: &MediaType,
    bytes: &[u8],
    chosen: &dyn Fn(&str) -> Vec<String>,
) -> Result<Sequence> {
    let text = || formats::encoding::decode(bytes, ty.parameter("charset"), env);
    let is_text =
        ["text/", "application/xquery", "application/x-www-form-"].iter().any(|it| ty.essence.starts_with(it));
    match ty.parser() {
        Some("xml") => xml(env, Chunk::Bytes(bytes), ty.parameter("charset")).map(Sequence::from),
        Some(parser @ ("json" | "csv" | "html")) => {
            let mut settings = Map::default();
            for (name, value) in options::pairs(&[chosen(parser), ty.parser_options()].concat().join(",")) {
                settings = settings.put(name.into(), value.into());
            }
            let bindings = vec![(QName::plain("text"), text()?.into()), (QName::plain("options"), settings.into())];
            let options = CompileOptions { variables: bindings.iter().map(|it| it.0).collect(), ..Default::default() };
            let query = query::compile(&format!("{parser}:parse($text, $options)"), &options, run.library(), env)?;
            run.instantiate(&query, Inputs { context: None, bindings }).evaluate(run)
        }
        _ if is_text => form::checked(Some(&text()?)).map(Sequence::from),
        _ => Ok(Atomic::Base64Binary(bytes.into()).into()),
    }
}
