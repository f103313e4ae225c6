//! The entry to every parser.

use xdm::{Edition, Result, Sink, bail};

use crate::checker::{Checked, Checker};
use crate::csv::CsvParser;
use crate::filter::{Filter, Filtered};
use crate::html::HtmlParser;
use crate::input::{Input, Syntax};
use crate::json::JsonParser;
use crate::text::TextParser;
use crate::{ImportOptions, MALFORMED, NoFiles, ParserKind, Resolver, xml};

/// A part of a file, cut anywhere. One file comes as bytes or as text, not as both.
#[derive(Clone, Copy)]
pub enum Chunk<'a> {
    Bytes(&'a [u8]),
    /// Decoded already, whatever its declaration says.
    Text(&'a str),
}

impl<'a> Chunk<'a> {
    /// Small enough to stay in the processor's cache between decoding and parsing.
    const PIECE: usize = 1 << 16;

    pub(crate) fn as_bytes(self) -> &'a [u8] {
        match self {
            Chunk::Bytes(bytes) => bytes,
            Chunk::Text(text) => text.as_bytes(),
        }
    }

    /// Splits off the first piece.
    fn split(self) -> (Chunk<'a>, Option<Chunk<'a>>) {
        match self {
            Chunk::Bytes(bytes) if bytes.len() > Chunk::PIECE => {
                let (piece, rest) = bytes.split_at(Chunk::PIECE);
                (Chunk::Bytes(piece), Some(Chunk::Bytes(rest)))
            }
            Chunk::Text(text) if text.len() > Chunk::PIECE => {
                let end = (0..=Chunk::PIECE).rfind(|end| text.is_char_boundary(*end)).unwrap_or_default();
                (Chunk::Text(&text[..end]), Some(Chunk::Text(&text[end..])))
            }
            _ => (self, None),
        }
    }
}

/// Something that the user should know about a document that was imported.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Warning {
    pub path: String,
    pub message: String,
}

/// What a parser may use besides its input and its sink.
pub(crate) struct Context<'a> {
    pub options: &'a ImportOptions,
    pub resolver: &'a dyn Resolver,
    pub shared: &'a mut xml::Shared,
    pub warnings: &'a mut Vec<String>,
}

