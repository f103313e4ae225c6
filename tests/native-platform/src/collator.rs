//! The levels of the Unicode Collation Algorithm without its table, which takes minutes to compile.
//!
//! Letters are ordered by the code point of their decomposed base, which is the root order for Latin text. No
//! language is tailored. Tests of a language's own order must run on the built package, which uses `Intl.Collator`.

use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;
use xdm::{CollatorOptions, Strength};

/// Spaces and punctuation, then symbols, in the root order.
const SIGNS: &str = "\t\n\r _-,;:!?.'\"()[]{}@*/\\&#%`^+<=>|~$£";
const ACCENTS: &str = "\u{301}\u{300}\u{306}\u{302}\u{30C}\u{30A}\u{308}\u{30B}\u{303}\u{307}";

/// The weights of the three levels.
pub fn key(text: &str, options: &CollatorOptions) -> [Vec<u64>; 3] {
    let [mut letters, mut accents, mut cases] = [const { Vec::new() }; 3];
    let text = text.replace('ß', "ſſ");
    let mut chars = text.nfd().peekable();
    while let Some(c) = chars.next() {
        let sign = SIGNS.find(c);
        if is_combining_mark(c) {
            accents.push(ACCENTS.find(c).map_or(u64::from(c), |rank| rank as u64 + 1));
            continue;
        }
        if options.ignore_punctuation && sign.is_some_and(|rank| Some(rank) < SIGNS.find('`')) {
            continue;
        }
        #[expect(clippy::disallowed_methods, reason = "this is not in the wasm")]
        let base = c.to_uppercase().flat_map(char::to_lowercase).next().unwrap_or(c);
        letters.push(match (sign, c.to_digit(10)) {
            (Some(rank), _) => rank as u64,
            (_, Some(digit)) => {
                let more =
                    std::iter::from_fn(|| chars.next_if(|c| options.numeric && c.is_ascii_digit())?.to_digit(10));
                100 + more.fold(u64::from(digit), |number, digit| (number * 10 + u64::from(digit)).min(1 << 56))
            }
            _ => 1 << 60 | if c == '\u{FFFF}' { u64::from(u32::MAX) } else { u64::from(base) },
        });
        accents.push(0);
        let is_later = c.is_uppercase() != (options.upper_first == Some(true));
        cases.push(2 * u64::from(is_later) + u64::from(c == 'ſ' && options.strength == Strength::Variant));
    }
    if matches!(options.strength, Strength::Base | Strength::Case) {
        accents.clear();
    }
    if matches!(options.strength, Strength::Base | Strength::Accent) {
        cases.clear();
    }
    [letters, accents, cases]
}
