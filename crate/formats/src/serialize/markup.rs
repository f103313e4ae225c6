//! The XML, XHTML and HTML methods with every parameter. It writes recorded nodes, since it must look ahead.

use std::fmt::Write;

use xdm::{QName, Result, Symbol, bail, chars, ns};

use super::characters::Characters;
use super::escape::{needs_escape, push_escaped};
use super::scope::Declared;
use super::{Method, SerializationParams, html};
use crate::Recording;
use crate::recording::Event;

#[derive(Clone, Copy)]
struct Open {
    name: QName,
    /// Whether each child starts a line.
    indents: bool,
    /// Whether whitespace is significant in all descendants.
    mixed: bool,
    preserves_space: bool,
    raw_text: bool,
    has_content_type: bool,
}

pub(super) struct Markup<'a> {
    pub params: &'a SerializationParams,
    pub characters: &'a Characters<'a>,
    pub nodes: &'a Recording,
    pub output: &'a mut String,
}

impl Markup<'_> {
    fn is_html5(&self) -> bool {
        self.params
            .requested_html_version()
            .map_or(self.params.method == Method::Html || self.params.is_four, |version| version >= 5.0)
    }

    /// Whether the method gives this element the treatment that HTML asks for.
    fn is_html(&self, name: QName) -> bool {
        match (self.params.method, &*name.uri()) {
            (Method::Html, "") | (Method::Xhtml, ns::XHTML) => true,
            (Method::Html, ns::XHTML) | (Method::Xhtml, "") => self.is_html5(),
            _ => false,
        }
    }

    fn is_html_named(&self, name: QName, local: &str) -> bool {
        self.is_html(name) && name.local().eq_ignore_ascii_case(local)
    }

    /// HTML5 parsers know these namespaces only without a prefix.
    fn drops_prefix(&self, uri: Symbol) -> bool {
        matches!(self.params.method, Method::Html | Method::Xhtml)
            && self.is_html5()
            && matches!(&*uri, ns::XHTML | html::SVG | html::MATHML)
    }

    fn tag_name(&self, name: QName) -> &'static str {
        if self.drops_prefix(name.uri()) { name.local().as_str() } else { name.lexical() }
    }

    /// Writes the DOCTYPE that the parameters ask for before the first element.
    pub fn doctype(&mut self, root: QName) -> Result<()> {
        let SerializationParams { method, doctype_public: public, doctype_system: system, .. } = self.params;
        let identified = system.is_some() || *method == Method::Html && public.is_some();
        if !(identified || self.is_html5() && self.is_html_named(root, "html")) {
            return Ok(());
        }
        let mut doctype = format!("<!DOCTYPE {}", if *method == Method::Html { "html" } else { self.tag_name(root) });
        match public {
            _ if !identified => {}
            Some(public) => drop(write!(doctype, " PUBLIC \"{public}\"")),
            None => doctype.push_str(" SYSTEM"),
        }
        if let Some(system) = system {
            let quote = if system.contains('"') { '\'' } else { '"' };
            let _ = write!(doctype, " {quote}{system}{quote}");
        }
        doctype.push_str(if self.params.indent { ">\n" } else { ">" });
        self.characters.verbatim(&doctype, self.output)
    }

    pub fn write(&mut self) -> Result<()> {
        let nodes = self.nodes;
        let (mut open, mut declared) = (Vec::<Open>::new(), Declared::default());
        let mut at = 0;
        while let Some(event) = nodes.events.get(at) {
            let parent = open.last().copied();
            if parent.is_some_and(|parent| parent.has_content_type) && self.is_content_type(at) {
                at = nodes.after(at);
                continue;
            }
            if parent.is_some_and(|parent| parent.indents) {
                self.new_line(open.len() - usize::from(matches!(event, Event::End)));
            }
            match *event {
                Event::Start(name, end) => {
                    self.start_tag(at, name, &mut declared, open.len())?;
                    let is_raw = parent.is_some_and(|parent| parent.raw_text);
                    for (attribute, value, _) in nodes.attributes(at) {
                        self.attribute(name, attribute, value, is_raw)?;
                    }
                    let element = self.open(at, name, parent);
                    at = nodes.first_child(at);
                    if at == end && !element.has_content_type {
                        self.end_empty(name);
                        declared.leave(open.len());
                    } else {
                        self.output.push('>');
                        open.push(element);
                        self.content_type(element, open.len())?;
                        continue;
                    }
                }
                Event::End => {
                    let name = open.pop().map(|element| element.name);
                    declared.leave(open.len());
                    if let Some(name) = name.filter(|name| self.params.method != Method::Html || !self.is_void(*name)) {
                        self.end_tag(name);
                    }
                }
                Event::Text(text) => self.text(nodes.str(text), parent)?,
                Event::Comment(text) => self.literal(&["<!--", nodes.str(text), "-->"])?,
                Event::Instruction(target, data) => self.instruction(target, nodes.str(data))?,
                Event::Doctype(_) | Event::Namespace(..) | Event::Attribute(..) => {}
            }
            at += 1;
        }
        Ok(())
    }

    fn new_line(&mut self, depth: usize) {
        self.output.push('\n');
        self.output.push_str(&self.params.indentation().repeat(depth));
    }

    fn open(&self, at: usize, name: QName, parent: Option<Open>) -> Open {
        let (nodes, params, is_html) = (self.nodes, self.params, self.is_html(name));
        let preserves_space = match nodes.attribute_of(at, ns::XML, "space") {
            Some(space) => space == "preserve",
            None => parent.is_some_and(|parent| parent.preserves_space),
        };
        let is_listed =
            |listed: &QName| *listed == name || self.is_html(*listed) && self.is_html_named(name, &listed.local());
        let mut mixed = !params.indent
            || parent.is_some_and(|parent| parent.mixed)
            || params.suppress_indentation.iter().any(is_listed)
            || is_html && (html::is_formatted(&name.local()) || html::is_inline(&name.local()));
        let mut indents = !mixed && !preserves_space;
        for child in nodes.children(at).take(if mixed { 0 } else { usize::MAX }) {
            match nodes.events[child] {
                Event::Text(text) => (indents, mixed) = (false, mixed || !chars::trim(nodes.str(text)).is_empty()),
                Event::Start(child, _) if self.is_html(child) && html::is_inline(&child.local()) => indents = false,
                Event::Instruction(..) if is_html => indents = false,
                _ => {}
            }
        }
        let raw_text = parent.is_some_and(|parent| parent.raw_text)
            || params.method == Method::Html && is_html && html::is_raw_text(&name.local());
        let has_content_type = params.include_content_type && self.is_html_named(name, "head");
        Open { name, indents, mixed, preserves_space, raw_text, has_content_type }
    }

    fn is_content_type(&self, at: usize) -> bool {
        let says_encoding = |(name, value, _): (QName, &str, _)| {
            name.local().eq_ignore_ascii_case("http-equiv") && chars::trim(value).eq_ignore_ascii_case("content-type")
                || name.local().eq_ignore_ascii_case("charset")
        };
        matches!(self.nodes.events[at], Event::Start(name, _) if self.is_html_named(name, "meta"))
            && self.nodes.attributes(at).any(says_encoding)
    }

    fn content_type(&mut self, head: Open, depth: usize) -> Result<()> {
        if !head.has_content_type {
            return Ok(());
        }
        if head.indents {
            self.new_line(depth);
        }
        let meta = QName::from_symbols(head.name.uri(), head.name.prefix(), Symbol::new("meta"));
        if self.params.is_four && self.is_html5() {
            let _ = write!(self.output, "<{} charset=\"", self.tag_name(meta));
            self.escaped(&self.params.encoding, true, false)?;
        } else {
            let _ = write!(self.output, "<{} http-equiv=\"Content-Type\" content=\"", self.tag_name(meta));
            self.escaped(&format!("{}; charset={}", self.params.content_type(), self.params.encoding), true, false)?;
        }
        self.output.push('"');
        self.end_empty(meta);
        Ok(())
    }

    fn start_tag(&mut self, at: usize, name: QName, declared: &mut Declared, depth: usize) -> Result<()> {
        let nodes = self.nodes;
        self.output.push('<');
        self.characters.verbatim(self.tag_name(name), self.output)?;
        let own = (if self.drops_prefix(name.uri()) { Symbol::EMPTY } else { name.prefix() }, name.uri());
        let kept = |(prefix, uri): &(Symbol, Symbol)| match (prefix.is_empty(), uri.is_empty()) {
            _ if *prefix == own.0 => *uri == own.1,
            (false, true) => self.params.undeclare_prefixes,
            (false, false) => !self.drops_prefix(*uri),
            (true, _) => true,
        };
        let of_attributes = nodes.attributes(at).map(|(name, ..)| (name.prefix(), name.uri()));
        let needed = of_attributes.filter(|(prefix, _)| !prefix.is_empty());
        let namespaces: Vec<_> = nodes.namespaces(at).filter(kept).chain([own]).chain(needed).collect();
        for (prefix, uri) in namespaces {
            if declared.declare(depth, prefix, uri) {
                self.literal(&[" xmlns", if prefix.is_empty() { "" } else { ":" }, &prefix, "=\""])?;
                push_all(&uri, true, self.characters, self.output);
                self.output.push('"');
            }
        }
        Ok(())
    }

    /// `is_raw` is for an element within a script, where nothing is escaped.
    fn attribute(&mut self, element: QName, name: QName, value: &str, is_raw: bool) -> Result<()> {
        self.output.push(' ');
        self.characters.verbatim(name.lexical(), self.output)?;
        let (is_html, local) = (self.is_html(element) && name.uri().is_empty(), name.local());
        let html_syntax = is_html && self.params.method == Method::Html;
        if html_syntax && value.eq_ignore_ascii_case(&local) && html::is_boolean_attribute(&local) {
            return Ok(());
        }
        self.output.push_str("=\"");
        if is_raw {
            self.literal(&[value])?;
        } else if is_html && self.params.escape_uri_attributes && html::is_uri_attribute(&element.local(), &local) {
            for byte in self.characters.composed(value).bytes() {
                match byte {
                    b'"' | b'&' | b'<' | b'>' => push_escaped(byte.into(), self.output),
                    b' '..=b'~' => self.output.push(byte.into()),
                    _ => drop(write!(self.output, "%{byte:02X}")),
                }
            }
        } else {
            self.escaped(value, true, html_syntax)?;
        }
        self.output.push('"');
        Ok(())
    }

    fn is_void(&self, name: QName) -> bool {
        self.is_html(name) && html::is_void(&name.local(), self.is_html5())
    }

    fn end_empty(&mut self, name: QName) {
        match self.params.method {
            Method::Html if self.is_void(name) => self.output.push('>'),
            Method::Xhtml if self.is_void(name) => self.output.push_str(if self.is_html5() { "/>" } else { " />" }),
            method if method == Method::Xhtml || self.is_html(name) => {
                self.output.push('>');
                self.end_tag(name);
            }
            _ => self.output.push_str("/>"),
        }
    }

    fn end_tag(&mut self, name: QName) {
        self.output.extend(["</", self.tag_name(name), ">"]);
    }

    fn literal(&mut self, parts: &[&str]) -> Result<()> {
        parts.iter().try_for_each(|part| self.characters.verbatim(&self.characters.normalized(part), self.output))
    }

    fn instruction(&mut self, target: QName, data: &str) -> Result<()> {
        let is_html = self.params.method == Method::Html;
        if is_html && self.params.is_four && self.is_html5() {
            // HTML5 has no instructions, and its parsers make this comment of one.
            let data = data.replace("--", "- -").replace("--", "- -");
            return self.literal(&["<!--?", target.lexical(), if data.is_empty() { "" } else { " " }, &data, "?-->"]);
        }
        if is_html && data.contains('>') {
            bail!("SERE0015", "In HTML, the processing instruction '{target}' cannot hold '>'.");
        }
        self.literal(&[
            "<?",
            target.lexical(),
            if data.is_empty() { "" } else { " " },
            data,
            if is_html { ">" } else { "?>" },
        ])
    }

    fn text(&mut self, text: &str, parent: Option<Open>) -> Result<()> {
        let characters = self.characters;
        let is_cdata = |name| {
            self.params.cdata_section_elements.contains(&name)
                && !(self.params.method == Method::Html && self.is_html(name))
        };
        match parent {
            Some(parent) if parent.raw_text => {
                characters.write(text, self.output, &mut |run, output| characters.verbatim(run, output))
            }
            // XSLT passes unescaped markup as mapped control characters, and a CDATA section would map none.
            Some(parent) if is_cdata(parent.name) && !text.contains(|c| c < '\t') => {
                push_cdata(&characters.normalized(text), characters, self.output);
                Ok(())
            }
            _ => self.escaped(text, false, false),
        }
    }

    /// `html_syntax` leaves `<` and `&{` in an attribute as they are.
    fn escaped(&mut self, text: &str, in_attribute: bool, html_syntax: bool) -> Result<()> {
        let characters = self.characters;
        let is_html4 = self.params.method == Method::Html && !self.is_html5();
        characters.write(text, self.output, &mut |run, output| {
            if let Some(c) = run.chars().find(|c| is_html4 && matches!(c, '\x7F'..='\u{9F}')) {
                bail!("SERE0014", "HTML 4 does not allow the character U+{:04X}.", u32::from(c));
            }
            for (at, c) in run.char_indices() {
                match c {
                    '<' | '>' if html_syntax => output.push(c),
                    '&' if html_syntax && run[at..].starts_with("&{") => output.push(c),
                    _ => push_all(c.encode_utf8(&mut [0; 4]), in_attribute, characters, output),
                }
            }
            Ok(())
        })
    }
}

fn push_all(text: &str, in_attribute: bool, characters: &Characters<'_>, output: &mut String) {
    for c in text.chars() {
        if needs_escape(c, in_attribute) || !characters.encoding.can_encode(c) {
            push_escaped(c, output);
        } else {
            output.push(c);
        }
    }
}

fn push_cdata(text: &str, characters: &Characters<'_>, output: &mut String) {
    let needs_reference = |c| !characters.encoding.can_encode(c) || needs_escape(c, false) && !"&<>".contains(c);
    for part in text.split_inclusive(needs_reference) {
        let run = part.strip_suffix(needs_reference).unwrap_or(part);
        if !run.is_empty() {
            output.extend(["<![CDATA[", &run.replace("]]>", "]]]]><![CDATA[>"), "]]>"]);
        }
        part[run.len()..].chars().for_each(|c| push_escaped(c, output));
    }
}
