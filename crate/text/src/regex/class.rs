//! Sets of characters.

use unicode_properties::{GeneralCategory as Category, UnicodeGeneralCategory};
use xdm::chars;

#[derive(Clone, Copy)]
pub enum Member {
    Range(char, char),
    /// A block. Unlike a range, it is not widened by the `i` flag.
    Block(u32, u32),
    /// A bit for each general category.
    Categories(u32),
    Space,
    NameStart,
    NameChar,
}

#[rustfmt::skip]
const CATEGORIES: [(&str, Category); 29] = {
    use Category::*;
    [
        ("Lu", UppercaseLetter), ("Ll", LowercaseLetter), ("Lt", TitlecaseLetter), ("Lm", ModifierLetter),
        ("Lo", OtherLetter), ("Mn", NonspacingMark), ("Mc", SpacingMark), ("Me", EnclosingMark),
        ("Nd", DecimalNumber), ("Nl", LetterNumber), ("No", OtherNumber), ("Pc", ConnectorPunctuation),
        ("Pd", DashPunctuation), ("Ps", OpenPunctuation), ("Pe", ClosePunctuation), ("Pi", InitialPunctuation),
        ("Pf", FinalPunctuation), ("Po", OtherPunctuation), ("Sm", MathSymbol), ("Sc", CurrencySymbol),
        ("Sk", ModifierSymbol), ("So", OtherSymbol), ("Zs", SpaceSeparator), ("Zl", LineSeparator),
        ("Zp", ParagraphSeparator), ("Cc", Control), ("Cf", Format), ("Co", PrivateUse), ("Cn", Unassigned),
    ]
};

impl Member {
    /// The categories whose names start with one of `names`.
    pub fn categories(names: &[&str]) -> Member {
        let chosen = CATEGORIES.iter().filter(|(known, _)| names.iter().any(|name| known.starts_with(name)));
        Member::Categories(chosen.fold(0, |mask, (_, category)| mask | 1 << *category as u32))
    }

    /// What `\p{name}` stands for.
    pub fn property(name: &str) -> Option<Member> {
        let Some(block) = name.strip_prefix("Is") else {
            let member = Member::categories(&[name]);
            return (!name.is_empty() && !matches!(member, Member::Categories(0))).then_some(member);
        };
        // XML Schema 1.0 uses the names of Unicode 3.1.
        let block = match block {
            "Greek" => "GreekandCoptic",
            "CombiningMarksforSymbols" => "CombiningDiacriticalMarksforSymbols",
            "PrivateUse" => return Some(Member::categories(&["Co"])),
            "HighSurrogates" | "HighPrivateUseSurrogates" | "LowSurrogates" => return Some(Member::Categories(0)),
            other => other,
        };
        let mut code = 0;
        while code <= u32::from(char::MAX) {
            match char::from_u32(code).and_then(unicode_blocks::find_unicode_block) {
                Some(found) if found.name().chars().filter(|c| *c != ' ').eq(block.chars()) => {
                    return Some(Member::Block(found.start(), found.end()));
                }
                Some(found) => code = found.end() + 1,
                None => code += 16,
            }
        }
        None
    }

    fn contains(self, c: char, ignore_case: bool) -> bool {
        match self {
            Member::Range(first, last) if ignore_case => cases(c).iter().any(|c| (first..=last).contains(c)),
            Member::Range(first, last) => (first..=last).contains(&c),
            Member::Block(first, last) => (first..=last).contains(&u32::from(c)),
            Member::Categories(mask) => mask >> c.general_category() as u32 & 1 == 1,
            Member::Space => chars::is_space(c),
            Member::NameStart => c == ':' || chars::is_ncname_start(c),
            Member::NameChar => c == ':' || chars::is_ncname_char(c),
        }
    }
}

/// `c` and its case variants, with repeats.
pub fn cases(c: char) -> [char; 5] {
    fn single(mut mapped: impl ExactSizeIterator<Item = char>, c: char) -> char {
        if mapped.len() == 1 { mapped.next().unwrap_or(c) } else { c }
    }
    let (lower, upper) = (single(c.to_lowercase(), c), single(c.to_uppercase(), c));
    [c, lower, upper, single(lower.to_uppercase(), lower), single(upper.to_lowercase(), upper)]
}

/// A set as it is written.
#[derive(Default)]
pub struct Set {
    /// Each member, and whether it is meant (`\d`) or its complement (`\D`).
    pub members: Vec<(Member, bool)>,
    pub negated: bool,
    pub ignore_case: bool,
    pub subtracted: Option<Box<Set>>,
}

impl Set {
    pub fn add_range(&mut self, first: char, last: char) {
        self.members.push((Member::Range(first, last), true));
        // The Kelvin sign maps to "k", but nothing maps to it. Larger ranges hold such variants' targets anyway.
        if self.ignore_case && u32::from(last) - u32::from(first) < 256 {
            for variant in (first..=last).filter(|c| !c.is_ascii()).map(|c| cases(c)[3]) {
                if !(first..=last).contains(&variant) {
                    self.members.push((Member::Range(variant, variant), true));
                }
            }
        }
    }

    fn contains(&self, c: char) -> bool {
        self.members.iter().any(|(member, meant)| member.contains(c, self.ignore_case) == *meant) != self.negated
            && !self.subtracted.as_ref().is_some_and(|subtracted| subtracted.contains(c))
    }
}

/// A set with a table for ASCII.
pub struct Class {
    pub ascii: [bool; 128],
    set: Set,
}

impl Class {
    pub fn new(set: Set) -> Box<Class> {
        Box::new(Class { ascii: std::array::from_fn(|byte| set.contains(char::from(byte as u8))), set })
    }

    /// The position after the character at `at`, if there is one and it is in the class.
    #[inline]
    pub fn step(&self, text: &str, at: usize) -> Option<usize> {
        match self.ascii.get(usize::from(*text.as_bytes().get(at)?)) {
            Some(is_member) => is_member.then_some(at + 1),
            None => self.step_wide(text, at),
        }
    }

    fn step_wide(&self, text: &str, at: usize) -> Option<usize> {
        text.get(at..)?.chars().next().filter(|c| self.set.contains(*c)).map(|c| at + c.len_utf8())
    }
}
