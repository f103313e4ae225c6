//! The holes of an `xq` template.
//!
//! The tag writes each hole as `($xq.N)` and binds that variable. Where an expression can stand, that is one already.
//! In the text of an element, an attribute or a string it is read as an enclosed expression. Anywhere else it would be
//! taken for text or change what its neighbours mean, so a hole that no rule has accepted is an error.

use std::ops::Range;

use xdm::{Error, Result};

use super::{Parser, expr};
use crate::ast::{Expr, Kind, Name};

const OPENING: &str = "($xq.";

pub(super) struct Hole {
    span: Range<usize>,
    is_accepted: bool,
}

/// In the order of the text. `is_bound` is asked for the name of a variable.
pub(super) fn find(source: &str, is_bound: &dyn Fn(&str) -> bool) -> Vec<Hole> {
    let hole = |(start, _): (usize, &str)| {
        let digits = start + OPENING.len();
        let close = digits + source[digits..].bytes().take_while(u8::is_ascii_digit).count();
        (source[close..].starts_with(')') && is_bound(&source[start + 2..close]))
            .then_some(Hole { span: start..close + 1, is_accepted: false })
    };
    source.match_indices(OPENING).filter_map(hole).collect()
}

impl<'a> Parser<'a> {
    /// The index of the first hole that ends after `position`.
    fn hole_from(&self, position: usize) -> usize {
        self.holes.partition_point(|hole| hole.span.end <= position)
    }

    pub(super) fn sees_hole(&self) -> bool {
        self.holes.get(self.hole_from(self.position)).is_some_and(|hole| hole.span.start == self.position)
    }

    pub(super) fn follows_hole(&self, position: usize) -> bool {
        self.hole_from(position).checked_sub(1).is_some_and(|index| self.holes[index].span.end == position)
    }

    /// The rest of the text, up to the next hole.
    pub(super) fn before_hole(&self) -> &'a str {
        let next = self.holes.get(self.hole_from(self.position));
        &self.source[self.position..next.map_or(self.source.len(), |hole| hole.span.start.max(self.position))]
    }

    /// As [`Parser::take_raw_until`], but it also stops at a hole.
    pub(super) fn take_text_until(&mut self, stop: impl Fn(u8) -> bool) -> &'a str {
        let text = self.before_hole();
        self.take_raw(text.bytes().position(stop).unwrap_or(text.len()))
    }

    /// Accepts the holes that overlap `span`.
    pub(super) fn accept_holes(&mut self, span: Range<usize>) {
        let first = self.hole_from(span.start);
        self.holes[first..]
            .iter_mut()
            .take_while(|hole| hole.span.start < span.end)
            .for_each(|it| it.is_accepted = true);
    }

    /// The variable of the hole that comes next.
    pub(super) fn raw_hole(&mut self) -> Expr<'a> {
        let (at, span) = (self.at(), self.holes[self.hole_from(self.position)].span.clone());
        self.accept_holes(span.clone());
        self.position = span.end;
        expr(at, Kind::Variable(Name { at, text: &self.source[span.start + 2..span.end - 1] }))
    }

    /// The error for a hole that the parser has run into.
    pub(super) fn hole_in_the_way(&self) -> Option<Error> {
        let hole = self.holes.get(self.hole_from(self.position))?;
        hole.span.contains(&self.position).then(|| self.misplaced(hole))
    }

    pub(super) fn check_holes(&self) -> Result<()> {
        self.holes.iter().find(|hole| !hole.is_accepted).map_or(Ok(()), |hole| Err(self.misplaced(hole)))
    }

    #[cold]
    fn misplaced(&self, Hole { span, .. }: &Hole) -> Error {
        let number = &self.source[span.start + OPENING.len()..span.end - 1];
        self.syntax_error(
            span.start as u32,
            format_args!(
                "Value {number} of the xq template cannot stand here. A value can be an expression, or part of a \
                 string, an attribute value or the content of an element. For a name, a comment or a processing \
                 instruction, use a computed constructor or a predicate such as *[name() = ${{value}}]."
            ),
        )
    }
}
