//! `fn:parse-ietf-date`: the dates of HTTP, e-mail and `asctime`.

use xdm::{AtomicType, DateTime, Result, chars, error};

use crate::format::Language;

const ZONES: [(&str, i32); 11] = [
    ("utc", 0),
    ("ut", 0),
    ("gmt", 0),
    ("est", -5),
    ("edt", -4),
    ("cst", -6),
    ("cdt", -5),
    ("mst", -7),
    ("mdt", -6),
    ("pst", -8),
    ("pdt", -7),
];

pub fn parse_ietf_date(text: &str) -> Result<DateTime> {
    let lexical = Reader(&chars::trim(text).to_ascii_lowercase()).date_time();
    let parsed = lexical.and_then(|lexical| DateTime::parse(&lexical, AtomicType::DateTime));
    parsed.ok_or_else(|| error!("FORG0010", "\"{text}\" is not a date like \"Wed, 06 Jun 1994 07:29:35 GMT\"."))?
}

struct Reader<'a>(&'a str);

impl<'a> Reader<'a> {
    fn eat(&mut self, expected: &str) -> Option<()> {
        self.0.strip_prefix(expected).map(|rest| self.0 = rest)
    }

    fn space(&mut self) -> Option<()> {
        let before = self.0.len();
        self.0 = self.0.trim_start_matches(chars::is_space);
        (self.0.len() < before).then_some(())
    }

    fn separator(&mut self) -> Option<()> {
        self.space().or(self.eat("-")).or(self.space())
    }

    fn digits(&mut self, least: usize, most: usize) -> Option<&'a str> {
        let (digits, rest) = self.0.split_at(self.0.bytes().take_while(u8::is_ascii_digit).count());
        self.0 = rest;
        (least..=most).contains(&digits.len()).then_some(digits)
    }

    fn month(&mut self) -> Option<usize> {
        let mut months = Language::English.months().iter();
        Some(1 + months.position(|name| self.eat(&name[..3].to_ascii_lowercase()).is_some())?)
    }

    /// The same value in the form of XML Schema.
    fn date_time(&mut self) -> Option<String> {
        let mut weekdays = Language::English.weekdays().iter().map(|name| name.to_ascii_lowercase());
        if weekdays.any(|name| self.eat(&name).or_else(|| self.eat(&name[..3])).is_some()) {
            self.eat(",");
            self.space()?;
        }
        let (year, month, day, time);
        if let Some(first) = self.month() {
            self.separator()?;
            (month, day) = (first, self.digits(1, 2)?);
            self.space()?;
            time = self.time()?;
            self.space()?;
            year = self.digits(2, 4)?;
        } else {
            day = self.digits(1, 2)?;
            self.separator()?;
            month = self.month()?;
            self.separator()?;
            year = self.digits(2, 4)?;
            self.space()?;
            time = self.time()?;
        }
        let century = if year.len() == 2 { "19" } else { "" };
        self.0.is_empty().then(|| format!("{century}{year}-{month:02}-{day:0>2}T{time}"))
    }

    fn time(&mut self) -> Option<String> {
        let hour = self.digits(1, 2)?;
        self.eat(":")?;
        let minute = self.digits(2, 2)?;
        let (mut second, mut fraction) = ("00", "0");
        if self.eat(":").is_some() {
            second = self.digits(2, 2)?;
            if self.eat(".").is_some() {
                fraction = self.digits(1, usize::MAX)?;
            }
        }
        let zone = self.optional(Reader::zone).unwrap_or_else(|| "Z".to_owned());
        Some(format!("{hour:0>2}:{minute}:{second}.{fraction}{zone}"))
    }

    /// Reads optional space and then a part, or nothing at all.
    fn optional<T>(&mut self, part: fn(&mut Self) -> Option<T>) -> Option<T> {
        let mut ahead = Reader(self.0);
        ahead.space();
        part(&mut ahead).inspect(|_| self.0 = ahead.0)
    }

    fn zone_name(&mut self) -> Option<i32> {
        ZONES.iter().find(|(name, _)| self.eat(name).is_some()).map(|(_, hours)| *hours)
    }

    fn zone(&mut self) -> Option<String> {
        if let Some(hours) = self.zone_name() {
            return Some(format!("{hours:+03}:00"));
        }
        let sign = ["+", "-"].into_iter().find(|sign| self.eat(sign).is_some())?;
        let digits = self.digits(1, 4)?;
        let (hours, minutes) = match digits.len() {
            length @ 3.. => digits.split_at(length - 2),
            _ => (digits, self.eat(":").map_or(Some(""), |()| self.digits(0, 2)).filter(|minutes| minutes.len() != 1)?),
        };
        self.optional(|comment| {
            comment.eat("(")?;
            comment.optional(Reader::zone_name)?;
            comment.optional(|end| end.eat(")"))
        });
        Some(format!("{sign}{hours:0>2}:{minutes:0>2}"))
    }
}
