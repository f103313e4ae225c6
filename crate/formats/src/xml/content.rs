//! The tokens of a document or an entity, one after another.

use std::rc::Rc;

use xdm::{Hint, QName, Result, Sink, Symbol, bail, error};

use super::cursor::{Cursor, Halt, Scan};
use super::dtd::{self, Dtd, Entity};
use super::names::{Names, Scope};
use super::position::Position;
use super::references::{self, Reference};
use super::tag::Tag;
use super::{declaration, markup, model, xinclude};
use crate::import::Context;
use crate::limits::Expansion;
use crate::resolver::resolve;
use crate::{DefaultAttributes, ImportOptions, MALFORMED};

/// Why reading stopped.
pub(super) enum Pause {
    /// The text is used up.
    Drained,
    /// The text of this entity comes next. Its reference starts at the cursor, and has this length.
    Entity(Rc<Entity>, usize),
    /// The start tag at the cursor is an `xi:include`.
    IncludeStarts,
    IncludeEnded,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd)]
enum Stage {
    Start,
    BeforeDoctype,
    BeforeRoot,
    Inside,
    Cdata,
    AfterRoot,
}

struct Open {
    name: QName,
    scope_mark: usize,
}

pub(super) struct Content {
    stage: Stage,
    fragment: bool,
    standalone: bool,
    dtd: Rc<Dtd>,
    /// The default attributes of the grammar that `xml-model` names.
    model: Option<Rc<DefaultAttributes>>,
    open: Vec<Open>,
    pub scope: Scope,
    tag: Tag,
    /// The document's location, and what `xml:base` has made of it, each with its depth.
    bases: Vec<(usize, String)>,
    pub expansion: Expansion,
    /// The length of the text node so far.
    text_bytes: usize,
    /// The XInclude namespace, while inclusions are looked for.
    include_uri: Option<Symbol>,
    /// The depth of the `xi:include` that is being read.
    include_depth: Option<usize>,
    /// The depth at which the current entity began: it cannot end the elements around it.
    pub floor: usize,
    /// Where the last token began.
    pub token_start: usize,
    /// How far the lines of the document are counted, if the sink gets hints.
    pub position: Option<Position>,
    pub in_entity: bool,
}

impl Content {
    pub fn new(base: &str, options: &ImportOptions) -> Content {
        Content {
            stage: Stage::Start,
            fragment: options.fragment,
            standalone: false,
            dtd: Rc::default(),
            model: None,
            open: Vec::new(),
            scope: Scope::new(),
            tag: Tag::default(),
            bases: vec![(0, base.to_owned())],
            expansion: Expansion::new(&options.limits),
            text_bytes: 0,
            include_uri: options.xinclude.then(|| Symbol::new(xinclude::NAMESPACE)),
            include_depth: None,
            floor: 0,
            token_start: 0,
            position: None,
            in_entity: false,
        }
    }

    pub fn base(&self) -> &str {
        self.bases.last().map_or("", |(_, base)| base)
    }

    pub fn location(&self) -> &str {
        &self.bases[0].1
    }

    pub fn depth(&self) -> usize {
        self.open.len()
    }

    /// Reads tokens until something stops it. `ended` says that no text follows the cursor's.
    pub fn read(
        &mut self,
        cursor: &mut Cursor<'_>,
        ended: bool,
        context: &mut Context<'_>,
        sink: &mut dyn Sink,
    ) -> Scan<Pause> {
        loop {
            self.token_start = cursor.at;
            if let (Some(position), false) = (&mut self.position, self.in_entity) {
                sink.hint(position.move_to(cursor));
            }
            let pause = match (self.stage, cursor.bytes()) {
                (Stage::Start, _) => self.declaration(cursor, ended)?,
                (_, []) => return Ok(Pause::Drained),
                (Stage::Cdata, _) => self.cdata(cursor, context, sink)?,
                (_, [b'<']) => return Err(Halt::More),
                (_, [b'<', b'/', ..]) => self.end_tag(cursor, sink)?,
                (_, [b'<', b'!' | b'?', ..]) => self.other_markup(cursor, ended, context, sink)?,
                (_, [b'<', ..]) => self.start_tag(cursor, context, sink)?,
                (Stage::Inside, [b'&', ..]) => self.reference(cursor, context, sink)?,
                (Stage::Inside, _) => self.text(cursor, ended, context, sink)?,
                _ if cursor.skip_space() => None,
                (Stage::AfterRoot, _) => bail!(MALFORMED, "Text is not allowed after the root element."),
                (_, [b'{' | b'[', ..]) => bail!(MALFORMED, "This is not XML. For JSON, set the option 'parser'."),
                _ => return Err(cursor.expected("'<' to start the root element")),
            };
            if let Some(pause) = pause {
                return Ok(pause);
            }
        }
    }

