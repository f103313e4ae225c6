//! Node events held in memory, for the few jobs that must look ahead.

use std::ops::Range;

use xdm::{IdRole, QName, Result, Sink, Symbol};

#[derive(Clone, Copy)]
pub(crate) struct Span(usize, usize);

#[derive(Clone, Copy)]
pub(crate) enum Event {
    Doctype(Span),
    /// With the index of its `End`.
    Start(QName, usize),
    Namespace(Symbol, Symbol),
    Attribute(QName, Span, IdRole),
    End,
    Text(Span),
    Comment(Span),
    Instruction(QName, Span),
}

/// A sink that can write its content again. It leaves out document nodes, and joins adjacent texts.
#[derive(Default)]
pub struct Recording {
    pub(crate) events: Vec<Event>,
    strings: String,
    open: Vec<usize>,
}

impl Recording {
    pub(crate) fn str(&self, span: Span) -> &str {
        &self.strings[span.0..span.1]
    }

    /// The number of elements that have not ended.
    pub(crate) fn depth(&self) -> usize {
        self.open.len()
    }

    pub(crate) fn max_depth(&self) -> usize {
        let depths = self.events.iter().scan(0, |depth, event| {
            *depth = *depth + usize::from(matches!(event, Event::Start(..))) - usize::from(matches!(event, Event::End));
            Some(*depth)
        });
        depths.max().unwrap_or_default()
    }

    pub(crate) fn is_element(&self, at: usize, uri: &str, local: &str) -> bool {
        matches!(self.events[at], Event::Start(name, _) if name.is(uri, local))
    }

    /// The index after the node at `at` and its content.
    pub(crate) fn after(&self, at: usize) -> usize {
        match self.events[at] {
            Event::Start(_, end) => end + 1,
            _ => at + 1,
        }
    }

    /// The index of the element's first child, or of its end.
    pub(crate) fn first_child(&self, element: usize) -> usize {
        element + 1 + self.tag(element).count()
    }

    fn tag(&self, element: usize) -> impl Iterator<Item = &Event> {
        self.events[element + 1..]
            .iter()
            .take_while(|event| matches!(event, Event::Namespace(..) | Event::Attribute(..)))
    }

    /// The node at `first` and those that follow it in its parent.
    pub(crate) fn siblings(&self, first: usize) -> impl Iterator<Item = usize> {
        let node = |at: usize| self.events.get(at).filter(|event| !matches!(event, Event::End)).map(|_| at);
        std::iter::successors(node(first), move |at| node(self.after(*at)))
    }

    pub(crate) fn children(&self, element: usize) -> impl Iterator<Item = usize> {
        self.siblings(self.first_child(element))
    }

    pub(crate) fn namespaces(&self, element: usize) -> impl Iterator<Item = (Symbol, Symbol)> {
        self.tag(element).filter_map(|event| match *event {
            Event::Namespace(prefix, uri) => Some((prefix, uri)),
            _ => None,
        })
    }

    pub(crate) fn attributes(&self, element: usize) -> impl Iterator<Item = (QName, &str, IdRole)> {
        self.tag(element).filter_map(|event| match *event {
            Event::Attribute(name, value, role) => Some((name, self.str(value), role)),
            _ => None,
        })
    }

    pub(crate) fn attribute_of(&self, element: usize, uri: &str, local: &str) -> Option<&str> {
        self.attributes(element).find(|(name, ..)| name.is(uri, local)).map(|(_, value, _)| value)
    }

    pub(crate) fn string_value(&self, element: usize) -> String {
        let text = |event: &Event| if let Event::Text(text) = event { self.str(*text) } else { "" };
        self.events[element..self.after(element)].iter().map(text).collect()
    }

    /// The string value, unless the element holds elements.
    pub(crate) fn simple_content(&self, element: usize) -> Option<String> {
        let is_simple = !self.children(element).any(|child| matches!(self.events[child], Event::Start(..)));
        is_simple.then(|| self.string_value(element))
    }

    /// The name of the first element.
    pub fn root(&self) -> Option<QName> {
        self.events.iter().find_map(|event| if let Event::Start(name, _) = event { Some(*name) } else { None })
    }

    pub fn replay(&self, sink: &mut dyn Sink) -> Result<()> {
        self.replay_range(0..self.events.len(), sink)
    }

    pub(crate) fn replay_range(&self, range: Range<usize>, sink: &mut dyn Sink) -> Result<()> {
        self.events[range].iter().try_for_each(|event| match *event {
            Event::Doctype(text) => sink.doctype(self.str(text)),
            Event::Start(name, _) => sink.start_element(name),
            Event::Namespace(prefix, uri) => sink.namespace(prefix, uri),
            Event::Attribute(name, value, role) => sink.attribute(name, self.str(value), role),
            Event::End => sink.end_element(),
            Event::Text(text) => sink.text(self.str(text)),
            Event::Comment(text) => sink.comment(self.str(text)),
            Event::Instruction(target, data) => sink.processing_instruction(target, self.str(data)),
        })
    }

    fn add(&mut self, text: &str, event: impl FnOnce(Span) -> Event) -> Result<()> {
        self.strings.push_str(text);
        self.events.push(event(Span(self.strings.len() - text.len(), self.strings.len())));
        Ok(())
    }
}

impl Sink for Recording {
    fn start_document(&mut self) -> Result<()> {
        Ok(())
    }

    fn end_document(&mut self) -> Result<()> {
        Ok(())
    }

    fn doctype(&mut self, declaration: &str) -> Result<()> {
        self.add(declaration, Event::Doctype)
    }

    fn start_element(&mut self, name: QName) -> Result<()> {
        self.open.push(self.events.len());
        self.add("", |_| Event::Start(name, 0))
    }

    fn namespace(&mut self, prefix: Symbol, uri: Symbol) -> Result<()> {
        self.add("", |_| Event::Namespace(prefix, uri))
    }

    fn attribute(&mut self, name: QName, value: &str, role: IdRole) -> Result<()> {
        self.add(value, |value| Event::Attribute(name, value, role))
    }

    fn end_element(&mut self) -> Result<()> {
        let here = self.events.len();
        if let Some(Event::Start(_, end)) = self.open.pop().map(|start| &mut self.events[start]) {
            *end = here;
        }
        self.add("", |_| Event::End)
    }

    fn text(&mut self, text: &str) -> Result<()> {
        match self.events.last_mut() {
            _ if text.is_empty() => Ok(()),
            Some(Event::Text(span)) => {
                self.strings.push_str(text);
                span.1 = self.strings.len();
                Ok(())
            }
            _ => self.add(text, Event::Text),
        }
    }

    fn comment(&mut self, text: &str) -> Result<()> {
        self.add(text, Event::Comment)
    }

    fn processing_instruction(&mut self, target: QName, data: &str) -> Result<()> {
        self.add(data, |data| Event::Instruction(target, data))
    }
}
