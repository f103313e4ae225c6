//! The sink that writes text. Plain XML streams through; other output goes one top-level node at a time.

use std::fmt::Write;

use xdm::{IdRole, QName, Result, Sink, Symbol, bail, chars};

use super::characters::{Characters, Normalize};
use super::escape::escape;
use super::markup::Markup;
use super::scope::Declared;
use super::{Method, SerializationParams};
use crate::Recording;
use crate::encoding::Encoding;

/// Takes any sequence of nodes. Text outside an element is escaped like any other.
///
/// Methods other than XHTML, HTML and text write nodes as XML. Item separators are the caller's job.
pub struct Serializer<'a> {
    output: String,
    params: SerializationParams,
    characters: Characters<'a>,
    /// The top-level node so far, unless the output is plain XML.
    recording: Option<Recording>,
    open: Vec<QName>,
    declared: Declared,
    in_start_tag: bool,
    keeps_doctype: bool,
    has_root: bool,
    /// Whether the next top-level node starts a line.
    breaks_line: bool,
    drained_bytes: usize,
}

/// BaseX's default: XML without a declaration or indentation.
impl Default for Serializer<'_> {
    fn default() -> Self {
        Serializer::with(SerializationParams::default(), Characters::plain(Encoding::Utf8))
    }
}

impl<'a> Serializer<'a> {
    /// Checks the parameters, and writes the XML declaration if they ask for one. Without `normalize`, a
    /// normalization form is refused.
    pub fn new(params: &SerializationParams, normalize: Option<Normalize<'a>>) -> Result<Serializer<'a>> {
        params.validate()?;
        let mut serializer = Serializer::with(params.clone(), Characters::new(params, normalize)?);
        if !params.omit_xml_declaration
            && !matches!(params.method, Method::Html | Method::Text | Method::Json | Method::Csv)
        {
            let version = params.version.as_deref().unwrap_or("1.0");
            let standalone =
                params.standalone.map_or("", |yes| if yes { " standalone=\"yes\"" } else { " standalone=\"no\"" });
            let _ =
                write!(serializer.output, "<?xml version=\"{version}\" encoding=\"{}\"{standalone}?>", params.encoding);
            serializer.breaks_line = true;
        }
        Ok(serializer)
    }

    fn with(params: SerializationParams, characters: Characters<'a>) -> Serializer<'a> {
        let streams = !matches!(params.method, Method::Html | Method::Xhtml | Method::Text)
            && characters.is_plain()
            && !(params.indent || params.undeclare_prefixes)
            && params.cdata_section_elements.is_empty();
        Serializer {
            output: String::new(),
            params,
            characters,
            recording: (!streams).then(Recording::default),
            open: Vec::new(),
            declared: Declared::default(),
            in_start_tag: false,
            keeps_doctype: false,
            has_root: false,
            breaks_line: false,
            drained_bytes: 0,
        }
    }

    /// Writes the DOCTYPE of a document, which is otherwise left out.
    #[must_use]
    pub fn keeping_doctype(mut self) -> Serializer<'a> {
        self.keeps_doctype = true;
        self
    }

    /// Starts no new line after the XML declaration, unless the output is indented.
    #[must_use]
    pub fn compact(mut self) -> Serializer<'a> {
        self.breaks_line &= self.params.indent;
        self
    }

    /// Writes `text` as it is, between top-level nodes.
    pub fn raw(&mut self, text: &str) -> Result<()> {
        self.breaks_line &= text.is_empty();
        self.characters.write(text, &mut self.output, &mut |run, output| self.characters.verbatim(run, output))
    }

    /// As [`raw`](Self::raw), with character references for what the encoding lacks.
    pub fn plain(&mut self, text: &str) -> Result<()> {
        let (encoding, mut rest) = (self.characters.encoding, text);
        while let Some((at, c)) =
            rest.char_indices().take_while(|_| !encoding.is_unicode()).find(|(_, c)| !encoding.can_encode(*c))
        {
            self.raw(&rest[..at])?;
            let written = self.raw(&rest[at..at + c.len_utf8()]);
            written.or_else(|_| self.raw(&format!("&#x{:X};", u32::from(c))))?;
            rest = &rest[at + c.len_utf8()..];
        }
        self.raw(rest)
    }

    /// The bytes that [`drain`](Self::drain) would give.
    pub fn buffered(&self) -> usize {
        self.output.len()
    }

    /// Takes the text written so far. Writing may go on, also in the middle of a node.
    pub fn drain(&mut self) -> String {
        let mut text = std::mem::take(&mut self.output);
        if self.params.newline != "\n" {
            text = text.replace('\n', self.params.newline);
        }
        if let Some(room) = self.params.limit.map(|limit| limit.saturating_sub(self.drained_bytes)) {
            self.drained_bytes = self.drained_bytes.saturating_add(text.len());
            text.truncate((0..=room.min(text.len())).rfind(|end| text.is_char_boundary(*end)).unwrap_or_default());
        }
        text
    }

    pub fn finish(mut self) -> String {
        self.drain()
    }

    fn is_text_method(&self) -> bool {
        self.params.method == Method::Text
    }

    /// Whether the parameters promise a document with one root and no text beside it.
    fn needs_document(&self) -> bool {
        matches!(self.params.method, Method::Xml | Method::Xhtml)
            && (self.params.doctype_system.is_some() || self.params.standalone.is_some())
    }

