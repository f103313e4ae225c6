//! `contains text`

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use fulltext::{Matcher, Query, Scanner, Statistics, Text};
use index::full_text::{Candidates, Defaults, TextSettings};
use ir::full_text::Template;
use runtime::op::{Op, Operand};
use runtime::value::{Item, Sequence};
use runtime::{Context, Indexed, Locate, Place, Run, by_test};
use tree::{Node, Table};
use xdm::hash::HashMap;
use xdm::{Flow, FlowExt, Halt, NodeKind, Result, bail};

use super::record::{Match, Recorder};
use super::template::fill;
use super::text::NodeText;

/// Scanning this much text counts as one step towards the next heartbeat.
const BYTES_PER_STEP: usize = 64;

/// Something that was worked out for one table, the last that it was needed for.
type ForTable<T> = RefCell<Option<(Rc<Table>, T)>>;

pub(super) fn for_table<T: Clone>(
    kept: &ForTable<T>,
    table: &Rc<Table>,
    make: impl FnOnce() -> Result<T>,
) -> Result<T> {
    if let Some((_, value)) = kept.borrow().as_ref().filter(|(known, _)| Rc::ptr_eq(known, table)) {
        return Ok(value.clone());
    }
    make().inspect(|value| *kept.borrow_mut() = Some((table.clone(), value.clone())))
}

/// A query with what it has learnt in this run.
pub struct Prepared {
    pub query: Query,
    scanner: Cell<Option<Box<Scanner>>>,
    statistics: ForTable<Rc<Statistics>>,
    pub(super) candidates: ForTable<Option<Rc<Candidates>>>,
}

/// What a run keeps between evaluations.
#[derive(Default)]
pub(super) struct State {
    pub recorder: Recorder,
    database: ForTable<Option<Rc<dyn Indexed>>>,
    sites: RefCell<HashMap<*const Template, Site>>,
}

/// The queries that one selection has made of its last operands.
struct Site {
    /// Keeps the address from being used again.
    _template: Rc<Template>,
    values: Vec<Sequence>,
    queries: Vec<(Defaults, Rc<Prepared>)>,
}

impl State {
    pub fn database(&self, run: &Run, node: &Node) -> Result<Option<Rc<dyn Indexed>>> {
        let table = node.table();
        if table.source().is_none() {
            Ok(None)
        } else {
            for_table(&self.database, table, || Ok(run.environment().indexed(table)))
        }
    }
}

pub(super) fn settings(database: &Option<Rc<dyn Indexed>>) -> Option<&TextSettings> {
    database.as_ref().map(|database| &database.indexes().settings.text)
}

/// An item with what decides how it is read.
struct Searched<'a> {
    item: Item,
    database: Option<Rc<dyn Indexed>>,
    ignored: &'a Option<Rc<[Node]>>,
}

impl Prepared {
    pub fn new(query: Query) -> Rc<Prepared> {
        let (scanner, statistics, candidates) = Default::default();
        Rc::new(Prepared { query, scanner, statistics, candidates })
    }

    /// Whether the query holds for any of the items, as `contains text` would have it.
    pub fn is_in(self: &Rc<Prepared>, cx: &Context<'_>, items: &Sequence) -> Result<bool> {
        search(cx, &cx.run().state(), &|visit| items.each(visit), &None, &mut |_| Ok(self.clone()))
    }

    pub(super) fn matching<T>(
        &self,
        run: &Run,
        text: Text<'_>,
        ask: impl FnOnce(Matcher<'_>) -> Result<T>,
    ) -> Result<T> {
        run.steps(1 + (text.string.len() / BYTES_PER_STEP).min(Run::STEPS_PER_HEARTBEAT as usize) as u32)?;
        let mut scanner = self.scanner.take().unwrap_or_else(|| Box::new(Scanner::new(&self.query)));
        let answer = ask(Matcher { query: &self.query, found: scanner.scan(&self.query, text), tick: &|| run.step() });
        self.scanner.set(Some(scanner));
        answer
    }

    /// `None` if the query does not hold. Unless it `is_scored`, any relevance will do.
    fn relevance(&self, run: &Run, searched: &Searched<'_>, is_scored: bool) -> Result<Option<f64>> {
        let ask = |matcher: Matcher<'_>| match matcher.holds()? {
            true if is_scored => matcher.relevance(&*self.statistics(searched)?),
            holds => Ok(holds.then_some(0.0)),
        };
        let (settings, ignored) = (settings(&searched.database), searched.ignored.as_deref().unwrap_or_default());
        let reads_markup =
            self.query.counts_sentences || !ignored.is_empty() || settings.is_some_and(|it| it.inline.is_some());
        match &searched.item {
            Item::Node(node) if ignored.binary_search(node).is_ok() => Ok(None),
            Item::Node(node) if reads_markup && matches!(node.kind(), NodeKind::Element | NodeKind::Document) => {
                self.matching(run, NodeText::of(node, ignored, settings)?.as_text(), ask)
            }
            item => self.matching(run, item.string_value()?.as_str().into(), ask),
        }
    }

