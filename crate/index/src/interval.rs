//! Numbers and dates in an index of strings.
//!
//! One number has many spellings, such as `47`, `047.0` and `4.7e1`, which lie all over the index. But most beginnings of a
//! value rule it out whatever follows, so a search skips from one possible beginning to the next.

use xdm::{Atomic, AtomicType, atomic::float::parse_double, chars};

/// The significant digits that tell numbers apart here.
const DIGITS: u32 = 7;
const LEAST: u32 = 10_u32.pow(DIGITS - 1);
/// Timezones and `24:00:00` move a value by less than this from the day that is written.
const SLACK_NANOS: i128 = 3 * 86_400 * 1_000_000_000;

/// Takes in at least the values between two ends.
pub enum Interval {
    Numbers {
        ends: [f64; 2],
        /// The first significant digits of the least and the greatest magnitude. The first is the greater if a power of
        /// ten lies between them.
        digits: [u32; 2],
    },
    /// As `YYYY-MM-DD`.
    Days([Option<String>; 2]),
}

/// The first significant digits and the exponent of a positive number.
fn scientific(mut number: f64) -> (u32, i32) {
    let mut exponent = 0;
    while number < f64::from(LEAST) {
        (number, exponent) = (number * 10.0, exponent - 1);
    }
    while number >= f64::from(LEAST * 10) {
        (number, exponent) = (number / 10.0, exponent + 1);
    }
    (number as u32, exponent)
}

fn day(value: &Atomic, slack: i128) -> Option<String> {
    let Atomic::DateTime(value) = value else { return None };
    let kind = Some(value.kind.primitive()).filter(|kind| matches!(kind, AtomicType::Date | AtomicType::DateTime))?;
    let text = value.with_kind(kind).plus_nanos(slack).ok()?.to_string();
    text.get(..10).filter(|day| day.find('-') == Some(4)).map(str::to_owned)
}

impl Interval {
    /// `None` unless they are numbers or dates, and few enough beginnings can lie between them. An exponent can make any
    /// digits any size, so that is not so for numbers with an open end, or that reach over a power of ten.
    pub fn between(ends: [Option<&Atomic>; 2]) -> Option<Interval> {
        if ends.iter().flatten().any(|end| matches!(end, Atomic::DateTime(_))) {
            let end = |end: Option<&Atomic>, slack| end.map_or(Some(None), |end| day(end, slack).map(Some));
            return Some(Interval::Days([end(ends[0], -SLACK_NANOS)?, end(ends[1], SLACK_NANOS)?]));
        }
        let number = |end: Option<&Atomic>| end.filter(|it| !matches!(it, Atomic::Float(_)))?.as_f64();
        let (low, high) = (number(ends[0])?, number(ends[1])?);
        // Text is rounded when it is read.
        let ends = [low - low.abs() * 1e-9, high + high.abs() * 1e-9];
        let [least, most] = if low > 0.0 { ends } else { [-ends[1], -ends[0]] };
        if !(1e-20 < least && least <= most && most < 1e20) {
            return None;
        }
        let ((first, from), (last, to)) = (scientific(least), scientific(most));
        (from == to || from + 1 == to && last < first).then_some(Interval::Numbers { ends, digits: [first, last] })
    }

    pub(crate) fn contains(&self, value: &str) -> bool {
        match self {
            Interval::Numbers { ends, .. } => parse_double(value).is_some_and(|it| ends[0] <= it && it <= ends[1]),
            Interval::Days(_) => value.len() >= 10 && self.may_begin(value.as_bytes()),
        }
    }

