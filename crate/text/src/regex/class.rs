//! Sets of characters.

use unicode::{Categories, Category, LOWER, Mapping, UPPER};
use xdm::chars;

#[derive(Clone, Copy)]
pub enum Member {
    Range(char, char),
    /// A block. Unlike a range, it is not widened by the `i` flag.
    Block(u32, u32),
    Categories(Categories),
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
        Member::Categories(chosen.fold(Categories::default(), |all, (_, category)| all.with(*category)))
    }

    /// What `\p{name}` stands for.
    pub fn property(name: &str) -> Option<Member> {
        let Some(block) = name.strip_prefix("Is") else {
            let member = Member::categories(&[name]);
            return (!name.is_empty()
                && !matches!(member, Member::Categories(found) if found == Categories::default()))
            .then_some(member);
        };
        // XML Schema 1.0 uses the names of Unicode 3.1.
        let block = match block {
            "Greek" => "GreekandCoptic",
            "CombiningMarksforSymbols" => "CombiningDiacriticalMarksforSymbols",
            "PrivateUse" => return Some(Member::categories(&["Co"])),
            "HighSurrogates" | "HighPrivateUseSurrogates" | "LowSurrogates" => {
                return Some(Member::Categories(Categories::default()));
            }
            other => other,
        };
        unicode::block(block).map(|codes| Member::Block(*codes.start(), *codes.end()))
    }

    fn contains(self, c: char, ignore_case: bool) -> bool {
        match self {
            Member::Range(first, last) if ignore_case => cases(c).iter().any(|c| (first..=last).contains(c)),
            Member::Range(first, last) => (first..=last).contains(&c),
            Member::Block(first, last) => (first..=last).contains(&u32::from(c)),
            Member::Categories(categories) => categories.contains(c),
            Member::Space => chars::is_space(c),
            Member::NameStart => c == ':' || chars::is_ncname_start(c),
            Member::NameChar => c == ':' || chars::is_ncname_char(c),
        }
    }
}

/// `c` and its case variants, with repeats.
pub fn cases(c: char) -> [char; 5] {
    let single = |mapping: &Mapping, c| mapping.single(c).unwrap_or(c);
    let (lower, upper) = (single(&LOWER, c), single(&UPPER, c));
    [c, lower, upper, single(&UPPER, lower), single(&LOWER, upper)]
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
