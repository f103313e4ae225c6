//! `fn:format-dateTime`, `fn:format-date` and `fn:format-time`.

use xdm::atomic::date_time::day_number;
use xdm::atomic::duration::{DAY, SECOND};
use xdm::{AtomicType, ChangeCase, DateTime, Platform, Result, Timezone, bail, chars, error};

use super::Language;
use super::digits::{DigitPattern, Grouping};
use super::integer::{Numbering, title_case};

const CALENDARS: &str = "AD AH AME AM AP AS BE CB CE CL CS EE FE ISO JE KE KY ME MS NS OS RS SE SH SS TE VE VS";
const US_ZONES: &str = "America/New_York America/Chicago America/Denver America/Los_Angeles America/Anchorage";
const MAX_WIDTH: usize = 10_000;

/// The optional arguments. An absent one is empty.
#[derive(Clone, Copy, Default)]
pub struct DateOptions<'a> {
    pub language: &'a str,
    /// A local name, or `Q{uri}local`.
    pub calendar: &'a str,
    /// A country code, or a zone such as `Europe/Paris`.
    pub place: &'a str,
}

pub fn format_date(
    value: DateTime,
    picture: &str,
    options: DateOptions<'_>,
    platform: &dyn Platform,
) -> Result<String> {
    let mut out = String::new();
    let language = Language::from_tag(options.language).unwrap_or_else(|| {
        out.push_str("[Language: en]");
        Language::English
    });
    let (namespace, calendar) =
        options.calendar.strip_prefix("Q{").and_then(|rest| rest.split_once('}')).unwrap_or(("", options.calendar));
    let is_known =
        if namespace.is_empty() { CALENDARS.split(' ').any(|c| c == calendar) } else { chars::is_ncname(calendar) };
    if !options.calendar.is_empty() && !is_known {
        bail!("FOFD1340", "\"{}\" is not the name of a calendar.", options.calendar);
    }
    if !namespace.is_empty() || !matches!(calendar, "" | "AD" | "CE" | "ISO") {
        out.push_str("[Calendar: AD]");
    }
    let mut formatter = Formatter { value, language, is_iso: calendar == "ISO", zone_name: None };
    let seconds = value.instant(0).div_euclid(SECOND) as i64;
    if value.timezone.is_some()
        && options.place.contains('/')
        && let Some(zone) = platform.zone(options.place, seconds)
    {
        formatter.value = value.in_timezone(Some(zone.offset))?;
        formatter.zone_name = Some(zone.abbreviation);
    } else if options.place.eq_ignore_ascii_case("us") && value.kind != AtomicType::Time {
        let mut zones = US_ZONES.split_whitespace().filter_map(|name| platform.zone(name, seconds));
        formatter.zone_name = zones.find(|zone| Some(zone.offset) == value.timezone).map(|zone| zone.abbreviation);
    }

    let invalid = |problem: &str| error!("FOFD1340", "The picture \"{picture}\" is invalid: {problem}.");
    let mut rest = picture;
    while let Some(bracket) = rest.find(['[', ']']) {
        out.push_str(&rest[..bracket]);
        rest = &rest[bracket..];
        if rest.starts_with("[[") || rest.starts_with("]]") {
            out.push_str(&rest[..1]);
            rest = &rest[2..];
            continue;
        }
        let closed = rest.strip_prefix('[').and_then(|rest| rest.split_once(']'));
        let (marker, after) = closed.ok_or_else(|| invalid("a bracket has no partner"))?;
        let marker = marker.replace(chars::is_space, "");
        let marker = Marker::parse(&marker).map_err(invalid)?;
        let lacks = if value.kind == AtomicType::Date { "HhPmsf" } else { "YMDdFWwE" };
        if matches!(value.kind, AtomicType::Date | AtomicType::Time) && lacks.contains(marker.component) {
            bail!("FOFD1350", "An {} has no component [{}].", value.kind, marker.component);
        }
        out.push_str(&formatter.component(&marker).map_err(invalid)?);
        rest = after;
    }
    Ok(out + rest)
}