pub(crate) trait Parser {
    /// Consumes what it can of the input, and all of it once that has ended. After "not yet" it can run again.
    fn run(&mut self, input: &mut Input, context: &mut Context<'_>, sink: &mut dyn Sink) -> Result<()>;
}

/// The parser of a format that this edition lacks.
struct Lacking(&'static str);

impl Parser for Lacking {
    /// Fatal, since the file is not at fault and must not be skipped as corrupt.
    fn run(&mut self, _: &mut Input, _: &mut Context<'_>, _: &mut dyn Sink) -> Result<()> {
        Err(Edition::Standard.needed_for(format_args!("parse {}", self.0)).fatal())
    }
}

struct Document {
    path: String,
    input: Input,
    parser: Box<dyn Parser>,
    filter: Option<Filter>,
    /// The location of a document that is to be validated, until its checker is made.
    unchecked: Option<String>,
    checker: Option<Box<dyn Checker>>,
    started: bool,
    warnings: Vec<String>,
}

/// Parses the documents of one import, one after another. They share names, DTDs and catalogs.
///
/// For each document call [`begin`](Importer::begin), [`feed`](Importer::feed) any number of times, and
/// [`finish`](Importer::finish). The sink gets everything from `start_document` to `end_document`. After an error the
/// sink holds part of a document, and `begin` starts the next one.
pub struct Importer {
    options: ImportOptions,
    shared: xml::Shared,
    document: Option<Document>,
    warnings: Vec<Warning>,
}

impl Importer {
    pub fn new(mut options: ImportOptions) -> Importer {
        options.dtd |= options.dtd_validation;
        options.for_validator |= options.dtd_validation || options.xsd_validation;
        Importer { options, shared: xml::Shared::default(), document: None, warnings: Vec::new() }
    }

    pub fn options(&self) -> &ImportOptions {
        &self.options
    }

    pub(crate) fn set_parser(&mut self, parser: ParserKind) {
        self.options.parser = parser;
    }

    /// `path` names the document in errors and warnings, and its relative references start from there.
    pub fn begin(&mut self, path: &str) {
        self.begin_at(path, path);
    }

    /// As [`begin`](Importer::begin), for a document whose relative references start from `base`.
    pub fn begin_at(&mut self, path: &str, base: &str) {
        let options = &self.options;
        let ImportOptions { json, csv, html, text, limits, .. } = options;
        let (parser, syntax, encoding): (Box<dyn Parser>, _, _) = match options.parser {
            ParserKind::Xml | ParserKind::Raw => (Box::new(xml::XmlParser::new(base, options)), xml::SYNTAX, &None),
            ParserKind::Json => (
                Box::new(JsonParser::new(json, limits)),
                Syntax { checks_characters: false, ..Syntax::TEXT },
                &json.encoding,
            ),
            ParserKind::Csv | ParserKind::Html if const { !Edition::Standard.is_included() } => {
                (Box::new(Lacking(if options.parser == ParserKind::Csv { "CSV" } else { "HTML" })), Syntax::TEXT, &None)
            }
            // A quoted field keeps its line ends.
            ParserKind::Csv => {
                (Box::new(CsvParser::new(csv)), Syntax { normalizes_line_ends: false, ..Syntax::TEXT }, &csv.encoding)
            }
            ParserKind::Html => (Box::new(HtmlParser::new(limits)), crate::html::SYNTAX, &html.encoding),
            ParserKind::Text => (Box::<TextParser>::default(), Syntax::TEXT, &text.encoding),
        };
        let input = Input::new(syntax, encoding.as_ref().or(options.encoding.as_ref()).cloned());
        let filter = Filter::new(options).filter(|_| matches!(options.parser, ParserKind::Xml | ParserKind::Html));
        let is_checked = options.parser == ParserKind::Xml && (options.dtd_validation || options.xsd_validation);
        let (path, unchecked, warnings) = (path.to_owned(), is_checked.then(|| base.to_owned()), Vec::new());
        self.document =
            Some(Document { path, input, parser, filter, unchecked, checker: None, started: false, warnings });
    }

    /// The chunk is taken whole even if this fails with "not yet": go on with the next chunk (an empty one will do)
    /// or with `finish`, and never feed it again.
    pub fn feed(&mut self, chunk: Chunk<'_>, resolver: &dyn Resolver, sink: &mut dyn Sink) -> Result<()> {
        let mut rest = Some(chunk);
        while let Some((piece, after)) = rest.map(Chunk::split) {
            rest = after;
            self.with_input(|input| input.push(piece, resolver))?;
            if let Err(error) = self.run(resolver, sink) {
                if let (true, Some(rest)) = (error.is_not_yet(), rest) {
                    self.with_input(|input| input.push(rest, resolver))?;
                }
                return Err(error);
            }
        }
        Ok(())
    }

    /// Ends the document. After "not yet", call it again.
    pub fn finish(&mut self, resolver: &dyn Resolver, sink: &mut dyn Sink) -> Result<()> {
        self.with_input(|input| input.end(resolver))?;
        self.run(resolver, sink)?;
        let checker = self.document.as_mut().and_then(|document| document.checker.as_mut());
        let verdict = checker.map_or(Ok(()), |checker| checker.finish());
        self.settle(verdict)?;
        if let Some(Document { path, warnings, .. }) = self.document.take() {
            self.warnings.extend(warnings.into_iter().map(|message| Warning { path: path.clone(), message }));
        }
        sink.end_document()
    }

    /// Parses a whole document. After "not yet" it must start again, with a fresh sink.
    pub fn parse(&mut self, path: &str, whole: Chunk<'_>, resolver: &dyn Resolver, sink: &mut dyn Sink) -> Result<()> {
        self.begin(path);
        self.feed(whole, resolver, sink)?;
        self.finish(resolver, sink)
    }

    /// Reads a document type declaration and the files that it names, as if it stood in a document at `base`.
    pub fn read_doctype(&mut self, declaration: &str, base: &str, resolver: &dyn Resolver) -> Result<xml::Doctype> {
        let warnings = &mut Vec::new();
        let context = &mut Context { options: &self.options, resolver, shared: &mut self.shared, warnings };
        xml::Doctype::read(declaration, base, context)
    }

    /// Where the catalogs say that `uri` is.
    pub fn look_up(&mut self, uri: &str, resolver: &dyn Resolver) -> Result<Option<String>> {
        let warnings = &mut Vec::new();
        xml::find_uri(uri, &mut Context { options: &self.options, resolver, shared: &mut self.shared, warnings })
    }

    /// The warnings about the documents finished since the last call.
    pub fn take_warnings(&mut self) -> Vec<Warning> {
        std::mem::take(&mut self.warnings)
    }

    /// Lets later documents use a file as a DTD or an entity.
    pub(crate) fn offer(&mut self, location: &str, bytes: Vec<u8>, is_text: bool, resolver: &dyn Resolver) {
        self.shared.offer(location, bytes, is_text, resolver);
    }

    /// Takes back all that was offered.
    pub(crate) fn withdraw(&mut self) {
        self.shared.withdraw();
    }

    /// Whether a DTD or an entity has been asked for that is still not there.
    pub(crate) fn lacks_files(&self) -> bool {
        self.shared.lacks_files()
    }

    /// The files that inclusions asked for in vain, and replaced by their fallbacks.
    pub(crate) fn missing_inclusions(&self) -> impl Iterator<Item = &str> {
        self.shared.missing.iter().map(String::as_str)
    }

    fn with_input(&mut self, action: impl FnOnce(&mut Input) -> Result<()>) -> Result<()> {
        let Some(document) = &mut self.document else { bail!(MALFORMED, "No document has been begun.") };
        let result = action(&mut document.input);
        self.settle(result)
    }

    fn run(&mut self, resolver: &dyn Resolver, sink: &mut dyn Sink) -> Result<()> {
        let Some(document) = &mut self.document else { return Ok(()) };
        let Document { input, parser, filter, unchecked, checker, started, warnings, .. } = document;
        if let Some(base) = unchecked {
            *checker = Some(resolver.checker(&self.options, base)?);
            *unchecked = None;
        }
        if !std::mem::replace(started, true) {
            sink.start_document()?;
        }
        let context = &mut Context { options: &self.options, resolver, shared: &mut self.shared, warnings };
        let mut run = |sink: &mut dyn Sink| match checker {
            Some(checker) => {
                parser.run(input, context, &mut Checked(checker.sink(), sink)).and_then(|()| checker.catch_up())
            }
            None => parser.run(input, context, sink),
        };
        let result = match filter {
            Some(filter) => run(&mut Filtered(filter, sink)),
            None => run(sink),
        };
        self.settle(result)
    }

    /// Any failure but "not yet" ends the document.
    fn settle(&mut self, result: Result<()>) -> Result<()> {
        result.map_err(|error| match self.document.take_if(|_| !error.is_not_yet()) {
            Some(Document { path, .. }) if path.is_empty() => error,
            Some(Document { path, .. }) if error.path().is_some_and(|other| other != path) => {
                let message = format!("{} (Needed by '{path}'.)", error.message());
                error.with_message(message)
            }
            Some(Document { path, .. }) => error.in_path(&path),
            None => error,
        })
    }
}

/// Parses an XML document with the default options and no other files.
pub fn parse_str(xml: &str, sink: &mut dyn Sink) -> Result<()> {
    Importer::new(ImportOptions::default()).parse("", Chunk::Text(xml), &NoFiles, sink)
}

/// As [`parse_str`], for a file in one of the built-in encodings.
pub fn parse_bytes(xml: &[u8], sink: &mut dyn Sink) -> Result<()> {
    Importer::new(ImportOptions::default()).parse("", Chunk::Bytes(xml), &NoFiles, sink)
}
