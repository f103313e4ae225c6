//! The option maps of the full-text functions.

use fulltext::{Bounds, Builder, Case, Filter, Folding, Language, Mode, Options, Query, Selection, Unit};
use index::NameSet;
use index::full_text::Ranking;
use query::library::Call;
use query::value::Map;
use query::{Item, Sequence};
use xdm::{Atomic, AtomicType, Error, Result, Str, bail, error};

pub const FOLDING: &[&str] = &["case", "diacritics", "stemming", "language"];
pub const WORDS: &[&str] = &["mode", "wildcards", "fuzzy", "errors", "prefix"];
pub const POSITIONS: &[&str] = &["ordered", "window", "distance", "scope", "content"];
pub const RANKING: &[&str] = &["weights", "limit"];

const UNITS: &[(&str, Unit)] =
    &[("words", Unit::Words), ("sentences", Unit::Sentences), ("paragraphs", Unit::Paragraphs)];

/// A map whose keys have been checked.
#[derive(Clone, Copy)]
pub struct Record<'a>(Option<&'a Map>);

fn invalid(name: &str, expected: &str, value: &Sequence) -> Error {
    error!("XPTY0004", "The option '{name}' must be {expected}, not {}.", value.describe())
}

fn cast(name: &str, value: &Sequence, ty: AtomicType) -> Result<Atomic> {
    let converted = if let [only] = &value.atomics()?[..] { only.cast(ty, None).ok() } else { None };
    converted.ok_or_else(|| invalid(name, &ty.to_string(), value))
}

fn weight(name: &str, value: &Sequence) -> Result<f64> {
    match cast("weights", value, AtomicType::Double)?.as_f64() {
        Some(weight @ 0.0..=1000.0) => Ok(weight),
        _ => bail!("FTDY0016", "The weight of {name} must be between 0 and 1000."),
    }
}

impl<'a> Record<'a> {
    pub fn new(map: Option<&'a Map>, known: &[&[&str]]) -> Result<Record<'a>> {
        let known = known.concat();
        match map.into_iter().flat_map(Map::iter).find(|(key, _)| !known.contains(&&*key.to_string())) {
            Some((key, _)) => bail!("XPTY0004", "There is no option '{key}' here, only {}.", known.join(", ")),
            None => Ok(Record(map)),
        }
    }

    pub fn get(self, name: &str) -> Option<&'a Sequence> {
        self.0?.option(name).filter(|value| !value.is_empty())
    }

    pub fn string(self, name: &str) -> Result<Option<Str>> {
        self.get(name).map(|value| Ok(cast(name, value, AtomicType::String)?.to_string().into())).transpose()
    }

    pub fn integer(self, name: &str) -> Result<Option<i64>> {
        self.get(name).map_or(Ok(None), |value| Ok(cast(name, value, AtomicType::Integer)?.as_i64()))
    }

    /// A factor, which is 1 unless it is given.
    pub fn weight(self, name: &str) -> Result<f64> {
        self.get(name).map_or(Ok(1.0), |value| weight(name, value))
    }

    fn flag(self, name: &str) -> Result<Option<bool>> {
        let spellings = [("true", true), ("false", false), ("yes", true), ("no", false), ("1", true), ("0", false)];
        self.choice(name, &spellings)
    }

    pub fn choice<T: Copy>(self, name: &str, choices: &[(&str, T)]) -> Result<Option<T>> {
        let index = self.position(name, &choices.iter().map(|(word, _)| *word).collect::<Vec<_>>())?;
        Ok(index.map(|index| choices[index].1))
    }

    fn position(self, name: &str, words: &[&str]) -> Result<Option<usize>> {
        let Some(given) = self.string(name)? else { return Ok(None) };
        match words.iter().position(|word| *word == given.as_str()) {
            None => bail!("XPTY0004", "The option '{name}' must be one of {}, not '{given}'.", words.join(", ")),
            found => Ok(found),
        }
    }

