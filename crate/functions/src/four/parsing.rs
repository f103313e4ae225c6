//! XML, HTML, text and bytes from strings and files, with options.

use std::cell::RefCell;

use formats::{Chunk, ImportOptions, ParserKind, Resolver};
use runtime::library::{Builtin, Call, builtin};
use runtime::value::{MapBuilder, Sequence};
use tree::Origin;
use xdm::{Atomic, QName, Result, Str, TextDecoder, bail, error};

use super::Options;
use super::revised::eager;
use crate::parsing::{QueryFiles, parse_from, read_file};

pub(super) const FUNCTIONS: &[Builtin] = &[
    builtin(
        "fn:parse-xml($value as (xs:string | xs:hexBinary | xs:base64Binary)?, $options as map(*)? := ?) as document-node(element(*))?",
        "Parses an XML document. The options are `base-uri`, `strip-space`, `trusted`, `xinclude` and `dtd-validation`.",
        |call| parse_xml(call, false, const { eager("fn:parse-xml(") }),
    )
    .impure(),
    builtin(
        "fn:parse-xml-fragment($value as (xs:string | xs:hexBinary | xs:base64Binary)?, $options as map(*)? := ?) as document-node()?",
        "Parses XML that may have text and several elements at the top. The options are `base-uri` and `strip-space`.",
        |call| parse_xml(call, true, const { eager("fn:parse-xml-fragment(") }),
    )
    .impure(),
    builtin(
        "fn:doc($source as xs:string?, $options as map(*)?) as document-node()?",
        "A file, parsed with the options of `fn:parse-xml`.",
        document,
    ),
    builtin("fn:doc-available($source as xs:string?, $options as map(*)?) as xs:boolean", "Whether `fn:doc` would give a document.", |call| {
        Options::read(call, 1, XML_OPTIONS)?;
        is_available(document(call))
    }),
    builtin(
        "fn:parse-html($value as (xs:string | xs:hexBinary | xs:base64Binary)?, $options as map(*)? := ?) as document-node(element(*:html))?",
        "HTML as the tree that a browser would build, in the namespace of XHTML.",
        |call| chunk(call).map_or(Ok(Sequence::Empty), |input| parse_html(call, input, call.scope.base_uri.clone())),
    )
    .impure(),
    builtin("fn:html-doc($source as xs:string?, $options as map(*)? := ?) as document-node(element(*:html))?", "As `fn:parse-html`, for a file.", |call| {
        let Some(file) = call.reference(0) else { return Ok(Sequence::Empty) };
        parse_html(call, Chunk::Bytes(&read_file(call, file)?.bytes), Some(absolute(call, file.uri)))
    })
    .impure(),
    builtin("fn:unparsed-binary($source as xs:string?) as xs:base64Binary?", "The bytes of a file.", |call| {
        Ok(call.reference(0).map(|file| read_file(call, file)).transpose()?.map(|file| Atomic::Base64Binary(file.bytes)).into())
    }),
    builtin(
        "fn:unparsed-text($source as xs:string?, $options as (xs:string | map(*))? := ?) as xs:string?",
        "The text of a file. The second argument is an encoding, or has the options `encoding` and `normalize-newlines`.",
        unparsed_text,
    ),
    builtin("fn:unparsed-text-lines($source as xs:string?, $options as (xs:string | map(*))? := ?) as xs:string*", "The lines of a file.", |call| {
        with_encoding(call, &Options::read(call, 1, "encoding as xs:string?")?, const { eager("fn:unparsed-text-lines(") })
    }),
    builtin(
        "fn:unparsed-text-available($source as xs:string?, $options as (xs:string | map(*))? := ?) as xs:boolean",
        "Whether `fn:unparsed-text` would give a string.",
        |call| is_available(with_encoding(call, &Options::read(call, 1, TEXT_OPTIONS)?, const { eager("fn:unparsed-text(") })),
    ),
];

const TEXT_OPTIONS: &str = "encoding as xs:string?, normalize-newlines as xs:boolean";
const XML_OPTIONS: &str = "base-uri as xs:anyURI, dtd-validation as xs:boolean, stable as xs:boolean, \
    strip-space as (xs:boolean | enum('all', 'none', 'conditional'))?, trusted as xs:boolean, xinclude as xs:boolean, \
    xsd-validation as xs:string, use-xsi-schema-location as xs:boolean";

