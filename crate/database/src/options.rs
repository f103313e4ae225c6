//! The options that a database keeps.

use fulltext::Language;
use index::full_text::{Defaults, TextSettings};
use index::{NameSet, Settings};
use options::basex::DATABASE;
use options::{Declaration, Type};
use pages::codec::{Put, Reader};
use xdm::{Result, bail};

use crate::Store;

/// All the values must fit in the database's page.
const MAX_SIZE: usize = 24 * 1024;

/// Values in canonical form, by lower-case name.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Options {
    values: Vec<(String, String)>,
    /// What the file that `STOPWORDS` names held when the index was built, with its path.
    stop_words: (String, String),
}

impl Default for Options {
    fn default() -> Options {
        let canonical = |option: &Declaration| match option.ty {
            Type::Language => Language::parse(option.default).map_or(option.default, |language| language.name()),
            _ => option.default,
        };
        let values = DATABASE.0.iter().map(|option| (option.name.to_owned(), canonical(option).to_owned())).collect();
        Options { values, stop_words: Default::default() }
    }
}

impl Options {
    /// Gives `false`, and changes nothing, if a database keeps no option of this name. Case does not matter.
    pub fn set(&mut self, name: &str, value: &str) -> Result<bool> {
        let Some(Declaration { name, ty: value_type, .. }) = DATABASE.find(name) else { return Ok(false) };
        let value = match (value_type, &*value.trim().to_ascii_lowercase()) {
            (Type::Flag, "true" | "yes" | "on" | "1") => "true".to_owned(),
            (Type::Flag, "false" | "no" | "off" | "0") => "false".to_owned(),
            (Type::Flag, _) => bail!("basex:options", "The option {name} must be true or false, not '{value}'."),
            (Type::Number, digits) => match digits.parse::<u32>() {
                Ok(number) => number.to_string(),
                Err(_) => bail!("basex:options", "The option {name} must be a whole number from 0 up, not '{value}'."),
            },
            (Type::Names, _) => NameSet::parse(value).map(|_| value.to_owned())?,
            (Type::Language, _) => Language::parse(value)?.name().to_owned(),
            _ => value.to_owned(),
        };
        self.keep(name, value).map(|()| true)
    }

    /// Stores an option that the caller has checked, such as a default for parsing.
    pub fn keep(&mut self, name: &str, value: String) -> Result<()> {
        if value.len() + self.size() > MAX_SIZE {
            bail!("input:limit", "The options of a database may take at most {MAX_SIZE} bytes together.");
        }
        self.put(&name.to_ascii_lowercase(), value);
        Ok(())
    }

    pub(crate) fn forget(&mut self, name: &str) {
        self.values.retain(|(known, _)| known != name);
    }

    /// What was read from the file that an option names.
    pub(crate) fn file_content(&self, name: &str) -> &str {
        if name == "stopwords" { &self.stop_words.1 } else { "" }
    }

    pub(crate) fn copy_from(&mut self, other: &Options, name: &str) {
        self.put(name, other.get(name).unwrap_or_default().to_owned());
        if name == "stopwords" {
            self.stop_words.clone_from(&other.stop_words);
        }
    }

    fn put(&mut self, name: &str, value: String) {
        match self.values.iter_mut().find(|(known, _)| known == name) {
            Some((_, old)) => *old = value,
            None => self.values.push((name.to_owned(), value)),
        }
    }

    pub fn get(&self, name: &str) -> Option<&str> {
        self.iter().find(|(known, _)| known.eq_ignore_ascii_case(name)).map(|(_, value)| value)
    }

    pub fn flag(&self, name: &str) -> bool {
        self.get(name) == Some("true")
    }

    pub fn number(&self, name: &str) -> usize {
        self.get(name).and_then(|digits| digits.parse().ok()).unwrap_or_default()
    }

    pub fn iter(&self) -> impl Iterator<Item = (&str, &str)> {
        self.values.iter().map(|(name, value)| (&**name, &**value))
    }

    pub(crate) fn index_settings(&self) -> Result<Settings> {
        let names =
            |index, list| self.flag(index).then(|| NameSet::parse(self.get(list).unwrap_or_default())).transpose();
        let full_text = names("ftindex", "ftinclude")?;
        let names = [
            names("textindex", "textinclude")?,
            names("attrindex", "attrinclude")?,
            names("tokenindex", "tokeninclude")?,
        ];
        let defaults = Defaults {
            keeps_case: self.flag("casesens"),
            keeps_diacritics: self.flag("diacritics"),
            stemming: self.flag("stemming"),
            language: Language::parse(self.get("language").unwrap_or_default())?,
        };
        let inline = self.get("ftinline").filter(|list| !list.trim().is_empty()).map(NameSet::parse).transpose()?;
        let (sets, max_len) = ([full_text, inline], self.number("maxlen"));
        Ok(Settings { names, max_len, text: TextSettings::new(defaults, sets, &self.stop_words.1, max_len)? })
    }

    /// The options as a database keeps them: checked together, and with their stop words read from the file area. A
    /// database that has read them once does not need the file again.
    pub(crate) fn completed(&self, store: &Store) -> Result<Options> {
        let mut options = self.clone();
        let path = self.get("stopwords").filter(|_| self.flag("ftindex")).unwrap_or_default();
        if path.is_empty() {
            options.stop_words = Default::default();
        } else if let Some(bytes) = store.read_file(path)? {
            let words = xdm::chars::collapse(String::from_utf8_lossy(&bytes).trim_start_matches('\u{feff}'));
            options.stop_words = (path.to_owned(), words);
        } else if self.stop_words.0 != path {
            bail!("FTST0008", "There is no file '{path}' with stop words.");
        }
        if options.size() > MAX_SIZE {
            bail!("input:limit", "The options and stop words of a database may take at most {MAX_SIZE} bytes.");
        }
        options.index_settings().map(|_| options)
    }

    fn size(&self) -> usize {
        self.iter().map(|(_, value)| value.len()).sum::<usize>() + self.stop_words.0.len() + self.stop_words.1.len()
    }

    /// Defaults are stored too, so that a release with other defaults does not change what a database indexes.
    pub(crate) fn encode(&self, body: &mut Vec<u8>) {
        body.varint(self.values.len() as u64);
        self.iter().flat_map(|(name, value)| [name, value]).for_each(|text| body.sized(text.as_bytes()));
        [&self.stop_words.0, &self.stop_words.1].into_iter().for_each(|text| body.sized(text.as_bytes()));
    }

    pub(crate) fn decode(reader: &mut Reader<'_>) -> Result<Options> {
        let mut options = Options::default();
        for _ in 0..reader.count()? {
            options.put(reader.str()?, reader.str()?.to_owned());
        }
        options.stop_words = (reader.str()?.to_owned(), reader.str()?.to_owned());
        Ok(options)
    }
}
