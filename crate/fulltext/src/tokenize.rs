//! Cuts text into tokens.
//!
//! A token is a run of letters and digits with their combining marks. In Chinese and Japanese each character starts a
//! token of itself and the next one, or of itself alone at the end of a run. So every character has a position, and any
//! word is a phrase of such pairs.

use crate::unicode::{Class, class};

/// Byte offsets into the text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Token {
    pub start: usize,
    pub end: usize,
    /// Where the part ends that no later token shares. It differs from `end` for a pair of ideographs.
    pub own_end: usize,
    pub is_ideographic: bool,
}

impl Token {
    #[inline]
    pub fn text<'a>(&self, source: &'a str) -> &'a str {
        &source[self.start..self.end]
    }
}

#[inline]
pub fn tokens(text: &str) -> impl Iterator<Item = Token> {
    let mut at = 0;
    std::iter::from_fn(move || {
        let start = skip(text, at, |class| !matches!(class, Class::Letter | Class::Ideograph));
        at = skip(text, start, |class| !matches!(class, Class::Separator | Class::Ideograph));
        if at > start {
            return Some(Token { start, end: at, own_end: at, is_ideographic: false });
        }
        at = after_ideograph(text, start)?;
        Some(Token { start, end: after_ideograph(text, at).unwrap_or(at), own_end: at, is_ideographic: true })
    })
}

#[inline(always)]
fn skip(text: &str, mut at: usize, passes: impl Fn(Class) -> bool) -> usize {
    while let Some(&byte) = text.as_bytes().get(at) {
        let c = if byte.is_ascii() { byte.into() } else { text[at..].chars().next().unwrap_or_default() };
        if !passes(class(c)) {
            break;
        }
        at += c.len_utf8();
    }
    at
}

fn after_ideograph(text: &str, at: usize) -> Option<usize> {
    let first = text[at..].chars().next().filter(|c| class(*c) == Class::Ideograph)?;
    Some(skip(text, at + first.len_utf8(), |class| matches!(class, Class::Mark | Class::Accent)))
}
