//! One document on its way through a schema: the sink that gathers start tags, and hands them to the rules.

use xdm::{Error, Hint, IdRole, QName, Result, Sink, Symbol};

use crate::Problem;
use crate::document::{Aside, Document, Rules, Tag, is_blank};
use crate::prolog::{Prolog, read_model};
use crate::report::Position;

enum Event {
    Start(Tag),
    Text(String),
    Aside(Aside),
    End,
}

/// Events are held until [`Schemas::catch_up`](crate::Schemas::catch_up) has read the schema, since an event cannot
/// wait for a file.
pub struct Validation {
    /// Where the document's relative references start.
    pub(crate) base: String,
    pub(crate) prolog: Prolog,
    pub(crate) doctype_position: Position,
    pub(crate) document: Document,
    rules: Option<Box<dyn Rules>>,
    held: Vec<(Position, Event)>,
    position: Position,
    tag: Tag,
    /// Where the tag stands, while more of its attributes may come.
    open_tag: Option<Position>,
    /// For each open element, how many bindings are from outside it.
    scopes: Vec<usize>,
    has_root: bool,
    /// The kinds of [`Aside`] since the last event.
    hinted: [bool; 2],
}

/// For a document that names no schema.
struct NoRules(Option<String>);

impl Rules for NoRules {
    fn start(&mut self, _: &Tag, document: &mut Document) -> Result<()> {
        self.0.take().into_iter().for_each(|message| document.report.at_element(message));
        Ok(())
    }

    fn text(&mut self, _: &str, _: &mut Document) -> Result<()> {
        Ok(())
    }

    fn end(&mut self, _: &mut Document) -> Result<()> {
        Ok(())
    }
}

impl Validation {
    pub fn new(base: &str) -> Validation {
        Validation {
            base: base.to_owned(),
            prolog: Prolog::default(),
            doctype_position: (0, 0),
            document: Document::default(),
            rules: None,
            held: Vec::new(),
            position: (0, 0),
            tag: Tag::new(QName::plain("")),
            open_tag: None,
            scopes: Vec::new(),
            has_root: false,
            hinted: [false; 2],
        }
    }

    pub(crate) fn has_rules(&self) -> bool {
        self.rules.is_some()
    }

    pub(crate) fn has_begun(&self) -> bool {
        self.prolog.is_complete || self.open_tag.is_some()
    }

    /// Whether the document has named its schema, and that is yet to be read.
    #[inline]
    pub fn is_waiting(&self) -> bool {
        self.rules.is_none() && self.prolog.is_complete
    }

    pub(crate) fn follow(&mut self, rules: Box<dyn Rules>) -> Result<()> {
        self.rules = Some(rules);
        let (tag, now) = (self.tag.clone(), self.position);
        for (position, event) in std::mem::take(&mut self.held) {
            self.position = position;
            match event {
                Event::Start(tag) => {
                    self.tag = tag;
                    self.give_start(position)?;
                }
                Event::Text(text) => self.give_text(&text)?,
                Event::Aside(aside) => self.give_aside(aside),
                Event::End => self.give_end()?,
            }
        }
        (self.tag, self.position) = (tag, now);
        Ok(())
    }

    pub(crate) fn refuse(&mut self, message: String) -> Result<()> {
        self.follow(Box::new(NoRules(Some(message))))
    }

    /// All problems, once the document has ended.
    pub fn finish(&mut self) -> Vec<Problem> {
        let Document { report, ids, .. } = &mut self.document;
        ids.finish(report);
        if !self.has_root {
            report.here("The document has no root element.".to_owned());
        }
        report.take()
    }

    /// The problems so far of a document that is not well-formed, and then the reason.
    pub(crate) fn abandon(&mut self, error: &Error) -> Vec<Problem> {
        let at = error.location().map_or(self.position, |at| (at.line, at.column));
        let (position, message) = match error.path().filter(|path| *path != self.base) {
            Some(file) => (self.position, format!("{} ({file}, line {})", error.message(), at.0)),
            None => (at, error.message().to_owned()),
        };
        self.document.report.position = position;
        self.document.report.fatal(message);
        self.document.report.take()
    }

    #[inline]
    fn close_tag(&mut self) -> Result<()> {
        self.open_tag.take().map_or(Ok(()), |position| self.give_start(position))
    }

