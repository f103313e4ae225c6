//! The full-text index as a source of candidates for `contains text`.

use std::rc::Rc;

use runtime::{Context, Indexed};
use tree::Node;
use xdm::Result;
use xdm::hash::HashSet;

use super::contains::{Selector, State, for_table};
use crate::lookup::{Key, Search};

/// A scan has to tokenize every text, so against it a candidate costs this much less than one of a value index.
const DISCOUNT: u64 = 4;

pub struct TextLookup {
    /// With `is_element` the name may be missing, for any element.
    pub key: Key,
    pub selector: Selector,
}

impl TextLookup {
    pub fn search<'a>(&'a self, cx: &Context<'_>, database: &'a dyn Indexed) -> Result<Option<Search<'a>>> {
        let (indexes, settings) = (database.indexes(), &database.indexes().settings.text);
        if settings.names.is_none() {
            return Ok(None);
        }
        let is_one_text = match self.key.name {
            _ if !self.key.is_element => true,
            Some(name) => database.summary()?.holds_only_text(name),
            None => false,
        };
        // Without inline elements, the tokens of an element can run from any of its text nodes into the next.
        let name = self.key.name.filter(|_| is_one_text);
        if !settings.covers(name) || !is_one_text && settings.inline.is_none() {
            return Ok(None);
        }
        let (run, state) = (cx.run(), cx.run().state::<State>());
        let query =
            self.selector.values(cx).and_then(|values| self.selector.query(run, &state, &values, settings.defaults));
        let query = match query {
            // The predicate raises it, if it is reached.
            Err(error) if cx.instance().may_catch(&error) => return Ok(None),
            query => query?,
        };
        let index = indexes.full_text()?;
        let find = || Ok(index.candidates(&query.query, is_one_text, name)?.map(Rc::new));
        let Some(candidates) = for_table(&query.candidates, &indexes.table, find)? else { return Ok(None) };
        let cost = candidates.count().div_ceil(DISCOUNT);
        let add = move |judged: &mut Vec<Node>| {
            let mut seen = HashSet::default();
            index.each_text_node(&candidates, &mut |text| {
                if is_one_text && self.key.levels.is_some() {
                    return self.key.add_judged(text, judged);
                }
                let mut next = Some(text);
                while let Some(node) = next.filter(|node| seen.insert(node.pre())) {
                    next = node.parent()?;
                    judged.push(node);
                }
                Ok(())
            })
        };
        Ok(Some(Search { cost, describe: Box::new(|| "the full-text index".into()), add_candidates: Box::new(add) }))
    }
}
