//! `ft:sections`: from its maps and functions to a search of the index, and back.

use fulltext::{Builder, Mode, Selection};
use index::NameSet;
use index::full_text::{Form, Kind, Need, SectionHit, SectionSearch, Word};
use query::library::Call;
use query::value::Map;
use query::{Item, Sequence};
use tree::Node;
use xdm::hash::HashMap;
use xdm::{Atomic, ChangeCase, QName, Result, bail};

use super::options::{RANKING, Record};

const NEEDS: &[(&str, Need)] = &[("required", Need::Required), ("wanted", Need::Wanted), ("optional", Need::Optional)];
const KINDS: &[(&str, Kind)] = &[
    ("page", Kind::Page),
    ("section", Kind::Section),
    ("heading", Kind::Heading),
    ("aside", Kind::Aside),
    ("text", Kind::Text),
];

pub fn record(fields: Vec<(&str, Sequence)>) -> Item {
    Item::Map(fields.into_iter().fold(Map::default(), |map, (key, value)| map.put(key.into(), value)))
}

fn maps(items: &Sequence) -> Result<Vec<Map>> {
    let map = |item: Item| {
        if let Item::Map(map) = item { Ok(map) } else { bail!("XPTY0004", "A map is needed, not {}.", item.describe()) }
    };
    items.iter().map(map).collect()
}

pub fn sections(call: &Call<'_>) -> Result<Sequence> {
    let (database, run) = (super::open(call)?, call.run());
    let (indexes, options) =
        (database.indexes(), Record::new(call.optional_map(3), &[RANKING, &["least", "attributes"]])?);
    let (mut builder, mut forms, mut words) = (Builder::default(), Vec::new(), Vec::new());
    for word in maps(&call.sequence(1))? {
        let word = Record::new(Some(&word), &[&["forms", "need", "weight"]])?;
        for form in word.get("forms").map_or(Ok(Vec::new()), maps)? {
            let form =
                Record::new(Some(&form), &[&["text", "weight", "similar", "literal", "prefix", "fuzzy", "errors"]])?;
            let matching = form.match_options(call, indexes.settings.text.search_options())?;
            let text = form.string("text")?.unwrap_or_default();
            if let Selection::Phrase(_) = builder.words(&[&text], Mode::Phrase, &matching)? {
                let literal = form.string("literal")?.unwrap_or_default().lower_case();
                forms.push(Form {
                    word: words.len(),
                    weight: form.weight("weight")?,
                    similar: form.weight("similar")?,
                    literal,
                });
            }
        }
        words.push(Word { need: word.choice("need", NEEDS)?.unwrap_or(Need::Wanted), weight: word.weight("weight")? });
    }
    let query = builder.finish(Selection::NOTHING);
    let search = SectionSearch { query, forms, words, least: options.weight("least")?, ranking: options.ranking()? };

    let (role, mut known) = (call.function(2)?, HashMap::default());
    let watched = options.string("attributes")?.map(|names| NameSet::parse(&names)).transpose()?;
    let mut classify = |element: &Node, parent: Option<QName>| {
        let mut is_plain = true;
        if let Some(watched) = &watched {
            for attribute in element.attributes()? {
                is_plain &= !watched.covers(attribute.name()?);
            }
        }
        let names = (element.name()?, parent);
        if let Some(found) = known.get(&names).filter(|_| is_plain) {
            return Ok(*found);
        }
        let answer = maps(&role.call(run, vec![element.clone().into()])?)?;
        let answer = Record::new(answer.first(), &[&["kind", "weight"]])?;
        let found = (answer.choice("kind", KINDS)?.unwrap_or(Kind::Text), answer.weight("weight")?);
        if is_plain {
            known.insert(names, found);
        }
        Ok(found)
    };
    let (hits, weights) = indexes.search_sections(&search, &mut classify, &|| run.step())?;
    let hit = |SectionHit { page, section, relevance, passage }| {
        let score = Atomic::Double(relevance).into();
        record(vec![("page", page.into()), ("section", section.into()), ("passage", passage.into()), ("score", score)])
    };
    let found = weights.into_iter().map(|weight| Item::from(Atomic::Double(weight))).collect();
    Ok(record(vec![("hits", hits.into_iter().map(hit).collect()), ("found", found)]).into())
}
