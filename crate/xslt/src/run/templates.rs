//! Finds the rule for an item, and calls templates.

use runtime::types::{Occurrence, SequenceType};
use runtime::{Item, Sequence};
use xdm::{CallSite, Error, Location, NodeKind, Result, bail};

use super::{Binding, Cx, Out, built_in};
use crate::compile::{Body, PENDING, Rule, coerce, locate};
use crate::instructions::Next;

/// Up to this depth every call nests, so that an error can name the whole chain.
pub const TAIL_CALL_DEPTH: u32 = 48;

/// A call that its caller makes when the calling template has ended.
pub struct TailCall {
    template: usize,
    focus: Option<(Item, u64, u64)>,
    params: Vec<Binding>,
    tunnel: Vec<Binding>,
    mode: Option<u32>,
    rule: Option<u32>,
}

impl TailCall {
    fn context<'a>(&'a self, cx: &Cx<'a>) -> Cx<'a> {
        let cx =
            self.focus.as_ref().map_or(cx.without_focus(), |(item, position, size)| cx.focus(item, *position, *size));
        Cx { tunnel: &self.tunnel, mode: self.mode, rule: self.rule, ..cx }
    }
}

/// All that an instruction passes to a template beside the context.
#[derive(Clone, Copy)]
pub struct Call<'a> {
    pub params: &'a [Binding],
    pub at: &'a Location,
    /// Nothing follows the call in its template.
    pub is_tail: bool,
}

/// Which rules may be chosen.
#[derive(Clone, Copy, PartialEq)]
pub enum Search {
    All,
    /// Those that rank below the current one.
    Next,
    /// Those that the level of the current one imports.
    Imported,
}

/// Notes in `error` that it arose in `body`, called from `at`.
#[cold]
#[inline(never)]
pub(super) fn blame(error: Error, body: &Body, at: &Location) -> Error {
    if error.is_not_yet() {
        return error;
    }
    locate(error, &body.at).called_from(|| CallSite { function: body.label.clone(), location: at.clone() })
}

#[inline]
pub fn call(cx: &Cx<'_>, template: usize, call: Call<'_>, out: &mut Out<'_>) -> Result<Next> {
    let depth = &cx.transformation.depth;
    if call.is_tail && depth.get() >= TAIL_CALL_DEPTH {
        return Ok(defer(cx, template, call.params));
    }
    depth.set(depth.get() + 1);
    let outcome = cx.run().nested(|| run_to_end(cx, template, call.params, out));
    depth.set(depth.get() - 1);
    outcome.map(|()| Next::On).map_err(|error| blame(error, &cx.transformation.stylesheet.bodies[template], call.at))
}

#[inline(never)]
fn defer(cx: &Cx<'_>, template: usize, params: &[Binding]) -> Next {
    let focus = cx.xpath.item.map(|item| (item.clone(), cx.xpath.position, cx.xpath.size));
    let (params, tunnel) = (params.to_vec(), cx.tunnel.to_vec());
    Next::Template(Box::new(TailCall { template, focus, params, tunnel, mode: cx.mode, rule: cx.rule }))
}

#[inline(never)]
fn run_to_end(cx: &Cx<'_>, template: usize, params: &[Binding], out: &mut Out<'_>) -> Result<()> {
    let bodies = &cx.transformation.stylesheet.bodies;
    if let Some(ty) = &bodies[template].result {
        return run_typed(cx, &bodies[template], ty, params, out);
    }
    let mut next = enter(cx, &bodies[template], params, out)?;
    while let Next::Template(call) = next {
        let (cx, body) = (call.context(cx), &bodies[call.template]);
        next = match &body.result {
            Some(ty) => return run_typed(&cx, body, ty, &call.params, out),
            None => enter(&cx, body, &call.params, out)?,
        };
    }
    Ok(())
}

/// A tail call stays in the loop if checking the whole result checks its part too.
#[inline(never)]
fn run_typed(cx: &Cx<'_>, first: &Body, ty: &SequenceType, params: &[Binding], out: &mut Out<'_>) -> Result<()> {
    let mut items = Out::items();
    let mut next = enter(cx, first, params, &mut items)?;
    while let Next::Template(tail) = next {
        let (cx, body) = (tail.context(cx), &cx.transformation.stylesheet.bodies[tail.template]);
        next = match &body.result {
            Some(other) if other != ty || !items.is_empty() && ty.occurrence != Occurrence::ANY => {
                call(&cx, tail.template, Call { params: &tail.params, at: &first.at, is_tail: false }, &mut items)?
            }
            _ => enter(&cx, body, &tail.params, &mut items)?,
        };
    }
    out.sequence(coerce(items.into_items()?, Some(ty), "XTTE0505", &format_args!("the {}", first.label))?)
}

#[inline(always)]
fn enter(caller: &Cx<'_>, body: &Body, params: &[Binding], out: &mut Out<'_>) -> Result<Next> {
    let activation = caller.transformation.activate(caller.run(), &body.unit)?;
    let mut cx = activation.continuing(caller);
    if let Some(context) = &body.context {
        context.check(cx.xpath.item, "XTTE3090")?;
        cx = if context.is_absent { cx.without_focus() } else { cx };
    }
    bind(&cx, body, params)?;
    body.run.run(&cx, out)
}

