//! Shortcuts for a walk over a stored database. They are chosen when the walk runs, since only then are the database,
//! its statistics and the values looked for known.

use std::rc::Rc;

use index::Summary;
use runtime::types::{NameTest, NodeTest};
use runtime::value::{Item, Sequence};
use runtime::{Context, Indexed};
use tree::{Node, Table};
use xdm::{Axis, NodeKind, QName, Result};

use crate::lookup::{Lookup, cheapest};
use crate::sieve::Sieve;
use crate::step::{Move, Step};
use crate::walk::is_flat;

/// Below this many rows a walk is quicker than asking an index.
const SMALL: u64 = 1024;
/// Finding a node by its id and checking its ancestors costs about as much as testing this many in a scan.
const CANDIDATE_COST: u64 = 5;
/// So few candidates cost less to check than it costs to estimate the scan.
const FEW_CANDIDATES: u64 = 16;
/// The rows below many starts are estimated from this many of them.
const SAMPLED_STARTS: u64 = 4;
/// A step without a name is taken to test one row in this many: the kinds of node share the table.
const ROWS_PER_UNNAMED_TEST: u64 = 3;
/// Scanning this many rows for a name costs about as much as testing one node.
const ROWS_SKIPPED_PER_TEST: u64 = 256;
/// A search for numbers or dates may read one entry of an index for this many rows. If it then gives up, it has added
/// about a fifth to the scan.
const ROWS_PER_ENTRY: u64 = 64;

pub struct Shortcuts {
    /// The node tests of the leading steps that go down the tree.
    pub downward: Vec<NodeTest>,
    /// For steps that can be checked from a node back to the start, each with its index.
    pub lookups: Vec<(usize, Lookup)>,
    /// There is one if there are lookups.
    pub sieve: Option<Sieve>,
}

pub enum Route {
    Walk,
    /// These are the nodes, in document order, that the steps before this index find.
    Resume(Vec<Node>, usize),
    /// The first step is one scan of the whole table.
    Scan(Rc<Table>),
}

/// The start nodes of a walk, all in one database.
pub struct Region {
    database: Rc<dyn Indexed>,
    starts: Sequence,
    first: Node,
    /// An estimate of the rows below the starts.
    rows: u64,
    is_whole: bool,
}

fn node_at(items: &Sequence, index: u64) -> Option<Node> {
    if let Item::Node(node) = items.get(index)? { Some(node) } else { None }
}

impl Region {
    /// `None` if no shortcut can pay.
    pub fn of(cx: &Context<'_>, starts: &Sequence) -> Result<Option<Region>> {
        let Some(first) = node_at(starts, 0).filter(|first| first.table().source().is_some()) else { return Ok(None) };
        let is_document = first.is(NodeKind::Document);
        if !is_document && starts.len() == 1 && first.is_within_leaf()? {
            return Ok(None);
        }
        let samples = starts.len().min(SAMPLED_STARTS);
        let mut rows = u64::from(first.table().row_count());
        let database = is_document.then(|| cx.run().environment().indexed(first.table())).flatten();
        let is_whole = database.as_ref().is_some_and(|database| database.document_count() == starts.len())
            && node_at(starts, starts.len() - 1).is_some_and(|last| last.shares_table(&first))
            && is_flat(starts);
        if !is_whole {
            let sampled = (0..samples).filter_map(|sample| node_at(starts, sample * starts.len() / samples));
            let sum = sampled.map(|node| Ok(u64::from(node.end()? - node.pre()))).sum::<Result<u64>>()?;
            rows = sum * starts.len() / samples;
            // The root element of a small database counts as that database.
            let is_small = rows < SMALL && (rows + starts.len()) < first.table().row_count().into();
            if is_small || !starts.iter().all(|start| start.as_node().is_some_and(|node| node.shares_table(&first))) {
                return Ok(None);
            }
        }
        let database = database.or_else(|| cx.run().environment().indexed(first.table()));
        Ok(database.map(|database| Region { database, starts: starts.clone(), first, rows, is_whole }))
    }

    /// The starts are all the documents of the database, in order.
    pub fn is_whole(&self) -> bool {
        self.is_whole
    }

    fn name(&self) -> &str {
        self.first.database().unwrap_or_default()
    }

