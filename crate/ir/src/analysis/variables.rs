//! Which variables an expression binds and reads.

use xdm::SharedSort;

use crate::{Clause, Expr, Kind, Usage, Var, computation, constructor};

impl Expr {
    pub fn reads(&self, var: Var) -> bool {
        let mut reads = false;
        self.descend(&mut |expr| reads |= matches!(expr.kind, Kind::Var(found) if found == var));
        reads
    }

    /// The variables that this expression binds itself, apart from those of its operands.
    pub fn add_bound_vars(&self, bound: &mut Vec<Var>) {
        match &self.kind {
            Kind::Flwor(clauses, _) | Kind::Some(clauses) => bound.extend(clauses.iter().flat_map(Clause::vars)),
            Kind::Typeswitch(switch) => bound.push(switch.var),
            Kind::Try(_, catches) => bound.extend(catches.iter().flat_map(|catch| catch.vars)),
            Kind::Closure(function) => bound.extend(&function.params),
            Kind::Join(join) => bound.extend(join.var),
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
            | Kind::Step(_)
            | Kind::Path(_)
            | Kind::SimpleMap(_)
            | Kind::Filter(..)
            | Kind::Check(_)
            | Kind::Builtin(..)
            | Kind::Call(..)
            | Kind::DynamicCall(..)
            | Kind::Partial(..)
            | Kind::FunctionRef(..)
            | Kind::Memo(_) => {}
        }
    }

    /// The variables that are bound outside this expression and read in it, in ascending order.
    pub fn free_vars(&self) -> Vec<Var> {
        let (mut read, mut bound) = (Vec::new(), Vec::new());
        self.descend(&mut |expr| {
            if let Kind::Var(var) = expr.kind {
                read.push(var);
            }
            expr.add_bound_vars(&mut bound);
        });
        read.shared_sort();
        read.dedup();
        bound.shared_sort();
        read.retain(|var| bound.binary_search(var).is_err());
        read
    }
}

/// How a variable is read.
#[derive(Default)]
pub struct Uses {
    pub count: usize,
    /// Some use is in a loop, a function, a `try`, or under another focus.
    pub is_remote: bool,
}

impl Uses {
    pub fn add(&mut self, var: Var, expr: &Expr, is_remote: bool) {
        if matches!(expr.kind, Kind::Var(found) if found == var) {
            self.count += 1;
            self.is_remote |= is_remote;
        }
        expr.operands(&mut |operand, usage| self.add(var, operand, is_remote || usage != Usage::Once));
    }
}

/// Visits the operands of `clauses` and then `result`, as they are used by whatever comes before them.
pub fn each_following<'a>(clauses: &'a [Clause], result: Option<&'a Expr>, visit: &mut dyn FnMut(&'a Expr, Usage)) {
    let mut usage = Usage::Once;
    for clause in clauses {
        clause.operands(usage, visit);
        if clause.is_loop() || clause.gathers() {
            usage = Usage::Repeated;
        }
    }
    result.into_iter().for_each(|result| visit(result, usage));
}
