//! The format of `xsl:number`: a list of numbers as text.

use text::format::format_integer;
use unicode::Categories;
use xdm::{Decimal, Result, Str};

use crate::source::parse_flag;

pub struct Format {
    pub language: Str,
    pub ordinal: Str,
    pub is_alphabetic: bool,
    /// The separator and the size of groups of digits.
    pub grouping: Option<(Str, usize)>,
}

/// The first character of each run, and its length.
type Runs = &'static [(char, u32)];

/// The sequences that have one character for each number: that for 0 if there is one, and the runs from 1 on.
const SYMBOLS: &[(Option<char>, Runs)] = &[
    (Some('⓪'), &[('①', 20), ('㉑', 15), ('㊱', 15)]),
    (None, &[('⑴', 20)]),
    (Some('🄀'), &[('⒈', 20)]),
    (Some('🄁'), &[('🄂', 9)]),
    (None, &[('⓵', 10)]),
    (Some('⓿'), &[('❶', 10), ('⓫', 10)]),
    (Some('🄋'), &[('➀', 10)]),
    (Some('🄌'), &[('➊', 10)]),
    (None, &[('㈠', 10)]),
    (None, &[('㊀', 10)]),
    (None, &[('\u{10107}', 10)]),
    (None, &[('\u{102E1}', 10)]),
    (None, &[('\u{10E60}', 10)]),
    (None, &[('\u{11052}', 10)]),
    (None, &[('\u{111E1}', 10)]),
    (None, &[('\u{1D360}', 9)]),
    (None, &[('\u{1E8C7}', 9)]),
];

const ALPHABETS: [&str; 5] = [
    "абвгдежзиклмнопрстуфхцчшщыэюя",
    "АБВГДЕЖЗИКЛМНОПРСТУФХЦЧШЩЫЭЮЯ",
    "אבגדהוזחטיכלמנסעפצקרשת",
    "あいうえおかきくけこさしすせそたちつてとなにぬねのはひふへほまみむめもやゆよらりるれろわをん",
    "アイウエオカキクケコサシスセソタチツテトナニヌネノハヒフヘホマミムメモヤユヨラリルレロワヲン",
];

fn symbol(first: char, mut number: u32) -> Option<char> {
    let (zero, runs) = SYMBOLS.iter().find(|(_, runs)| runs[0].0 == first)?;
    if number == 0 {
        return *zero;
    }
    for (start, len) in *runs {
        if number <= *len {
            return char::from_u32(u32::from(*start) + number - 1);
        }
        number -= len;
    }
    None
}

fn lettered(letters: &[char], mut number: u32) -> Option<String> {
    let mut text = String::new();
    while number > 0 {
        text.insert(0, letters[(number - 1) as usize % letters.len()]);
        number = (number - 1) / letters.len() as u32;
    }
    (!text.is_empty()).then_some(text)
}

fn is_alphanumeric(c: char) -> bool {
    Categories::LETTERS.contains(c) || Categories::NUMBERS.contains(c)
}

impl Format {
    fn special(&self, number: &Decimal, token: &str) -> Option<String> {
        let (first, number) = (token.parse::<char>().ok()?, u32::try_from(number.to_i64()?).ok()?);
        match ALPHABETS.iter().find(|alphabet| alphabet.starts_with(first)) {
            Some(alphabet) => lettered(&Vec::from_iter(alphabet.chars()), number),
            None if self.is_alphabetic && first.eq_ignore_ascii_case(&'i') => {
                lettered(&Vec::from_iter((first..).take_while(char::is_ascii_alphabetic)), number)
            }
            None => symbol(first, number).map(String::from),
        }
    }

    fn one(&self, number: &Decimal, token: &str) -> Result<String> {
        if let Some(text) = self.special(number, token) {
            return Ok(text);
        }
        let modifier = match (parse_flag(&self.ordinal), self.ordinal.trim()) {
            (Some(false), _) | (_, "") => String::new(),
            (Some(true), _) => ";o".to_owned(),
            (None, variation) => format!(";o({variation})"),
        };
        let format = |token: &str| format_integer(number, &[token, &modifier].concat(), &self.language);
        let text = format(token).or_else(|_| format("1"))?;
        let Some((separator, size)) = &self.grouping else { return Ok(text) };
        let is_digit = |c: char| text::format::zero_of(c).is_some();
        let (mut left, mut grouped) = (text.chars().filter(|c| is_digit(*c)).count(), String::new());
        for c in text.chars() {
            grouped.push(c);
            left -= usize::from(is_digit(c));
            if is_digit(c) && left > 0 && left % size == 0 {
                grouped.push_str(separator);
            }
        }
        Ok(grouped)
    }

    pub fn list(&self, numbers: &[Decimal], picture: &str) -> Result<String> {
        // Each token with the punctuation before it.
        let (mut tokens, mut rest) = (Vec::new(), picture);
        while let Some(start) = rest.find(is_alphanumeric) {
            let end = rest[start..].find(|c| !is_alphanumeric(c)).map_or(rest.len(), |len| start + len);
            tokens.push((&rest[..start], &rest[start..end]));
            rest = &rest[end..];
        }
        if tokens.is_empty() {
            tokens.push((rest, "1"));
        }
        let mut text = tokens[0].0.to_owned();
        for (index, number) in numbers.iter().enumerate() {
            let (separator, token) = tokens[index.min(tokens.len() - 1)];
            text.push_str(if index == 0 {
                ""
            } else if tokens.len() == 1 {
                "."
            } else {
                separator
            });
            text.push_str(&self.one(number, token)?);
        }
        Ok(text + rest)
    }
}
