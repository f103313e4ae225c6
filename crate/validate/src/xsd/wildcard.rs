//! `any` and `anyAttribute`.

use xdm::Symbol;

use crate::words::{namespace, one_of};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd)]
pub enum Process {
    Skip,
    Lax,
    Strict,
}

#[derive(Clone)]
pub struct Wildcard {
    /// Whether it allows all namespaces but those listed.
    pub is_negated: bool,
    pub namespaces: Vec<Symbol>,
    pub process: Process,
}

impl Wildcard {
    pub const LAX: Wildcard = Wildcard { is_negated: true, namespaces: Vec::new(), process: Process::Lax };

    pub fn allows(&self, uri: Symbol) -> bool {
        self.namespaces.contains(&uri) != self.is_negated
    }

    /// It processes as `self` does.
    fn combine(&self, other: &Wildcard, allows: fn(bool, bool) -> bool) -> Wildcard {
        let mut combined =
            Wildcard { is_negated: allows(self.is_negated, other.is_negated), namespaces: Vec::new(), ..*self };
        for &uri in self.namespaces.iter().chain(&other.namespaces) {
            if allows(self.allows(uri), other.allows(uri)) != combined.allows(uri) {
                combined.namespaces.push(uri);
            }
        }
        combined
    }

    fn is_empty(&self) -> bool {
        !self.is_negated && self.namespaces.is_empty()
    }

    /// Whether version 1.0 has a way to say it.
    fn is_expressible(&self) -> bool {
        !self.is_negated || self.namespaces.is_empty() || self.namespaces.len() <= 2 && !self.allows(Symbol::EMPTY)
    }

    pub fn union(&self, other: &Wildcard) -> Option<Wildcard> {
        Some(self.combine(other, |a, b| a || b)).filter(Wildcard::is_expressible)
    }

    pub fn intersection(&self, other: &Wildcard) -> Option<Wildcard> {
        Some(self.combine(other, |a, b| a && b)).filter(Wildcard::is_expressible)
    }

    pub fn overlaps(&self, other: &Wildcard) -> bool {
        !self.combine(other, |a, b| a && b).is_empty()
    }

    pub fn is_within(&self, other: &Wildcard) -> bool {
        self.combine(other, |a, b| a && !b).is_empty()
    }

    /// `what` is "element" or "attribute".
    pub fn describe(&self, what: &str) -> String {
        let listed = one_of(self.namespaces.iter().map(|uri| namespace(*uri)).collect());
        match (self.is_negated, listed.is_empty()) {
            (true, true) => format!("any {what}"),
            (true, false) => format!("any {what} except those in {listed}"),
            (false, true) => format!("no {what}"),
            (false, false) => format!("any {what} in {listed}"),
        }
    }
}
