//! Patterns. One is read as an expression, and then turned round so that it is tested from its last step upwards.

use ir::analysis::Focus;
use ir::{Expr, Kind, SetOp};
use runtime::Slot;
use runtime::types::{NameTest, NodeTest};
use xdm::{Axis, NodeKind, QName, Result};

use super::{Compiler, Setting, XPath};
use crate::run::matching::{Match, Selection, Step};
use crate::source::Element;

pub struct Pattern {
    /// The operands of its outermost union.
    pub alternatives: Vec<Match>,
    /// Where `current()` is, if it is called.
    pub current: Option<Slot>,
}

/// The items that an alternative can match.
#[derive(Clone, Copy, PartialEq)]
pub enum Target {
    Named(NodeKind, QName),
    /// A bit for each [`NodeKind`], and the last for all other items.
    Kinds(u8),
}

impl Target {
    pub const OTHER: u8 = 7;
    const NODES: u8 = 0x7F;
    const CHILDREN: u8 = 0b1_1110;

    pub fn kinds(self) -> u8 {
        match self {
            Target::Named(kind, _) => 1 << kind as u8,
            Target::Kinds(kinds) => kinds,
        }
    }
}

impl Match {
    pub fn target(&self) -> Target {
        match self {
            Match::Item(_) => Target::Kinds(u8::MAX),
            Match::Root => Target::Kinds(1 << NodeKind::Document as u8),
            Match::Step(step) => match (step.test.kind, &step.test.name) {
                (Some(kind), NameTest::Exact(name)) => Target::Named(kind, *name),
                (Some(kind), _) => Target::Kinds(1 << kind as u8),
                (None, _) if step.axis == Axis::Attribute => Target::Kinds(1 << NodeKind::Attribute as u8),
                (None, _) if step.axis == Axis::Child => Target::Kinds(Target::CHILDREN),
                (None, _) => Target::Kinds(Target::NODES),
            },
            Match::Set(SetOp::Union, all) => {
                Target::Kinds(all.iter().fold(0, |kinds, one| kinds | one.target().kinds()))
            }
            Match::Set(_, all) => all[0].target(),
            Match::Rooted(_) | Match::Relative(..) => Target::Kinds(Target::NODES),
        }
    }

    /// Whether it matches every item of its [`Match::target`].
    pub fn is_its_target(&self) -> bool {
        let Match::Step(step) = self else { return matches!(self, Match::Root) };
        let is_on_axis = match (step.axis, step.test.kind) {
            (Axis::Attribute, kind) => kind.is_none_or(|kind| kind == NodeKind::Attribute),
            (Axis::Child, kind) => !matches!(kind, Some(NodeKind::Attribute | NodeKind::Namespace)),
            _ => false,
        };
        let is_plain = step.test.is_selector() && matches!(step.test.name, NameTest::Any | NameTest::Exact(_));
        is_on_axis && is_plain && step.before.is_none() && step.predicates.is_empty()
    }

    pub fn default_priority(&self) -> f64 {
        fn of_test(test: &NodeTest) -> f64 {
            match (&test.element, &test.name, test.annotation.is_some()) {
                (Some(element), ..) => of_test(element),
                (_, NameTest::Exact(_), true) => 0.25,
                (_, NameTest::Exact(_), false) | (_, NameTest::Any, true) => 0.0,
                (_, NameTest::Any, false) => -0.5,
                _ => -0.25,
            }
        }
        match self {
            Match::Item(predicates) => {
                if predicates.is_empty() {
                    -1.0
                } else {
                    1.0
                }
            }
            Match::Root => -0.5,
            Match::Step(step) if step.before.is_none() && step.predicates.is_empty() => of_test(&step.test),
            Match::Set(SetOp::Intersect | SetOp::Except, all) => all[0].default_priority(),
            _ => 0.5,
        }
    }
}