#[inline(never)]
fn bind(cx: &Cx<'_>, body: &Body, params: &[Binding]) -> Result<()> {
    cx.run().step()?;
    for param in &body.params {
        let (given, default) = (if param.is_tunnel { cx.tunnel } else { params }, &param.default);
        let value = match given.iter().find(|(name, _)| *name == default.name) {
            Some((_, value)) if default.ty.is_none() => value.clone(),
            Some((_, value)) => default.check(value.clone(), "XTTE0590")?,
            None if param.is_required => bail!("XTDE0700", "The {} needs the parameter ${}.", body.label, default.name),
            None if param.is_deferred => PENDING,
            None => default.evaluate(cx)?,
        };
        cx.xpath.set(param.slot, value);
    }
    Ok(())
}

impl Rule {
    fn matches(&self, item: &Item, cx: &Cx<'_>) -> Result<bool> {
        if self.is_certain {
            return Ok(true);
        }
        let (pattern, unit) = &*self.pattern;
        // Most rules are decided by names alone, without a frame.
        let matcher = &pattern.alternatives[self.alternative];
        if !unit.has_parts {
            return matcher.matches(item, Some(cx));
        }
        if !matcher.matches(item, None)? {
            return Ok(false);
        }
        pattern.matches_by(self.alternative, item, &cx.transformation.activate(cx.run(), unit)?.context())
    }
}

#[inline(never)]
fn find_rule(cx: &Cx<'_>, item: &Item, mode: usize, search: Search) -> Result<Option<u32>> {
    let stylesheet = &*cx.transformation.stylesheet;
    let (rules, settings) = (&stylesheet.rules, &stylesheet.catalog.modes[mode]);
    let is_allowed = |id: u32, rule: &Rule| match (search, cx.rule.map(|id| (id, &rules.all[id as usize]))) {
        (Search::Next, Some((after, current))) => {
            id > after && !(rule.has_priority && rule.template == current.template)
        }
        (Search::Imported, Some((_, current))) => (current.imports_from..current.precedence).contains(&rule.precedence),
        _ => true,
    };
    if settings.needs_types && item.as_node().is_some_and(|it| it.is(NodeKind::Element) || it.is(NodeKind::Attribute)) {
        bail!("XTTE3100", "The mode is for typed nodes, and {} was not validated.", item.sketch());
    }
    let mut candidates = rules.candidates(mode, item).iter().map(|id| (*id, &rules.all[*id as usize]));
    while let Some((id, rule)) = candidates.next() {
        if is_allowed(id, rule) && rule.matches(item, cx)? {
            if settings.fails_on_conflict || settings.warns_on_conflict {
                check_conflict(cx, item, rule, &mut candidates.map(|(_, rule)| rule), settings.fails_on_conflict)?;
            }
            return Ok(Some(id));
        }
    }
    if settings.warns_on_no_match {
        cx.transformation.warn(cx.run(), &format!("No template rule matches {}.", item.sketch()))?;
    }
    Ok(None)
}

#[cold]
fn check_conflict(
    cx: &Cx<'_>,
    item: &Item,
    best: &Rule,
    others: &mut dyn Iterator<Item = &Rule>,
    fails: bool,
) -> Result<()> {
    for other in others.take_while(|other| (other.precedence, other.priority) == (best.precedence, best.priority)) {
        if other.template != best.template && other.matches(item, cx)? {
            let [a, b] = [other, best].map(|rule| cx.transformation.stylesheet.bodies[rule.template].at.line);
            let message = format!("The rules in lines {a} and {b} both match {}.", item.sketch());
            return if fails {
                Err(Error::new("XTDE0540", message))
            } else {
                cx.transformation.warn(cx.run(), &message)
            };
        }
    }
    Ok(())
}

/// Processes the context item in the current mode.
#[inline]
pub fn apply(cx: &Cx<'_>, search: Search, with: Call<'_>, out: &mut Out<'_>) -> Result<Next> {
    let (item, mode) = (cx.xpath.item()?, cx.mode.unwrap_or_default() as usize);
    match find_rule(cx, item, mode, search)? {
        Some(id) => {
            call(&Cx { rule: Some(id), ..*cx }, cx.transformation.stylesheet.rules.all[id as usize].template, with, out)
        }
        None => built_in::apply(cx, item, mode, Call { is_tail: false, ..with }, out).map(|()| Next::On),
    }
}

/// Processes each item in the current mode.
pub fn apply_each(cx: &Cx<'_>, items: Sequence, with: Call<'_>, out: &mut Out<'_>) -> Result<Next> {
    let (size, mut next) = (items.len(), Next::On);
    for (position, item) in (1..).zip(items.iter()) {
        let with = Call { is_tail: with.is_tail && position == size, ..with };
        next = apply(&cx.focus(&item, position, size), Search::All, with, out)?;
    }
    Ok(next)
}
