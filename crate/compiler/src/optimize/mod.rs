//! From the resolved program to the one that is lowered.
//!
//! Three passes run over each body. `anchor` spells out what the focus supplies. `Optimizer::visit` infers types from
//! the leaves up, adds the conversions that types cannot rule out, and simplifies. `loops` then works from the root
//! down, making joins and memos. With optimization off, only what the lowering needs is done.

mod anchor;
mod calls;
mod embedded;
mod flwor;
mod infer;
mod joins;
mod loops;
mod paths;
mod pragmas;
pub(crate) mod predicates;
mod recording;
mod simplify;

use ir::analysis::Effects;
use ir::{Expr, Kind, Place, Program, Scope, Var, computation, constructor};
use recording::Recording;
use runtime::library::Library;
use runtime::types::{ItemType, SequenceType};

/// `explain` lists no more than this.
const MAX_REWRITES: usize = 256;

pub(crate) struct Optimizer<'a> {
    library: &'a Library,
    is_enabled: bool,
    effects: Effects,
    recording: Recording,
    scopes: Vec<std::rc::Rc<Scope>>,
    var_types: Vec<SequenceType>,
    global_types: Vec<SequenceType>,
    result_types: Vec<SequenceType>,
    /// What was rewritten, and where.
    rewrites: Vec<(&'static str, Place)>,
}

pub(crate) struct Optimized {
    pub effects: Effects,
    pub rewrites: Vec<(&'static str, Place)>,
}

pub(crate) fn optimize(program: &mut Program, library: &Library, is_enabled: bool) -> xdm::Result<Optimized> {
    let mut optimizer = Optimizer {
        library,
        is_enabled,
        effects: Effects::of(program),
        recording: Recording::of(program),
        scopes: program.modules.iter().map(|module| module.scope.clone()).collect(),
        var_types: vec![SequenceType::ANY; program.vars.len()],
        global_types: program
            .globals
            .iter()
            .map(|global| global.declared.clone().unwrap_or(SequenceType::ANY))
            .collect(),
        result_types: program.functions.iter().map(|function| function.signature.result.clone()).collect(),
        rewrites: Vec::new(),
    };
    for (index, global) in program.globals.iter_mut().enumerate() {
        let Some(value) = &mut global.value else { continue };
        optimizer.top_level(value)?;
        if !global.is_external && global.declared.is_none() {
            optimizer.global_types[index] = value.ty.clone();
        }
    }
    for (index, function) in program.functions.iter_mut().enumerate() {
        anchor::anchor(&mut function.body, false, library)?;
        optimizer.function(function);
        optimizer.loops(&mut function.body, Some(&function.params));
        if function.body.ty.is_subtype_of(&function.signature.result) {
            optimizer.result_types[index] = function.body.ty.clone();
        }
    }
    for body in program.context.value.iter_mut().chain([&mut program.body]) {
        optimizer.top_level(body)?;
    }
    if const { xdm::Edition::Full.is_included() } {
        optimizer.embedded(&mut program.embedded)?;
    }
    Ok(Optimized { effects: optimizer.effects, rewrites: optimizer.rewrites })
}

impl Optimizer<'_> {
    fn top_level(&mut self, body: &mut Expr) -> xdm::Result<()> {
        anchor::anchor(body, true, self.library)?;
        self.visit(body);
        self.loops(body, None);
        Ok(())
    }

    fn function(&mut self, function: &mut ir::FunctionDef) {
        for (param, ty) in function.params.iter().zip(&function.signature.params) {
            self.bind(*param, ty.clone());
        }
        self.visit(&mut function.body);
    }

    fn bind(&mut self, var: Var, ty: SequenceType) {
        self.var_types[var.0 as usize] = ty;
    }

    /// Visiting an expression again changes nothing, so a rewrite may move one that was visited to where it will be.
    #[deny(clippy::wildcard_enum_match_arm)]
    fn visit(&mut self, expr: &mut Expr) {
        match &mut expr.kind {
            Kind::Flwor(clauses, result) => self.clauses(clauses, Some(result)),
            Kind::Some(clauses) => self.clauses(clauses, None),
            Kind::Closure(function) => self.function(function),
            Kind::Step(step) => {
                let item = ItemType::Node(step.test.clone());
                step.predicates.iter_mut().for_each(|predicate| self.visit_focused(predicate, &item));
            }
            Kind::Filter(base, predicates) => {
                self.visit(base);
                predicates.iter_mut().for_each(|predicate| self.visit_focused(predicate, &base.ty.item));
            }
            Kind::Path(operands) | Kind::SimpleMap(operands) => {
                self.visit(&mut operands[0]);
                for index in 1..operands.len() {
                    let item = operands[index - 1].ty.item.clone();
                    self.visit_focused(&mut operands[index], &item);
                }
            }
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
            | Kind::Check(_)
            | Kind::Builtin(..)
            | Kind::Call(..)
            | Kind::DynamicCall(..)
            | Kind::Partial(..)
            | Kind::FunctionRef(..)
            | Kind::Memo(_)
            | Kind::Join(_) => expr.operands_mut(&mut |operand, _| self.visit(operand)),
        }
        self.finish(expr);
    }

    fn visit_focused(&mut self, expr: &mut Expr, item: &ItemType) {
        type_focus(expr, item);
        self.visit(expr);
    }

    /// Types and simplifies an expression whose operands are done.
    #[inline(never)]
    fn finish(&mut self, expr: &mut Expr) {
        while self.is_enabled && self.simplify(expr) {}
        self.convert_arguments(expr);
        expr.ty = self.infer(expr);
    }

    fn make(&mut self, kind: Kind, at: Place) -> Expr {
        let mut expr = Expr::new(kind, at);
        self.finish(&mut expr);
        expr
    }

    fn note(&mut self, rewrite: &'static str, at: Place) {
        if !self.rewrites.contains(&(rewrite, at)) && self.rewrites.len() < MAX_REWRITES {
            self.rewrites.push((rewrite, at));
        }
    }
}

fn type_focus(expr: &mut Expr, item: &ItemType) {
    if matches!(expr.kind, Kind::ContextItem) {
        expr.ty.item = item.clone();
    }
    expr.operands_mut(&mut |operand, usage| {
        if usage.keeps_focus() {
            type_focus(operand, item);
        }
    });
}
