//! The last steps for text of every method: character maps, normalization and the encoding's repertoire.

use std::borrow::Cow;
use std::rc::Rc;

use xdm::{NormalForm, Result, bail};

use super::SerializationParams;
use crate::encoding::Encoding;

/// See [`xdm::Platform::normalize`].
pub type Normalize<'a> = Rc<dyn Fn(&str, NormalForm) -> String + 'a>;

#[derive(Clone)]
pub struct Characters<'a> {
    pub encoding: Encoding,
    map: Vec<(char, String)>,
    form: Option<NormalForm>,
    normalize: Option<Normalize<'a>>,
}

impl<'a> Characters<'a> {
    pub fn new(params: &SerializationParams, normalize: Option<Normalize<'a>>) -> Result<Characters<'a>> {
        if params.normalization_form.is_some() && normalize.is_none() {
            bail!("SESU0011", "Unicode normalization is not available here.");
        }
        let (encoding, map) = (params.output_encoding()?, params.character_map.clone());
        Ok(Characters { encoding, map, form: params.normalization_form, normalize })
    }

    pub(crate) fn plain(encoding: Encoding) -> Characters<'a> {
        Characters { encoding, map: Vec::new(), form: None, normalize: None }
    }

    /// Whether every character is written as it is, unless the method escapes it.
    pub fn is_plain(&self) -> bool {
        self.map.is_empty() && self.form.is_none() && self.encoding.is_unicode()
    }

    pub(super) fn normalized<'t>(&self, text: &'t str) -> Cow<'t, str> {
        self.in_form(text, self.form)
    }

    /// In NFC, as URIs are before they are escaped.
    pub(super) fn composed<'t>(&self, text: &'t str) -> Cow<'t, str> {
        self.in_form(text, Some(NormalForm::Nfc))
    }

    fn in_form<'t>(&self, text: &'t str, form: Option<NormalForm>) -> Cow<'t, str> {
        match (form, &self.normalize) {
            (Some(form), Some(normalize)) if !text.is_ascii() => normalize(text, form).into(),
            _ => text.into(),
        }
    }

    /// Writes the replacements of mapped characters, and hands the normalized runs between them to `escape`.
    pub fn write(
        &self,
        text: &str,
        output: &mut String,
        escape: &mut dyn FnMut(&str, &mut String) -> Result<()>,
    ) -> Result<()> {
        let mut written = 0;
        for (at, c) in text.char_indices().take_while(|_| !self.map.is_empty()) {
            if let Some((_, replacement)) = self.map.iter().find(|(mapped, _)| *mapped == c) {
                escape(&self.normalized(&text[written..at]), output)?;
                self.verbatim(replacement, output)?;
                written = at + c.len_utf8();
            }
        }
        escape(&self.normalized(&text[written..]), output)
    }

    /// Writes text in a place that has no way to escape a character.
    pub fn verbatim(&self, text: &str, output: &mut String) -> Result<()> {
        let encoding = self.encoding;
        if let Some(c) = text.chars().take_while(|_| !encoding.is_unicode()).find(|c| !encoding.can_encode(*c)) {
            return Err(encoding.lacks(c));
        }
        output.push_str(text);
        Ok(())
    }
}
