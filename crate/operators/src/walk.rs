//! A run of axis steps from many nodes, with its result in document order.

use runtime::op::{Op, Operand};
use runtime::value::{Item, Sequence, Visit};
use runtime::{Context, Locate, Place, Slot};
use tree::Node;
use xdm::{Flow, FlowExt, Halt, NodeKind, Result};

use crate::indexed::{Region, Route, Shortcuts};
use crate::primary::{context_node, not_a_node};
use crate::staircase;
use crate::step::{Step, VisitNode, Walker, collect, into_document_order, walk, walk_unordered};

/// Where a walk starts.
pub enum Start {
    Context,
    /// A variable that holds at most one item.
    Variable(Slot),
    /// Nodes whose order the plan has taken into account.
    Planned(Operand),
    /// Nodes in document order, of which those inside another are skipped.
    Outermost(Operand),
    /// Anything. The plan assumes nodes in document order of which none contains another, and that is checked.
    Unknown(Operand),
}

/// What is known of the nodes that a run of steps finds, in the order in which it finds them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Order {
    /// At most one.
    Single,
    /// In document order, and none contains another.
    Flat,
    /// In document order.
    Sorted,
    /// No node twice.
    Distinct,
    Any,
}

pub struct Walk {
    pub start: Start,
    pub steps: Vec<Step>,
    pub order: Order,
    pub shortcuts: Option<Box<Shortcuts>>,
    /// Off only when the optimizer is.
    pub prunes: bool,
    /// The error code for a start that is no node.
    pub fault: &'static str,
    pub at: Place,
}

/// What one evaluation has found out before it takes a step.
struct Course<'a> {
    /// The start nodes, if they had to be looked at first.
    held: Option<Sequence>,
    route: Route,
    /// The steps that the route leaves to be taken.
    steps: &'a [Step],
    order: Order,
    walk: Walker,
}

impl Walk {
    /// Most walks in inner loops go from one node, and need neither a course nor sorting.
    #[inline]
    fn is_direct(&self) -> bool {
        self.shortcuts.is_none() && matches!(self.start, Start::Context | Start::Variable(_))
    }

    fn hold(&self, cx: &Context<'_>) -> Result<(Option<Sequence>, Option<Region>)> {
        let held = match (&self.start, &self.shortcuts) {
            (Start::Unknown(input), _) => input.value(cx)?,
            (Start::Context, Some(_)) => context_node(cx).at(cx, self.at)?.clone().into(),
            (Start::Variable(slot), Some(_)) => cx.get(*slot),
            (Start::Planned(input) | Start::Outermost(input), Some(_)) => input.value(cx)?,
            _ => return Ok((None, None)),
        };
        let region = if self.shortcuts.is_some() { Region::of(cx, &held)? } else { None };
        Ok((Some(held), region))
    }

