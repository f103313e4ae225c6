//! The parts of a store that a write has touched, so that live queries on other parts need not be looked at.

use crate::store::Space;

/// A write that touches more than this many parts counts as touching all.
const MOST_PARTS: usize = 32;

/// Each part is named as by [`Touched::database`] or [`Touched::FILES`]. Any other is of interest only to a reader of the
/// whole store.
#[derive(Clone, Default)]
pub struct Touched {
    parts: Vec<String>,
    is_everything: bool,
}

impl Touched {
    /// The name of every database's part starts with it.
    pub const DATABASES: &str = "d";
    pub const FILES: &str = "f";

    /// It starts no other part's name.
    pub fn database(name: &str) -> String {
        format!("{}{name}/", Touched::DATABASES)
    }

    /// `key` is one of the catalog.
    pub(crate) fn add(&mut self, key: &[u8]) {
        let part = match Space::of(key) {
            Some(Space::Database) => Touched::database(&String::from_utf8_lossy(&key[1..])),
            Some(Space::File) => Touched::FILES.to_owned(),
            _ => String::new(),
        };
        if self.parts.len() >= MOST_PARTS {
            self.add_everything();
        } else if !self.parts.contains(&part) {
            self.parts.push(part);
        }
    }

    pub(crate) fn add_everything(&mut self) {
        self.is_everything = true;
    }

    /// `None` if any part may have changed.
    pub fn parts(self) -> Option<Vec<String>> {
        (!self.is_everything).then_some(self.parts)
    }
}
