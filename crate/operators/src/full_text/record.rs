//! Keeps the matches that an expression makes, and scores its items by them.

use std::cell::RefCell;
use std::rc::Rc;

use index::full_text::Hit;
use runtime::Run;
use runtime::library::{Builtin, Input, streaming};
use runtime::value::{Array, Item};
use tree::{Node, Selector};
use xdm::hash::HashMap;
use xdm::{Atomic, Axis, Edition, FlowExt, Result, SharedSort, Str};

use super::contains::{Prepared, State};

/// The hits of this many searches keep their scores and marks after the expression that found them.
const REMEMBERED_SEARCHES: usize = 16;

/// `for $a score $s in E` loops over these.
pub static SCORED: Builtin =
    streaming("ft:scored($items as item()*) as array(*)*", "Each item with its score.", |call, input, visit| {
        let matches = Matches::of(call.run(), input)?;
        let pair = |(item, score): (&Item, f64)| Array::from_iter([item.clone().into(), Atomic::Double(score).into()]);
        matches.items().zip(matches.scores()?).try_for_each(|scored| visit(pair(scored).into()))
    })
    .since(Edition::Standard);

/// `let score $s := E`
pub static SCORE_OF: Builtin =
    streaming("ft:score-of($items as item()*) as xs:double", "The best score of any item.", |call, input, visit| {
        visit(Atomic::Double(Matches::of(call.run(), input)?.scores()?.into_iter().fold(0.0, f64::max)).into())
    })
    .since(Edition::Standard);

/// A query held for an item.
#[derive(Clone)]
pub(super) struct Match {
    pub item: Item,
    /// The node that a predicate was judging then.
    pub focus: Option<Node>,
    pub query: Rc<Prepared>,
    pub ignored: Option<Rc<[Node]>>,
    pub relevance: f64,
}

/// The matches of one search of an index, in document order.
type Search = Rc<[Match]>;

#[derive(Default)]
pub(super) struct Recorder {
    /// `None` while nothing wants them.
    matches: RefCell<Option<Vec<Match>>>,
    /// The latest last.
    searches: RefCell<Vec<Search>>,
}

impl Recorder {
    pub fn is_on(&self) -> bool {
        self.matches.borrow().is_some()
    }

    pub fn add(&self, found: Match) {
        self.extend(&[found]);
    }

    fn extend(&self, found: &[Match]) {
        self.matches.borrow_mut().iter_mut().for_each(|matches| matches.extend_from_slice(found));
    }

    fn len(&self) -> usize {
        self.matches.borrow().as_ref().map_or(0, Vec::len)
    }
}

/// The indexes of the matches in nodes, in the order of those.
fn node_order(matches: &[Match]) -> Vec<usize> {
    let mut order: Vec<usize> = (0..matches.len()).filter(|index| matches[*index].item.as_node().is_some()).collect();
    order.shared_sort_by_key(|index| matches[*index].item.as_node());
    order
}

/// Gives the hits of a search of an index their scores and marks.
pub fn remember_search<'a>(run: &Run, query: &Rc<Prepared>, hits: impl Iterator<Item = &'a Hit>) {
    let found = |Hit { node, relevance }: &Hit| {
        let (item, focus) = (node.clone().into(), Some(node.clone()));
        Match { item, focus, query: query.clone(), ignored: None, relevance: *relevance }
    };
    let (matches, state) = (hits.map(found).collect::<Vec<_>>(), run.state::<State>());
    state.recorder.extend(&matches);
    let mut searches = state.recorder.searches.borrow_mut();
    searches.push(node_order(&matches).into_iter().map(|index| matches[index].clone()).collect());
    if searches.len() > REMEMBERED_SEARCHES {
        searches.remove(0);
    }
}

/// The items of an expression, and the matches that it made.
pub struct Matches<'a> {
    pub(super) run: &'a Run,
    /// Each with the number of matches that were made before it came.
    items: Vec<(Item, usize)>,
    matches: Vec<Match>,
    in_order: Vec<usize>,
    searches: Vec<Search>,
}

/// Different queries add up, and each counts with its best match.
fn score<'a>(matches: impl Iterator<Item = &'a Match>) -> Option<f64> {
    let mut best: Vec<(&Rc<Prepared>, f64)> = Vec::new();
    for Match { query, relevance, .. } in matches {
        match best.iter_mut().rfind(|(known, _)| Rc::ptr_eq(known, query)) {
            Some((_, most)) => *most = most.max(*relevance),
            None => best.push((query, *relevance)),
        }
    }
    best.into_iter().map(|(_, relevance)| relevance).reduce(|sum, next| sum + next).map(fulltext::scale)
}

