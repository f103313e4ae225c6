//! Finds what stays the same while a loop runs.
//!
//! Each variable and focus has a level: the number of loops around its binding. An expression that reads only lower
//! levels than the one it stands at is a loop invariant.

use ir::analysis::{Focus, has_tail_call};
use ir::{Clause, Expr, Kind, Usage, Var, computation, constructor};
use xdm::hash::HashMap;

use super::Optimizer;
use super::predicates::{is_condition, is_fixed, looks_up, position_bounds};

/// Functions that take next to no time, however long their first argument is.
const SLICES: [&str; 6] = ["fn:count", "fn:head", "fn:tail", "fn:subsequence", "map:size", "array:size"];

/// Where an expression stands.
#[derive(Clone, Copy)]
pub(super) struct Depth {
    pub level: u32,
    /// The level of the focus.
    pub focus: u32,
    /// The level of the parameters of the enclosing function.
    pub params: Option<u32>,
    /// A call here may be a tail call, which a memo around it would spoil.
    is_tail: bool,
}

impl Depth {
    fn deeper(self) -> Depth {
        Depth { level: self.level + 1, ..self }
    }

    fn focused(self) -> Depth {
        Depth { focus: self.level + 1, ..self.deeper() }
    }
}

pub(super) struct Loops<'a, 'b> {
    pub optimizer: &'a mut Optimizer<'b>,
    levels: HashMap<Var, u32>,
}

impl Optimizer<'_> {
    /// A function body counts as a loop.
    pub(super) fn loops(&mut self, body: &mut Expr, params: Option<&[Var]>) {
        if !self.is_enabled {
            return;
        }
        let (mut loops, top) = (
            Loops { optimizer: self, levels: HashMap::default() },
            Depth { level: 0, focus: 0, params: None, is_tail: false },
        );
        match params {
            Some(params) => loops.function(params, body, top),
            None => loops.visit(body, top),
        }
    }
}

impl Loops<'_, '_> {
    fn bind(&mut self, vars: impl IntoIterator<Item = Var>, depth: Depth) {
        self.levels.extend(vars.into_iter().map(|var| (var, depth.level)));
    }

    fn function(&mut self, params: &[Var], body: &mut Expr, outer: Depth) {
        let depth = Depth { params: Some(outer.level + 1), is_tail: true, ..outer.focused() };
        self.bind(params.iter().copied(), depth);
        self.visit(body, depth);
    }

    /// The highest level among `vars`.
    pub fn level_of_vars(&self, vars: &[Var], depth: Depth) -> u32 {
        vars.iter().map(|var| self.levels.get(var).copied().unwrap_or(depth.level)).max().unwrap_or(0)
    }

    /// The highest level that `expr` reads, unless its value may not be remembered. The root of the focus hardly ever
    /// changes, and a memo checks that it has not.
    pub fn level_of(&self, expr: &Expr, depth: Depth) -> Option<u32> {
        let focus = Focus::of(expr);
        let level = self.level_of_vars(&expr.free_vars(), depth).max(if focus.item { depth.focus } else { 0 });
        (!focus.position
            && !focus.size
            && self.optimizer.effects.is_pure(expr)
            && !self.optimizer.recording.needs(expr))
        .then_some(level)
    }

    fn invariant_level(&self, expr: &Expr, depth: Depth) -> Option<u32> {
        // A memo's check costs about as much as one simple operation.
        let is_cheap = match &expr.kind {
            Kind::Root | Kind::Memo(_) | Kind::FunctionRef(..) | Kind::Closure(_) => true,
            Kind::Arithmetic(_, operands) | Kind::Range(operands) | Kind::Value(_, operands) => {
                operands.iter().all(Expr::is_trivial)
            }
            Kind::Check(check) => check.operand.is_trivial(),
            Kind::Lookup(base, key) => base.is_trivial() && key.as_deref().is_some_and(Expr::is_trivial),
            Kind::Filter(base, predicates) => {
                base.is_trivial() && matches!(&predicates[..], [it] if it.as_integer().is_some())
            }
            Kind::Builtin(declared, arguments, _) if SLICES.contains(&declared.name.lexical()) => arguments
                .iter()
                .all(|it| it.is_trivial() || matches!(&it.kind, Kind::Check(check) if check.operand.is_trivial())),
            _ => expr.is_trivial(),
        };
        if is_cheap || depth.level == 0 {
            None
        } else {
            self.level_of(expr, depth).filter(|level| *level < depth.level)
        }
    }

