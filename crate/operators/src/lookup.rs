//! Conditions that an index can serve.
//!
//! A lookup gives candidates, and every predicate is then evaluated on them as usual. So it may find too much, and an
//! index can change a result only by missing a node.

use std::ops::Bound;

use index::{IndexKind, Interval};
use runtime::op::Operand;
use runtime::{Context, Indexed};
use tree::Node;
use xdm::{Atomic, AtomicType, QName, Result, Str, chars};

use crate::full_text::TextLookup;
use crate::step::into_document_order;

pub enum Lookup {
    Value(ValueLookup),
    Text(TextLookup),
    /// For `or`: the candidates of all.
    Any(Vec<Lookup>),
    /// For `and`: the candidates of the one with the fewest.
    Best(Vec<Lookup>),
}

/// The nodes that a condition reads, relative to the node that it judges.
#[derive(Clone, Copy)]
pub struct Key {
    pub is_attribute: bool,
    /// The name of the attribute, or of the text node's parent.
    pub name: Option<QName>,
    /// The condition reads the element `name`, for which its text node can stand in if it has nothing else.
    pub is_element: bool,
    /// How many levels the indexed node lies below the judged one; `None` for any number.
    pub levels: Option<u32>,
}

impl Key {
    /// Adds the nodes that may be judged by `found`.
    pub fn add_judged(&self, found: Node, judged: &mut Vec<Node>) -> Result<()> {
        let mut next = Some(found);
        for level in 0..=self.levels.unwrap_or(u32::MAX) {
            let Some(node) = next else { break };
            next = if self.levels == Some(level) { None } else { node.parent()? };
            if self.levels.is_none_or(|levels| levels == level) {
                judged.push(node);
            }
        }
        Ok(())
    }
}

pub struct ValueLookup {
    pub key: Key,
    pub test: ValueTest,
    /// The type to which the condition casts the text before it compares it.
    pub cast: Option<AtomicType>,
}

pub enum ValueTest {
    Equals(Operand),
    HasToken(Operand),
    /// `contains(@class, ' topic/p ')`, whose argument has a whole token in it.
    Contains(Operand),
    StartsWith(Operand),
    Between([Bound<Operand>; 2]),
}

/// A lookup with its operands evaluated.
pub struct Search<'a> {
    /// No less than the number of nodes that it reads.
    pub cost: u64,
    /// Which index it uses, and for what.
    pub describe: Box<dyn Fn() -> String + 'a>,
    pub add_candidates: AddCandidates<'a>,
}

type AddCandidates<'a> = Box<dyn Fn(&mut Vec<Node>) -> Result<()> + 'a>;

/// However small a database is, a search for numbers or dates may read this many entries of an index.
const MIN_BUDGET: u64 = 256;

impl Lookup {
    /// `None` if no index of this database can answer for these values. Whether one can for numbers and dates shows
    /// only by reading it, for which there is a `budget` of entries.
    fn search<'a>(&'a self, cx: &Context<'_>, database: &'a dyn Indexed, budget: u64) -> Result<Option<Search<'a>>> {
        Ok(match self {
            Lookup::Value(lookup) => lookup.search(cx, database, budget)?,
            Lookup::Text(_) if const { !xdm::Edition::Standard.is_included() } => None,
            Lookup::Text(lookup) => lookup.search(cx, database)?,
            Lookup::Best(parts) => {
                cheapest(&mut parts.iter().map(|part| (0, part)), cx, database, budget)?.map(|it| it.1)
            }
            Lookup::Any(parts) => {
                let all = parts.iter().map(|part| part.search(cx, database, budget)).collect::<Result<Vec<_>>>()?;
                all.into_iter().reduce(|a, b| Some(a?.or(b?))).flatten()
            }
        })
    }
}

