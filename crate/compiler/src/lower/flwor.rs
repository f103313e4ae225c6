//! FLWOR expressions and quantifiers.

use ir::analysis::each_following;
use ir::{self, Expr, Var};
use operators::branch::{Branch, Let};
use operators::flwor::{AnyTuple, Binding, Clause, Flwor, For, Pipeline, Start};
use operators::group::{GroupBy, GroupKey};
use operators::order::{OrderBy, OrderKey};
use operators::window::{Condition, Window};
use runtime::op::Operand;
use runtime::types::SequenceType;

use super::{Lowering, op};

fn is_only_counted(var: Var, clauses: &[ir::Clause], result: Option<&Expr>) -> bool {
    let is_it = |expr: &Expr| matches!(expr.kind, ir::Kind::Var(found) if found == var);
    let (mut reads, mut counts) = (0, 0);
    each_following(clauses, result, &mut |operand, _| {
        operand.descend(&mut |expr| {
            reads += usize::from(is_it(expr));
            counts += usize::from(expr.as_call("fn:count").is_some_and(|arguments| is_it(&arguments[0])));
        });
    });
    reads == counts
}

impl Lowering<'_> {
    /// No more than `limit` items of the result are read.
    #[inline(never)]
    pub(super) fn flwor(&mut self, clauses: &[ir::Clause], result: &Expr, limit: Option<usize>) -> Operand {
        let mut pipeline = self.pipeline(clauses, Some(result));
        let body = self.expr(result);
        match &mut pipeline.start {
            Start::OrderBy(order) if pipeline.clauses.is_empty() && !result.ty.occurrence.allows_empty() => {
                order.limit = limit
            }
            Start::OneTuple if pipeline.clauses.iter().all(|clause| matches!(clause, Clause::Let(..))) => {
                let binding = |clause| if let Clause::Let(slot, value) = clause { Some((slot, value)) } else { None };
                return op(Branch(Let(pipeline.clauses.into_iter().filter_map(binding).collect(), body)));
            }
            _ => {}
        }
        op(Flwor(pipeline, body))
    }

    #[inline(never)]
    pub(super) fn some(&mut self, clauses: &[ir::Clause]) -> Operand {
        op(AnyTuple(self.pipeline(clauses, None)))
    }

    fn pipeline(&mut self, clauses: &[ir::Clause], result: Option<&Expr>) -> Pipeline {
        let mut pipeline = Pipeline::default();
        for (index, clause) in clauses.iter().enumerate() {
            let lowered = match clause {
                ir::Clause::For(clause) => Clause::For(For {
                    source: self.expr(&clause.source),
                    binding: self.binding(clause.var, &clause.declared, &clause.source),
                    position: clause.position.map(|var| self.slot(var)),
                    allowing_empty: clause.allowing_empty,
                }),
                ir::Clause::Let(var, value) => {
                    let (value, order) = self.ordered(value);
                    self.orders.extend(order.map(|order| (*var, order)));
                    Clause::Let(self.slot(*var), value)
                }
                ir::Clause::Where(condition) => Clause::Where(self.expr(condition), condition.at),
                ir::Clause::While(condition) => Clause::While(self.expr(condition), condition.at),
                ir::Clause::Count(var) => Clause::Count(self.slot(*var)),
                ir::Clause::Window(window) => Clause::Window(Box::new(self.window(window))),
                ir::Clause::OrderBy(keys) => {
                    let mut read = Vec::new();
                    each_following(&clauses[index + 1..], result, &mut |operand, _| read.extend(operand.free_vars()));
                    let carried = clauses[..index].iter().flat_map(ir::Clause::vars).filter(|var| read.contains(var));
                    let carried = carried.map(|var| self.slot(var)).collect();
                    let keys = keys.iter().map(|key| self.order_key(key)).collect();
                    let start = Start::OrderBy(Box::new(OrderBy { input: pipeline, keys, carried, limit: None }));
                    pipeline = Pipeline { start, clauses: Vec::new() };
                    continue;
                }
                ir::Clause::GroupBy(group) => {
                    let start = Start::GroupBy(Box::new(self.group_by(pipeline, group, &clauses[index + 1..], result)));
                    pipeline = Pipeline { start, clauses: Vec::new() };
                    continue;
                }
            };
            pipeline.clauses.push(lowered);
        }
        pipeline
    }

    fn binding(&mut self, var: Var, declared: &Option<(xdm::QName, SequenceType)>, source: &Expr) -> Binding {
        Binding { slot: self.slot(var), declared: declared.clone(), at: source.at }
    }

    fn order_key(&mut self, key: &ir::OrderKey) -> OrderKey {
        let ir::OrderKey { key, descending, empty_greatest, collation } = key;
        let (descending, empty_greatest) = (*descending, *empty_greatest);
        OrderKey {
            key: self.expr(key),
            descending,
            empty_greatest,
            collation: collation.clone(),
            version: self.version(key.at),
            at: key.at,
        }
    }

    fn group_by(
        &mut self,
        input: Pipeline,
        group: &ir::GroupBy,
        rest: &[ir::Clause],
        result: Option<&Expr>,
    ) -> GroupBy {
        let key = |ir::GroupKey { key, var, collation }: &ir::GroupKey| GroupKey {
            key: self.expr(key),
            slot: self.slot(*var),
            collation: collation.clone(),
            version: self.version(key.at),
            at: key.at,
        };
        let keys = group.keys.iter().map(key).collect();
        let (mut others, mut counted) = (Vec::new(), Vec::new());
        for (value, var) in &group.others {
            let list = if self.optimize && is_only_counted(*var, rest, result) { &mut counted } else { &mut others };
            list.push((self.expr(value), self.slot(*var)));
        }
        GroupBy { input, keys, others, counted }
    }

    fn window(&mut self, window: &ir::Window) -> Window {
        let mut condition = |ir::WindowCondition { vars, when }: &ir::WindowCondition| Condition {
            slots: vars.map(|var| var.map(|var| self.slot(var))),
            when: self.expr(when),
            at: when.at,
        };
        Window {
            start: condition(&window.start),
            end: window.end.as_ref().map(condition),
            sliding: window.sliding,
            binding: self.binding(window.var, &window.declared, &window.source),
            source: self.expr(&window.source),
            only_end: window.only_end,
        }
    }
}
