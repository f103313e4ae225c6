//! Decimal formats and `fn:format-number`.

use xdm::{ArithOp, Atomic, Decimal, Result, Rounding, Version, arithmetic, bail, error};

use super::digits::{Grouping, zero_of};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DecimalFormat {
    decimal_separator: char,
    grouping_separator: char,
    exponent_separator: char,
    pattern_separator: char,
    minus_sign: String,
    percent: char,
    per_mille: char,
    zero_digit: char,
    digit: char,
    infinity: String,
    nan: String,
    /// What is written for a character of the picture, where that is something else.
    renditions: Vec<(char, String)>,
}

impl Default for DecimalFormat {
    fn default() -> DecimalFormat {
        DecimalFormat {
            decimal_separator: '.',
            grouping_separator: ',',
            exponent_separator: 'e',
            pattern_separator: ';',
            minus_sign: "-".to_owned(),
            percent: '%',
            per_mille: '‰',
            zero_digit: '0',
            digit: '#',
            infinity: "Infinity".to_owned(),
            nan: "NaN".to_owned(),
            renditions: Vec::new(),
        }
    }
}

/// One side of the pattern separator.
struct Picture<'a> {
    prefix: &'a str,
    suffix: &'a str,
    factor: i64,
    /// The digits that a mantissa has before its point.
    scaling: usize,
    least_integer: usize,
    least_fraction: usize,
    most_fraction: usize,
    least_exponent: Option<usize>,
    integer_grouping: Grouping,
    /// For the fraction's digits in reverse.
    fraction_grouping: Grouping,
}