/// Whether a predicate surely judges each item by itself.
fn is_condition(predicate: &Expr) -> bool {
    let is_never_number = match &predicate.kind {
        Kind::General(..) | Kind::Value(..) | Kind::And(_) | Kind::Or(_) | Kind::Some(_) | Kind::Not(_) => true,
        Kind::Step(_) | Kind::Set(..) | Kind::InstanceOf(..) | Kind::NodeOrder(..) => true,
        Kind::Path(steps) => steps.last().is_some_and(|last| last.as_step().is_some()),
        Kind::Builtin(declared, ..) => declared.result.item.is_atomic(xdm::AtomicType::Boolean),
        _ => false,
    };
    is_never_number && !uses_position(predicate)
}

fn uses_position(predicate: &Expr) -> bool {
    let focus = Focus::of(predicate);
    focus.position || focus.size
}

/// The start of a path that does not depend on the node: a variable, or a call such as `key('k', $v)`.
fn is_rooted(expr: &Expr) -> bool {
    match &expr.kind {
        Kind::Var(_) | Kind::Global(_) => true,
        Kind::Filter(base, _) => is_rooted(base),
        Kind::Builtin(declared, arguments, _) => {
            let is_simple = |it: &Expr| matches!(it.kind, Kind::Literal(_) | Kind::Var(_) | Kind::Global(_));
            ["fn:doc", "fn:id", "fn:element-with-id", "fn:key", "fn:root"].contains(&declared.name.lexical())
                && arguments.iter().all(is_simple)
        }
        _ => false,
    }
}

/// The test of a step on the namespace axis.
fn namespace_test(expr: &Expr) -> Option<NodeTest> {
    let name = match expr.as_call("xslt:namespace-axis")? {
        [Expr { kind: Kind::Literal(prefix), .. }] => {
            NameTest::Exact(QName::plain(&prefix.first()?.string_value().ok()?))
        }
        _ => NameTest::Any,
    };
    Some(NodeTest::named(NodeKind::Namespace, name))
}

fn is_pattern(expr: &Expr, is_first: bool) -> bool {
    match &expr.kind {
        Kind::Root => is_first,
        Kind::Step(step) => {
            matches!(
                step.axis,
                Axis::Child | Axis::Descendant | Axis::DescendantOrSelf | Axis::Attribute | Axis::Itself
            )
        }
        Kind::Path(steps) => steps.iter().enumerate().all(|(index, step)| is_pattern(step, index == 0)),
        Kind::Set(_, operands) => operands.iter().all(|operand| is_pattern(operand, true)),
        Kind::Filter(base, _) => is_pattern(base, is_first),
        _ => is_first && is_rooted(expr) || namespace_test(expr).is_some(),
    }
}

fn is_one_step(expr: &Expr) -> bool {
    match &expr.kind {
        Kind::Set(_, operands) => operands.iter().all(is_one_step),
        _ => expr.as_step().is_some_and(|step| matches!(step.axis, Axis::Child | Axis::Attribute)),
    }
}

fn is_absolute(expr: &Expr) -> bool {
    match &expr.kind {
        Kind::Path(steps) => is_absolute(&steps[0]),
        Kind::Set(_, operands) => operands.iter().all(is_absolute),
        _ => matches!(expr.kind, Kind::Root) || is_rooted(expr),
    }
}

