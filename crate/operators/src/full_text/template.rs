//! Makes a [`Query`] of a full-text selection and the values of its operands.

use std::rc::Rc;

use fulltext::{Bounds, Builder, Expansion, Filter, Mode, Options, Query, Selection, StopWords};
use index::full_text::Defaults;
use ir::full_text::{MatchOptions, Operands, Part, Template, ThesaurusUse, WordList};
use runtime::Run;
use runtime::types::{Occurrence, Role, SequenceType, convert};
use runtime::value::Sequence;
use xdm::{Atomic, AtomicType, Result, bail};

use super::sources;

pub(super) fn fill(template: &Template, values: &[Sequence], defaults: Defaults, run: &Run) -> Result<Query> {
    let mut filling = Filling { builder: Builder::default(), values, defaults, run };
    let selection = filling.part(&template.0)?;
    Ok(filling.builder.finish(selection))
}

struct Filling<'a> {
    builder: Builder,
    values: &'a [Sequence],
    defaults: Defaults,
    run: &'a Run,
}

impl Filling<'_> {
    fn part(&mut self, part: &Part) -> Result<Selection> {
        Ok(match part {
            Part::Words(operand, mode, options) => self.words(*operand, *mode, options)?,
            Part::Times(words, operands) => self.part(words)?.times(self.bounds(*operands)?),
            Part::And(parts) => Selection::And(self.parts(parts)?),
            Part::Or(parts) => Selection::Or(self.parts(parts)?),
            Part::MildNot(pair) => Selection::MildNot(Box::new([self.part(&pair[0])?, self.part(&pair[1])?])),
            Part::Not(operand) => self.part(operand)?.negated(),
            Part::Filter(operand, filter, operands) => self.part(operand)?.filtered(match *filter {
                Filter::Window(_, unit) => Filter::Window(self.bounds(*operands)?.max, unit),
                Filter::Distance(_, unit) => Filter::Distance(self.bounds(*operands)?, unit),
                other => other,
            }),
            Part::Weight(operand, weight) => Selection::Weight(Box::new(self.part(operand)?), self.weight(*weight)?),
        })
    }

    fn parts(&mut self, parts: &[Part]) -> Result<Vec<Selection>> {
        parts.iter().map(|part| self.part(part)).collect()
    }

    #[inline(never)]
    fn words(&mut self, operand: usize, mode: Mode, stated: &MatchOptions) -> Result<Selection> {
        let strings = self.atomics(operand, AtomicType::String, Occurrence::ANY, "The words to search for")?;
        let strings: Vec<&str> = strings.iter().filter_map(|string| Some(string.as_str()?.as_str())).collect();
        self.builder.words(&strings, mode, &self.options(stated)?)
    }

    fn options(&self, stated: &MatchOptions) -> Result<Options> {
        let (defaults, mut stop_words, mut expansions) = (self.defaults.options(), StopWords::default(), Vec::new());
        for (is_taken_out, list) in &stated.stop_words {
            let words = match list {
                WordList::Default => match self.run.environment().default_stop_words() {
                    Some(uri) => sources::stop_words(self.run, &(uri, None))?,
                    None => continue,
                },
                WordList::Words(words) => words.as_str().into(),
                WordList::At(place) => sources::stop_words(self.run, place)?,
            };
            if *is_taken_out { stop_words.remove(&words) } else { stop_words.add(&words) }
        }
        for ThesaurusUse { place, relationship, levels } in &stated.thesauri {
            let thesaurus = place.as_ref().map_or(Ok(Rc::default()), |place| sources::thesaurus(self.run, place))?;
            expansions.push(Expansion { thesaurus, relationship: relationship.clone(), levels: *levels });
        }
        Ok(Options {
            case: stated.case.unwrap_or(defaults.case),
            keeps_diacritics: stated.keeps_diacritics.unwrap_or(defaults.keeps_diacritics),
            stemming: stated.stemming.unwrap_or(defaults.stemming),
            language: stated.language.unwrap_or(defaults.language),
            wildcards: stated.wildcards,
            fuzzy: stated.fuzzy.map(|errors| if errors == 0 { self.run.environment().fuzzy_errors() } else { errors }),
            prefix: false,
            stop_words: Rc::new(stop_words),
            expansions,
        })
    }

    fn atomics(&self, operand: usize, ty: AtomicType, occurrence: Occurrence, subject: &str) -> Result<Vec<Atomic>> {
        let (value, ty) = (&self.values[operand], SequenceType::atomic(ty, occurrence));
        match convert(value.clone(), &ty, &Role::Argument(None, 0)) {
            Err(error) if error.code() == "XPTY0004" => {
                bail!("XPTY0004", "{subject} must be {ty}, not {}.", value.describe())
            }
            converted => converted?.atomics(),
        }
    }

    #[inline(never)]
    fn bounds(&self, [min, max]: Operands) -> Result<Bounds> {
        let number = |operand: Option<usize>, open: i64| -> Result<i64> {
            let Some(operand) = operand else { return Ok(open) };
            let number = self.atomics(operand, AtomicType::Integer, Occurrence::ONE, "A range or window")?;
            Ok(number.first().and_then(Atomic::as_i64).unwrap_or(open))
        };
        Ok(Bounds { min: number(min, i64::MIN)?, max: number(max, i64::MAX)? })
    }

    #[inline(never)]
    fn weight(&self, operand: usize) -> Result<f64> {
        match self.atomics(operand, AtomicType::Double, Occurrence::ONE, "A weight")?.first().and_then(Atomic::as_f64) {
            Some(weight) if weight.abs() <= 1000.0 => Ok(weight),
            _ => bail!("FTDY0016", "A weight must be between -1000 and 1000."),
        }
    }
}
