//! Properties of characters.
//!
//! The answers are those of Rust's library, `unicode-properties` and `unicode-blocks`. Their tables list code points,
//! which gzip cannot shorten, so `build.rs` turns them into lengths of runs.

macro_rules! table {
    ($name:literal) => {
        concat!(env!("OUT_DIR"), "/", $name)
    };
}

mod case;
mod runs;

use std::ops::RangeInclusive;

pub use unicode_properties::GeneralCategory as Category;

pub use self::case::{ChangeCase, LOWER, Mapping, UPPER};
use self::runs::Runs;

static CATEGORIES: Runs = Runs::new(include_bytes!(table!("categories")));
static BLOCKS: Runs = Runs::new(include_bytes!(table!("blocks")));

/// A set of general categories.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Categories(u32);

impl Categories {
    pub const LETTERS: Categories = Categories::of(&[
        Category::UppercaseLetter,
        Category::LowercaseLetter,
        Category::TitlecaseLetter,
        Category::ModifierLetter,
        Category::OtherLetter,
    ]);
    pub const MARKS: Categories =
        Categories::of(&[Category::NonspacingMark, Category::SpacingMark, Category::EnclosingMark]);
    pub const NUMBERS: Categories =
        Categories::of(&[Category::DecimalNumber, Category::LetterNumber, Category::OtherNumber]);

    pub const fn of(categories: &[Category]) -> Categories {
        match categories {
            [] => Categories(0),
            [first, rest @ ..] => Categories::of(rest).with(*first),
        }
    }

    #[must_use]
    pub const fn with(self, category: Category) -> Categories {
        Categories(self.0 | 1 << category as u32)
    }

    pub fn contains(self, c: char) -> bool {
        self.0 >> CATEGORIES.get(c) & 1 == 1
    }
}

/// The code points of the block whose name, without its spaces, is `name`.
pub fn block(name: &str) -> Option<RangeInclusive<u32>> {
    let number = include_str!(table!("block-names")).split_terminator('\n').position(|known| known == name)?;
    let runs = BLOCKS.all();
    let index = runs.iter().position(|(_, block)| *block == number as i32)?;
    let end = runs.get(index + 1).map_or(char::MAX.into(), |(next, _)| next - 1);
    // The surrogates are no characters, so they have no run and lengthen the one before them.
    Some(runs[index].0..=if end == 0xDFFF { 0xD7FF } else { end })
}