    /// Whether a value in the interval may begin like this.
    pub(crate) fn may_begin(&self, start: &[u8]) -> bool {
        let start = start.trim_ascii_start();
        match self {
            Interval::Numbers { digits, .. } => may_begin_number(start, *digits),
            Interval::Days([first, last]) => {
                let start = &start[..start.len().min(10)];
                let is_in_order = first.as_ref().is_none_or(|first| start >= &first.as_bytes()[..start.len()])
                    && last.as_ref().is_none_or(|last| start <= &last.as_bytes()[..start.len()]);
                match start.iter().position(|byte| !byte.is_ascii_digit()).unwrap_or(start.len()) {
                    0 if !start.is_empty() => start[0] == b'-' && first.is_none(),
                    // The year may have more than four digits, and so lie beyond any first day.
                    digits if digits > 4 || digits == start.len() => last.is_none() || digits <= 4 && is_in_order,
                    digits => digits == 4 && start[4] == b'-' && is_in_order,
                }
            }
        }
    }

    /// The least possible beginning after all values that begin like `value`, unless `value` is one itself.
    pub(crate) fn skip(&self, value: &[u8]) -> Option<Vec<u8>> {
        if self.may_begin(value) {
            return None;
        }
        let mut start =
            value[..(1..value.len()).find(|len| !self.may_begin(&value[..*len])).unwrap_or(value.len())].to_vec();
        while let Some(last) = start.pop() {
            // No number and no date has a later character.
            for next in last.saturating_add(1)..=b'e' {
                start.push(next);
                if self.may_begin(&start) {
                    return Some(start);
                }
                start.pop();
            }
        }
        Some(vec![b'f'])
    }
}

fn may_begin_number(start: &[u8], [first, last]: [u32; 2]) -> bool {
    // The digits so far, and how many numbers of full length begin with them.
    let (mut digits, mut open) = (0, LEAST * 10);
    for byte in start.strip_prefix(b"-").or(start.strip_prefix(b"+")).unwrap_or(start) {
        match byte {
            b'0'..=b'9' if open > 1 && (digits > 0 || *byte != b'0') => {
                open /= 10;
                digits += u32::from(byte - b'0') * open;
            }
            b'0'..=b'9' | b'.' => {}
            _ if digits > 0 && (matches!(byte, b'e' | b'E') || chars::is_space((*byte).into())) => {
                open = 1;
                break;
            }
            _ => return false,
        }
    }
    let (reaches_first, precedes_last) = (digits + open > first, digits <= last);
    if first <= last { reaches_first && precedes_last } else { reaches_first || precedes_last }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_spelling_of_a_number_is_skipped() {
        let mut random = fastrand::Rng::with_seed(5);
        let mut values: Vec<String> = Vec::new();
        for _ in 0..400 {
            let number =
                random.choice([1, 5, 47, 99, 100, 500, 4711]).unwrap() * random.choice([1, 1, 10, -1]).unwrap();
            let (whole, shift) = (f64::from(number), random.i32(-3..4));
            values.extend([
                format!("{number}"),
                format!(" {number:+06}.00\n"),
                format!("{}e{shift}", whole / 10_f64.powi(shift)),
                format!("{}E-2", number * 100),
                format!("{}.99999999999999999999", number - 1),
                format!("{number}x"),
            ]);
        }
        values.sort();
        for (low, high) in [(47, 47), (100, 100), (-500, -470), (90, 120), (4711, 5000), (1, 1)] {
            let interval = Interval::between([Some(&low.into()), Some(&high.into())]).unwrap();
            let (mut found, mut at, mut visits) = (Vec::new(), 0, 0);
            while let Some(value) = values.get(at) {
                visits += 1;
                found.extend(interval.contains(value).then_some(value));
                let next = interval.skip(value.as_bytes());
                at = next.map_or(at + 1, |next| values.partition_point(|it| it.as_bytes() < &next[..]).max(at + 1));
            }
            let is_in = |it: &&String| parse_double(it).is_some_and(|it| (low as f64..=high as f64).contains(&it));
            assert_eq!(found, Vec::from_iter(values.iter().filter(is_in)));
            assert!(!found.is_empty() && visits < values.len() * 2 / 3, "{low}: {visits}");
        }
    }
}