    fn give_start(&mut self, position: Position) -> Result<()> {
        let Some(rules) = &mut self.rules else {
            if !self.prolog.is_complete {
                self.prolog.end_with(&self.tag);
            }
            self.held.push((position, Event::Start(self.tag.clone())));
            return Ok(());
        };
        let Document { report, bindings, .. } = &mut self.document;
        report.position = position;
        report.enter(self.tag.name);
        if self.scopes.is_empty() && std::mem::replace(&mut self.has_root, true) {
            report.at_element("A document can have only one root element.".to_owned());
        }
        self.scopes.push(bindings.len());
        bindings.extend_from_slice(&self.tag.namespaces);
        rules.start(&self.tag, &mut self.document)
    }

    fn give_text(&mut self, text: &str) -> Result<()> {
        self.document.report.position = self.position;
        match &mut self.rules {
            Some(rules) if !self.scopes.is_empty() => return rules.text(text, &mut self.document),
            Some(_) if is_blank(text) => {}
            Some(_) => self.document.report.here("Text is not allowed outside the root element.".to_owned()),
            None => self.held.push((self.position, Event::Text(text.to_owned()))),
        }
        Ok(())
    }

    fn give_aside(&mut self, aside: Aside) {
        self.document.report.position = self.position;
        match &mut self.rules {
            Some(rules) => rules.aside(aside, &mut self.document),
            None if self.prolog.is_complete => self.held.push((self.position, Event::Aside(aside))),
            None => {}
        }
    }

    fn give_end(&mut self) -> Result<()> {
        let Some(rules) = &mut self.rules else {
            self.held.push((self.position, Event::End));
            return Ok(());
        };
        self.document.report.position = self.position;
        rules.end(&mut self.document)?;
        self.document.report.leave();
        self.document.bindings.truncate(self.scopes.pop().unwrap_or_default());
        Ok(())
    }

    /// A hint cannot fail, and closing a tag can, so the next event does both.
    fn give_hinted(&mut self) -> Result<()> {
        self.close_tag()?;
        for aside in [Aside::Markup, Aside::Escape] {
            if std::mem::take(&mut self.hinted[aside as usize]) {
                self.give_aside(aside);
            }
        }
        Ok(())
    }
}

impl Sink for Validation {
    fn start_document(&mut self) -> Result<()> {
        Ok(())
    }

    fn end_document(&mut self) -> Result<()> {
        Ok(())
    }

    fn doctype(&mut self, declaration: &str) -> Result<()> {
        self.prolog.doctype = Some(declaration.to_owned());
        self.doctype_position = self.position;
        Ok(())
    }

    #[inline]
    fn hint(&mut self, hint: Hint) {
        match hint {
            Hint::At { line, column } => self.position = (line, column),
            Hint::Standalone => self.document.is_standalone = true,
            Hint::Completed(name) => self.tag.completed.push(name),
            Hint::Entity => self.hinted[Aside::Markup as usize] = true,
            Hint::Escape => self.hinted[Aside::Escape as usize] = true,
        }
    }

    fn start_element(&mut self, name: QName) -> Result<()> {
        self.give_hinted()?;
        self.tag.reuse(name);
        self.open_tag = Some(self.position);
        Ok(())
    }

    fn namespace(&mut self, prefix: Symbol, uri: Symbol) -> Result<()> {
        self.tag.namespaces.push((prefix, uri));
        Ok(())
    }

    fn attribute(&mut self, name: QName, value: &str, _: IdRole) -> Result<()> {
        self.tag.add(name, value);
        Ok(())
    }

    fn end_element(&mut self) -> Result<()> {
        self.give_hinted()?;
        self.give_end()
    }

    fn text(&mut self, text: &str) -> Result<()> {
        if text.is_empty() {
            return Ok(());
        }
        // Of a reference to a letter, the letter is the problem.
        self.hinted[Aside::Escape as usize] = self.hinted[Aside::Escape as usize] && is_blank(text);
        self.give_hinted()?;
        self.give_text(text)
    }

    fn comment(&mut self, _: &str) -> Result<()> {
        self.hinted[Aside::Markup as usize] = true;
        self.give_hinted()
    }

    fn processing_instruction(&mut self, target: QName, data: &str) -> Result<()> {
        if !self.has_begun() && target.lexical() == "xml-model" {
            self.prolog.models.extend(read_model(data));
        }
        self.comment(data)
    }
}
