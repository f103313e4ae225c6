//! The `out` module, and its functions under their newer names in `string`.

use query::library::{Builtin, Call, builtin};
use query::value::{Item, Sequence};
use text::DecimalFormat;
use xdm::{Atomic, ChangeCase, Decimal, Result, Rounding, error};

pub const FUNCTIONS: &[Builtin] = &[
    builtin("out:nl() as xs:string", "A line feed.", |_| Ok("\n".into())),
    builtin("out:cr() as xs:string", "A carriage return.", |_| Ok("\r".into())),
    builtin("out:tab() as xs:string", "A tab.", |_| Ok("\t".into())),
    builtin(
        "out:format($format as xs:string, $value as item()? := ?, ...) as xs:string",
        "Formats as Java's `printf` does, with the conversions `s b c d o x e f g n %`.",
        |call| format(call, "output:format"),
    ),
    builtin("string:nl() as xs:string", "A line feed.", |_| Ok("\n".into())),
    builtin("string:cr() as xs:string", "A carriage return.", |_| Ok("\r".into())),
    builtin("string:tab() as xs:string", "A tab.", |_| Ok("\t".into())),
    builtin(
        "string:format($format as xs:string, $value as item()? := ?, ...) as xs:string",
        "As `out:format`.",
        |call| format(call, "string:format"),
    ),
];

/// Widths and precisions beyond this are mistakes, and would exhaust memory.
const MAX_WIDTH: usize = 10_000;

/// `%[index$][flags][width][.precision]conversion`
struct Specifier<'a> {
    index: Option<usize>,
    flags: &'a str,
    width: usize,
    precision: Option<usize>,
    conversion: char,
}

fn take<'a>(text: &mut &'a str, allowed: &str) -> &'a str {
    let (taken, rest) = text.split_at(text.find(|c| !allowed.contains(c)).unwrap_or(text.len()));
    *text = rest;
    taken
}