type Body = fn(&Call<'_>) -> Result<Sequence>;

fn is_available(outcome: Result<Sequence>) -> Result<Sequence> {
    match outcome {
        Err(error) if !error.is_catchable() => Err(error),
        outcome => Ok(outcome.is_ok_and(|found| !found.is_empty()).into()),
    }
}

fn with_encoding(call: &Call<'_>, options: &Options, older: Body) -> Result<Sequence> {
    let label = call.string(1).or(options.string("encoding"));
    // In 3.1 a byte order mark overrules the encoding that is asked for.
    if let Some((label, file)) = label.zip(call.reference(0)).filter(|_| call.scope.version.is_four())
        && let Ok(content) = read_file(call, file)
        && let Some((marked, _)) = formats::encoding::byte_order_mark(&content.bytes)
        && !marked.starts_with(&label.to_ascii_uppercase())
    {
        bail!("FOUT1190", "'{}' is marked as {marked}, not as {label}.", file.uri);
    }
    older(&Call { arguments: &[call.sequence(0), label.cloned().into()], ..*call })
}

fn unparsed_text(call: &Call<'_>) -> Result<Sequence> {
    let options = Options::read(call, 1, TEXT_OPTIONS)?;
    let text = with_encoding(call, &options, const { eager("fn:unparsed-text(") })?;
    match text.first().filter(|_| options.flag("normalize-newlines")) {
        Some(text) => Ok(text.string_value()?.replace("\r\n", "\n").replace('\r', "\n").into()),
        None => Ok(text),
    }
}

fn chunk<'a>(call: &Call<'a>) -> Option<Chunk<'a>> {
    Some(call.atomic(0)?.as_bytes().map_or(Chunk::Text(call.text(0)), |bytes| Chunk::Bytes(bytes)))
}

fn absolute(call: &Call<'_>, uri: &str) -> Str {
    call.scope.base_uri.as_ref().map_or(uri.into(), |base| text::uri::resolve(uri, base).into())
}

/// The files of a query, for a document that may not be trusted with them.
struct Guarded<'a>(QueryFiles<'a>, bool);

impl Resolver for Guarded<'_> {
    fn read(&self, location: &str) -> Result<Option<Vec<u8>>> {
        if !self.1 {
            bail!("FODC0016", "The document refers to '{location}', which is read only with the option 'trusted'.");
        }
        self.0.read(location)
    }

    fn decoder(&self, label: &str) -> Option<Box<dyn TextDecoder>> {
        self.0.decoder(label)
    }
}

fn parse(
    call: &Call<'_>,
    input: Chunk<'_>,
    options: &Options,
    fragment: bool,
    origin: Origin,
    code: &str,
) -> Result<Sequence> {
    if options.text("xsd-validation", "skip") != "skip" {
        bail!("FODC0009", "Nodes cannot be typed by a schema. To check a document, use validate:xsd.");
    }
    let catalogs = call.environment().dtd_catalogs();
    let files = Guarded(QueryFiles(call.environment()), options.boolean("trusted").unwrap_or(catalogs.is_some()));
    let import = ImportOptions {
        fragment,
        dtd: true,
        catalogs: catalogs.unwrap_or_default(),
        xinclude: options.flag("xinclude"),
        chop: false,
        ..ImportOptions::default()
    };
    let mut document = parse_from(call, input, import, code, origin, &files)?;
    if options.flag("dtd-validation") {
        validate(call, call.sequence(0))?;
    }
    if options.flag("strip-space") || options.text("strip-space", "none") != "none" {
        document = strip_space(&document)?;
    }
    Ok(document)
}

/// `source` is the text of a document or its URI.
fn validate(call: &Call<'_>, source: Sequence) -> Result<()> {
    let Some(function) = call.lookup_function(QName::predeclared("validate:dtd"), 1) else {
        bail!("FODC0013", "There is no validator for DTDs.")
    };
    function.call(call.run(), vec![source]).map(drop).map_err(|error| match error.code().as_str() {
        "store:edition" => error.recode("FODC0013"),
        code if code.starts_with("validate:") => error.recode("FODC0007"),
        _ => error,
    })
}

/// A copy without the text that is only whitespace, except under `xml:space="preserve"`.
fn strip_space(document: &Sequence) -> Result<Sequence> {
    let Some(runtime::Item::Node(root)) = document.first() else { return Ok(Sequence::Empty) };
    let mut sink = Stripping { out: tree::Builder::new(), keeps: vec![false] };
    root.write(&mut sink, tree::Namespaces::Preserve)?;
    Ok(sink.out.finish(Origin { document_uri: root.document_uri()?, ..root.origin_of_copy()? })?.into())
}

