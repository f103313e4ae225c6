//! Function calls, references and inline functions.

use ir::{Callee, Cast, CastTarget, Expr, Kind, Var};
use syntax::ast;
use xdm::{Error, QName, Result};

use crate::Resolver;
use crate::suggest::did_you_mean;
use crate::types::atomic_type_names;

type Arguments<'a> = [Option<ast::Expr<'a>>];

impl Resolver<'_> {
    pub(super) fn function_expr(&mut self, expr: &ast::Expr<'_>) -> Result<Kind> {
        match &*expr.kind {
            ast::Kind::Call(name, arguments) => self.static_call(*name, arguments),
            ast::Kind::DynamicCall { function, arguments, .. } => {
                let function = self.boxed(function)?;
                Ok(if is_partial(arguments) {
                    Kind::Partial(function, self.partial_arguments(arguments)?)
                } else {
                    Kind::DynamicCall(function, self.arguments(arguments)?)
                })
            }
            ast::Kind::FunctionRef(name, digits) => {
                let too_many =
                    || self.statics.error("FOAR0002", expr.at, format_args!("The arity {digits} is too large."));
                let arity = digits.parse::<u16>().map_err(|_| too_many())?;
                Ok(Kind::FunctionRef(self.callee(*name, arity.into())?, self.statics.scope().clone()))
            }
            ast::Kind::InlineFunction(signature, body) => self.inline_function(signature, body, expr.at),
            _ => self.primary_expr(expr),
        }
    }

    #[inline(never)]
    fn inline_function(&mut self, signature: &ast::Signature<'_>, body: &ast::Expr<'_>, at: u32) -> Result<Kind> {
        let mut function = Box::new(self.statics.function_head(None, signature, at, self.program)?);
        *self.may_update |= function.is_updating;
        function.body = self.function_body(&function.params, body)?;
        // As in BaseX, an inline function may update without saying so.
        function.is_updating |= *self.may_update && crate::updating::passes_on_updates(&function.body, self.program);
        Ok(Kind::Closure(function))
    }

    pub(super) fn function_body(&mut self, params: &[Var], body: &ast::Expr<'_>) -> Result<Expr> {
        let outer = self.locals.len();
        self.locals.extend(params.iter().map(|var| (self.program.vars[var.0 as usize], *var)));
        let body = self.expr(body);
        self.locals.truncate(outer);
        body
    }

    fn arguments(&mut self, arguments: &Arguments<'_>) -> Result<Vec<Expr>> {
        let mut resolved = Vec::with_capacity(arguments.len());
        for argument in arguments.iter().flatten() {
            resolved.push(self.expr(argument)?);
        }
        Ok(resolved)
    }

    #[inline(never)]
    fn partial_arguments(&mut self, arguments: &Arguments<'_>) -> Result<Vec<Option<Expr>>> {
        arguments.iter().map(|argument| argument.as_ref().map(|argument| self.expr(argument)).transpose()).collect()
    }

    #[inline(never)]
    fn static_call(&mut self, name: ast::Name<'_>, arguments: &Arguments<'_>) -> Result<Kind> {
        let (callee, scope) = (self.callee(name, arguments.len())?, self.statics.scope().clone());
        if is_partial(arguments) {
            let function = Box::new(self.node(Kind::FunctionRef(callee, scope), name.at));
            return Ok(Kind::Partial(function, self.partial_arguments(arguments)?));
        }
        let mut arguments = self.arguments(arguments)?;
        if matches!(&callee, Callee::Builtin(declared, _) if declared.is("fn:put")) {
            arguments[0] = self.hidden_call(&operators::update::PUTTABLE, vec![arguments[0].take()], name.at);
        }
        Ok(match callee {
            // These two must not evaluate the argument that they do not need.
            Callee::Builtin(declared, _) if declared.is("util:if") => {
                let mut parts = arguments.into_iter();
                let empty = || self.node(Kind::Literal(Default::default()), name.at);
                Kind::If(Box::new([(); 3].map(|()| parts.next().unwrap_or_else(empty))))
            }
            Callee::Builtin(declared, _) if declared.is("util:or") => {
                self.binary(ast::BinaryOp::Elvis, Box::new([arguments.remove(0), arguments.remove(0)]), name.at)?
            }
            Callee::Builtin(declared, _) => Kind::Builtin(declared, arguments, scope),
            Callee::Declared(id) => Kind::Call(id, arguments),
            Callee::Constructor(_, target) => {
                Kind::Cast(Box::new(Cast { operand: arguments.remove(0), target, allows_empty: true, scope }))
            }
        })
    }

    /// A call that stands for an operator.
    pub(super) fn builtin(&self, lexical: &str, arguments: Vec<Expr>) -> Result<Kind> {
        Ok(Kind::Builtin(self.library.get(lexical, arguments.len())?, arguments, self.statics.scope().clone()))
    }

    #[inline(never)]
    fn callee(&mut self, lexical: ast::Name<'_>, arity: usize) -> Result<Callee> {
        let name = self.statics.function_name(lexical)?;
        if let Some(id) = self.visible.functions.get(&(name, arity)) {
            return Ok(Callee::Declared(*id));
        }
        if let Some(declared) = self.library.find(name, arity) {
            *self.may_update |= declared.builtin.is_updating;
            self.program.calls_writing |= declared.builtin.is_writing;
            return Ok(Callee::Builtin(declared, arity));
        }
        match CastTarget::named(name) {
            Some(target) if arity == 1 => Ok(Callee::Constructor(name.with_prefix(xdm::Symbol::new("xs")), target)),
            _ => Err(self.unknown_function(lexical, name, arity)),
        }
    }

    #[cold]
    #[inline(never)]
    fn unknown_function(&self, lexical: ast::Name<'_>, name: QName, arity: usize) -> Error {
        let arities = self.arities(name);
        let is_hidden =
            self.program.functions.iter().any(|known| known.name == Some(name) && known.params.len() == arity);
        let message = if is_hidden {
            format!("The function {lexical} is private, or its module is not imported here.")
        } else if let Some((last, others)) = arities.split_last() {
            let noun = if arities == ["1"] { "argument" } else { "arguments" };
            let or = if others.is_empty() { "" } else { " or " };
            format!("{lexical} takes {}{or}{last} {noun}, not {arity}.", others.join(", "))
        } else if let Some(feature) = out_of_scope(name) {
            format!("The function {lexical} is not available: {feature} is not supported.")
        } else {
            let builtins = self.library.builtins().iter().map(|builtin| QName::predeclared(builtin.lexical_name()));
            let known = self.visible.functions.keys().map(|(name, _)| *name).chain(builtins).chain(atomic_type_names());
            format!("The function {lexical} is not known.{}", did_you_mean(name, "", known))
        };
        self.statics.error("XPST0017", lexical.at, format_args!("{message}"))
    }

    /// The numbers of arguments that functions of this name take, in words.
    fn arities(&self, name: QName) -> Vec<String> {
        let declared = self.visible.functions.keys().filter(|(known, _)| *known == name).map(|(_, arity)| *arity);
        let builtin = self.library.overloads(name).flat_map(|declared| declared.min_arity()..=declared.params.len());
        let mut arities: Vec<_> = declared.chain(builtin).chain(CastTarget::named(name).map(|_| 1)).collect();
        xdm::SharedSort::shared_sort(&mut arities[..]);
        arities.dedup();
        let more = self.library.overloads(name).any(|declared| declared.is_variadic).then(|| "more".to_owned());
        arities.iter().map(usize::to_string).chain(more).collect()
    }
}

fn is_partial(arguments: &Arguments<'_>) -> bool {
    arguments.iter().any(Option::is_none)
}

fn out_of_scope(name: QName) -> Option<&'static str> {
    name.uri().starts_with("java:").then_some("calling Java")
}
