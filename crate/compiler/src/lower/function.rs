//! Bodies and calls.

use std::rc::Rc;

use ir::analysis::{Effects, has_tail_call};
use ir::{Expr, FunctionDef, FunctionId, Place, Program, Scope, Var};
use operators::{call, sequence};
use runtime::library::Declared;
use runtime::op::Operand;
use runtime::types::{ItemType, SequenceType, Signature};
use runtime::{Code, CompileOptions, CompiledContext, CompiledGlobal, Query};

use super::{Lowering, op};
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
    };
    let functions = program.functions.iter().map(|function| Rc::new(lowering.function(function, &[]))).collect();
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

fn result_check(function: &FunctionDef) -> Option<SequenceType> {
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
        Code {
            op: self.expr(body),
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
        let code = Rc::new(self.function(function, captured));
        self.inline_functions.push(code.clone());
        op(call::MakeClosure { code, captures: captured.iter().map(|var| self.slot(*var)).collect() })
    }

    pub(super) fn call(&mut self, function: FunctionId, arguments: &[Expr], at: Place) -> Operand {
        let index = function.0 as usize;
        let (name, writes_through) = (self.program.functions[index].name, self.writes_through[index]);
        op(call::StaticCall { function, name, arguments: self.all(arguments), writes_through, at })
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
            _ => op(call::BuiltinCall {
                declared: declared.clone(),
                arguments: self.all(arguments),
                scope: scope.clone(),
                site: Default::default(),
                at,
            }),
        }
    }
}
