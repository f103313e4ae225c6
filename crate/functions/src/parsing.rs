//! Text to nodes and back, and the reading of text files.

use formats::{Chunk, ImportOptions, Importer, Method, Resolver, SerializationParams, encoding, find_forbidden};
use runtime::library::{Builtin, Call, builtin};
use runtime::value::Sequence;
use runtime::{Environment, Reference, serialize};
use tree::{Builder, Origin};
use xdm::{Error, Result, Sink, TextDecoder, bail, error};

pub const FUNCTIONS: &[Builtin] = &[
    builtin("fn:parse-xml($value as xs:string?) as document-node(element(*))?", "Parses an XML document.", |call| {
        parse_xml(call, false)
    })
    .impure(),
    builtin(
        "fn:parse-xml-fragment($value as xs:string?) as document-node()?",
        "Parses XML that may have text and several elements at the top.",
        |call| parse_xml(call, true),
    )
    .impure(),
    builtin(
        "fn:serialize($input as item()*, $options as item()? := ?) as xs:string",
        "Items as text, by a map or an element of serialization parameters.",
        |call| {
            let mut params = SerializationParams {
                method: Method::Xml,
                is_four: call.scope.version.is_four(),
                ..SerializationParams::default()
            };
            serialize::apply(&mut params, call.item(1))?;
            Ok(serialize::sequence_to_string(&call.sequence(0), call.run(), &params)?.into())
        },
    ),
    builtin(
        "fn:unparsed-text($source as xs:string?, $encoding as xs:string := ?) as xs:string?",
        "The text of a file.",
        |call| Ok(unparsed_text(call)?.into()),
    ),
    builtin(
        "fn:unparsed-text-lines($source as xs:string?, $encoding as xs:string := ?) as xs:string*",
        "The lines of a file.",
        |call| {
            Ok(unparsed_text(call)?.unwrap_or_default().replace("\r\n", "\n").split_terminator(['\n', '\r']).collect())
        },
    ),
    builtin(
        "fn:unparsed-text-available($source as xs:string?, $encoding as xs:string := ?) as xs:boolean",
        "Whether fn:unparsed-text would give a string.",
        |call| match unparsed_text(call) {
            Err(error) if !error.is_catchable() => Err(error),
            outcome => Ok(matches!(outcome, Ok(Some(_))).into()),
        },
    ),
];

/// A parser's way to the files and decoders of a query. It never asks for an address on the web.
pub struct QueryFiles<'a>(pub &'a dyn Environment);

impl Resolver for QueryFiles<'_> {
    fn read(&self, location: &str) -> Result<Option<Vec<u8>>> {
        if text::uri::scheme(location).is_some_and(|scheme| scheme != "file") {
            return Ok(None);
        }
        Ok(self.0.resource(Reference { uri: location, base: None })?.map(|resource| resource.bytes.to_vec()))
    }

    fn decoder(&self, label: &str) -> Option<Box<dyn TextDecoder>> {
        self.0.platform().decoder(label)
    }
}

/// A new document with the static base URI. `write` gives its content.
pub fn build_document(call: &Call<'_>, write: impl FnOnce(&mut dyn Sink) -> Result<()>) -> Result<Sequence> {
    let mut builder = Builder::new();
    builder.start_document()?;
    write(&mut builder)?;
    builder.end_document()?;
    finish(call, builder)
}

fn finish(call: &Call<'_>, builder: Builder) -> Result<Sequence> {
    Ok(builder.finish(Origin { base_uri: call.scope.base_uri.clone(), ..Origin::default() })?.into())
}

/// A new document from `input`, whose faults get `code`.
pub fn parse_document(call: &Call<'_>, input: Chunk<'_>, options: ImportOptions, code: &str) -> Result<Sequence> {
    let origin = Origin { base_uri: call.scope.base_uri.clone(), ..Origin::default() };
    parse_from(call, input, options, code, origin, &QueryFiles(call.environment()))
}

pub(crate) fn parse_from(
    call: &Call<'_>,
    input: Chunk<'_>,
    options: ImportOptions,
    code: &str,
    origin: Origin,
    files: &dyn Resolver,
) -> Result<Sequence> {
    let mut builder = Builder::new();
    let mut importer = Importer::new(ImportOptions { limits: call.environment().input_limits(), ..options });
    importer.begin_at("", origin.base_uri.as_deref().unwrap_or_default());
    let outcome = importer.feed(input, files, &mut builder).and_then(|()| importer.finish(files, &mut builder));
    // The error's own place is that of the call.
    outcome.map_err(|error| match error.location().filter(|_| error.is_catchable()) {
        Some(at) => {
            let code = if error.code() == formats::MALFORMED { code } else { &error.code() };
            let source = error.path().unwrap_or("the input");
            error!(code, "Line {}, column {} of {source}: {}", at.line, at.column, error.message())
        }
        None => error,
    })?;
    Ok(builder.finish(origin)?.into())
}

fn parse_xml(call: &Call<'_>, fragment: bool) -> Result<Sequence> {
    let Some(xml) = call.string(0) else { return Ok(Sequence::Empty) };
    let catalogs = call.environment().dtd_catalogs();
    let options = ImportOptions {
        fragment,
        dtd: catalogs.is_some(),
        catalogs: catalogs.unwrap_or_default(),
        xinclude: false,
        ..ImportOptions::default()
    };
    parse_document(call, Chunk::Text(xml), options, "FODC0006")
}

pub(crate) fn unparsed_text(call: &Call<'_>) -> Result<Option<String>> {
    let Some(reference) = call.reference(0) else { return Ok(None) };
    let text = read_text(call, reference, call.string(1).map(|label| label.as_str()))?;
    match find_forbidden(&text) {
        Some((_, c)) => {
            bail!("FOUT1190", "'{}' holds U+{:04X}, which XML does not allow.", reference.uri, u32::from(c))
        }
        None => Ok(Some(text)),
    }
}

pub(crate) fn read_file(call: &Call<'_>, reference: Reference<'_>) -> Result<runtime::Resource> {
    let uri = reference.uri;
    if uri.contains('#') || !text::uri::is_valid(uri) {
        bail!("FOUT1170", "'{uri}' is not a valid URI without a fragment.");
    }
    let recode =
        |error: xdm::Error| if error.code().ends_with(":permission") { error } else { error.recode("FOUT1170") };
    let resource = call.environment().resource(reference).map_err(recode)?;
    resource.ok_or_else(|| error!("FOUT1170", "There is no file '{uri}'."))
}

/// The decoded text of a file, which may hold any character.
pub fn read_text(call: &Call<'_>, reference: Reference<'_>, label: Option<&str>) -> Result<String> {
    let (uri, resource) = (reference.uri, read_file(call, reference)?);
    let files = &QueryFiles(call.environment());
    let is_xml = resource.media_type.as_deref().map_or(label.is_none(), |media_type| media_type.ends_with("xml"));
    let declared = encoding::declared_in_xml(&resource.bytes).filter(|_| is_xml);
    let fail = |error: Error, code| error!(code, "Cannot read '{uri}': {}", error.message());
    encoding::decode(&[], label, files).map_err(|error| fail(error, "FOUT1190"))?;
    let label = resource.encoding.as_deref().or(declared).or(label);
    encoding::decode(&resource.bytes, label, files)
        .map_err(|error| fail(error, label.map_or("FOUT1200", |_| "FOUT1190")))
}
