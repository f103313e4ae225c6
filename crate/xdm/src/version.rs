//! The versions of XQuery.

use crate::Edition;

/// The language that a module is written in.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Version {
    /// XQuery 3.1, which refuses all that 4.0 adds.
    Three,
    /// Neither was asked for: all that 4.0 only adds, and the answers of 3.1 where the two differ.
    #[default]
    Unstated,
    /// The draft of XQuery 4.0.
    Four,
}

/// Leaves what follows out of an edition without XQuery 4.0.
#[macro_export]
macro_rules! require_four {
    () => {
        if const { !$crate::Version::HAS_FOUR } {
            return Err($crate::Version::EDITION.needed_for(format_args!("run XQuery 4.0")).into());
        }
    };
}

impl Version {
    /// The least edition with the syntax and the types of 4.0. In a smaller one every module is read as 3.1.
    pub const EDITION: Edition = Edition::Standard;
    pub const HAS_FOUR: bool = Version::EDITION.is_included();

    /// Queries for 1.0 and 3.0 run as 3.1.
    pub fn named(name: &str) -> Option<Version> {
        match name {
            "1.0" | "3.0" | "3.1" => Some(Version::Three),
            "4.0" => Some(Version::Four),
            _ => None,
        }
    }

    pub fn name(self) -> Option<&'static str> {
        [Some("3.1"), None, Some("4.0")][self as usize]
    }

    /// Whether what is an error in 3.1 and has a meaning in 4.0 has that meaning.
    #[inline(always)]
    pub fn adds(self) -> bool {
        Version::HAS_FOUR && self != Version::Three
    }

    /// Whether 4.0 decides where both versions have an answer.
    #[inline(always)]
    pub fn is_four(self) -> bool {
        Version::HAS_FOUR && self == Version::Four
    }
}