/// What stands between `[` and `]`.
struct Marker<'a> {
    component: char,
    token: &'a str,
    modifier: Option<char>,
    has_width: bool,
    least: usize,
    most: Option<usize>,
}

impl Marker<'_> {
    fn parse(text: &str) -> Result<Marker<'_>, &'static str> {
        let component = text.chars().next().filter(|c| "YMDdFWwHhPmsfZzCE".contains(*c));
        let component = component.ok_or("a marker starts with one of Y M D d F W w H h P m s f Z z C E")?;
        let (token, width) = text[1..].rsplit_once(',').map_or((&text[1..], None), |(token, w)| (token, Some(w)));
        let (least, most) = width.map_or(("*", "*"), |width| width.split_once('-').unwrap_or((width, "*")));
        let bound = |text: &str| match text.parse() {
            Ok(width @ 1..=MAX_WIDTH) if !text.starts_with('+') => Ok(Some(width)),
            _ if text == "*" => Ok(None),
            _ => Err("a width is * or a number from 1 to 10000"),
        };
        let (least, most) = (bound(least)?.unwrap_or(0), bound(most)?);
        if most.is_some_and(|most| most < least) {
            return Err("the least width is above the greatest");
        }
        let modifier = token.chars().skip(1).last().filter(|c| "atco".contains(*c));
        let token = &token[..token.len() - usize::from(modifier.is_some())];
        Ok(Marker { component, token, modifier, has_width: width.is_some(), least, most })
    }

    fn wants_name(&self) -> bool {
        matches!(self.token, "N" | "n" | "Nn")
    }

    fn name(&self, name: &str) -> String {
        let name = match self.token {
            "N" => name.upper_case(),
            "Nn" => title_case(name),
            _ => name.lower_case(),
        };
        let length = match self.most {
            // Three letters are the customary abbreviation of a month or a day.
            Some(most) if most < name.chars().count() => most.min(self.least.max(3)),
            _ => MAX_WIDTH,
        };
        format!("{name:least$.length$}", least = self.least)
    }
}

struct Formatter {
    value: DateTime,
    language: Language,
    is_iso: bool,
    zone_name: Option<String>,
}

