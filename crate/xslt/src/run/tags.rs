//! Start tags: a later attribute replaces an earlier one, and namespaces are fixed up when the first child comes.

use std::ops::Range;

use xdm::{IdRole, QName, Result, Sink, Symbol, bail, ns};

#[derive(Clone, Copy)]
struct Open {
    /// How many bindings are in scope outside it.
    bindings: usize,
    /// Its children do not get the bindings from this one on.
    withheld: Option<usize>,
    is_document: bool,
}

/// The open elements and documents of a tree that is being written.
#[derive(Default)]
pub(super) struct Tags {
    open: Vec<Open>,
    /// The element whose start tag is not written yet, with the `withheld` of its parent and whether it withholds its own.
    pending: Option<(QName, Option<usize>, bool)>,
    namespaces: Vec<(Symbol, Symbol)>,
    attributes: Vec<(QName, Range<usize>, IdRole)>,
    values: String,
    /// All that the written start tags declare, outermost first.
    bindings: Vec<(Symbol, Symbol)>,
    pub follows_atomic: bool,
    pub has_content: bool,
}

impl Tags {
    #[inline]
    pub fn depth(&self) -> usize {
        self.open.len()
    }

    pub fn has_bindings(&self) -> bool {
        !self.bindings.is_empty()
    }

    pub fn start_document(&mut self) {
        let withheld = self.open.last().and_then(|outer| outer.withheld);
        self.open.push(Open { bindings: self.bindings.len(), withheld, is_document: true });
        self.follows_atomic = false;
    }

    pub fn end_document(&mut self) {
        self.open.pop();
        self.follows_atomic = false;
    }

    #[inline]
    pub fn start_element(&mut self, name: QName, inherits: bool, sink: &mut dyn Sink) -> Result<()> {
        self.start_child(sink)?;
        self.pending = Some((name, self.open.last().and_then(|outer| outer.withheld), !inherits));
        let withheld = (!inherits).then_some(self.bindings.len());
        self.open.push(Open { bindings: self.bindings.len(), withheld, is_document: false });
        Ok(())
    }

    #[inline]
    pub fn end_element(&mut self, sink: &mut dyn Sink) -> Result<()> {
        self.start_child(sink)?;
        if let Some(open) = self.open.pop() {
            self.bindings.truncate(open.bindings);
        }
        sink.end_element()
    }

    fn check_start_tag(&mut self, what: &dyn std::fmt::Display) -> Result<QName> {
        self.follows_atomic = false;
        match self.pending {
            _ if self.open.last().is_some_and(|open| open.is_document) => {
                bail!("XTDE0420", "A document cannot hold the {what}.")
            }
            Some((name, ..)) => Ok(name),
            None => bail!("XTDE0410", "The {what} comes after a child of its element."),
        }
    }

    pub fn attribute(&mut self, name: QName, value: &str, role: IdRole) -> Result<()> {
        self.check_start_tag(&format_args!("attribute {name}"))?;
        let attribute = (name, self.values.len()..self.values.len() + value.len(), role);
        self.values.push_str(value);
        match self.attributes.iter_mut().find(|(known, ..)| *known == name) {
            Some(earlier) => *earlier = attribute,
            None => self.attributes.push(attribute),
        }
        Ok(())
    }

    /// An empty URI undeclares the prefix.
    pub fn namespace(&mut self, prefix: Symbol, uri: Symbol) -> Result<()> {
        let element = self.check_start_tag(&format_args!("namespace node for \"{prefix}\""))?;
        match self.own(prefix) {
            Some(bound) if bound != uri => {
                bail!("XTDE0430", "<{element}> binds the prefix \"{prefix}\" to both {bound} and {uri}.")
            }
            None if prefix.is_empty() && element.uri().is_empty() && !uri.is_empty() => {
                bail!("XTDE0440", "<{element}> is in no namespace, so it can have no default namespace.")
            }
            None if &*uri != ns::XML => self.namespaces.push((prefix, uri)),
            _ => {}
        }
        Ok(())
    }

    /// For the element just started, from a list that is known to suit it.
    #[inline]
    pub fn namespaces(&mut self, namespaces: &[(Symbol, Symbol)]) {
        self.namespaces.extend_from_slice(namespaces);
    }

    /// Writes the start tag of the parent, if that is still to do.
    #[inline]
    pub fn start_child(&mut self, sink: &mut dyn Sink) -> Result<()> {
        (self.follows_atomic, self.has_content) = (false, true);
        self.pending
            .take()
            .map_or(Ok(()), |(name, withheld, withholds)| self.write_start_tag(name, withheld, withholds, sink))
    }

    fn own(&self, prefix: Symbol) -> Option<Symbol> {
        self.namespaces.iter().find(|(bound, _)| *bound == prefix).map(|(_, uri)| *uri)
    }

    /// Binds the prefix of `name` on the element. Gives it another if that is taken, or if an attribute has none.
    fn bind(&mut self, name: QName, is_attribute: bool) -> QName {
        let (uri, wanted) = (name.uri(), name.prefix());
        if &*uri == ns::XML {
            return if &*wanted == "xml" { name } else { name.with_prefix(Symbol::new("xml")) };
        }
        let is_usable = |prefix: Symbol| !(is_attribute && prefix.is_empty() || matches!(&*prefix, "xml" | "xmlns"));
        let is_free = |prefix: Symbol| is_usable(prefix) && self.own(prefix).is_none_or(|bound| bound == uri);
        let mut prefix = wanted;
        if !is_free(wanted) {
            let known = self.namespaces.iter().chain(self.bindings.iter().rev()).filter(|(_, bound)| *bound == uri);
            let stem =
                if wanted.is_empty() || wanted.starts_with("xml") { "ns".to_owned() } else { format!("{wanted}_") };
            let invented = (0..).map(|number| Symbol::new(&format!("{stem}{number}")));
            prefix = known.map(|(prefix, _)| *prefix).chain(invented).find(|prefix| is_free(*prefix)).unwrap_or(wanted);
        }
        if self.own(prefix).is_none() {
            self.namespaces.push((prefix, uri));
        }
        if prefix == wanted { name } else { name.with_prefix(prefix) }
    }

    #[inline(never)]
    fn write_start_tag(
        &mut self,
        mut name: QName,
        withheld: Option<usize>,
        withholds: bool,
        sink: &mut dyn Sink,
    ) -> Result<()> {
        if !name.uri().is_empty() || self.has_bindings() {
            name = self.bind(name, false);
        }
        for index in 0..self.attributes.len() {
            if !self.attributes[index].0.uri().is_empty() {
                self.attributes[index].0 = self.bind(self.attributes[index].0, true);
            }
        }
        for index in withheld.unwrap_or(usize::MAX)..self.bindings.len() {
            if self.own(self.bindings[index].0).is_none() {
                self.namespaces.push((self.bindings[index].0, Symbol::EMPTY));
            }
        }
        sink.start_element(name)?;
        for (prefix, uri) in self.namespaces.drain(..) {
            let in_scope =
                self.bindings.iter().rfind(|(bound, _)| *bound == prefix).map_or(Symbol::EMPTY, |(_, uri)| *uri);
            if in_scope != uri || withholds {
                self.bindings.push((prefix, uri));
            }
            if in_scope != uri {
                sink.namespace(prefix, uri)?;
            }
        }
        for (name, range, role) in self.attributes.drain(..) {
            sink.attribute(name, &self.values[range], role)?;
        }
        self.values.clear();
        Ok(())
    }
}
