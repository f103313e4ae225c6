//! Patterns for the kinds that every analysis treats alike.
//!
//! An analysis matches on [`crate::Kind`] without a catch-all arm, so a new kind does not compile until each has an
//! answer for it. A kind may join a family only if all that is said of the family holds for it.

/// Computes a new value from the values of its operands, each evaluated at most once in the same focus. It binds no
/// variable, reads no focus itself, makes no node, calls no function of the query and passes on no update.
#[macro_export]
macro_rules! computation {
    () => {
        $crate::Kind::Range(_)
            | $crate::Kind::And(_)
            | $crate::Kind::Or(_)
            | $crate::Kind::Not(_)
            | $crate::Kind::General(..)
            | $crate::Kind::Value(..)
            | $crate::Kind::NodeOrder(..)
            | $crate::Kind::ContainsText(_)
            | $crate::Kind::Arithmetic(..)
            | $crate::Kind::Unary { .. }
            | $crate::Kind::Set(..)
            | $crate::Kind::InstanceOf(..)
            | $crate::Kind::Cast(_)
            | $crate::Kind::Castable(_)
            | $crate::Kind::Map(_)
            | $crate::Kind::SquareArray(_)
            | $crate::Kind::CurlyArray(_)
            | $crate::Kind::Lookup(..)
    };
}

/// As [`computation`], except that it makes a new node.
#[macro_export]
macro_rules! constructor {
    () => {
        $crate::Kind::Document(_)
            | $crate::Kind::Element(_)
            | $crate::Kind::Attribute(..)
            | $crate::Kind::Text(_)
            | $crate::Kind::Comment(_)
            | $crate::Kind::ProcessingInstruction(..)
            | $crate::Kind::Namespace(_)
    };
}
