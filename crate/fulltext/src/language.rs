//! Languages, and their stemmers.

use std::borrow::Cow;

use snowball_stemmers_rs::{Algorithm, Stemmer};
use xdm::{Result, bail};

/// An ISO 639-1 code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Language([u8; 2]);

/// The languages whose words the tokenizer finds. Thai, Lao, Khmer, Burmese and Tibetan would need a dictionary.
const LANGUAGES: &str = "af Afrikaans,ar Arabic,be Belarusian,bg Bulgarian,bn Bengali,bs Bosnian,ca Catalan,cs Czech,\
    cy Welsh,da Danish,de German,el Greek,en English,eo Esperanto,es Spanish,et Estonian,eu Basque,fa Persian,\
    fi Finnish,fr French,ga Irish,gl Galician,gu Gujarati,he Hebrew,hi Hindi,hr Croatian,hu Hungarian,hy Armenian,\
    id Indonesian,is Icelandic,it Italian,ja Japanese,ka Georgian,kk Kazakh,kn Kannada,ko Korean,la Latin,\
    lt Lithuanian,lv Latvian,mk Macedonian,ml Malayalam,mr Marathi,ms Malay,mt Maltese,ne Nepali,nl Dutch,\
    no Norwegian,nb Norwegian,nn Norwegian,pa Punjabi,pl Polish,pt Portuguese,ro Romanian,ru Russian,sk Slovak,\
    sl Slovenian,sq Albanian,sr Serbian,sv Swedish,sw Swahili,ta Tamil,te Telugu,tl Tagalog,tr Turkish,uk Ukrainian,\
    ur Urdu,vi Vietnamese,zh Chinese";

fn languages() -> impl Iterator<Item = (&'static str, &'static str)> {
    LANGUAGES.split(',').filter_map(|entry| entry.split_once(' '))
}

impl Default for Language {
    fn default() -> Language {
        Language(*b"en")
    }
}

impl Language {
    /// Reads a tag such as `de` or `en-GB`, or an English name.
    pub fn parse(tag: &str) -> Result<Language> {
        let primary = tag.trim().split(['-', '_']).next().unwrap_or_default();
        match languages().find(|(code, name)| primary.eq_ignore_ascii_case(code) || primary.eq_ignore_ascii_case(name))
        {
            Some((code, _)) => Ok(Language([code.as_bytes()[0], code.as_bytes()[1]])),
            None => bail!("FTST0009", "The language '{tag}' is not supported."),
        }
    }

    pub fn name(self) -> &'static str {
        languages().find(|(code, _)| code.as_bytes() == self.0).map_or("", |(_, name)| name)
    }

    /// Chinese and Japanese pass: their pairs of characters find inflected words as they are.
    pub(crate) fn check_stemming(self) -> Result<()> {
        if self.stemmer().is_none() && !matches!(&self.0, b"ja" | b"zh") {
            bail!("FTST0009", "There is no stemmer for {}.", self.name());
        }
        Ok(())
    }

    /// Each algorithm is a constant argument, so that the others stay out of the binary. Inlined, asking whether
    /// there is one brings in none.
    #[inline(always)]
    fn stemmer(self) -> Option<Stemmer> {
        Some(match &self.0 {
            b"da" => Stemmer::create(Algorithm::Danish),
            b"de" => Stemmer::create(Algorithm::German),
            b"en" => Stemmer::create(Algorithm::English),
            b"es" => Stemmer::create(Algorithm::Spanish),
            b"fi" => Stemmer::create(Algorithm::Finnish),
            b"fr" => Stemmer::create(Algorithm::French),
            b"it" => Stemmer::create(Algorithm::Italian),
            b"nb" | b"nn" | b"no" => Stemmer::create(Algorithm::Norwegian),
            b"nl" => Stemmer::create(Algorithm::DutchPorter),
            b"pt" => Stemmer::create(Algorithm::Portuguese),
            b"ru" => Stemmer::create(Algorithm::Russian),
            b"sv" => Stemmer::create(Algorithm::Swedish),
            _ => return None,
        })
    }

    /// Endings that a stemmer knows only with their diacritics.
    fn accented_endings(self) -> &'static [(&'static str, &'static str)] {
        match &self.0 {
            b"fr" => &[("ee", "ée"), ("ees", "ées"), ("erent", "èrent")],
            b"pt" => &[("cao", "ção"), ("coes", "ções")],
            b"ru" => &[("ыи", "ый"), ("ои", "ой"), ("еи", "ей")],
            _ => &[],
        }
    }

    /// `word` is in lower case. With `is_plain` it has lost its diacritics, and the stem may have some again.
    pub(crate) fn stem(self, word: &str, is_plain: bool) -> Cow<'_, str> {
        let Some(stemmer) = self.stemmer() else { return word.into() };
        let restore = |(plain, accented): &(&str, &str)| Some([word.strip_suffix(plain)?, accented].concat());
        match self.accented_endings().iter().filter(|_| is_plain).find_map(restore) {
            Some(restored) => stemmer.stem(&restored).into_owned().into(),
            None => stemmer.stem(word),
        }
    }
}