/// The search that reads the fewest nodes, and the step that its lookup belongs to.
pub fn cheapest<'a>(
    lookups: &mut dyn Iterator<Item = (usize, &'a Lookup)>,
    cx: &Context<'_>,
    database: &'a dyn Indexed,
    budget: u64,
) -> Result<Option<(usize, Search<'a>)>> {
    let mut best: Option<(usize, Search<'a>)> = None;
    for (step, lookup) in lookups {
        let least = best.as_ref().map_or(u64::MAX, |(_, search)| search.cost);
        if let Some(search) = lookup.search(cx, database, budget.min(least))?.filter(|search| search.cost < least) {
            best = Some((step, search));
        }
    }
    Ok(best)
}

impl<'a> Search<'a> {
    /// In document order.
    pub fn candidates(&self) -> Result<Vec<Node>> {
        let mut candidates = Vec::new();
        (self.add_candidates)(&mut candidates)?;
        into_document_order(&mut candidates);
        Ok(candidates)
    }

    fn or(self, other: Search<'a>) -> Search<'a> {
        Search {
            cost: self.cost + other.cost,
            describe: Box::new(move || format!("{} and {}", (self.describe)(), (other.describe)())),
            add_candidates: Box::new(move |nodes| (self.add_candidates)(nodes).and((other.add_candidates)(nodes))),
        }
    }
}

/// An error is left for the predicate to raise.
fn atomics(operand: &Operand, cx: &Context<'_>) -> Result<Option<Vec<Atomic>>> {
    match operand.value(cx).and_then(|value| value.atomics()) {
        Err(error) if cx.instance().may_catch(&error) => Ok(None),
        values => values.map(Some),
    }
}

/// The text of a value that compares with text as strings do.
fn text(value: &Atomic) -> Option<Str> {
    value.as_str().filter(|_| !matches!(value, Atomic::AnyUri(_))).cloned()
}

fn strings(operand: &Operand, cx: &Context<'_>) -> Result<Option<Vec<Str>>> {
    Ok(atomics(operand, cx)?.and_then(|values| values.iter().map(text).collect()))
}

fn string(operand: &Operand, cx: &Context<'_>) -> Result<Option<Str>> {
    Ok(strings(operand, cx)?.filter(|values| values.len() == 1).and_then(|mut values| values.pop()))
}

/// The longest token that has whitespace on both sides.
fn inner_token(text: &str) -> &str {
    let inner = text.trim_matches(|c| !chars::is_space(c));
    chars::tokens(inner).max_by_key(|token| token.len()).unwrap_or_default()
}

impl ValueLookup {
    fn search<'a>(&'a self, cx: &Context<'_>, database: &'a dyn Indexed, budget: u64) -> Result<Option<Search<'a>>> {
        let kind = match self.test {
            ValueTest::HasToken(_) | ValueTest::Contains(_) => IndexKind::Token,
            _ if self.key.is_attribute => IndexKind::Attribute,
            _ => IndexKind::Text,
        };
        if !database.indexes().settings.covers(kind, self.key.name) {
            return Ok(None);
        }
        if let Some(name) = self.key.name.filter(|_| self.key.is_element)
            && !database.summary()?.holds_only_text(name)
        {
            return Ok(None);
        }
        let values = match &self.test {
            ValueTest::Equals(values) => {
                let Some(values) = atomics(values, cx)? else { return Ok(None) };
                let texts = values.iter().map(text).collect::<Option<Vec<_>>>().filter(|_| self.cast.is_none());
                if texts.is_none() {
                    return self.typed(database, kind, &mut values.iter().map(|value| [Some(value); 2]), budget);
                }
                texts
            }
            ValueTest::HasToken(tokens) => {
                strings(tokens, cx)?.map(|tokens| tokens.iter().map(|token| token.substr_using(chars::trim)).collect())
            }
            ValueTest::Contains(part) => string(part, cx)?.map(|part| vec![inner_token(&part).into()]),
            ValueTest::StartsWith(prefix) => {
                let Some(prefix) = string(prefix, cx)?.filter(|prefix| !prefix.is_empty()) else { return Ok(None) };
                let mut after = prefix.to_string();
                let next = after.pop().and_then(|last| (last..=char::MAX).nth(1));
                let end = next.map_or(Bound::Unbounded, |next| Bound::Excluded(format!("{after}{next}").into()));
                return self.range(database, kind, [Bound::Included(prefix), end]);
            }
            ValueTest::Between(operands) => {
                let mut ends = [None, None];
                for (end, operand) in ends.iter_mut().zip(operands) {
                    if let Bound::Included(value) | Bound::Excluded(value) = operand {
                        let Some(mut values) = atomics(value, cx)?.filter(|it| it.len() == 1) else { return Ok(None) };
                        *end = values.pop();
                    }
                }
                if self.cast.is_some() || ends.iter().flatten().any(|end| text(end).is_none()) {
                    return self.typed(database, kind, &mut [ends.each_ref().map(Option::as_ref)].into_iter(), budget);
                }
                let bound = |side: usize| {
                    operands[side].as_ref().map(|_| ends[side].as_ref().and_then(text).unwrap_or_default())
                };
                return self.range(database, kind, [bound(0), bound(1)]);
            }
        };
        // An empty element has no text node, and a missing attribute can read as an empty string.
        let Some(values) = values.filter(|values| values.iter().all(|value| !value.is_empty())) else {
            return Ok(None);
        };
        let (indexes, name) = (database.indexes(), self.key.name);
        let cost = values.iter().map(|value| Ok(1 + indexes.estimate(kind, value, name)?)).sum::<Result<u64>>()?;
        let shown = runtime::Sequence::from_iter(values.iter().take(4).cloned());
        let find = move || indexes.find(kind, &values.iter().map(Str::as_str).collect::<Vec<_>>(), name);
        Ok(Some(self.found(cost, Box::new(move || format!("the {} index for {shown:?}", kind.name())), Box::new(find))))
    }

    /// For the numbers or dates between each pair of `ends`.
    fn typed<'a>(
        &'a self,
        database: &'a dyn Indexed,
        kind: IndexKind,
        ends: &mut dyn Iterator<Item = [Option<&Atomic>; 2]>,
        budget: u64,
    ) -> Result<Option<Search<'a>>> {
        if const { !xdm::Edition::Standard.is_included() } {
            return Ok(None);
        }
        let (indexes, name, mut ids, mut budget) =
            (database.indexes(), self.key.name, Vec::new(), budget.max(MIN_BUDGET));
        for ends in ends {
            // An untyped value takes the type of what it is compared with.
            let ends = ends.map(|end| match (end?, self.cast) {
                (end @ Atomic::Untyped(_), Some(ty)) => {
                    Some(end.cast(if ty.is_numeric() { AtomicType::Double } else { ty }, None).unwrap_or(false.into()))
                }
                (end, _) => Some(end.clone()),
            });
            let Some(interval) = Interval::between(ends.each_ref().map(Option::as_ref)) else { return Ok(None) };
            let Some(found) = indexes.scan_interval(kind, &interval, name, budget)? else { return Ok(None) };
            budget = budget.saturating_sub(found.len() as u64 + MIN_BUDGET / 4);
            ids.extend(found);
        }
        let describe = move || format!("the {} index for numbers or dates", kind.name());
        Ok(Some(self.found(ids.len() as u64, Box::new(describe), Box::new(move || indexes.named_nodes(&ids, name)))))
    }

    fn range<'a>(
        &'a self,
        database: &'a dyn Indexed,
        kind: IndexKind,
        bounds: [Bound<Str>; 2],
    ) -> Result<Option<Search<'a>>> {
        fn borrowed([start, end]: &[Bound<Str>; 2]) -> index::Range<'_> {
            (start.as_ref().map(Str::as_str), end.as_ref().map(Str::as_str))
        }
        if self.key.is_element && std::ops::RangeBounds::<str>::contains(&borrowed(&bounds), "") {
            return Ok(None);
        }
        let (indexes, name) = (database.indexes(), self.key.name);
        let cost = indexes.estimate_range(kind, borrowed(&bounds), name)?;
        let find = move || indexes.find_range(kind, borrowed(&bounds), name);
        Ok(Some(self.found(cost, Box::new(move || format!("the {} index for a range", kind.name())), Box::new(find))))
    }

    fn found<'a>(
        &'a self,
        cost: u64,
        describe: Box<dyn Fn() -> String + 'a>,
        find: Box<dyn Fn() -> Result<Vec<Node>> + 'a>,
    ) -> Search<'a> {
        let add =
            move |judged: &mut Vec<Node>| find()?.into_iter().try_for_each(|found| self.key.add_judged(found, judged));
        Search { cost, describe, add_candidates: Box::new(add) }
    }
}
