//! Query strings with wildcards: `.`, `.?`, `.*`, `.+`, `.{n,m}`, and `\` to take a character as it is.

use std::str::Chars;

use xdm::{Error, Result, error};

use crate::unicode::{Class, class};
use crate::{Folding, Pattern};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Part {
    Char(char),
    /// The least and the most characters.
    Gap(u32, u32),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Wildcard {
    pub(crate) prefix: String,
    rest: Vec<Part>,
}

impl Wildcard {
    /// Keeps the set of offsets that the parts so far can reach, so the time is the product of the two lengths.
    pub(crate) fn matches(&self, token: &str) -> bool {
        let Some(token) = token.strip_prefix(&self.prefix) else { return false };
        if !self.rest.iter().all(|part| !matches!(part, Part::Char(c) if !token.contains(*c))) {
            return false;
        }
        let chars: Vec<char> = token.chars().collect();
        let mut reached = vec![0];
        for part in &self.rest {
            let mut next: Vec<usize> = Vec::new();
            for at in reached {
                match *part {
                    Part::Char(c) => next.extend((chars.get(at) == Some(&c)).then_some(at + 1)),
                    Part::Gap(least, most) => {
                        let from = at.saturating_add(least as usize).max(next.last().map_or(0, |last| last + 1));
                        next.extend(from..=at.saturating_add(most as usize).min(chars.len()));
                    }
                }
            }
            reached = next;
        }
        reached.last() == Some(&chars.len())
    }
}

/// A stretch of a query string.
pub(crate) enum Piece {
    /// To be tokenized like any text.
    Plain(String),
    Token(Pattern),
}

pub(crate) fn parse(query: &str, folding: Folding) -> Result<Vec<Piece>> {
    let (mut parts, mut chars) = (Vec::new(), query.chars());
    while let Some(c) = chars.next() {
        parts.push(match c {
            '\\' => Part::Char(chars.next().ok_or_else(|| malformed(query, "it ends in a backslash"))?),
            '.' => gap(&mut chars).ok_or_else(|| malformed(query, "a range is written as in .{2,5}"))?,
            _ => Part::Char(c),
        });
    }
    let class_of = |part: &Part| if let Part::Char(c) = part { class(*c) } else { Class::Letter };
    let is_in_word = |part: &Part| !matches!(class_of(part), Class::Separator | Class::Ideograph);
    let (mut pieces, mut plain, mut end) = (Vec::new(), String::new(), 0);
    for run in parts.chunk_by(|a, b| is_in_word(a) == is_in_word(b)) {
        let neighbours = [usize::checked_sub(end, 1), Some(end + run.len())].map(|at| parts.get(at?));
        end += run.len();
        let chars = run.iter().filter_map(|part| if let Part::Char(c) = part { Some(*c) } else { None });
        if chars.clone().count() == run.len() {
            plain.extend(chars);
            continue;
        }
        pieces.push(Piece::Plain(std::mem::take(&mut plain)));
        if chars.count() > 0 || neighbours.into_iter().flatten().all(|part| class_of(part) != Class::Ideograph) {
            pieces.push(Piece::Token(pattern(run, folding)));
        } else {
            // Beside an ideograph a character is a token, and the words have no ends that a gap could reach for.
            let required = run.iter().filter(|part| !matches!(part, Part::Gap(0, _)));
            pieces.extend(required.map(|_| Piece::Token(Pattern::Any)));
        }
    }
    pieces.push(Piece::Plain(plain));
    Ok(pieces)
}

/// Reads what follows a full stop.
fn gap(chars: &mut Chars<'_>) -> Option<Part> {
    let rest = chars.as_str();
    let (gap, len) = match rest.as_bytes().first() {
        Some(b'?') => (Part::Gap(0, 1), 1),
        Some(b'*') => (Part::Gap(0, u32::MAX), 1),
        Some(b'+') => (Part::Gap(1, u32::MAX), 1),
        Some(b'{') => {
            let (range, _) = rest[1..].split_once('}')?;
            let (least, most) = range.split_once(',')?;
            (Part::Gap(number(least)?, number(most)?), range.len() + 2)
        }
        _ => (Part::Gap(1, 1), 0),
    };
    *chars = rest[len..].chars();
    Some(gap)
}

fn number(digits: &str) -> Option<u32> {
    (!digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit())).then(|| digits.parse().unwrap_or(u32::MAX))
}

fn pattern(parts: &[Part], folding: Folding) -> Pattern {
    let (mut prefix, mut rest) = (String::new(), Vec::new());
    for part in parts {
        match *part {
            Part::Char(c) if rest.is_empty() => folding.push_char(c, &mut prefix),
            Part::Char(c) => {
                let mut folded = String::new();
                folding.push_char(c, &mut folded);
                rest.extend(folded.chars().map(Part::Char));
            }
            gap => rest.push(gap),
        }
    }
    if rest == [Part::Gap(0, u32::MAX)] {
        Pattern::Prefix(prefix)
    } else {
        Pattern::Wildcard(Wildcard { prefix, rest })
    }
}

fn malformed(query: &str, reason: &str) -> Error {
    error!("FTDY0020", "The wildcards in '{query}' are malformed: {reason}.")
}
