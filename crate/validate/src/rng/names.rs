//! Name classes.

use xdm::{QName, Symbol};

use crate::words;

#[derive(Clone)]
pub enum Name {
    One(QName),
    /// Any name, or any in one namespace, with exceptions.
    Any(Option<Symbol>, Names),
}

/// A choice of names.
#[derive(Clone, Default)]
pub struct Names(pub Vec<Name>);

/// A namespace and a local name. `None` stands for one that no name class mentions.
type Sample = (Option<Symbol>, Option<Symbol>);

impl Names {
    pub fn contains(&self, name: QName) -> bool {
        self.has((Some(name.uri()), Some(name.local())))
    }

    fn has(&self, sample: Sample) -> bool {
        self.0.iter().any(|name| match name {
            Name::One(name) => sample == (Some(name.uri()), Some(name.local())),
            Name::Any(uri, except) => (uri.is_none() || *uri == sample.0) && !except.has(sample),
        })
    }

    /// Whether `test` holds for one of the names that it mentions, in exceptions too.
    pub fn mentions(&self, test: &dyn Fn(Sample) -> bool) -> bool {
        self.0.iter().any(|name| match name {
            Name::One(name) => test((Some(name.uri()), Some(name.local()))),
            Name::Any(uri, except) => test((*uri, None)) || except.mentions(test),
        })
    }

    pub fn overlaps(&self, other: &Names) -> bool {
        let is_shared = |sample| self.has(sample) && other.has(sample);
        self.mentions(&is_shared) || other.mentions(&is_shared)
    }

    pub fn is_infinite(&self) -> bool {
        self.0.iter().any(|name| matches!(name, Name::Any(..)))
    }

    pub fn listed(&self) -> impl Iterator<Item = QName> {
        self.0.iter().filter_map(|name| if let Name::One(name) = name { Some(*name) } else { None })
    }

    /// `what` is "element" or "attribute", and `show` words one name.
    pub fn describe(&self, what: &str, show: &dyn Fn(QName) -> String) -> Vec<String> {
        let describe = |name: &Name| match name {
            Name::One(name) => show(*name),
            Name::Any(uri, except) => {
                let place = uri.map(|uri| format!(" in {}", words::namespace(uri))).unwrap_or_default();
                let but = if except.0.is_empty() {
                    String::new()
                } else {
                    format!(" (but not {})", words::one_of(except.describe(what, show)))
                };
                format!("any {what}{place}{but}")
            }
        };
        self.0.iter().map(describe).collect()
    }
}