    fn course(&self, cx: &Context<'_>, (held, region): (Option<Sequence>, Option<Region>)) -> Result<Course<'_>> {
        let is_as_planned = !matches!(self.start, Start::Unknown(_))
            || region.as_ref().is_some_and(Region::is_whole)
            || held.as_ref().is_none_or(is_flat);
        let route = match (&self.shortcuts, region) {
            (Some(shortcuts), Some(region)) => shortcuts.route(cx, &region, &self.steps)?,
            (Some(shortcuts), None) if shortcuts.rules_out(cx, held.as_ref())? => {
                Route::Resume(Vec::new(), self.steps.len())
            }
            _ => Route::Walk,
        };
        let taken = match route {
            Route::Walk => 0,
            Route::Scan(_) => 1,
            Route::Resume(_, taken) => taken,
        };
        Ok(Course {
            held,
            route,
            steps: &self.steps[taken..],
            order: if is_as_planned { self.order } else { Order::Any },
            walk,
        })
    }

    /// Takes `steps` from each node that the course begins with.
    fn follow(&self, cx: &Context<'_>, course: &Course<'_>, steps: &[Step], visit: VisitNode<'_>) -> Flow {
        let walk = course.walk;
        match &course.route {
            Route::Walk => self.walk_from_starts(cx, course.held.as_ref(), steps, walk, visit),
            Route::Resume(nodes, _) => nodes.iter().try_for_each(|node| walk(steps, cx, node, visit)),
            Route::Scan(table) => {
                let (first, rows) = (&self.steps[0], 0..table.row_count());
                if first.is_bare() && steps.is_empty() {
                    return table.scan(rows, &first.selector, visit);
                }
                table.scan(rows, &first.selector, &mut |node| {
                    if first.accepts(cx, &node)? { walk(steps, cx, &node, visit) } else { Ok(()) }
                })
            }
        }
    }

    #[inline]
    fn walk_directly(&self, cx: &Context<'_>, steps: &[Step], walk: Walker, visit: VisitNode<'_>) -> Flow {
        let Start::Variable(slot) = self.start else {
            return walk(steps, cx, context_node(cx).at(cx, self.at)?, visit);
        };
        match &cx.get(slot) {
            Sequence::One(item) => walk(steps, cx, self.start_node(cx, item)?, visit),
            _ => Ok(()),
        }
    }

    #[inline]
    fn start_node<'a>(&self, cx: &Context<'_>, item: &'a Item) -> Result<&'a Node> {
        item.as_node().ok_or_else(|| cx.locate(not_a_node(self.fault, item), self.at))
    }

    fn walk_from_starts(
        &self,
        cx: &Context<'_>,
        held: Option<&Sequence>,
        steps: &[Step],
        walk: Walker,
        visit: VisitNode<'_>,
    ) -> Flow {
        let (Start::Planned(input) | Start::Outermost(input) | Start::Unknown(input)) = &self.start else {
            return self.walk_directly(cx, steps, walk, visit);
        };
        let mut outer: Option<(Node, tree::Pre)> = None;
        let mut start = |item: Item| {
            let node = self.start_node(cx, &item)?;
            if matches!(self.start, Start::Outermost(_)) {
                if outer.as_ref().is_some_and(|(outer, end)| outer.shares_table(node) && node.pre() < *end) {
                    return Ok(());
                }
                outer = Some((node.clone(), node.end()?));
            }
            walk(steps, cx, node, visit)
        };
        match held {
            Some(held) => runtime::op::push(held.clone(), cx, &mut start),
            None => input.each(cx, &mut start),
        }
    }

    fn sorted(&self, cx: &Context<'_>, course: &Course<'_>) -> Result<Vec<Node>> {
        let last = course.steps.split_last().filter(|_| self.prunes);
        let mut nodes = match last.and_then(|(last, rest)| Some((last, staircase::overlapping_axis(last)?, rest))) {
            Some((last, axis, rest)) => {
                let mut starts = collect(&|visit| self.follow(cx, course, rest, visit))?;
                into_document_order(&mut starts);
                collect(&|visit| staircase::union(last, axis, cx, starts.clone(), visit))?
            }
            None => collect(&|visit| self.follow(cx, course, course.steps, visit))?,
        };
        into_document_order(&mut nodes);
        Ok(nodes)
    }

    #[inline(never)]
    fn each_on_course(&self, cx: &Context<'_>, needs_order: bool, visit: VisitNode<'_>) -> Flow {
        let (held, region) = self.hold(cx)?;
        let walk = if needs_order { walk } else { walk_unordered };
        // A variable without a type is mostly one node too, and needs no course unless an index may serve.
        if let (Some(Sequence::One(Item::Node(start))), None) = (&held, &region)
            && (self.order <= Order::Sorted || !needs_order)
            && self.shortcuts.as_ref().is_none_or(|it| it.sieve.is_none() || start.table().source().is_none())
        {
            return walk(&self.steps, cx, start, visit);
        }
        let course = Course { walk, ..self.course(cx, (held, region))? };
        if course.order <= Order::Sorted || !needs_order {
            return self.follow(cx, &course, course.steps, visit);
        }
        self.sorted(cx, &course)?.into_iter().try_for_each(visit)
    }

    #[inline]
    fn each_node(&self, cx: &Context<'_>, needs_order: bool, visit: VisitNode<'_>) -> Flow {
        if self.is_direct() && (self.order <= Order::Sorted || !needs_order) {
            self.walk_directly(cx, &self.steps, if needs_order { walk } else { walk_unordered }, visit)
        } else {
            self.each_on_course(cx, needs_order, visit)
        }
    }
}

/// Whether it is plain, without reading a page, that the nodes are in order and none contains another.
#[inline]
pub fn is_flat(items: &Sequence) -> bool {
    let Sequence::Many(items) = items else { return true };
    let documents = items.iter().map(|item| item.as_node().filter(|node| node.is(NodeKind::Document)));
    documents.is_sorted_by(|a, b| a.is_some() && a < b)
}

impl Op for Walk {
    fn each(&self, cx: &Context<'_>, visit: Visit<'_>) -> Flow {
        self.each_node(cx, true, &mut |node| visit(node.into()))
    }

    fn value(&self, cx: &Context<'_>) -> Result<Sequence> {
        Sequence::gather(|visit| self.each_node(cx, true, &mut |node| visit(node.into())))
    }

    fn each_unordered(&self, cx: &Context<'_>, visit: Visit<'_>) -> Flow {
        // Steps from many nodes may find each of theirs many times.
        self.each_node(cx, self.order == Order::Any, &mut |node| visit(node.into()))
    }

    fn test(&self, cx: &Context<'_>) -> Result<bool> {
        self.exists(cx)
    }

    fn exists(&self, cx: &Context<'_>) -> Result<bool> {
        self.each_node(cx, false, &mut |_| Err(Halt::Stop)).stopped()
    }

    fn count(&self, cx: &Context<'_>) -> Result<u64> {
        if let ([step], Start::Context, None) = (&self.steps[..], &self.start, &self.shortcuts) {
            return step.count(cx, context_node(cx).at(cx, self.at)?);
        }
        let (held, region) = self.hold(cx)?;
        if let Some((shortcuts, region)) = self.shortcuts.as_ref().zip(region.as_ref())
            && let Some(count) = shortcuts.count(cx, region, &self.steps)?
        {
            return Ok(count);
        }
        let course = self.course(cx, (held, region))?;
        // One step from one node finds no node twice.
        let is_single = self.steps.len() == 1 && course.held.as_ref().is_some_and(|held| held.len() == 1);
        if course.order > Order::Distinct && !is_single {
            return Ok(self.sorted(cx, &course)?.len() as u64);
        }
        let (last, rest) = course.steps.split_last().unzip();
        let mut count = 0;
        let mut add = |node: Node| {
            count += last.map_or(Ok(1), |last| last.count(cx, &node))?;
            Ok(())
        };
        self.follow(cx, &course, rest.unwrap_or_default(), &mut add).stopped()?;
        Ok(count)
    }
}