impl Formatter {
    fn component(&self, marker: &Marker<'_>) -> Result<String, &'static str> {
        let value = &self.value;
        let weekday = (value.day_number() + 3).rem_euclid(7);
        // A week belongs to the year and the month of its Thursday.
        let thursday = || value.plus_nanos(i128::from(3 - weekday) * DAY).unwrap_or(*value);
        let day_of_year = |date: &DateTime| date.day_number() - day_number(date.year, 1, 1) + 1;
        let number = match marker.component {
            'M' if marker.wants_name() => return Ok(marker.name(self.language.months()[usize::from(value.month) - 1])),
            'F' if marker.wants_name() || marker.token.is_empty() => {
                return Ok(marker.name(self.language.weekdays()[weekday as usize]));
            }
            'P' => return Ok(marker.name(if value.hour < 12 { "am" } else { "pm" })),
            'E' if self.is_iso => return Ok(if value.year < 0 { "-" } else { "" }.to_owned()),
            'E' => return Ok(marker.name(self.language.era(value.year > 0))),
            'C' => return Ok(if self.is_iso { "ISO" } else { "AD" }.to_owned()),
            'f' => return self.fraction(marker),
            'Z' | 'z' => return self.timezone(marker),
            'Y' => if self.is_iso { value.year } else { value.lexical_year() }.abs(),
            'M' => value.month.into(),
            'D' => value.day.into(),
            'd' => day_of_year(value),
            'F' => weekday + 1,
            'W' => (day_of_year(&thursday()) + 6) / 7,
            // The last days of a month stay in it, though, so that the week agrees with `[M]`.
            'w' if weekday < 3 => (i64::from(value.day) + 3 - weekday + 6) / 7,
            'w' => (i64::from(thursday().day) + 6) / 7,
            'H' => value.hour.into(),
            'h' => (i64::from(value.hour) + 11) % 12 + 1,
            'm' => value.minute.into(),
            _ => value.second.into(),
        };
        self.number(number, marker)
    }

    fn number(&self, mut number: i64, marker: &Marker<'_>) -> Result<String, &'static str> {
        let token = match marker.component {
            _ if !marker.token.is_empty() && !marker.wants_name() => marker.token,
            'm' | 's' if marker.least == 0 => "01",
            _ => "1",
        };
        let pattern = DigitPattern::parse(token)?;
        let kept = marker
            .most
            .or(pattern.as_ref().map(|pattern| pattern.width).filter(|width| *width > 1 && !marker.has_width));
        if let ('Y', Some(kept @ ..18)) = (marker.component, kept) {
            number %= 10_i64.pow(kept as u32);
        }
        let ordinal = (marker.modifier == Some('o')).then_some("");
        Ok(Numbering { token, pattern, ordinal, language: self.language }.format(&number.to_string(), marker.least))
    }

    /// A fraction is a number in mirror image: its pattern and digits are reversed, and so is the result.
    fn fraction(&self, marker: &Marker<'_>) -> Result<String, &'static str> {
        let plain = DigitPattern { zero: '0', mandatory: 1, width: 1, grouping: Grouping::default() };
        let mut pattern = DigitPattern::parse(&marker.token.chars().rev().collect::<String>())?.unwrap_or(plain);
        pattern.grouping = Grouping::fixed(pattern.grouping.separators);
        let most = match marker.most {
            Some(most) => most.max(pattern.width),
            None if marker.has_width || pattern.width == 1 => 9,
            None => pattern.width,
        };
        let digits = format!("{:09}", self.value.nanos);
        let reversed: String = digits[..most.min(9)].trim_end_matches('0').chars().rev().collect();
        Ok(pattern.format(&reversed, marker.least).chars().rev().collect())
    }

    fn timezone(&self, marker: &Marker<'_>) -> Result<String, &'static str> {
        let Some(offset) = self.value.timezone else {
            return Ok(if marker.token == "Z" { "J" } else { "" }.to_owned());
        };
        let (hours, minutes) = (offset.abs() / 60, offset.abs() % 60);
        if marker.token == "Z" && minutes == 0 && hours <= 12 {
            return Ok("YXWVUTSRQPONZABCDEFGHIKLM".chars().skip((offset / 60 + 12) as usize).take(1).collect());
        }
        if marker.wants_name()
            && let Some(name) = self.zone_name.as_deref().or(customary_name(offset))
        {
            return Ok(marker.name(name));
        }
        if offset == 0 && marker.modifier == Some('t') {
            return Ok("Z".to_owned());
        }
        let colon = || Grouping::fixed(vec![(2, ':')]);
        let pattern = DigitPattern::parse(marker.token)?;
        let pattern = pattern.unwrap_or(DigitPattern { zero: '0', mandatory: 4, width: 4, grouping: colon() });
        let both = format!("{hours}{minutes:02}");
        let digits = match (&pattern.grouping.separators[..], pattern.width) {
            ([], ..=2) if minutes == 0 => pattern.format(&hours.to_string(), 0),
            ([], ..=2) => colon().apply(&both, pattern.mandatory + 2, pattern.zero),
            ([], _) => pattern.format(&both, 0),
            ([(after, separator), ..], width) => {
                Grouping::fixed(vec![(2, *separator)]).apply(&both, width - after + 2, pattern.zero)
            }
        };
        Ok([if marker.component == 'z' { "GMT" } else { "" }, if offset < 0 { "-" } else { "+" }, &digits].concat())
    }
}

/// The best-known standard time with this offset, for a value whose place is not known.
fn customary_name(offset: Timezone) -> Option<&'static str> {
    Some(match offset {
        -600 => "HST",
        -540 => "AKST",
        -480 => "PST",
        -420 => "MST",
        -360 => "CST",
        -300 => "EST",
        -240 => "AST",
        0 => "GMT",
        60 => "CET",
        120 => "EET",
        330 => "IST",
        540 => "JST",
        _ => return None,
    })
}
