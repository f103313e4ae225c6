//! The options of `json:parse`, `json:serialize` and `JSONPARSER`.

use options::parsers::JSON;
use xdm::{Result, bail};

use crate::options::{Settings, choice, flag, non_empty};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum JsonFormat {
    #[default]
    Direct,
    Attributes,
    JsonMl,
    /// The XML of `fn:json-to-xml`.
    Basic,
    /// Maps and arrays.
    XQuery,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Duplicates {
    Reject,
    UseFirst,
    UseLast,
    Retain,
}

#[derive(Clone, Debug)]
pub struct JsonOptions {
    pub format: JsonFormat,
    pub liberal: bool,
    pub merge: bool,
    pub strings: bool,
    pub lax: bool,
    /// By default parsing expands escapes, and serializing adds them.
    pub escape: Option<bool>,
    pub indent: Option<bool>,
    /// By default the handler gets every pair.
    pub duplicates: Option<Duplicates>,
    pub encoding: Option<String>,
}

impl Default for JsonOptions {
    fn default() -> JsonOptions {
        JsonOptions {
            format: JsonFormat::Direct,
            liberal: const { JSON.is_on("liberal") },
            merge: const { JSON.is_on("merge") },
            strings: const { JSON.is_on("strings") },
            lax: const { JSON.is_on("lax") },
            escape: None,
            indent: None,
            duplicates: None,
            encoding: None,
        }
    }
}

impl Settings for JsonOptions {
    fn set(&mut self, name: &str, value: &str) -> Result<()> {
        use {Duplicates::*, JsonFormat::*};
        match name {
            "format" => {
                let xml = [("direct", Direct), ("attributes", Attributes), ("jsonml", JsonMl), ("basic", Basic)];
                let others = [("w3-xml", Basic), ("xquery", XQuery), ("map", XQuery), ("w3", XQuery)];
                self.format = choice(name, value, &[xml, others].concat())?;
            }
            "duplicates" => {
                let policies = [("reject", Reject), ("use-first", UseFirst), ("use-last", UseLast), ("retain", Retain)];
                self.duplicates = Some(choice(name, value, &policies)?);
            }
            "liberal" => self.liberal = flag(name, value)?,
            "merge" => self.merge = flag(name, value)?,
            "strings" => self.strings = flag(name, value)?,
            "lax" => self.lax = flag(name, value)?,
            "escape" => self.escape = Some(flag(name, value)?),
            "indent" => self.indent = Some(flag(name, value)?),
            "encoding" => self.encoding = non_empty(value),
            "validate" if flag(name, value)? => bail!("FOJS0004", "Schema validation is not supported."),
            "validate" => {}
            _ => bail!("XPTY0004", "'{name}' is not a JSON option."),
        }
        Ok(())
    }
}
