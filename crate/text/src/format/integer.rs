//! `fn:format-integer`.

use xdm::{ChangeCase, Decimal, Result, error};

use super::Language;
use super::digits::DigitPattern;

/// An unknown `language` is English.
pub fn format_integer(value: &Decimal, picture: &str, language: &str) -> Result<String> {
    let invalid = |problem: &str| error!("FODF1310", "The picture \"{picture}\" is invalid: {problem}.");
    let (token, modifier) = picture.rsplit_once(';').unwrap_or((picture, ""));
    if token.is_empty() {
        return Err(invalid("it has no format token"));
    }
    let modifier = modifier.strip_suffix(['a', 't']).unwrap_or(modifier);
    let variation = match modifier.strip_prefix(['c', 'o']) {
        None if modifier.is_empty() => Some(""),
        Some("") => Some(""),
        rest => rest.and_then(|rest| rest.strip_prefix('(')?.strip_suffix(')')).filter(|inner| !inner.is_empty()),
    };
    let variation = variation.ok_or_else(|| invalid("after \";\" come c or o, then a or t"))?;
    let numbering = Numbering {
        token,
        pattern: DigitPattern::parse(token).map_err(invalid)?,
        ordinal: modifier.starts_with('o').then_some(variation),
        language: Language::from_tag(language).unwrap_or(Language::English),
    };
    Ok([if value.is_negative() { "-" } else { "" }, &numbering.format(&value.abs().to_string(), 0)].concat())
}

/// As [`format_integer`], but the picture may name a radix, as in `16^xxxx`.
pub fn format_in_radix(value: &Decimal, picture: &str, language: &str) -> Result<String> {
    let (radix, token) = picture.split_once('^').unwrap_or_default();
    let radix = radix.parse::<u32>().ok().filter(|number| (2..=36).contains(number) && !radix.starts_with(['0', '+']));
    let (token, modifier) = token.rsplit_once(';').unwrap_or((token, ""));
    let Some(radix) = radix.filter(|_| token.contains(['x', 'X'])) else {
        return format_integer(value, picture, language);
    };
    let invalid = |problem: &str| error!("FODF1310", "The picture \"{picture}\" is invalid: {problem}.");
    if token.contains('x') && token.contains('X') || token.contains(|c: char| c.is_ascii_digit()) {
        return Err(invalid("its digits must be all x or all X"));
    }
    let (base, mut rest, mut digits) = (Decimal::new(radix.into(), 0), value.abs(), String::new());
    while !rest.is_zero() {
        digits.extend(rest.remainder(&base)?.to_i64().and_then(|digit| char::from_digit(digit as u32, radix)));
        rest = rest.quotient(&base, 0, xdm::Rounding::TowardZero)?;
    }
    let digits: String =
        digits.chars().rev().map(|c| if token.contains('X') { c.to_ascii_uppercase() } else { c }).collect();
    let pattern = DigitPattern::parse(&token.replace(['x', 'X'], "0")).map_err(invalid)?;
    let language = Language::from_tag(language).unwrap_or(Language::English);
    let numbering = Numbering { token, pattern, ordinal: modifier.starts_with('o').then_some(""), language };
    Ok([if value.is_negative() { "-" } else { "" }, &numbering.format(&digits, 0)].concat())
}

pub(super) struct Numbering<'a> {
    pub token: &'a str,
    pub pattern: Option<DigitPattern>,
    pub ordinal: Option<&'a str>,
    pub language: Language,
}

impl Numbering<'_> {
    /// Digits are padded to `width` with zeros, and anything else with spaces.
    pub fn format(&self, digits: &str, width: usize) -> String {
        let suffix = if self.ordinal.is_some() { self.language.ordinal_suffix(digits) } else { "" };
        if let Some(pattern) = &self.pattern {
            return pattern.format(digits, width) + suffix;
        }
        match digits.parse().ok().and_then(|number| self.spell(number)) {
            Some(text) => format!("{text:width$}"),
            None => format!("{digits:0>width$}{suffix}"),
        }
    }

    /// `None` if the token is unknown or its sequence lacks the number.
    fn spell(&self, number: u64) -> Option<String> {
        let enclosed = |first: char| (first..).take(20).nth(usize::try_from(number).ok()?.checked_sub(1)?);
        let lower = match self.token {
            "w" | "W" => self.language.words(number, self.ordinal),
            "Ww" => return Some(title_case(&self.language.words(number, self.ordinal))),
            "a" | "A" => alphabetic(number, "abcdefghijklmnopqrstuvwxyz")?,
            "α" | "Α" => alphabetic(number, "αβγδεζηθικλμνξοπρστυφχψω")?,
            "i" | "I" => roman(number)?,
            "一" => kanji(number),
            "①" | "⑴" | "⒈" => enclosed(self.token.chars().next()?)?.into(),
            _ => return None,
        };
        Some(if self.token.starts_with(char::is_uppercase) { lower.upper_case() } else { lower })
    }
}

pub(super) fn title_case(text: &str) -> String {
    let mut titled = String::new();
    for word in text.split_inclusive([' ', '-']) {
        let mut chars = word.chars();
        if word != "and " {
            chars.next().into_iter().for_each(|first| unicode::UPPER.push(first, &mut titled));
        }
        titled.extend(chars);
    }
    titled
}

fn alphabetic(mut number: u64, alphabet: &str) -> Option<String> {
    let (size, mut text) = (alphabet.chars().count() as u64, String::new());
    while number > 0 {
        text.insert(0, alphabet.chars().nth(((number - 1) % size) as usize)?);
        number = (number - 1) / size;
    }
    Some(text).filter(|text| !text.is_empty())
}

fn roman(mut number: u64) -> Option<String> {
    const VALUES: [u64; 13] = [1000, 900, 500, 400, 100, 90, 50, 40, 10, 9, 5, 4, 1];
    (1..5000).contains(&number).then(|| {
        let mut text = String::new();
        for (value, numeral) in VALUES.into_iter().zip("m cm d cd c xc l xl x ix v iv i".split(' ')) {
            text.push_str(&numeral.repeat((number / value) as usize));
            number %= value;
        }
        text
    })
}

fn kanji(number: u64) -> String {
    const UNITS: [(u32, &str); 7] = [(16, "京"), (12, "兆"), (8, "億"), (4, "万"), (3, "千"), (2, "百"), (1, "十")];
    let Some((power, name)) = UNITS.into_iter().find(|(power, _)| number >= 10_u64.pow(*power)) else {
        return "〇一二三四五六七八九".chars().skip(number as usize).take(1).collect();
    };
    let (count, rest) = (number / 10_u64.pow(power), number % 10_u64.pow(power));
    let part = |value: u64, is_silent: bool| if is_silent { String::new() } else { kanji(value) };
    part(count, count == 1 && power < 4) + name + &part(rest, rest == 0)
}
