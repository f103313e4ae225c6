//! Namespace fix-up, and the rules for what an element may hold.

use xdm::{IdRole, QName, Result, Sink, Symbol, bail};

/// The elements that are open in a tree under construction.
#[derive(Default)]
pub struct Enclosing {
    /// Every binding that an open element declares or relies on, outermost first.
    bindings: Vec<(Symbol, Symbol)>,
    /// Where the innermost element's bindings begin.
    own: usize,
    attributes: Vec<QName>,
    /// The innermost element's name has neither prefix nor namespace.
    is_plain: bool,
    pub state: State,
    pub follows_atomic: bool,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub enum State {
    #[default]
    Document,
    StartTag,
    Children,
}

/// What [`Enclosing::close`] restores.
#[derive(Clone, Copy)]
pub struct Outer {
    own: usize,
    state: State,
}

impl Enclosing {
    pub fn has_bindings(&self) -> bool {
        !self.bindings.is_empty()
    }

    #[inline]
    pub fn note_child(&mut self) {
        if self.state == State::StartTag {
            self.state = State::Children;
        }
    }

    fn in_scope(&self, prefix: Symbol) -> Symbol {
        self.bindings.iter().rev().find(|(bound, _)| *bound == prefix).map_or(Symbol::EMPTY, |(_, uri)| *uri)
    }

    fn own_binding(&self, prefix: Symbol) -> Option<Symbol> {
        let own = self.bindings[self.own..].iter().find(|(bound, _)| *bound == prefix).map(|(_, uri)| *uri);
        own.or((self.is_plain && prefix.is_empty()).then_some(Symbol::EMPTY))
    }

    /// Binds `prefix` on the innermost element, unless that has a binding for it already.
    pub fn offer(&mut self, prefix: Symbol, uri: Symbol, sink: &mut dyn Sink) -> Result<()> {
        if self.own_binding(prefix).is_some() || &*prefix == "xml" {
            return Ok(());
        }
        if self.in_scope(prefix) != uri {
            sink.namespace(prefix, uri)?;
        }
        self.bindings.push((prefix, uri));
        Ok(())
    }

    #[inline]
    pub fn open(&mut self, name: QName, sink: &mut dyn Sink) -> Result<Outer> {
        self.note_child();
        let outer = Outer { own: self.own, state: self.state };
        (self.own, self.state, self.is_plain) = (self.bindings.len(), State::StartTag, false);
        self.attributes.clear();
        sink.start_element(name)?;
        if self.has_bindings() || !name.uri().is_empty() {
            self.offer(name.prefix(), name.uri(), sink)?;
        }
        self.is_plain = name.uri().is_empty();
        Ok(outer)
    }

    #[inline]
    pub fn close(&mut self, outer: Outer, sink: &mut dyn Sink) -> Result<()> {
        self.bindings.truncate(self.own);
        (self.own, self.state, self.follows_atomic) = (outer.own, outer.state, false);
        sink.end_element()
    }

    /// For `copy-namespaces no-inherit`: undeclares all that the innermost element has not bound itself.
    pub fn disinherit(&mut self, sink: &mut dyn Sink) -> Result<()> {
        (0..self.own).try_for_each(|index| self.offer(self.bindings[index].0, Symbol::EMPTY, sink))
    }

    fn check_start_tag(&self, what: &dyn std::fmt::Display) -> Result<()> {
        match self.state {
            State::StartTag => Ok(()),
            State::Children => bail!("XQTY0024", "The {what} comes after other content of its element."),
            State::Document => bail!("XPTY0004", "A document cannot hold the {what}."),
        }
    }

    pub fn attribute(&mut self, mut name: QName, value: &str, role: IdRole, sink: &mut dyn Sink) -> Result<()> {
        self.check_start_tag(&format_args!("attribute {name}"))?;
        if self.attributes.contains(&name) {
            bail!("XQDY0025", "The attribute {name} occurs twice in one element.");
        }
        self.attributes.push(name);
        if !name.uri().is_empty() {
            let (wanted, mut attempt) = (name.prefix(), 0);
            while self.own_binding(name.prefix()).is_some_and(|uri| uri != name.uri()) {
                attempt += 1;
                name = name.with_prefix(Symbol::new(&format!("{wanted}_{attempt}")));
            }
            self.offer(name.prefix(), name.uri(), sink)?;
        }
        sink.attribute(name, value, role)
    }

    /// A namespace node in the content.
    pub fn namespace(&mut self, prefix: Symbol, uri: Symbol, sink: &mut dyn Sink) -> Result<()> {
        self.check_start_tag(&format_args!("namespace node for \"{prefix}\""))?;
        if let Some(bound) = self.own_binding(prefix).filter(|bound| *bound != uri) {
            bail!("XQDY0102", "One element binds the prefix \"{prefix}\" to both \"{bound}\" and \"{uri}\".");
        }
        self.offer(prefix, uri, sink)
    }
}