    fn statistics(&self, searched: &Searched<'_>) -> Result<Rc<Statistics>> {
        match (&searched.item, searched.database.as_ref().map(|database| database.indexes())) {
            (Item::Node(node), Some(indexes)) if indexes.settings.text.names.is_some() => {
                for_table(&self.statistics, node.table(), || indexes.full_text()?.statistics(&self.query).map(Rc::new))
            }
            _ => Ok(Rc::default()),
        }
    }
}

/// Stops at the first match, unless matches are being recorded.
fn search(
    cx: &Context<'_>,
    state: &State,
    source: runtime::op::Source<'_>,
    ignored: &Option<Rc<[Node]>>,
    query_for: &mut dyn FnMut(Defaults) -> Result<Rc<Prepared>>,
) -> Result<bool> {
    let (is_recorded, mut holds) = (state.recorder.is_on(), false);
    let mut look_in = |item: Item| -> Flow {
        let database = item.as_node().map_or(Ok(None), |node| state.database(cx.run(), node))?;
        let query = query_for(settings(&database).map(|settings| settings.defaults).unwrap_or_default())?;
        let searched = Searched { item, database, ignored };
        let Some(relevance) = query.relevance(cx.run(), &searched, is_recorded)? else { return Ok(()) };
        holds = true;
        if !is_recorded {
            return Err(Halt::Stop);
        }
        let focus = cx.item.and_then(Item::as_node).cloned();
        state.recorder.add(Match { item: searched.item, focus, query, ignored: ignored.clone(), relevance });
        Ok(())
    };
    source(&mut |item| match item {
        Item::Node(_) => look_in(item),
        _ => item.atomize(&mut |value| look_in(value.into())),
    })
    .stopped()?;
    Ok(holds)
}

/// A selection with its operands.
pub struct Selector {
    pub template: Rc<Template>,
    pub operands: Vec<Operand>,
}

impl Selector {
    pub(super) fn values(&self, cx: &Context<'_>) -> Result<Vec<Sequence>> {
        self.operands.iter().map(|operand| operand.value(cx)).collect()
    }

    pub(super) fn query(
        &self,
        run: &Run,
        state: &State,
        values: &[Sequence],
        defaults: Defaults,
    ) -> Result<Rc<Prepared>> {
        let is_same =
            |(a, b): (&Sequence, &Sequence)| a.len() == b.len() && a.iter().zip(b.iter()).all(|(a, b)| a.is_same(&b));
        let (key, mut queries) = (Rc::as_ptr(&self.template), Vec::new());
        if let Some(site) = state.sites.borrow().get(&key).filter(|site| site.values.iter().zip(values).all(is_same)) {
            if let Some((_, query)) = site.queries.iter().find(|(known, _)| *known == defaults) {
                return Ok(query.clone());
            }
            queries.clone_from(&site.queries);
        }
        let query = Prepared::new(fill(&self.template, values, defaults, run)?);
        queries.push((defaults, query.clone()));
        state
            .sites
            .borrow_mut()
            .insert(key, Site { _template: self.template.clone(), values: values.to_vec(), queries });
        Ok(query)
    }
}

pub struct ContainsText {
    pub source: Operand,
    pub selector: Selector,
    pub ignored: Option<Operand>,
    pub at: Place,
}

impl ContainsText {
    fn evaluate(&self, cx: &Context<'_>) -> Result<bool> {
        let (state, values) = (cx.run().state::<State>(), self.selector.values(cx)?);
        let ignored = self.ignored.as_ref().map(|ignored| nodes_in_order(&ignored.value(cx)?)).transpose()?;
        let mut query_for = |defaults| self.selector.query(cx.run(), &state, &values, defaults);
        search(cx, &state, &|visit| self.source.each(cx, visit), &ignored, &mut query_for)
    }
}

fn nodes_in_order(items: &Sequence) -> Result<Rc<[Node]>> {
    let node = |item| match item {
        Item::Node(node) => Ok(node),
        other => bail!("XPTY0004", "'without content' takes nodes, not {}.", other.describe()),
    };
    let mut nodes = items.iter().map(node).collect::<Result<Vec<_>>>()?;
    crate::step::into_document_order(&mut nodes);
    Ok(nodes.into())
}

impl Op for ContainsText {
    by_test!();

    fn test(&self, cx: &Context<'_>) -> Result<bool> {
        self.evaluate(cx).at(cx, self.at)
    }
}
