//! The options of an import, set by the names that BaseX gives them.

use options::basex::IMPORT;
use xdm::{Error, Result, chars, error};

use crate::Limits;
use crate::csv::CsvOptions;
use crate::html::HtmlOptions;
use crate::json::JsonOptions;
use crate::loader::Selection;
pub use crate::text::TextOptions;

/// The options of one format, set by name. A wrong name or value is `XPTY0004`, as in BaseX.
pub trait Settings: Default {
    fn set(&mut self, name: &str, value: &str) -> Result<()>;

    /// The defaults, changed by a list that [`pairs`] can read.
    fn from_list(list: &str) -> Result<Self> {
        let mut settings = Self::default();
        pairs(list).iter().try_for_each(|(name, value)| settings.set(name, value))?;
        Ok(settings)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum ParserKind {
    #[default]
    Xml,
    Json,
    Csv,
    Html,
    Text,
    /// The bytes are stored as they are, so no [`Importer`](crate::Importer) is needed.
    Raw,
}

impl ParserKind {
    pub fn name(self) -> &'static str {
        ["xml", "json", "csv", "html", "text", "raw"][self as usize]
    }

    pub fn named(name: &str) -> Result<ParserKind> {
        use ParserKind::{Csv, Html, Json, Raw, Text, Xml};
        let kinds = [("xml", Xml), ("json", Json), ("csv", Csv), ("html", Html), ("text", Text), ("raw", Raw)];
        choice("parser", &name.to_ascii_lowercase(), &kinds).map_err(|error| error.recode("basex:options"))
    }
}

#[derive(Clone, Debug)]
pub struct ImportOptions {
    pub parser: ParserKind,
    /// The encoding of bytes without a byte-order mark. It overrules a declaration.
    pub encoding: Option<String>,
    /// Trim texts and drop the empty ones, except under `xml:space="preserve"`.
    pub chop: bool,
    pub strip_namespaces: bool,
    /// Read external DTDs and entities. An internal subset always applies.
    pub dtd: bool,
    /// Paths of OASIS catalogs.
    pub catalogs: Vec<String>,
    pub xinclude: bool,
    /// Refuse a document that is not valid against its DTD.
    pub dtd_validation: bool,
    /// Refuse a document that is not valid against the XML Schema that it names.
    pub xsd_validation: bool,
    /// Give the sink [hints](xdm::Hint), and keep the declarations of DTDs.
    pub for_validator: bool,
    /// Accept an external parsed entity: text and any number of elements at the top.
    pub fragment: bool,
    pub selection: Selection,
    pub json: JsonOptions,
    pub csv: CsvOptions,
    pub html: HtmlOptions,
    pub text: TextOptions,
    pub limits: Limits,
    /// The options of the four parsers above as they were set, by name.
    pub lists: Vec<(&'static str, String)>,
}

impl Default for ImportOptions {
    fn default() -> ImportOptions {
        ImportOptions {
            parser: ParserKind::Xml,
            encoding: None,
            chop: const { IMPORT.is_on("chop") },
            strip_namespaces: const { IMPORT.is_on("stripns") },
            dtd: const { IMPORT.is_on("dtd") },
            catalogs: Vec::new(),
            xinclude: const { IMPORT.is_on("xinclude") },
            dtd_validation: false,
            xsd_validation: false,
            for_validator: false,
            fragment: false,
            selection: Selection::default(),
            json: JsonOptions::default(),
            csv: CsvOptions::default(),
            html: HtmlOptions::default(),
            text: TextOptions::default(),
            limits: Limits::default(),
            lists: Vec::new(),
        }
    }
}

impl ImportOptions {
    /// Sets an option by its name in any case. Gives `false` if the name is not that of an import option.
    pub fn set(&mut self, name: &str, value: &str) -> Result<bool> {
        let Some(option) = IMPORT.find(name) else { return Ok(false) };
        self.assign(option.name, value).map_err(|error| error.recode("basex:options"))
    }

