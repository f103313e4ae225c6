//! CSV (RFC 4180, and the dialects that spreadsheets write).

mod detect;
mod reader;
mod to_xml;
mod writer;

use options::parsers::CSV;
pub use reader::records;
pub(crate) use to_xml::CsvParser;
pub use to_xml::to_xml;
pub use writer::{write_record, write_xml};
use xdm::{Result, bail};

use crate::options::{Settings, choice, flag, non_empty};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CsvFormat {
    Direct,
    Attributes,
    /// A map of arrays.
    XQuery,
}

#[derive(Clone, Debug)]
pub struct CsvOptions {
    /// Without one, an import detects it, and the functions take a comma.
    pub separator: Option<char>,
    pub format: CsvFormat,
    pub header: bool,
    pub backslashes: bool,
    pub lax: bool,
    pub quotes: bool,
    /// Whether spaces may precede an opening quote, as they may in an import.
    padded_quotes: bool,
    pub encoding: Option<String>,
    /// A regular expression that each field must match to be written.
    pub allow: Option<String>,
}

impl Default for CsvOptions {
    fn default() -> CsvOptions {
        CsvOptions {
            separator: None,
            format: CsvFormat::Direct,
            header: const { CSV.is_on("header") },
            backslashes: const { CSV.is_on("backslashes") },
            lax: const { CSV.is_on("lax") },
            quotes: const { CSV.is_on("quotes") },
            padded_quotes: false,
            encoding: None,
            allow: None,
        }
    }
}

const SEPARATORS: [(&str, char); 5] =
    [("comma", ','), ("semicolon", ';'), ("tab", '\t'), ("colon", ':'), ("space", ' ')];

/// The separator that an import takes for a whole file.
pub(crate) fn separator_of(text: &str, options: &CsvOptions) -> Result<char> {
    let known = options.separator.or(detect::announced(text).map(|(separator, _)| separator));
    known.map_or_else(|| detect::separator(text, true, &CsvOptions { padded_quotes: true, ..options.clone() }), Ok)
}

impl Settings for CsvOptions {
    fn set(&mut self, name: &str, value: &str) -> Result<()> {
        use CsvFormat::{Attributes, Direct, XQuery};
        match name {
            "separator" | "field-delimiter" => {
                self.separator = Some(value.parse().or_else(|_| choice(name, value, &SEPARATORS))?);
            }
            "format" => {
                self.format =
                    choice(name, value, &[("direct", Direct), ("attributes", Attributes), ("xquery", XQuery)])?;
            }
            "header" => self.header = flag(name, value)?,
            "backslashes" => self.backslashes = flag(name, value)?,
            "lax" => self.lax = flag(name, value)?,
            "quotes" => self.quotes = flag(name, value)?,
            "encoding" => self.encoding = non_empty(value),
            "allow" => self.allow = non_empty(value),
            _ => bail!("XPTY0004", "'{name}' is not a CSV option."),
        }
        Ok(())
    }
}