    /// Checks that nothing is left open at the end of an entity, or of the document.
    pub fn check_closed(&self, what: &str) -> Result<()> {
        match (self.stage, self.open[self.floor..].last()) {
            (Stage::Cdata, _) => bail!(MALFORMED, "The {what} ends inside a CDATA section."),
            (_, Some(open)) => bail!(MALFORMED, "The {what} ends before </{}>.", open.name.lexical()),
            (Stage::Inside | Stage::AfterRoot, None) => Ok(()),
            _ => bail!(MALFORMED, "The document has no root element."),
        }
    }

    fn declaration(&mut self, cursor: &mut Cursor<'_>, ended: bool) -> Scan<Option<Pause>> {
        if ended && cursor.bytes().len() < "<?xml ".len() {
            // Too short to hold one.
        } else if self.fragment {
            declaration::of_entity(cursor)?;
        } else {
            self.standalone = declaration::of_document(cursor)?;
        }
        self.stage = if self.fragment { Stage::Inside } else { Stage::BeforeDoctype };
        Ok(None)
    }

    #[inline]
    fn hint(&self, hint: Hint, sink: &mut dyn Sink) {
        if self.position.is_some() {
            sink.hint(hint);
        }
    }

    #[inline]
    fn write_text(&mut self, text: &str, context: &Context<'_>, sink: &mut dyn Sink) -> Scan<Option<Pause>> {
        self.text_bytes = self.text_bytes.saturating_add(text.len());
        context.options.limits.check_value(self.text_bytes)?;
        sink.text(text)?;
        Ok(None)
    }

    #[inline]
    fn text(
        &mut self,
        cursor: &mut Cursor<'_>,
        ended: bool,
        context: &Context<'_>,
        sink: &mut dyn Sink,
    ) -> Scan<Option<Pause>> {
        let rest = cursor.bytes();
        if rest[0] == b']' && cursor.sees("]]>").or_else(|more| if ended { Ok(false) } else { Err(more) })? {
            bail!(MALFORMED, "Text cannot hold ']]>'. Write ']]&gt;'.");
        }
        let length = match rest.get(1) {
            Some(b'<') => 1,
            _ => memchr::memchr3(b'<', b'&', b']', &rest[1..]).map_or(rest.len(), |at| at + 1),
        };
        self.write_text(cursor.take(length), context, sink)
    }

    fn cdata(&mut self, cursor: &mut Cursor<'_>, context: &Context<'_>, sink: &mut dyn Sink) -> Scan<Option<Pause>> {
        if cursor.sees("]]>")? {
            cursor.at += 3;
            self.stage = Stage::Inside;
            return Ok(None);
        }
        let rest = cursor.bytes();
        let length = memchr::memchr(b']', &rest[1..]).map_or(rest.len(), |at| at + 1);
        self.write_text(cursor.take(length), context, sink)
    }

    fn reference(
        &mut self,
        cursor: &mut Cursor<'_>,
        context: &Context<'_>,
        sink: &mut dyn Sink,
    ) -> Scan<Option<Pause>> {
        match references::read(cursor)? {
            Reference::Character(c) | Reference::Predefined(c) => {
                self.hint(Hint::Escape, sink);
                self.write_text(c.encode_utf8(&mut [0; 4]), context, sink)
            }
            Reference::Entity(name) => {
                cursor.at = self.token_start;
                self.hint(Hint::Entity, sink);
                Ok(Some(Pause::Entity(self.dtd.entity(name, self.standalone)?, name.len() + 2)))
            }
        }
    }

    #[inline]
    fn start_tag(
        &mut self,
        cursor: &mut Cursor<'_>,
        context: &mut Context<'_>,
        sink: &mut dyn Sink,
    ) -> Scan<Option<Pause>> {
        let (start, limits, names) = (cursor.at, &context.options.limits, &mut context.shared.names);
        cursor.at += 1;
        let lexical = cursor.unchecked_name("a name after '<' (in text, write '&lt;')")?;
        let key = names.key(lexical, limits).map_err(|error| cursor.fail_at(start + 1, error))?;
        if self.stage == Stage::AfterRoot {
            let error = error!(MALFORMED, "<{lexical}> follows the root element, but a document has only one root.");
            return Err(cursor.fail_at(start, error));
        }
        let is_empty = self.tag.read(cursor, names, limits, (&self.dtd, self.standalone, &mut self.expansion))?;
        let end = std::mem::replace(&mut cursor.at, start);
        limits.check_value(end - start)?;
        limits.check_depth(self.open.len() + 1)?;
        if let Some(list) = self.dtd.attribute_list(key) {
            self.tag.apply(list, cursor.text, start, &mut self.expansion)?;
        }
        let scope_mark = self.scope.mark();
        self.tag.resolve(cursor, names, &mut self.scope)?;
        let name = Names::resolve(names, key, &self.scope, self.scope.default)?;
        let base = self.tag.base.take();
        if Some(name.uri()) == self.include_uri && self.include_depth.is_none() {
            self.include_depth = Some(self.open.len());
            self.scope.restore(scope_mark);
            return Ok(Some(Pause::IncludeStarts));
        }
        sink.start_element(name)?;
        if self.scope.mark() > scope_mark {
            self.scope.declared_since(scope_mark).try_for_each(|(prefix, uri)| sink.namespace(prefix, uri))?;
        }
        self.tag.write_attributes(cursor.text, sink)?;
        if let Some(defaults) = self.model.as_ref().and_then(|model| model.get(&name)) {
            model::supply(defaults, &self.tag, &mut self.scope, &mut self.expansion, sink)?;
        }
        if self.standalone {
            self.tag.completed().for_each(|name| self.hint(Hint::Completed(name), sink));
        }
        self.open.push(Open { name, scope_mark });
        if let Some(base) = base {
            self.bases.push((self.open.len(), resolve(self.base(), &base)));
        }
        (cursor.at, self.stage, self.text_bytes) = (end, Stage::Inside, 0);
        if is_empty { self.close(scope_mark, sink) } else { Ok(None) }
    }