    /// Prepares for a node other than text.
    #[inline]
    fn start_node(&mut self) {
        self.end_start_tag();
        if self.open.is_empty()
            && std::mem::replace(&mut self.breaks_line, self.params.indent)
            && !self.is_text_method()
        {
            self.output.push('\n');
        }
    }

    #[inline]
    fn end_start_tag(&mut self) {
        if std::mem::take(&mut self.in_start_tag) {
            self.output.push('>');
        }
    }

    #[cold]
    fn start_root(&mut self, name: QName) -> Result<()> {
        match std::mem::replace(&mut self.has_root, true) {
            true if self.needs_document() => {
                bail!("SEPM0004", "With a DOCTYPE or 'standalone', there must be one root.")
            }
            false if !self.is_text_method() => {
                let (params, characters, output) = (&self.params, &self.characters, &mut self.output);
                Markup { params, characters, nodes: &Recording::default(), output }.doctype(name)
            }
            _ => Ok(()),
        }
    }

    /// Adds to the recording, and writes it if it is a whole node.
    fn record(&mut self, event: impl FnOnce(&mut Recording) -> Result<()>) -> Result<()> {
        let Some(nodes) = self.recording.as_mut().filter(|_| self.params.method != Method::Text) else { return Ok(()) };
        event(nodes)?;
        if nodes.depth() > 0 {
            return Ok(());
        }
        let nodes = &std::mem::take(nodes);
        Markup { params: &self.params, characters: &self.characters, nodes, output: &mut self.output }.write()
    }

    /// Writes `name="value"`, which outside an element only BaseX's methods allow.
    #[inline]
    fn pair(&mut self, name: [&str; 2], value: &str) -> Result<()> {
        if self.in_start_tag {
            self.output.push(' ');
        } else if !matches!(self.params.method, Method::Basex | Method::Adaptive) {
            bail!("SENR0001", "'{}' cannot be serialized outside an element.", name.concat());
        }
        self.output.push_str(name[0]);
        self.output.push_str(name[1]);
        self.output.push_str("=\"");
        escape::<true>(value, &mut self.output);
        self.output.push('"');
        Ok(())
    }
}

impl Sink for Serializer<'_> {
    fn start_document(&mut self) -> Result<()> {
        Ok(())
    }

    fn end_document(&mut self) -> Result<()> {
        Ok(())
    }

    fn doctype(&mut self, declaration: &str) -> Result<()> {
        if self.keeps_doctype && self.open.is_empty() && self.params.doctype_system.is_none() && !self.is_text_method()
        {
            self.start_node();
            self.has_root = !self.needs_document();
            self.characters.verbatim(declaration, &mut self.output)?;
        }
        Ok(())
    }

    fn start_element(&mut self, name: QName) -> Result<()> {
        self.start_node();
        if self.open.is_empty() {
            self.start_root(name)?;
        }
        self.open.push(name);
        if self.recording.is_some() {
            return self.record(|nodes| nodes.start_element(name));
        }
        self.output.push('<');
        self.output.push_str(name.lexical());
        self.in_start_tag = true;
        Ok(())
    }

    fn namespace(&mut self, prefix: Symbol, uri: Symbol) -> Result<()> {
        let depth = self.open.len();
        if depth > 0 && self.recording.is_some() {
            return self.record(|nodes| nodes.namespace(prefix, uri));
        }
        // XML 1.0 cannot undeclare a prefix.
        if depth == 0 || (prefix.is_empty() || !uri.is_empty()) && self.declared.declare(depth, prefix, uri) {
            self.pair([if prefix.is_empty() { "xmlns" } else { "xmlns:" }, &prefix], &uri)?;
        }
        Ok(())
    }

    fn attribute(&mut self, name: QName, value: &str, role: IdRole) -> Result<()> {
        if self.recording.is_some() && !self.open.is_empty() {
            return self.record(|nodes| nodes.attribute(name, value, role));
        }
        self.pair([name.lexical(), ""], value)
    }

    fn end_element(&mut self) -> Result<()> {
        self.declared.leave(self.open.len());
        let Some(name) = self.open.pop() else { return Ok(()) };
        if self.recording.is_some() {
            return self.record(Recording::end_element);
        }
        if std::mem::take(&mut self.in_start_tag) {
            self.output.push_str("/>");
        } else {
            self.output.push_str("</");
            self.output.push_str(name.lexical());
            self.output.push('>');
        }
        Ok(())
    }

    fn text(&mut self, text: &str) -> Result<()> {
        if text.is_empty() {
            return Ok(());
        }
        if self.open.is_empty() {
            self.breaks_line = false;
            if self.needs_document() && !self.params.allows_loose_text && !chars::trim(text).is_empty() {
                bail!("SEPM0004", "With a DOCTYPE or 'standalone', there can be no text outside the root.");
            }
        }
        if self.recording.is_some() {
            return if self.is_text_method() { self.raw(text) } else { self.record(|nodes| nodes.text(text)) };
        }
        self.end_start_tag();
        escape::<false>(text, &mut self.output);
        Ok(())
    }

    fn comment(&mut self, text: &str) -> Result<()> {
        self.start_node();
        if self.recording.is_some() {
            return self.record(|nodes| nodes.comment(text));
        }
        self.output.extend(["<!--", text, "-->"]);
        Ok(())
    }

    fn processing_instruction(&mut self, target: QName, data: &str) -> Result<()> {
        self.start_node();
        if self.recording.is_some() {
            return self.record(|nodes| nodes.processing_instruction(target, data));
        }
        self.output.extend(["<?", target.lexical(), if data.is_empty() { "" } else { " " }, data, "?>"]);
        Ok(())
    }
}