    /// The paths of the summary that the starts lie on, if all their nodes are starts.
    fn own_path(&self, summary: &Summary) -> Result<Option<usize>> {
        if self.is_whole || self.starts.len() > 1 {
            return Ok(self.is_whole.then_some(0));
        }
        let line = self.first.collect(Axis::AncestorOrSelf, &tree::Selector::ANY)?;
        let mut path = Some(0);
        for node in line.iter().rev().skip(1) {
            let name = node.name()?;
            let is_it = |child: &usize| {
                let child = &summary.paths[*child];
                child.kind == node.kind() && child.name.zip(name).is_some_and(|(a, b)| a.is_identical(b))
            };
            path = path.and_then(|path| summary.paths.get(path)?.children.iter().copied().find(is_it));
        }
        Ok(path.filter(|&path| summary.paths.get(path).is_some_and(|path| path.count == 1)))
    }
}

impl Shortcuts {
    pub fn route(&self, cx: &Context<'_>, region: &Region, steps: &[Step]) -> Result<Route> {
        if let Some((nodes, after)) = self.look_up(cx, region, steps)? {
            return Ok(Route::Resume(nodes, after));
        }
        if self.count_leading(region, steps)? == Some(0) {
            cx.run().note(|| format!("the path summary of '{}' rules a path out", region.name()));
            return Ok(Route::Resume(Vec::new(), steps.len()));
        }
        let first = &steps[0];
        let is_scan = matches!(first.to, Move::Along(Axis::Descendant) | Move::AttributesBelow)
            && first.predicates.is_empty()
            && self.downward.first().and_then(|test| test.kind).is_some_and(|kind| {
                kind != NodeKind::Document && (kind == NodeKind::Attribute) == (first.to == Move::AttributesBelow)
            });
        Ok(if region.is_whole && is_scan { Route::Scan(region.first.table().clone()) } else { Route::Walk })
    }

    /// For starts that make no [`Region`]: whether the walk is sure to find nothing.
    pub fn rules_out(&self, cx: &Context<'_>, starts: Option<&Sequence>) -> Result<bool> {
        match (&self.sieve, starts) {
            (Some(sieve), Some(Sequence::One(Item::Node(start)))) if start.table().source().is_some() => {
                sieve.rules_out(cx, &self.lookups, start)
            }
            _ => Ok(false),
        }
    }

    /// The number of nodes that the walk finds, if the path summary knows it.
    pub fn count(&self, cx: &Context<'_>, region: &Region, steps: &[Step]) -> Result<Option<u64>> {
        let is_known = self.downward.len() == steps.len() && steps.iter().all(Step::is_bare);
        let count = if is_known { self.count_leading(region, steps)? } else { None };
        Ok(count.inspect(|_| cx.run().note(|| format!("count with the path summary of '{}'", region.name()))))
    }

    /// How many nodes the downward steps would find without their predicates.
    fn count_leading(&self, region: &Region, steps: &[Step]) -> Result<Option<u64>> {
        if self.downward.is_empty() || !region.is_whole && region.starts.len() > 1 {
            return Ok(None);
        }
        let summary = region.database.summary()?;
        let Some(start) = region.own_path(&summary)?.filter(|_| !summary.paths.is_empty()) else { return Ok(None) };
        let mut paths = vec![start];
        for (step, test) in steps.iter().zip(&self.downward) {
            // The summary does not tell processing instructions apart.
            if test.kind == Some(NodeKind::ProcessingInstruction) {
                return Ok(None);
            }
            paths = follow(&summary, &paths, step.to, test);
        }
        Ok(Some(paths.iter().map(|&path| summary.paths[path].count).sum()))
    }