impl DecimalFormat {
    /// A format from properties named as in `declare decimal-format`. Fails with `XQST0114` for a repeated
    /// property, `XQST0097` for a bad value and `XQST0098` for a character with two roles.
    pub fn new<'a>(properties: impl IntoIterator<Item = (&'a str, &'a str)>) -> Result<DecimalFormat> {
        DecimalFormat::default().with(&mut properties.into_iter(), Version::Three)
    }

    /// The format with these properties changed. In 4.0 a value such as `%:pc` has a marker and its rendition.
    pub fn with(self, properties: &mut dyn Iterator<Item = (&str, &str)>, version: Version) -> Result<DecimalFormat> {
        let (mut format, mut seen) = (self, Vec::new());
        for (name, value) in properties {
            if seen.contains(&name) {
                bail!("XQST0114", "The property {name} is set twice.");
            }
            seen.push(name);
            format.set(name, value, version)?;
        }
        let DecimalFormat { decimal_separator, grouping_separator, exponent_separator, pattern_separator, .. } = format;
        let separators = [decimal_separator, grouping_separator, exponent_separator, pattern_separator];
        let signs = [separators.as_slice(), &[format.percent, format.per_mille, format.digit]].concat();
        match signs.iter().enumerate().find(|(index, c)| format.is_digit(**c) || signs[..*index].contains(c)) {
            Some((_, c)) => bail!("XQST0098", "\"{c}\" has two roles in the decimal format."),
            None => Ok(format),
        }
    }

    fn set(&mut self, name: &str, mut value: &str, version: Version) -> Result<()> {
        let mut written = value.chars();
        if let (Some(marker), Some(':')) = (written.next(), written.next())
            && version.adds()
            && matches!(
                name,
                "decimal-separator" | "grouping-separator" | "exponent-separator" | "percent" | "per-mille"
            )
        {
            self.renditions.insert(0, (marker, written.as_str().to_owned()));
            value = &value[..marker.len_utf8()];
        }
        let target = match name {
            "infinity" | "NaN" => {
                value.clone_into(if name == "NaN" { &mut self.nan } else { &mut self.infinity });
                return Ok(());
            }
            "minus-sign" if version.adds() || value.chars().count() == 1 => {
                value.clone_into(&mut self.minus_sign);
                return Ok(());
            }
            "decimal-separator" => &mut self.decimal_separator,
            "grouping-separator" => &mut self.grouping_separator,
            "exponent-separator" => &mut self.exponent_separator,
            "pattern-separator" => &mut self.pattern_separator,
            "minus-sign" => bail!("XQST0097", "The {name} must be one character, not \"{value}\"."),
            "percent" => &mut self.percent,
            "per-mille" => &mut self.per_mille,
            "zero-digit" => &mut self.zero_digit,
            "digit" => &mut self.digit,
            _ => bail!("XPST0003", "A decimal format has no property {name}."),
        };
        *target =
            value.parse().map_err(|_| error!("XQST0097", "The {name} must be one character, not \"{value}\"."))?;
        if zero_of(self.zero_digit) != Some(self.zero_digit) {
            bail!("XQST0097", "The zero-digit must be a digit with the value zero, not \"{value}\".");
        }
        Ok(())
    }

    fn is_digit(&self, c: char) -> bool {
        u32::from(c).wrapping_sub(self.zero_digit.into()) < 10
    }

    fn is_active(&self, c: char) -> bool {
        self.is_digit(c) || [self.digit, self.decimal_separator, self.grouping_separator].contains(&c)
    }

    /// The mandatory digits, all digits, and separator positions of one side of the point, read away from it.
    #[allow(clippy::type_complexity)]
    fn side(
        &self,
        outward: &mut dyn Iterator<Item = char>,
    ) -> Result<(usize, usize, Vec<(usize, char)>), &'static str> {
        let (mut mandatory, mut width, mut separators) = (0, 0, Vec::new());
        for c in outward {
            if c == self.grouping_separator {
                if separators.last().map_or(0, |(position, _)| *position) == width {
                    return Err("a grouping separator needs a digit between itself and the point or another one");
                }
                separators.push((width, c));
                continue;
            } else if self.is_digit(c) && mandatory == width {
                mandatory += 1;
            } else if self.is_digit(c) {
                return Err("an optional digit is nearer to the point than a mandatory one");
            } else if c != self.digit {
                return Err("a second point or another character stands among the digits");
            }
            width += 1;
        }
        Ok((mandatory, width, separators))
    }

    fn analyze<'a>(&self, text: &'a str) -> Result<Picture<'a>, &'static str> {
        let from_active = text.trim_start_matches(|c| !self.is_active(c));
        let active = from_active.trim_end_matches(|c| !self.is_active(c));
        let (prefix, suffix) = (&text[..text.len() - from_active.len()], &from_active[active.len()..]);
        let (mantissa, exponent) =
            active.split_once(self.exponent_separator).map_or((active, None), |(m, e)| (m, Some(e)));
        let factor = match text.matches([self.percent, self.per_mille]).count() {
            0 => 1,
            1 if exponent.is_none() && text.contains(self.percent) => 100,
            1 if exponent.is_none() => 1000,
            _ => return Err("it can have only one of percent, per-mille and exponent"),
        };
        if exponent.is_some_and(|exponent| !exponent.chars().all(|c| self.is_digit(c))) {
            return Err("an exponent can have only mandatory digits");
        }
        let (integer, fraction) = mantissa.split_once(self.decimal_separator).unwrap_or((mantissa, ""));
        let (scaling, integer_width, integer_separators) = self.side(&mut integer.chars().rev())?;
        let (mut least_fraction, mut most_fraction, fraction_separators) = self.side(&mut fraction.chars())?;
        if integer_width + most_fraction == 0 {
            return Err("it has no digit");
        }
        let mut least_integer = scaling;
        if scaling == 0 {
            let is_bare = most_fraction == 0;
            least_integer = usize::from(if exponent.is_some() { integer_width > 0 } else { is_bare });
            if least_integer == 0 || is_bare && exponent.is_some() {
                (least_fraction, most_fraction) = (least_fraction.max(1), most_fraction.max(1));
            }
        }
        Ok(Picture {
            prefix,
            suffix,
            factor,
            scaling,
            least_integer,
            least_fraction,
            most_fraction,
            least_exponent: exponent.map(|exponent| exponent.chars().count()),
            integer_grouping: Grouping::regular_within(integer_separators, integer_width),
            fraction_grouping: Grouping::fixed(fraction_separators),
        })
    }

    pub fn format(&self, number: &Atomic, picture: &str) -> Result<String> {
        let invalid = |problem: &str| error!("FODF1310", "The picture \"{picture}\" is invalid: {problem}.");
        let sides = picture.split(self.pattern_separator).map(|side| self.analyze(side).map_err(invalid));
        let sides = sides.collect::<Result<Vec<_>>>()?;
        let is_negative = number.as_decimal().map_or_else(|| number.number().is_sign_negative(), |n| n.is_negative());
        let mut out = String::new();
        let picture = match &sides[..] {
            [_, _, _, ..] | [] => return Err(invalid("it has more than two parts")),
            _ if number.is_nan() => return Ok(self.nan.clone()),
            [_, negative] if is_negative => negative,
            [positive, ..] => {
                out.extend(is_negative.then_some(&*self.minus_sign));
                positive
            }
        };
        out.push_str(&self.rendered(picture.prefix, &[self.percent, self.per_mille]));
        let exact = match arithmetic(ArithOp::Multiply, number, &picture.factor.into(), 0)? {
            Atomic::Double(value) => Decimal::from_f64_shortest(value),
            Atomic::Float(value) => Decimal::parse(&value.to_string()),
            exact => exact.as_decimal(),
        };
        match exact {
            Some(exact) => {
                let mut digits = String::new();
                self.push_digits(exact.abs(), picture, &mut digits);
                out += &self
                    .rendered(&digits, &[self.decimal_separator, self.grouping_separator, self.exponent_separator]);
            }
            None => out.push_str(&self.infinity),
        }
        Ok(out + &self.rendered(picture.suffix, &[self.percent, self.per_mille]))
    }

    fn rendered(&self, text: &str, markers: &[char]) -> String {
        let mut out = String::new();
        for c in text.chars() {
            match self.renditions.iter().find(|(marker, _)| *marker == c && markers.contains(&c)) {
                Some((_, rendition)) => out += rendition,
                None => out.push(c),
            }
        }
        out
    }

    fn push_digits(&self, mut number: Decimal, picture: &Picture<'_>, out: &mut String) {
        let mut exponent = 0;
        if picture.least_exponent.is_some() && !number.is_zero() {
            let scale = number.scale() as i32;
            exponent = number.shifted(scale).to_string().len() as i32 - scale - picture.scaling as i32;
            number = number.shifted(-exponent);
        }
        let digits = number.round(picture.most_fraction as i64, Rounding::HalfEven).to_string();
        let (integer, fraction) = digits.split_once('.').unwrap_or((&digits, ""));
        let zero = self.zero_digit;
        out.push_str(&picture.integer_grouping.apply(integer.trim_start_matches('0'), picture.least_integer, zero));
        let reversed: String = fraction.chars().rev().collect();
        let reversed = picture.fraction_grouping.apply(&reversed, picture.least_fraction, zero);
        if !reversed.is_empty() {
            out.push(self.decimal_separator);
            out.extend(reversed.chars().rev());
        }
        if let Some(width) = picture.least_exponent {
            out.push(self.exponent_separator);
            out.extend((exponent < 0).then_some(&*self.minus_sign));
            out.push_str(&Grouping::default().apply(&exponent.abs().to_string(), width, zero));
        }
    }
}
