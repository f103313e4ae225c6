//! Bodies and calls.

use std::rc::Rc;

use ir::analysis::{Effects, has_tail_call};
use ir::{Expr, FunctionDef, FunctionId, Kind, Place, Program, Scope, Var};
use operators::{call, sequence};
use runtime::library::{Body, Declared};
use runtime::op::Operand;
use runtime::types::{ItemType, Role, SequenceType, Signature};
use runtime::{Code, CompileOptions, CompiledContext, CompiledGlobal, Query, Slot};

use super::{Lowering, MAX_REPEATED, liveness, op};
use crate::Parts;

pub(crate) fn lower(program: Program, effects: &Effects, compiled_with: &CompileOptions, parts: &mut Parts) -> Query {
    let writes_through = |function: &FunctionDef| result_check(function).is_none() && !has_tail_call(&function.body);
    let mut lowering = Lowering {
        program: &program,
        effects,
        optimize: compiled_with.optimize,
        slots: Default::default(),
        orders: Default::default(),
        writes_through: program.functions.iter().map(writes_through).collect(),
        memo_count: 0,
        inline_functions: Vec::new(),
        current: None,
        releases: Vec::new(),
        is_in_formula: false,
        is_routine: Vec::new(),
        routines: Rc::default(),
    };
    if const { xdm::Edition::Standard.is_included() } {
        lowering.make_routines();
    }
    let functions = program.functions.iter().zip(0..).map(|(function, id)| {
        lowering.current = Some((FunctionId(id), &function.params));
        Rc::new(lowering.function(function, &[]))
    });
    let functions = functions.collect();
    lowering.current = None;
    let globals = program.globals.iter().map(|global| CompiledGlobal {
        name: global.name,
        at: global.at,
        declared: global.declared.clone(),
        is_external: global.is_external,
        annotations: global.annotations.clone(),
        value: global.value.as_ref().map(|value| lowering.body(value, &[])),
    });
    let globals = globals.collect();
    let context = CompiledContext {
        types: program.context.types.clone(),
        is_fixed: program.context.is_fixed,
        value: program.context.value.as_ref().map(|value| lowering.body(value, &[])),
    };
    if const { xdm::Edition::Full.is_included() } {
        *parts = lowering.embedded(&program.embedded);
    }
    let (body, memo_count) = (lowering.body(&program.body, &[]), lowering.memo_count);
    let (inline_functions, compiled_with) = (lowering.inline_functions, compiled_with.clone());
    let Program { modules, options, is_updating, mixes_updates, calls_writing, .. } = program;
    Query {
        modules,
        functions,
        inline_functions,
        compiled_with,
        globals,
        context,
        body,
        memo_count,
        options,
        is_updating,
        mixes_updates,
        calls_writing,
    }
}

pub(super) fn result_check(function: &FunctionDef) -> Option<SequenceType> {
    let declared = &function.signature.result;
    let coerces = matches!(declared.item, ItemType::Function(Some(_)));
    (coerces || !function.body.ty.is_subtype_of(declared)).then(|| declared.clone())
}