    fn look_up(&self, cx: &Context<'_>, region: &Region, steps: &[Step]) -> Result<Option<(Vec<Node>, usize)>> {
        if self.lookups.is_empty() {
            return Ok(None);
        }
        let is_enforced = cx.run().environment().enforces_index();
        let budget = if is_enforced { u64::MAX } else { region.rows / ROWS_PER_ENTRY };
        let lookups = &mut self.lookups.iter().map(|(step, lookup)| (*step, lookup));
        let Some((step, search)) = cheapest(lookups, cx, &*region.database, budget)? else { return Ok(None) };
        let is_dearer = search.cost > FEW_CANDIDATES && search.cost * CANDIDATE_COST > self.scanned(region, step)?;
        if is_dearer && !is_enforced {
            return Ok(None);
        }
        let candidates = search.candidates()?;
        cx.run().count_indexed(region.rows);
        cx.run().note(|| format!("use {} in '{}'", (search.describe)(), region.name()));

        let mut starts = Vec::new();
        if !region.is_whole {
            starts.extend(region.starts.iter().filter_map(|start| Some(start.as_node()?.pre())));
            starts.sort_unstable();
        }
        let backwards = Backwards { cx, starts: (!region.is_whole).then_some(&starts) };
        let mut found = Vec::new();
        for candidate in candidates {
            if backwards.finds(&steps[..=step], &candidate)? {
                found.push(candidate);
            }
        }
        if !steps[step].predicates.is_empty() {
            found = steps[step].among_siblings(cx, found)?;
        }
        Ok(Some((found, step + 1)))
    }

    /// About how many nodes a walk would test at this step.
    fn scanned(&self, region: &Region, step: usize) -> Result<u64> {
        let test = &self.downward[step];
        let (Some(kind @ (NodeKind::Element | NodeKind::Attribute)), NameTest::Exact(name)) = (test.kind, &test.name)
        else {
            return Ok(region.rows / ROWS_PER_UNNAMED_TEST);
        };
        let count = region.database.indexes().count_name(kind, *name)?;
        Ok(count * region.rows / u64::from(region.first.table().row_count()) + region.rows / ROWS_SKIPPED_PER_TEST)
    }
}

/// The paths that one step leads to.
fn follow(summary: &Summary, from: &[usize], to: Move, test: &NodeTest) -> Vec<usize> {
    let wants_attributes = matches!(to, Move::Along(Axis::Attribute) | Move::AttributesBelow);
    let passes = |kind: NodeKind, name: Option<QName>| {
        (kind == NodeKind::Attribute) == wants_attributes
            && test.kind.is_none_or(|wanted| wanted == kind)
            && name.is_none_or(|name| test.name.matches(name))
    };
    let matches = |path: &usize| passes(summary.paths[*path].kind, summary.paths[*path].name);
    if matches!(to, Move::Along(Axis::Child | Axis::Attribute)) {
        return from.iter().flat_map(|&path| &summary.paths[path].children).copied().filter(matches).collect();
    }
    let mut is_inside = vec![false; summary.paths.len()];
    from.iter().for_each(|&path| is_inside[path] = true);
    let is_below = |path: &usize| {
        let is_below = summary.paths[*path].parent.is_some_and(|parent| is_inside[parent]);
        is_inside[*path] |= is_below;
        is_below
    };
    (0..summary.paths.len()).filter(is_below).filter(matches).collect()
}

struct Backwards<'a> {
    cx: &'a Context<'a>,
    /// Ascending. `None` stands for all documents.
    starts: Option<&'a Vec<tree::Pre>>,
}

impl Backwards<'_> {
    /// Whether `steps` lead from a start to `node`. Conditions are evaluated only on nodes that a walk would reach.
    fn finds(&self, steps: &[Step], node: &Node) -> Result<bool> {
        let Some((step, before)) = steps.split_last() else {
            return Ok(self
                .starts
                .map_or(node.is(NodeKind::Document), |starts| starts.binary_search(&node.pre()).is_ok()));
        };
        self.cx.run().step()?;
        let wants_attribute = matches!(step.to, Move::Along(Axis::Attribute) | Move::AttributesBelow);
        if node.is(NodeKind::Attribute) != wants_attribute || !node.matches(&step.selector)? {
            return Ok(false);
        }
        let is_far = matches!(step.to, Move::Along(Axis::Descendant) | Move::AttributesBelow);
        if is_far && before.is_empty() && self.starts.is_none() {
            return Ok(!node.is(NodeKind::Document) && step.accepts(self.cx, node)?);
        }
        let mut above = node.parent()?;
        while let Some(ancestor) = above {
            if self.finds(before, &ancestor)? {
                return step.accepts(self.cx, node);
            }
            above = if is_far { ancestor.parent()? } else { None };
        }
        Ok(false)
    }
}