struct Stripping {
    out: tree::Builder,
    /// For the document and each open element.
    keeps: Vec<bool>,
}

impl xdm::Sink for Stripping {
    fn start_document(&mut self) -> Result<()> {
        self.out.start_document()
    }

    fn end_document(&mut self) -> Result<()> {
        self.out.end_document()
    }

    fn start_element(&mut self, name: QName) -> Result<()> {
        self.keeps.push(self.keeps.last() == Some(&true));
        self.out.start_element(name)
    }

    fn namespace(&mut self, prefix: xdm::Symbol, uri: xdm::Symbol) -> Result<()> {
        self.out.namespace(prefix, uri)
    }

    fn attribute(&mut self, name: QName, value: &str, role: xdm::IdRole) -> Result<()> {
        if let Some(keeps) = self.keeps.last_mut().filter(|_| name.is(xdm::ns::XML, "space")) {
            *keeps = value == "preserve";
        }
        self.out.attribute(name, value, role)
    }

    fn end_element(&mut self) -> Result<()> {
        self.keeps.pop();
        self.out.end_element()
    }

    fn text(&mut self, text: &str) -> Result<()> {
        if self.keeps.last() == Some(&true) || !xdm::chars::trim(text).is_empty() {
            self.out.text(text)
        } else {
            Ok(())
        }
    }

    fn comment(&mut self, text: &str) -> Result<()> {
        self.out.comment(text)
    }

    fn processing_instruction(&mut self, target: QName, data: &str) -> Result<()> {
        self.out.processing_instruction(target, data)
    }
}

fn parse_xml(call: &Call<'_>, fragment: bool, older: Body) -> Result<Sequence> {
    let options = Options::read(call, 1, XML_OPTIONS)?;
    let is_older = call.string(0).is_some() && options.all().is_empty() && !call.scope.version.is_four();
    let Some(input) = chunk(call).filter(|_| !is_older) else { return older(call) };
    let base_uri = options.string("base-uri").map(|uri| absolute(call, uri)).or(call.scope.base_uri.clone());
    parse(call, input, &options, fragment, Origin { base_uri, ..Origin::default() }, "FODC0006")
}

/// The documents that were read with options, by URI and options, so that each is read once.
#[derive(Default)]
struct Stable(RefCell<MapBuilder>);

fn document(call: &Call<'_>) -> Result<Sequence> {
    let options = Options::read(call, 1, XML_OPTIONS)?;
    let is_plain = options.all().iter().all(|(name, _)| name.text() == "stable");
    let Some(file) = call.reference(0).filter(|_| !is_plain) else { return (const { eager("fn:doc(") })(call) };
    let (stable, uri) = (call.run().state::<Stable>(), absolute(call, file.uri));
    let names = ["dtd-validation", "strip-space", "trusted", "xinclude", "xsd-validation"];
    let key = Atomic::from(names.iter().fold(uri.to_string(), |key, name| key + " " + &options.value(name).describe()));
    if let Some(known) = stable.0.borrow_mut().get_mut(&key) {
        return Ok(known.clone());
    }
    let bytes =
        call.environment().resource(file)?.ok_or_else(|| error!("FODC0002", "There is no file '{uri}'."))?.bytes;
    let origin = Origin { base_uri: Some(uri.clone()), document_uri: Some(uri.clone()), ..Origin::default() };
    let document =
        parse(&Call { arguments: &[uri.into()], ..*call }, Chunk::Bytes(&bytes), &options, false, origin, "FODC0002")?;
    stable.0.borrow_mut().insert(key, document.clone());
    Ok(document)
}

fn parse_html(call: &Call<'_>, input: Chunk<'_>, base_uri: Option<Str>) -> Result<Sequence> {
    let options = Options::read(call, 1, "encoding as xs:string, fail-on-error as xs:boolean")?;
    let mut import = ImportOptions { parser: ParserKind::Html, chop: false, ..ImportOptions::default() };
    (import.html.no_namespaces, import.html.keep_comments) = (false, true);
    import.html.encoding = options.string("encoding").map(Str::to_string);
    parse_from(
        call,
        input,
        import,
        "FODC0011",
        Origin { base_uri, ..Origin::default() },
        &QueryFiles(call.environment()),
    )
}