impl<'a> Matches<'a> {
    pub fn of(run: &'a Run, input: Input<'_>) -> Result<Matches<'a>> {
        let (state, mut items) = (run.state::<State>(), Vec::new());
        let recorder = &state.recorder;
        let outer = recorder.matches.replace(Some(Vec::new()));
        let flow = input.each(&mut |item| {
            runtime::value::check_len(items.len() as u64 + 1)?;
            items.push((item, recorder.len()));
            Ok(())
        });
        let matches = recorder.matches.replace(outer).unwrap_or_default();
        flow.stopped()?;
        recorder.extend(&matches);
        let searches = recorder.searches.borrow().clone();
        Ok(Matches { run, items, in_order: node_order(&matches), matches, searches })
    }

    pub fn items(&self) -> impl Iterator<Item = &Item> {
        self.items.iter().map(|(item, _)| item)
    }

    /// The matches in nodes from `first` up to the position `end`.
    fn between(&self, first: &Node, end: tree::Pre) -> impl Iterator<Item = &Match> {
        let start = self.in_order.partition_point(|index| self.matches[*index].item.as_node() < Some(first));
        let is_inside = move |node: &Node| node.shares_table(first) && node.pre() < end;
        let matches = self.in_order[start..].iter().map(|index| &self.matches[*index]);
        matches.take_while(move |found| found.item.as_node().is_some_and(is_inside))
    }

    /// The match with which an earlier search found this very node.
    fn remembered(&self, node: &Node) -> Option<&Match> {
        self.searches.iter().rev().find_map(|search| {
            search.binary_search_by_key(&Some(node), |found| found.item.as_node()).ok().map(|at| &search[at])
        })
    }

    /// The matches that can mark words of `node`: those in itself and its descendants, or else in its ancestors.
    pub(super) fn touching<'m>(&'m self, node: &'m Node) -> Result<Vec<Match>> {
        let mut found: Vec<Match> = self.between(node, node.end()?).cloned().collect();
        if found.is_empty() {
            for ancestor in node.collect(Axis::Ancestor, &Selector::ANY)? {
                found.extend(self.between(&ancestor, ancestor.pre() + 1).cloned());
            }
        }
        if found.is_empty() {
            found.extend(self.remembered(node).cloned());
        }
        Ok(found)
    }

    /// By item. One without a match gets 0.
    pub fn scores(&self) -> Result<Vec<f64>> {
        let (mut by_focus, mut by_string) =
            (HashMap::<&Node, Vec<&Match>>::default(), HashMap::<Str, Vec<_>>::default());
        for found in &self.matches {
            match (&found.item, &found.focus) {
                (Item::Node(_), None) => {}
                (_, Some(focus)) => by_focus.entry(focus).or_default().push(found),
                (value, None) => by_string.entry(value.string_value()?).or_default().push(found),
            }
        }
        let judged = |node: &Node| score(by_focus.get(node)?.iter().copied());
        let (mut scores, mut before) = (Vec::new(), 0);
        for (item, made) in &self.items {
            let own = &self.matches[std::mem::replace(&mut before, *made)..*made];
            let score = match item {
                Item::Atomic(Atomic::Boolean(holds)) => score(own.iter()).filter(|_| *holds),
                Item::Atomic(_) => by_string
                    .get(&item.string_value()?)
                    .and_then(|same| score(same.iter().copied()))
                    .or(score(own.iter())),
                Item::Node(node) => judged(node).map_or_else(|| self.inherited(node, &judged), |own| Ok(Some(own)))?,
                _ => score(own.iter()),
            };
            scores.push(score.unwrap_or(0.0));
        }
        Ok(scores)
    }

    /// The score of a node that no predicate has judged itself.
    fn inherited(&self, node: &Node, judged: &dyn Fn(&Node) -> Option<f64>) -> Result<Option<f64>> {
        if !self.matches.is_empty() {
            if let Some(inner) = score(self.between(node, node.end()?)) {
                return Ok(Some(inner));
            }
            if let Some(outer) = node.collect(Axis::Ancestor, &Selector::ANY)?.iter().find_map(judged) {
                return Ok(Some(outer));
            }
        }
        Ok(score(self.remembered(node).into_iter()))
    }
}
