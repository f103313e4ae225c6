//! An index for a walk that starts again and again from small subtrees, as `$order/line[@item = 'x']` does in a loop.
//!
//! No single start is worth a lookup. Once the starts add up to one, its candidates are kept, and a start that has none
//! below it is not walked.

use std::cell::RefCell;

use runtime::Context;
use runtime::value::Sequence;
use tree::{Node, Pre};
use xdm::Result;

use crate::lookup::{Lookup, cheapest};
use crate::memo::Reads;

/// The index is first asked after this many walks, and again each time that they have doubled.
const FIRST_LOOK: u64 = 32;
/// Finding a candidate costs about as much as this many walks.
const CANDIDATE_COST: u64 = 2;
/// If the values looked for have changed this often with no lookup between, they are no longer watched.
const MAX_RESTARTS: u32 = 64;

pub struct Sieve {
    pub id: u32,
    /// What the conditions read.
    pub reads: Reads,
}

#[derive(Default)]
struct Kept(RefCell<Series>);

/// Walks in one table that look for the same values.
#[derive(Default)]
struct Series {
    first: Option<Node>,
    inputs: Vec<Sequence>,
    walks: u64,
    restarts: u32,
    /// Ascending.
    candidates: Option<Vec<Pre>>,
}

impl Sieve {
    /// Whether the walk is sure to find nothing from `start`.
    pub fn rules_out(&self, cx: &Context<'_>, lookups: &[(usize, Lookup)], start: &Node) -> Result<bool> {
        let kept = cx.instance().memo::<Kept>(self.id);
        // It is taken out, because a lookup reads pages and may run this walk again.
        let mut series = kept.0.take();
        let is_ruled_out = self.advance(cx, lookups, start, &mut series);
        kept.0.replace(series);
        is_ruled_out
    }

    fn advance(
        &self,
        cx: &Context<'_>,
        lookups: &[(usize, Lookup)],
        start: &Node,
        series: &mut Series,
    ) -> Result<bool> {
        if series.restarts > MAX_RESTARTS {
            return Ok(false);
        }
        let is_same_table = series.first.as_ref().is_some_and(|first| first.shares_table(start));
        if !(is_same_table && self.reads.are_unchanged(cx, &series.inputs)?) {
            let (first, inputs, restarts) = (Some(start.clone()), self.reads.snapshot(cx)?, series.restarts + 1);
            *series = Series { first, inputs, restarts, ..Series::default() };
        }
        series.walks += 1;
        let is_due = || series.walks >= FIRST_LOOK || cx.run().environment().enforces_index();
        if series.candidates.is_none() && series.walks.is_power_of_two() && is_due() {
            series.candidates = candidates(cx, lookups, start, series.walks)?;
        }
        let Some(candidates) = &series.candidates else { return Ok(false) };
        series.restarts = 0;
        match candidates.get(candidates.partition_point(|pre| *pre <= start.pre())) {
            Some(next) => Ok(*next >= start.end()?),
            None => Ok(true),
        }
    }
}

fn candidates(cx: &Context<'_>, lookups: &[(usize, Lookup)], start: &Node, walks: u64) -> Result<Option<Vec<Pre>>> {
    let environment = cx.run().environment();
    let Some(database) = environment.indexed(start.table()) else { return Ok(None) };
    let lookups = &mut lookups.iter().map(|(step, lookup)| (*step, lookup));
    let Some((_, search)) = cheapest(lookups, cx, &*database, walks)? else { return Ok(None) };
    if search.cost * CANDIDATE_COST > walks && !environment.enforces_index() {
        return Ok(None);
    }
    let name = start.database().unwrap_or_default();
    cx.run().note(|| format!("use {} in '{name}' to skip starts of a repeated path", (search.describe)()));
    Ok(Some(search.candidates()?.iter().map(Node::pre).collect()))
}
