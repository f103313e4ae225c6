//! From the parameters of a collation URI to the options of the platform's collator.

use xdm::{CollatorOptions, Platform, Result, Strength, bail};

use super::{Compare, Kind};

fn parameters(query: &str) -> impl Iterator<Item = (&str, &str)> {
    query.split([';', '&']).filter(|pair| !pair.is_empty()).map(|pair| pair.split_once('=').unwrap_or((pair, "")))
}

pub fn uca(query: &str, platform: &dyn Platform) -> Result<(Compare, Kind)> {
    let may_fall_back = parameters(query).filter(|(name, _)| *name == "fallback").last() != Some(("fallback", "no"));
    let mut options = CollatorOptions::default();
    let (mut level, mut case_level, mut shifted) = (3, false, false);
    for (name, value) in parameters(query) {
        match (name, value) {
            ("lang", _) => value.clone_into(&mut options.language),
            ("strength", "primary" | "1") => level = 1,
            ("strength", "secondary" | "2") => level = 2,
            ("strength", "tertiary" | "3") => level = 3,
            ("strength", "quaternary" | "4") => level = 4,
            ("strength", "identical" | "5") => level = 5,
            ("alternate", "non-ignorable" | "shifted" | "blanked") => {
                (options.ignore_punctuation, shifted) = (value != "non-ignorable", value == "shifted");
            }
            ("caseLevel", "yes" | "no") => case_level = value == "yes",
            ("caseFirst", "upper" | "lower") => options.upper_first = Some(value == "upper"),
            ("numeric", "yes" | "no") => options.numeric = value == "yes",
            ("fallback" | "normalization", "yes" | "no") | ("backwards", "no") | ("maxVariable", "punct") => {}
            _ if may_fall_back => {}
            _ => bail!("FOCH0002", "The collation parameter {name}={value} is not supported."),
        }
    }
    options.strength = match (level, case_level) {
        (1, false) => Strength::Base,
        (1, true) => Strength::Case,
        (2, false) => Strength::Accent,
        _ => Strength::Variant,
    };
    if may_fall_back && platform.collator(&options).is_none() {
        options.language.clear();
    }
    build(options, shifted && level >= 4, level == 5, platform)
}

pub fn basex(query: &str, platform: &dyn Platform) -> Result<(Compare, Kind)> {
    let (mut options, mut identical) = (CollatorOptions::default(), false);
    for (name, value) in parameters(query) {
        match (name, value) {
            ("lang", _) => options.language = value.replace('_', "-"),
            ("strength", "primary") => options.strength = Strength::Base,
            ("strength", "secondary") => options.strength = Strength::Accent,
            ("strength", "tertiary" | "identical") => identical = value == "identical",
            ("decomposition", "none" | "standard" | "full") => {}
            _ => bail!("FOCH0002", "The collation parameter {name}={value} is not supported."),
        }
    }
    build(options, false, identical, platform)
}

/// `Intl.Collator` stops at the third level. The fourth and fifth break its ties here.
fn build(options: CollatorOptions, fourth: bool, fifth: bool, platform: &dyn Platform) -> Result<(Compare, Kind)> {
    let Some(mut compare) = platform.collator(&options) else {
        bail!("FOCH0002", "\"{}\" is not a valid language for a collation.", options.language);
    };
    let ranker = if fourth || fifth { None } else { platform.ranker(&options) };
    let kind = Kind::Uca { numeric: options.numeric, keys: Default::default(), ranker };
    if fourth
        && let Some(with_punctuation) = platform.collator(&CollatorOptions { ignore_punctuation: false, ..options })
    {
        compare = Box::new(move |a, b| compare(a, b).then_with(|| with_punctuation(a, b)));
    }
    if fifth {
        compare = Box::new(move |a, b| compare(a, b).then_with(|| a.cmp(b)));
    }
    Ok((compare, kind))
}