impl Compiler<'_> {
    pub fn pattern(&mut self, element: &Element, text: &str) -> Result<Pattern> {
        let outer = std::mem::replace(&mut self.names.setting, Setting::Pattern);
        let alternatives = self.alternatives(element, text);
        self.names.setting = outer;
        let vars = &self.program.embedded.vars;
        let current = self.matched.take().and_then(|var| vars.iter().position(|(known, _)| *known == var));
        Ok(Pattern { alternatives: alternatives?, current: current.map(|index| Slot(index as u32)) })
    }

    pub fn pattern_in(&mut self, element: &Element, attribute: &str) -> Result<Option<Pattern>> {
        element.get(attribute).map(|text| self.pattern(element, text)).transpose()
    }

    fn alternatives(&mut self, element: &Element, text: &str) -> Result<Vec<Match>> {
        let recode = |error: xdm::Error| if error.code() == "XPST0003" { error.recode("XTSE0340") } else { error };
        let (expr, is_bare) = (
            self.resolve(element, text).map_err(recode)?,
            !text.trim_start().starts_with('(') || text.trim_start().starts_with("(:"),
        );
        let predicates = match expr.kind {
            Kind::ContextItem if is_bare => Vec::new(),
            Kind::Filter(base, predicates) if is_bare && matches!(base.kind, Kind::ContextItem) => predicates,
            _ if !is_pattern(&expr, true) => refuse!(element, "XTSE0340", "\"{text:.200}\" is not a pattern."),
            _ => {
                let (mut open, mut alternatives) = (vec![self.matcher(element, expr, None)?], Vec::new());
                while let Some(next) = open.pop() {
                    match next {
                        Match::Set(SetOp::Union, operands) => open.extend(operands.into_iter().rev()),
                        other => alternatives.push(other),
                    }
                }
                return Ok(alternatives);
            }
        };
        Ok(vec![Match::Item(self.parts(element, predicates)?)])
    }

    fn parts(&mut self, element: &Element, exprs: Vec<Expr>) -> Result<Vec<XPath>> {
        exprs.into_iter().map(|expr| self.part(element, expr)).collect()
    }

    fn selection(&mut self, element: &Element, expr: Expr) -> Result<Selection> {
        let mut is_steady = expr.free_vars().is_empty();
        expr.descend(&mut |inner| is_steady &= inner.as_call("fn:current").is_none());
        Ok(Selection { select: self.part(element, expr)?, is_steady })
    }

    /// `before` is what the node must match from which `expr` starts.
    fn matcher(&mut self, element: &Element, expr: Expr, before: Option<Match>) -> Result<Match> {
        let is_first = before.is_none();
        let (axis, test, predicates) = match &expr.kind {
            Kind::Root if is_first => return Ok(Match::Root),
            _ if is_first && is_rooted(&expr) => return Ok(Match::Rooted(self.selection(element, expr)?)),
            Kind::Path(steps) if is_first || !is_absolute(&expr) => {
                let mut matcher = before;
                for step in steps {
                    matcher = Some(self.matcher(element, step.clone(), matcher)?);
                }
                return Ok(matcher.unwrap_or(Match::Root));
            }
            // Other operands of `except` must start from the same node, which testing each by itself would not ensure.
            Kind::Set(op, operands)
                if is_first && (*op == SetOp::Union || is_one_step(&expr) || is_absolute(&expr)) =>
            {
                let operands = operands.iter().map(|operand| self.matcher(element, operand.clone(), None));
                return Ok(Match::Set(*op, operands.collect::<Result<_>>()?));
            }
            Kind::Step(step) => (step.axis, step.test.clone(), step.predicates.clone()),
            Kind::Filter(base, predicates) => match namespace_test(base) {
                Some(test) => (Axis::Attribute, test, predicates.clone()),
                None if predicates.iter().all(is_condition) => {
                    let (base, predicates) = (self.matcher(element, (**base).clone(), before)?, predicates.clone());
                    let predicates = self.parts(element, predicates)?;
                    let (axis, test, before) = (Axis::Itself, NodeTest::ANY, Some(base));
                    return Ok(Match::Step(Box::new(Step {
                        axis,
                        test,
                        predicates,
                        uses_position: false,
                        whole: None,
                        before,
                    })));
                }
                None => return Ok(Match::Relative(self.selection(element, expr)?, before.map(Box::new))),
            },
            _ => match namespace_test(&expr) {
                Some(test) => (Axis::Attribute, test, Vec::new()),
                None => return Ok(Match::Relative(self.selection(element, expr)?, before.map(Box::new))),
            },
        };
        let is_namespace = expr.as_step().is_none();
        let test = match test.kind {
            // `@namespace-node()` finds nothing, and must not pass for the namespace axis.
            Some(NodeKind::Namespace) if !is_namespace && axis == Axis::Attribute => NodeTest::kind(NodeKind::Text),
            _ => test,
        };
        let whole = (!predicates.iter().all(is_condition)).then(|| self.selection(element, expr)).transpose()?;
        let uses_position = predicates.iter().any(uses_position);
        let predicates = self.parts(element, predicates)?;
        Ok(Match::Step(Box::new(Step { axis, test, predicates, uses_position, whole, before })))
    }
}