    /// What to [`set`](ImportOptions::set) so that a file is read in the same way again.
    pub(crate) fn of_parser(&self) -> Vec<(&'static str, String)> {
        let parser = self.parser.name();
        let flags = [("chop", self.chop), ("stripns", self.strip_namespaces), ("dtd", self.dtd)];
        let mut settings = vec![("parser", parser.to_owned()), ("xinclude", self.xinclude.to_string())];
        settings.extend(flags.into_iter().filter(|(_, is_on)| *is_on).map(|(name, _)| (name, "true".to_owned())));
        settings.extend(self.encoding.clone().map(|encoding| ("encoding", encoding)));
        settings.extend((!self.catalogs.is_empty()).then(|| ("catfile", self.catalogs.join(";"))));
        settings.extend(self.lists.iter().filter(|(name, _)| name.starts_with(parser)).cloned());
        settings
    }

    fn assign(&mut self, name: &'static str, value: &str) -> Result<bool> {
        if name.ends_with("parser") && name != "parser" {
            self.lists.retain(|(known, _)| *known != name);
            self.lists.push((name, value.to_owned()));
        }
        match name {
            "parser" => self.parser = ParserKind::named(value)?,
            "encoding" => self.encoding = non_empty(value),
            "chop" => self.chop = flag(name, value)?,
            "stripns" => self.strip_namespaces = flag(name, value)?,
            "dtd" => self.dtd = flag(name, value)?,
            "catfile" => self.catalogs = value.split(';').filter_map(non_empty).collect(),
            "xinclude" => self.xinclude = flag(name, value)?,
            "dtdvalidation" => self.dtd_validation = flag(name, value)?,
            "xsdvalidation" => self.xsd_validation = flag(name, value)?,
            "jsonparser" => self.json = Settings::from_list(value)?,
            "csvparser" => self.csv = Settings::from_list(value)?,
            "htmlparser" => self.html = Settings::from_list(value)?,
            "textparser" => self.text = Settings::from_list(value)?,
            _ => return self.selection.set(name, value),
        }
        Ok(true)
    }
}

pub(crate) fn non_empty(value: &str) -> Option<String> {
    Some(chars::trim(value)).filter(|value| !value.is_empty()).map(str::to_owned)
}

/// A boolean as BaseX spells it.
pub fn flag(name: &str, value: &str) -> Result<bool> {
    match chars::trim(value).to_ascii_lowercase().as_str() {
        "true" | "yes" | "on" | "1" => Ok(true),
        "false" | "no" | "off" | "0" => Ok(false),
        _ => Err(invalid(name, value, "true, false")),
    }
}

pub fn choice<T: Copy>(name: &str, value: &str, choices: &[(&str, T)]) -> Result<T> {
    match choices.iter().find(|(known, _)| *known == chars::trim(value)) {
        Some((_, chosen)) => Ok(*chosen),
        None => Err(invalid(name, value, &choices.iter().map(|(known, _)| *known).collect::<Vec<_>>().join(", "))),
    }
}

pub(crate) fn invalid(name: &str, value: &str, allowed: &str) -> Error {
    error!("XPTY0004", "The option '{name}' cannot be '{value}'. Allowed: {allowed}.")
}

/// The pairs of `name=value,name=value`, where a doubled comma stands for a comma.
pub fn pairs(list: &str) -> Vec<(String, String)> {
    let mut items = vec![String::new()];
    let mut rest = list.chars().peekable();
    while let Some(c) = rest.next() {
        if c == ',' && rest.next_if_eq(&',').is_none() {
            items.push(String::new());
        } else if let Some(item) = items.last_mut() {
            item.push(c);
        }
    }
    let pairs = items.iter().map(|item| item.split_once('=').unwrap_or((item, "")));
    pairs.filter_map(|(name, value)| Some((non_empty(name)?, value.to_owned()))).collect()
}