    #[inline]
    fn end_tag(&mut self, cursor: &mut Cursor<'_>, sink: &mut dyn Sink) -> Scan<Option<Pause>> {
        cursor.at += 2;
        let open = self.open[self.floor..].last();
        let expected = open.map_or("", |open| open.name.lexical());
        let Some(open) = open.filter(|_| cursor.eat(expected) && !matches!(cursor.peek(), Some(b'-'..=b':' | b'A'..)))
        else {
            cursor.at = self.token_start + 2;
            let found = cursor.unchecked_name("a name after '</'")?;
            cursor.at = self.token_start;
            match expected {
                "" => bail!(MALFORMED, "</{found:.80}> has no start tag."),
                _ => bail!(MALFORMED, "Expected </{expected}>, but found </{found:.80}>."),
            }
        };
        cursor.skip_space();
        cursor.expect(b'>', "'>' to close the end tag")?;
        self.text_bytes = 0;
        self.close(open.scope_mark, sink)
    }

    #[inline]
    fn close(&mut self, scope_mark: usize, sink: &mut dyn Sink) -> Scan<Option<Pause>> {
        let depth = self.open.len();
        self.bases.pop_if(|(declared_at, _)| *declared_at == depth);
        self.open.pop();
        self.scope.restore(scope_mark);
        if depth == 1 && !self.fragment {
            self.stage = Stage::AfterRoot;
        }
        sink.end_element()?;
        Ok(self.include_depth.take_if(|include| *include == depth - 1).map(|_| Pause::IncludeEnded))
    }

    fn other_markup(
        &mut self,
        cursor: &mut Cursor<'_>,
        ended: bool,
        context: &mut Context<'_>,
        sink: &mut dyn Sink,
    ) -> Scan<Option<Pause>> {
        let limits = &context.options.limits;
        if cursor.sees("<?")? {
            let (target, data) = markup::instruction(cursor)?;
            limits.check_name(target.len()).and(limits.check_value(data.len()))?;
            if target == "xml-model" && context.options.dtd && self.stage < Stage::Inside && self.model.is_none() {
                self.model = model::defaults(data, self.base(), context)?;
            }
            self.text_bytes = 0;
            sink.processing_instruction(QName::plain(target), data)?;
        } else if cursor.sees("<!--")? {
            let text = markup::comment(cursor)?;
            limits.check_value(text.len())?;
            self.text_bytes = 0;
            sink.comment(text)?;
        } else if cursor.sees("<![CDATA[")? {
            if self.stage != Stage::Inside {
                bail!(MALFORMED, "A CDATA section is not allowed outside the root element.");
            }
            cursor.at += "<![CDATA[".len();
            self.stage = Stage::Cdata;
            self.hint(Hint::Escape, sink);
        } else if cursor.sees("<!DOCTYPE")? {
            if self.stage != Stage::BeforeDoctype {
                bail!(MALFORMED, "A document may have one DOCTYPE, before its root element.");
            }
            if !ended && !dtd::is_complete(*cursor) {
                return Err(Halt::More);
            }
            self.dtd = dtd::read_doctype(cursor, self.base(), self.standalone, context)?;
            self.stage = Stage::BeforeRoot;
            if self.standalone {
                self.hint(Hint::Standalone, sink);
            }
            sink.doctype(&cursor.text[self.token_start..cursor.at])?;
        } else if cursor.sees("<!doctype")? {
            bail!(MALFORMED, "XML spells 'DOCTYPE' in capitals. For HTML, set the option 'parser'.");
        } else {
            bail!(MALFORMED, "'<!' must start a comment, a CDATA section or a DOCTYPE.");
        }
        Ok(None)
    }
}