impl Lowering<'_> {
    /// Lays out a new frame that begins with `given`.
    fn body(&mut self, body: &Expr, given: &[Var]) -> Code {
        let outer = std::mem::take(&mut self.slots);
        for var in given {
            self.slot(*var);
        }
        let releases = if self.optimize { liveness::releases(body, Vec::new(), true) } else { Vec::new() };
        let outer_releases = std::mem::replace(&mut self.releases, releases);
        let op = self.expr(body);
        self.releases = outer_releases;
        Code {
            op,
            has_tail_call: has_tail_call(body),
            slots: std::mem::replace(&mut self.slots, outer).len() as u32,
            name: None,
            at: body.at,
            signature: Rc::new(Signature { params: Vec::new(), result: SequenceType::ANY }),
            parameters: Vec::new(),
            result_check: None,
            annotations: Vec::new(),
            is_private: false,
            is_updating: false,
        }
    }

    fn function(&mut self, function: &FunctionDef, captured: &[Var]) -> Code {
        Code {
            name: function.name,
            at: function.at,
            signature: function.signature.clone(),
            parameters: function.params.iter().map(|var| self.program.vars[var.0 as usize]).collect(),
            result_check: result_check(function),
            annotations: function.annotations.clone(),
            is_private: function.is_private,
            is_updating: function.is_updating,
            ..self.body(&function.body, &[&function.params, captured].concat())
        }
    }

    #[inline(never)]
    pub(super) fn closure(&mut self, function: &FunctionDef, captured: &[Var]) -> Operand {
        let outer = self.current.take();
        let code = Rc::new(self.function(function, captured));
        self.current = outer;
        self.inline_functions.push(code.clone());
        op(call::MakeClosure { code, captures: captured.iter().map(|var| self.slot(*var)).collect() })
    }

    pub(super) fn call(&mut self, function: FunctionId, arguments: &[Expr], at: Place) -> Operand {
        let index = function.0 as usize;
        let (name, writes_through) = (self.program.functions[index].name, self.writes_through[index]);
        let changed = self.current.filter(|(current, _)| *current == function).map(|(_, params)| {
            let stays = |index: &usize| matches!(arguments[*index].kind, Kind::Var(var) if var == params[*index]);
            (0..params.len()).filter(|index| !stays(index)).map(|index| Slot(index as u32)).collect()
        });
        op(call::StaticCall { function, name, arguments: self.all(arguments), writes_through, changed, at })
    }

    #[inline(never)]
    pub(super) fn builtin(
        &mut self,
        declared: &Rc<Declared>,
        arguments: &[Expr],
        scope: &Rc<Scope>,
        at: Place,
    ) -> Operand {
        match (declared.name.lexical(), arguments) {
            ("fn:count", [input]) => op(sequence::Count(self.expr(input))),
            (name @ ("fn:exists" | "fn:empty"), [input]) => {
                op(sequence::Exists { operand: self.expr(input), negated: name == "fn:empty" })
            }
            ("fn:index-of", [values, search])
                if scope.collation.is_none() && self.is_searched_again(values, search) =>
            {
                let (id, general) = (self.new_memo(), self.builtin_call(declared, arguments, scope, at));
                op(sequence::IndexOf { id, values: self.expr(unchecked(values)), search: self.expr(search), general })
            }
            (name, _) => {
                let inlined = if const { xdm::Edition::Standard.is_included() } {
                    self.higher_order(name, arguments, at)
                } else {
                    None
                };
                inlined.unwrap_or_else(|| self.builtin_call(declared, arguments, scope, at))
            }
        }
    }

    fn is_searched_again(&self, values: &Expr, search: &Expr) -> bool {
        matches!(unchecked(values).kind, Kind::Var(_) | Kind::Global(_) | Kind::Memo(_))
            && self.optimize
            && values.size() + search.size() <= 2 * MAX_REPEATED
            && self.effects.is_pure(search)
    }

    #[inline(never)]
    fn builtin_call(&mut self, declared: &Rc<Declared>, arguments: &[Expr], scope: &Rc<Scope>, at: Place) -> Operand {
        let (name, is_eager) = (declared.name.lexical(), matches!(declared.builtin.body, Body::Eager(_)));
        let (mut lowered, mut checks) = (Vec::new(), Vec::new());
        for (index, argument) in arguments.iter().enumerate() {
            lowered.push(match &argument.kind {
                Kind::Check(check) if is_eager && is_own(check, declared, index) => {
                    checks.push((index, check.ty.clone(), check.role.clone()));
                    self.expr(&check.operand)
                }
                Kind::Check(check) if index == 0 && ATOMIZING.contains(&name) && is_own(check, declared, index) => {
                    self.expr(&check.operand)
                }
                _ => self.expr(argument),
            });
        }
        let has_quick = const { xdm::Edition::Standard.is_included() } && self.optimize;
        op(call::BuiltinCall {
            declared: declared.clone(),
            arguments: self.releasing(arguments, lowered),
            checks,
            quick: if has_quick { operators::quick::named(name) } else { None },
            scope: scope.clone(),
            site: Default::default(),
            at,
        })
    }
}

/// Streaming functions that atomize their input themselves, and take any atomic value.
const ATOMIZING: [&str; 7] =
    ["fn:sum", "fn:avg", "fn:min", "fn:max", "fn:distinct-values", "fn:string-join", "fn:index-of"];

/// Whether `check` is the conversion of this argument of this function.
fn is_own(check: &ir::Check, declared: &Declared, index: usize) -> bool {
    matches!(check.role, Role::Argument(name, at) if name == Some(declared.name) && at as usize == index)
}

/// An argument without its conversion.
pub(super) fn unchecked(argument: &Expr) -> &Expr {
    match &argument.kind {
        Kind::Check(check) if matches!(check.role, Role::Argument(..)) => &check.operand,
        _ => argument,
    }
}
