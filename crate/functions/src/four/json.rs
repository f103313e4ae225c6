//! The options that 4.0 adds to the JSON functions. 3.1 ignores them, so they hold only in a module for 4.0.

use runtime::library::Call;
use runtime::value::Sequence;
use xdm::{Atomic, AtomicType, Edition, Result};

use super::Options;

/// How `null` and numbers become values.
#[derive(Default)]
pub struct Scalars {
    pub null: Sequence,
    /// Numbers without an exponent stay exact.
    is_exact: bool,
    /// So do those with one.
    is_always_exact: bool,
}

fn options(call: &Call<'_>, known: &str) -> Result<Options> {
    let applies = const { Edition::Standard.is_included() } && call.scope.version.is_four();
    if applies { Options::read(call, 1, known) } else { Ok(Options::default()) }
}

impl Scalars {
    pub fn read(call: &Call<'_>, is_xml: bool) -> Result<Scalars> {
        let own = if is_xml {
            "validate as xs:boolean"
        } else {
            "null as item()?, number-format as enum('double', 'decimal', 'adaptive')"
        };
        let options = options(
            call,
            &format!(
                "liberal as xs:boolean, duplicates as xs:string, escape as xs:boolean, fallback as fn(xs:string) as xs:anyAtomicType, {own}"
            ),
        )?;
        let format = options.text("number-format", "double");
        Ok(Scalars { null: options.value("null"), is_exact: format != "double", is_always_exact: format == "decimal" })
    }

    /// `None` leaves it to be a double.
    pub fn exact(&self, text: &str) -> Option<Atomic> {
        if !self.is_exact {
            return None;
        }
        let cast = |ty| Atomic::from(text).cast(ty, None).ok();
        let scaled = || {
            let (digits, exponent) = text.split_once(['e', 'E']).filter(|_| self.is_always_exact)?;
            Some(xdm::Decimal::parse(digits)?.shifted(exponent.parse::<i16>().ok()?.into()).into())
        };
        cast(AtomicType::Integer).or_else(|| cast(AtomicType::Decimal)).or_else(scaled)
    }
}

pub fn escapes_solidus(call: &Call<'_>) -> Result<bool> {
    Ok(options(call, "indent as xs:boolean, escape-solidus as xs:boolean")?.boolean("escape-solidus") != Some(false))
}
