//! Digit families, grouping, and the digit patterns that integers and dates share.

use unicode::{Categories, Category};

fn is_digit(c: char) -> bool {
    c.is_ascii_digit() || !c.is_ascii() && Categories::of(&[Category::DecimalNumber]).contains(c)
}

/// The zero of the family of a decimal digit. Unicode keeps each family as ten characters in a row.
pub fn zero_of(digit: char) -> Option<char> {
    let run = ('\0'..=digit).rev().take_while(|c| is_digit(*c)).count() as u32;
    char::from_u32(u32::from(digit) - run.checked_sub(1)? % 10)
}

pub fn in_family(ascii_digit: char, zero: char) -> char {
    ascii_digit.to_digit(10).and_then(|digit| char::from_u32(u32::from(zero) + digit)).unwrap_or(ascii_digit)
}

/// Separators, each with the number of digits to its right, from right to left.
#[derive(Default)]
pub struct Grouping {
    pub separators: Vec<(usize, char)>,
    repeats: bool,
}

impl Grouping {
    /// Separators that are the same and evenly spaced throughout a picture of `width` digits continue to the left.
    pub fn regular_within(separators: Vec<(usize, char)>, width: usize) -> Grouping {
        let repeats = separators.first().is_some_and(|(size, separator)| {
            let is_even = separators.iter().zip(1..).all(|(actual, count)| *actual == (size * count, *separator));
            is_even && width <= size * (separators.len() + 1)
        });
        Grouping { separators, repeats }
    }

    pub fn fixed(separators: Vec<(usize, char)>) -> Grouping {
        Grouping { separators, repeats: false }
    }

    /// Pads ASCII `digits` to `width`, moves them to the family of `zero`, and groups them.
    pub fn apply(&self, digits: &str, width: usize, zero: char) -> String {
        let (mut out, length) = (String::new(), digits.len().max(width));
        let padded = std::iter::repeat_n('0', length - digits.len()).chain(digits.chars());
        for (digit, left) in padded.zip((0..length).rev()) {
            out.push(in_family(digit, zero));
            let is_due = |(position, _): &&(usize, char)| *position == left || self.repeats && left % position == 0;
            out.extend(self.separators.iter().find(is_due).filter(|_| left > 0).map(|(_, separator)| separator));
        }
        out
    }
}

/// A pattern such as `#,##0`.
pub struct DigitPattern {
    pub zero: char,
    pub mandatory: usize,
    /// Mandatory and optional digits.
    pub width: usize,
    pub grouping: Grouping,
}

impl DigitPattern {
    /// `Ok(None)` if the token has no digit and so is some other kind of numbering. The error is the problem.
    pub fn parse(token: &str) -> Result<Option<DigitPattern>, &'static str> {
        let Some(zero) = token.chars().find_map(zero_of) else { return Ok(None) };
        let (mut mandatory, mut width, mut separators) = (0, 0, Vec::new());
        for c in token.chars().rev() {
            match zero_of(c) {
                Some(other) if other != zero => return Err("it mixes two families of digits"),
                Some(_) if width > mandatory => return Err("\"#\" is on the wrong side of a digit"),
                Some(_) => (mandatory, width) = (mandatory + 1, width + 1),
                None if c == '#' => width += 1,
                None if Categories::LETTERS.contains(c) || Categories::NUMBERS.contains(c) => {
                    return Err("it mixes digits and letters");
                }
                None if separators.last().map_or(0, |(position, _)| *position) == width => {
                    return Err("a separator must stand between digits");
                }
                None => separators.push((width, c)),
            }
        }
        if separators.last().is_some_and(|(position, _)| *position == width) {
            return Err("a separator must stand between digits");
        }
        Ok(Some(DigitPattern { zero, mandatory, width, grouping: Grouping::regular_within(separators, width) }))
    }

    pub fn format(&self, digits: &str, least_width: usize) -> String {
        self.grouping.apply(digits, self.mandatory.max(least_width), self.zero)
    }
}
