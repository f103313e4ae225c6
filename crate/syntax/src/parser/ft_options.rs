//! Full-text match options.

use std::mem::discriminant;

use xdm::Result;

use super::Parser;
use crate::ast::{FtCase, FtOption, FtStopWords, FtThesaurus, FtWordSource};

impl<'a> Parser<'a> {
    /// One or more `using …`.
    #[inline(never)]
    pub(super) fn ft_options(&mut self) -> Result<Vec<FtOption<'a>>> {
        let (mut options, mut kinds) = (Vec::new(), Vec::new());
        while options.is_empty() || self.sees_word("using") {
            let at = self.at();
            self.expect_words("using")?;
            let option = self.ft_option()?;
            if kinds.contains(&discriminant(&option)) {
                return Err(self.error("FTST0019", at, format_args!("A match option of this kind is already given.")));
            }
            if !matches!(option, FtOption::Extension(..)) {
                kinds.push(discriminant(&option));
            }
            options.push(option);
        }
        Ok(options)
    }

    fn ft_option(&mut self) -> Result<FtOption<'a>> {
        let (start, keyword) = (self.position, self.word());
        self.advance(keyword.len());
        Ok(match keyword {
            "language" => FtOption::Language(self.string()?),
            "wildcards" => FtOption::Wildcards(true),
            "stemming" => FtOption::Stemming(true),
            "lowercase" => FtOption::Case(FtCase::Lower),
            "uppercase" => FtOption::Case(FtCase::Upper),
            "case" if self.either("sensitive", "insensitive")? => FtOption::Case(FtCase::Sensitive),
            "case" => FtOption::Case(FtCase::Insensitive),
            "diacritics" => FtOption::DiacriticsSensitive(self.either("sensitive", "insensitive")?),
            "thesaurus" => FtOption::Thesaurus(self.ft_thesauri()?),
            "stop" => FtOption::StopWords(self.ft_stop_words()?),
            "option" => FtOption::Extension(self.name()?, self.string()?),
            "fuzzy" if self.sees_number() => {
                let errors = self.integer()?;
                self.expect_words("errors")?;
                FtOption::Fuzzy(Some(errors))
            }
            "fuzzy" => FtOption::Fuzzy(None),
            "no" => match self.one_of(&["wildcards", "stemming", "thesaurus", "stop words"])? {
                0 => FtOption::Wildcards(false),
                1 => FtOption::Stemming(false),
                2 => FtOption::Thesaurus(Vec::new()),
                _ => FtOption::StopWords(Vec::new()),
            },
            _ => {
                self.position = start;
                return Err(self.expected("a match option"));
            }
        })
    }

    fn ft_thesauri(&mut self) -> Result<Vec<FtThesaurus<'a>>> {
        let is_list = self.eat("(");
        let default = FtThesaurus { uri: None, relationship: None, levels: None };
        let mut thesauri = vec![if self.eat_word("default") { default } else { self.ft_thesaurus()? }];
        while is_list && !self.eat(")") {
            self.expect(",")?;
            thesauri.push(self.ft_thesaurus()?);
        }
        Ok(thesauri)
    }

    fn ft_thesaurus(&mut self) -> Result<FtThesaurus<'a>> {
        self.expect_words("at")?;
        let (uri, relationship) = (Some(self.string()?), self.after("relationship", Self::string)?);
        let has_levels = self.beyond(0, |parser| {
            ["exactly", "from", "at least", "at most"].into_iter().any(|words| parser.eat_words(words))
        });
        let mut levels = None;
        if has_levels {
            levels = Some(self.ft_range(Self::integer_literal)?);
            self.expect_words("levels")?;
        }
        Ok(FtThesaurus { uri, relationship, levels })
    }

    fn ft_stop_words(&mut self) -> Result<Vec<FtStopWords<'a>>> {
        self.expect_words("words")?;
        let source = if self.eat_word("default") { FtWordSource::Default } else { self.ft_word_source()? };
        let mut lists = vec![FtStopWords { except: false, source }];
        while matches!(self.word(), "union" | "except") {
            lists.push(FtStopWords { except: self.either("except", "union")?, source: self.ft_word_source()? });
        }
        Ok(lists)
    }

    fn ft_word_source(&mut self) -> Result<FtWordSource<'a>> {
        if let Some(uri) = self.after("at", Self::string)? {
            return Ok(FtWordSource::At(uri));
        }
        self.expect("(")?;
        let words = self.separated(",", Self::string)?;
        self.expect(")")?;
        Ok(FtWordSource::List(words))
    }
}