impl<'a> Specifier<'a> {
    fn take(text: &mut &'a str) -> Option<Specifier<'a>> {
        const DIGITS: &str = "0123456789";
        let (mut ahead, mut index) = (*text, None);
        if let (Ok(number), Some(rest)) = (take(&mut ahead, DIGITS).parse(), ahead.strip_prefix('$')) {
            (index, *text) = (Some(number), rest);
        }
        let (flags, width) = (take(text, "-#+ 0,(<"), take(text, DIGITS));
        let width = if width.is_empty() { 0 } else { width.parse().ok()? };
        let precision = if take(text, ".") == "." { Some(take(text, DIGITS).parse().ok()?) } else { None };
        let conversion = text.chars().next()?;
        *text = &text[conversion.len_utf8()..];
        (width.max(precision.unwrap_or(0)) <= MAX_WIDTH).then_some(Specifier {
            index,
            flags,
            width,
            precision,
            conversion,
        })
    }

    /// `None` if the conversion is unknown or does not take this type.
    fn convert(&self, value: Option<&Atomic>) -> Option<String> {
        let cut = |text: &str| text.chars().take(self.precision.unwrap_or(usize::MAX)).collect::<String>();
        let alternate = |prefix| if self.flags.contains('#') { prefix } else { "" };
        let text = match (self.conversion.to_ascii_lowercase(), value) {
            ('b', Some(Atomic::Boolean(false)) | None) => cut("false"),
            ('b', _) => cut("true"),
            (_, None) => cut("null"),
            ('s', Some(Atomic::Double(value))) if value.fract() == 0.0 && value.abs() < 1e7 => {
                cut(&format!("{value}.0"))
            }
            ('s', Some(value)) => cut(&value.text()),
            ('c', Some(value)) => {
                char::from_u32(value.as_i64()?.try_into().ok()?).filter(|c| xdm::chars::is_xml_char(*c))?.into()
            }
            ('o', Some(value)) => self.zero_pad(alternate("0"), &format!("{:o}", value.as_i64()?), ""),
            ('x', Some(value)) => self.zero_pad(alternate("0x"), &format!("{:x}", value.as_i64()?), ""),
            ('d', Some(value)) => self.number(&value.as_i64().and(value.as_decimal())?, 'f', 0)?,
            (style @ ('e' | 'f' | 'g'), Some(value)) => {
                let double = value.as_f64()?;
                match value.as_decimal().or_else(|| Decimal::from_f64_shortest(double)) {
                    Some(exact) => self.number(&exact, style, self.precision.unwrap_or(6))?,
                    None => value.text().replace("INF", "Infinity"),
                }
            }
            _ => return None,
        };
        Some(if self.conversion.is_ascii_uppercase() { text.upper_case() } else { text })
    }

    fn number(&self, value: &Decimal, mut style: char, mut precision: usize) -> Option<String> {
        let exponent_of = |value: &Decimal| {
            let scale = value.scale() as i32;
            value.shifted(scale).to_string().len() as i32 - scale - 1
        };
        let (mut magnitude, mut suffix) = (value.abs(), String::new());
        if style != 'f' {
            precision = if style == 'g' { precision.max(1) - 1 } else { precision };
            magnitude = magnitude.round(precision as i64 - i64::from(exponent_of(&magnitude)), Rounding::HalfCeiling);
            let exponent = exponent_of(&magnitude);
            if style == 'g' && (-4..=precision as i32).contains(&exponent) {
                (style, precision) = ('f', (precision as i32 - exponent) as usize);
            }
            if style != 'f' {
                (magnitude, suffix) = (magnitude.shifted(-exponent), format!("e{exponent:+03}"));
            }
        }
        let picture = format!("{}0.{}", if self.flags.contains(',') { "#,##" } else { "" }, "0".repeat(precision));
        let rounded = magnitude.round(precision as i64, Rounding::HalfCeiling);
        let digits = DecimalFormat::default().format(&rounded.into(), &picture).ok()? + &suffix;
        let (before, after) = match value.is_negative() {
            true if self.flags.contains('(') => ("(", ")"),
            true => ("-", ""),
            false => (["+", " "].into_iter().find(|sign| self.flags.contains(sign)).unwrap_or(""), ""),
        };
        Some(self.zero_pad(before, &digits, after))
    }

    fn zero_pad(&self, before: &str, digits: &str, after: &str) -> String {
        let width = if self.flags.contains('0') { self.width.saturating_sub(before.len() + after.len()) } else { 0 };
        format!("{before}{digits:0>width$}{after}")
    }
}

fn format(call: &Call<'_>, code: &str) -> Result<Sequence> {
    let (mut rest, mut out, mut next, mut index) = (call.text(0), String::new(), 1, 0);
    let invalid = |problem: String| error!(code, "The format \"{}\" is invalid: {problem}.", call.text(0));
    while let Some((before, after)) = rest.split_once('%') {
        out.push_str(before);
        rest = after;
        let specifier = Specifier::take(&mut rest).ok_or_else(|| invalid(format!("\"%{after}\" is malformed")))?;
        let text = match specifier.conversion {
            '%' => "%".to_owned(),
            'n' => "\n".to_owned(),
            conversion => {
                match specifier.index {
                    Some(explicit) => index = explicit,
                    None if specifier.flags.contains('<') => {}
                    None => (index, next) = (next, next + 1),
                }
                if index == 0 || !call.has(index) {
                    return Err(invalid(format!("there is no value {index}")));
                }
                let value = call.item(index).cloned().map_or(Ok(None), Item::into_atomic)?;
                let unfit = || invalid(format!("%{conversion} cannot write {}", call.sequence(index).describe()));
                specifier.convert(value.as_ref()).ok_or_else(unfit)?
            }
        };
        let width = specifier.width;
        out += &if specifier.flags.contains('-') { format!("{text:<width$}") } else { format!("{text:>width$}") };
    }
    Ok((out + rest).into())
}