    fn map(self, name: &str) -> Result<Option<&'a Map>> {
        match self.get(name) {
            Some(Sequence::One(Item::Map(map))) => Ok(Some(map).filter(|map| !map.is_empty())),
            other => other.map_or(Ok(None), |value| Err(invalid(name, "a map", value))),
        }
    }

    fn record(self, name: &str, known: &[&str]) -> Result<Option<Record<'a>>> {
        self.map(name)?.map(|map| Record::new(Some(map), &[known])).transpose()
    }

    pub fn match_options(self, call: &Call<'_>, mut options: Options) -> Result<Options> {
        let cases = [
            ("sensitive", Case::Sensitive),
            ("insensitive", Case::Insensitive),
            ("lower", Case::Lower),
            ("upper", Case::Upper),
        ];
        options.case = self.choice("case", &cases)?.unwrap_or(options.case);
        options.keeps_diacritics |= self.position("diacritics", &["sensitive", "insensitive"])? == Some(0);
        options.stemming |= self.flag("stemming")?.unwrap_or_default();
        if let Some(tag) = self.string("language")?.filter(|_| options.stemming) {
            options.language = Language::parse(&tag)?;
        }
        options.wildcards = self.flag("wildcards")?.unwrap_or_default();
        options.prefix = self.flag("prefix")?.unwrap_or_default();
        let errors = self.integer("errors")?.map(|errors| errors.clamp(0, u32::MAX.into()) as u32);
        let errors = errors.unwrap_or_else(|| call.environment().fuzzy_errors());
        options.fuzzy = self.flag("fuzzy")?.unwrap_or_default().then_some(errors);
        Ok(options)
    }

    fn filters(self) -> Result<Vec<Filter>> {
        let mut filters = Vec::from_iter(self.flag("ordered")?.unwrap_or_default().then_some(Filter::Ordered));
        if let Some(distance) = self.record("distance", &["min", "max", "unit"])? {
            let (min, max) = (distance.integer("min")?.unwrap_or(0), distance.integer("max")?.unwrap_or(i64::MAX));
            filters.push(Filter::Distance(Bounds { min, max }, distance.choice("unit", UNITS)?.unwrap_or(Unit::Words)));
        }
        if let Some(window) = self.record("window", &["size", "unit"])? {
            let size = window.integer("size")?.unwrap_or(1);
            filters.push(Filter::Window(size, window.choice("unit", UNITS)?.unwrap_or(Unit::Words)));
        }
        if let Some(scope) = self.record("scope", &["same", "unit"])? {
            let unit = scope.choice("unit", &[("sentence", Unit::Sentences), ("paragraph", Unit::Paragraphs)])?;
            let filter = if scope.flag("same")?.unwrap_or(true) { Filter::Same } else { Filter::Different };
            // A window or distance would hide the words from it.
            filters.insert(0, filter(unit.unwrap_or(Unit::Sentences)));
        }
        let anchors = [("start", Filter::AtStart), ("end", Filter::AtEnd), ("entire", Filter::EntireContent)];
        filters.extend(self.choice("content", &anchors)?);
        Ok(filters)
    }

    pub fn ranking(self) -> Result<Ranking> {
        let mut weights = Vec::new();
        for (names, value) in self.map("weights")?.into_iter().flat_map(Map::iter) {
            let names = names.to_string();
            weights.push((NameSet::parse(&names)?, weight(&names, value)?));
        }
        let limit = self.integer("limit")?.map(|limit| usize::try_from(limit.max(0)).unwrap_or(usize::MAX));
        Ok(Ranking { weights, limit })
    }
}

/// What the terms and options of a call ask for.
pub struct Request {
    pub query: Query,
    pub ranking: Ranking,
}

impl Request {
    pub fn read(call: &Call<'_>, known: &[&[&str]], defaults: Options) -> Result<Request> {
        let (record, terms) = (Record::new(call.optional_map(2), known)?, call.sequence(1).atomics()?);
        let modes = [
            ("any", Mode::Any),
            ("any word", Mode::AnyWord),
            ("all", Mode::All),
            ("all words", Mode::AllWords),
            ("phrase", Mode::Phrase),
        ];
        let (mode, options) = (record.choice("mode", &modes)?, record.match_options(call, defaults)?);
        let terms: Vec<&str> = terms.iter().filter_map(|term| Some(term.as_str()?.as_str())).collect();
        let mut builder = Builder::default();
        let words = builder.words(&terms, mode.unwrap_or_default(), &options)?;
        let query = builder.finish(record.filters()?.into_iter().fold(words, Selection::filtered));
        Ok(Request { query, ranking: record.ranking()? })
    }
}

/// The first argument in the case that the options ask for, and their folding.
pub fn folded_text(call: &Call<'_>) -> Result<(String, Folding)> {
    let options = Record::new(call.optional_map(1), &[FOLDING])?.match_options(call, Options::default())?;
    Ok((options.case.convert(call.text(0)), options.folding()?))
}