    #[deny(clippy::wildcard_enum_match_arm)]
    pub fn visit(&mut self, expr: &mut Expr, mut depth: Depth) {
        depth.is_tail = depth.is_tail && has_tail_call(expr);
        if let Some(level) = self.invariant_level(expr, depth).filter(|_| !depth.is_tail) {
            return self.memoize(expr, Depth { level, ..depth });
        }
        if self.join_on_predicate(expr, depth) {
            return self.visit(expr, depth);
        }
        self.split_invariant_prefix(expr, depth);
        match &mut expr.kind {
            Kind::Flwor(clauses, result) => {
                let depth = self.clauses(clauses, depth);
                self.visit(result, depth);
                self.optimizer.simplify_flwor(expr);
            }
            Kind::Some(clauses) => drop(self.clauses(clauses, depth)),
            Kind::Closure(function) => self.function(&function.params, &mut function.body, depth),
            Kind::Join(join) => {
                // The join remembers its source itself.
                let level = self.level_of(&join.source, depth).unwrap_or(depth.level);
                let inner = Depth { level, params: None, ..depth };
                self.visit(&mut join.source, inner);
                self.bind(join.var, depth.deeper());
                for term in &mut join.terms {
                    self.visit(&mut term.key, if join.var.is_some() { depth.deeper() } else { depth.focused() });
                    self.visit(&mut term.probe, depth);
                }
            }
            Kind::Filter(base, predicates) => {
                self.visit(base, depth);
                for predicate in predicates {
                    // One that selects by position is evaluated once, and not for each item.
                    let effects = &self.optimizer.effects;
                    let is_once = !is_condition(predicate) && is_fixed(predicate, effects)
                        || position_bounds(predicate, effects).is_some_and(|all| all.iter().all(|it| it.is_run()));
                    self.visit(predicate, if is_once { depth } else { depth.focused() });
                }
            }
            // A kind that binds a variable anew in each round of a loop needs an arm of its own.
            computation!()
            | constructor!()
            | Kind::Literal(_)
            | Kind::Var(_)
            | Kind::Global(_)
            | Kind::ContextItem
            | Kind::Root
            | Kind::InitialContext
            | Kind::Sequence(_)
            | Kind::If(_)
            | Kind::Switch(_)
            | Kind::Typeswitch(_)
            | Kind::Try(..)
            | Kind::Step(_)
            | Kind::Path(_)
            | Kind::SimpleMap(_)
            | Kind::Check(_)
            | Kind::Builtin(..)
            | Kind::Call(..)
            | Kind::DynamicCall(..)
            | Kind::Partial(..)
            | Kind::FunctionRef(..)
            | Kind::Memo(_) => self.operands(expr, depth),
        }
    }

    fn operands(&mut self, expr: &mut Expr, depth: Depth) {
        let mut bound = Vec::new();
        expr.add_bound_vars(&mut bound);
        self.bind(bound, depth);
        expr.operands_mut(&mut |operand, usage| match usage {
            // The evaluator fuses steps, and evaluates a predicate without a focus once by itself.
            Usage::Focused if operand.as_step().is_some() => self.operands(operand, depth),
            Usage::Focused => self.visit(operand, depth.focused()),
            Usage::Once | Usage::Repeated | Usage::Guarded | Usage::Deferred => self.visit(operand, depth),
        });
    }

    fn memoize(&mut self, expr: &mut Expr, depth: Depth) {
        self.visit(expr, Depth { params: None, ..depth });
        self.optimizer.note("evaluate a loop invariant once", expr.at);
        let at = expr.at;
        *expr = self.optimizer.make(Kind::Memo(Box::new(expr.take())), at);
    }

    fn clauses(&mut self, clauses: &mut Vec<Clause>, mut depth: Depth) -> Depth {
        let mut index = 0;
        while index < clauses.len() {
            self.join_on_where(clauses, index, depth);
            let clause = &mut clauses[index];
            let inner = if clause.is_loop() { depth.deeper() } else { depth };
            self.bind(clause.vars(), inner);
            clause.operands_mut(Usage::Once, &mut |operand, usage| {
                self.visit(operand, if usage == Usage::Once { depth } else { inner });
            });
            (depth, index) = (inner, index + 1);
        }
        depth
    }

    /// `$doc//a/b[c > $x]` becomes `($doc//a/b)[c > $x]`, whose first part can be remembered.
    fn split_invariant_prefix(&mut self, expr: &mut Expr, depth: Depth) {
        let at = expr.at;
        let Kind::Path(operands) = &mut expr.kind else { return };
        let is_invariant = |level: Option<u32>| level.is_some_and(|level| level < depth.level);
        if !is_invariant(self.level_of(&operands[0], depth)) {
            return;
        }
        let is_steady = |operand: &&Expr| {
            self.optimizer.effects.is_pure(operand) && self.level_of_vars(&operand.free_vars(), depth) < depth.level
        };
        let steady = 1 + operands[1..].iter().take_while(is_steady).count();
        // An index serves only a whole path, and saves more than remembering its start would.
        let mut suits_index = false;
        for operand in &operands[steady..] {
            operand.descend(&mut |inner| suits_index |= matches!(inner.kind, Kind::ContainsText(_)));
            if let Some(step) = operand.as_step() {
                suits_index |= step.predicates.iter().any(|predicate| looks_up(predicate, step.axis));
            }
        }
        if suits_index {
            return;
        }
        let mut rest = operands.split_off(steady);
        let mut conditions = Vec::new();
        if let Some(Expr { kind: Kind::Step(step), .. }) = rest.first_mut()
            && step.predicates.iter().all(is_condition)
        {
            conditions = std::mem::take(&mut step.predicates);
            operands.push(rest.remove(0));
        } else if operands.last().is_some_and(Expr::is_double_slash) {
            rest.splice(..0, operands.pop());
        }
        let prefix = self.path(std::mem::take(operands), at);
        rest.insert(0, self.filter(prefix, conditions));
        *expr = self.path(rest, at);
    }

    /// Typed, but not simplified: that would undo the split.
    pub fn typed(&self, kind: Kind, at: ir::Place) -> Expr {
        let mut expr = Expr::new(kind, at);
        expr.ty = self.optimizer.infer(&expr);
        expr
    }

    pub fn path(&self, mut operands: Vec<Expr>, at: ir::Place) -> Expr {
        if operands.len() == 1 { operands.remove(0) } else { self.typed(Kind::Path(operands), at) }
    }

    pub fn filter(&self, base: Expr, predicates: Vec<Expr>) -> Expr {
        let at = base.at;
        if predicates.is_empty() { base } else { self.typed(Kind::Filter(Box::new(base), predicates), at) }
    }
}
