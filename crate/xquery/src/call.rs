//! Function calls, references and inline functions.

use ir::analysis::Focus;
use ir::{Callee, Cast, CastTarget, Clause, Expr, For, FunctionDef, Kind, Var};
use runtime::library::Fallback;
use runtime::types::{ItemType, Signature};
use runtime::value::Sequence;
use syntax::ast;
use xdm::{Error, QName, Result};

use crate::json_paths::is_json_type;
use crate::statics::refuse;
use crate::suggest::did_you_mean;
use crate::types::atomic_type_names;
use crate::{Resolver, support};

type Arguments<'a> = [Option<ast::Expr<'a>>];

impl Resolver<'_> {
    pub(super) fn function_expr(&mut self, expr: &ast::Expr<'_>) -> Result<Kind> {
        match &*expr.kind {
            ast::Kind::Call(name, arguments) => self.static_call(*name, arguments, &[]),
            ast::Kind::KeywordCall(name, arguments, keywords) => self.static_call(*name, arguments, keywords),
            ast::Kind::DynamicCall { function, arguments, .. } => {
                let function = self.boxed(function)?;
                Ok(if is_partial(arguments) {
                    self.dynamic_partial(*function, arguments)?
                } else {
                    Kind::DynamicCall(function, self.arguments(arguments)?)
                })
            }
            ast::Kind::FunctionRef(name, digits) => {
                let too_many =
                    || self.statics.error("FOAR0002", expr.at, format_args!("The arity {digits} is too large."));
                let arity = digits.replace('_', "").parse::<u16>().map_err(|_| too_many())?;
                self.function_ref(*name, arity.into())
            }
            ast::Kind::InlineFunction(signature, body) => self.inline_function(signature, body, expr.at),
            _ => self.primary_expr(expr),
        }
    }

    #[inline(never)]
    fn inline_function(&mut self, signature: &ast::Signature<'_>, body: &ast::Expr<'_>, at: u32) -> Result<Kind> {
        let mut function = Box::new(self.statics.function_head(None, signature, at, self.program)?);
        *self.may_update |= function.is_updating;
        function.body = self.function_body(&function.params, &function.signature, body)?;
        Ok(self.closure(function))
    }

    pub(super) fn closure(&self, mut function: Box<FunctionDef>) -> Kind {
        // As in BaseX, an inline function may update without saying so.
        function.is_updating |= *self.may_update && crate::updating::passes_on_updates(&function.body, self.program);
        Kind::Closure(function)
    }

    pub(super) fn function_body(
        &mut self,
        params: &[Var],
        signature: &Signature,
        body: &ast::Expr<'_>,
    ) -> Result<Expr> {
        let outer = self.locals.len();
        self.locals.extend(params.iter().map(|var| (self.program.vars[var.0 as usize], *var)));
        // In 4.0 a function may read the variable that it is the value of.
        let initializing = self.initializing;
        self.initializing.take_if(|_| self.statics.version().adds());
        params.iter().zip(&signature.params).for_each(|(var, ty)| self.note_variable(*var, is_json_type(ty)));
        let body = self.in_focus(false, body);
        self.initializing = initializing;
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

    /// In 4.0 each of several functions is applied in part.
    #[inline(never)]
    fn dynamic_partial(&mut self, source: Expr, arguments: &Arguments<'_>) -> Result<Kind> {
        let (at, arguments) = (source.at.offset, self.partial_arguments(arguments)?);
        if !self.statics.version().adds() {
            return Ok(Kind::Partial(Box::new(source), arguments));
        }
        let var = self.hidden_var();
        let partial = self.node(Kind::Partial(Box::new(self.read(var, at)), arguments), at);
        let each = For { var, declared: None, position: None, allowing_empty: false, source };
        Ok(Kind::Flwor(vec![Clause::For(each)], Box::new(partial)))
    }

    #[inline(never)]
    fn function_ref(&mut self, lexical: ast::Name<'_>, arity: usize) -> Result<Kind> {
        let mut callee = self.callee(lexical, arity, &[])?;
        if let Callee::Builtin(declared, _) = &mut callee {
            *declared = self.library.find_in(declared.name, arity, self.statics.version()).unwrap_or(declared.clone());
        }
        // A default that reads the context gets that of the reference.
        let mut arguments = vec![None; arity];
        let full = self.add_defaults(&callee, &mut arguments, &vec![true; arity], lexical)?;
        if arguments.iter().flatten().any(|default| !Focus::of(default).is_none()) {
            return Ok(self.static_partial(full, arguments, lexical.at));
        }
        Ok(Kind::FunctionRef(callee, self.statics.scope().clone()))
    }

    fn static_partial(&self, callee: Callee, arguments: Vec<Option<Expr>>, at: u32) -> Kind {
        Kind::Partial(Box::new(self.node(Kind::FunctionRef(callee, self.statics.scope().clone()), at)), arguments)
    }

    /// The index of the parameter that each argument is for.
    fn parameter_indexes(&self, callee: &Callee, count: usize, keywords: &[ast::Name<'_>]) -> Result<Vec<usize>> {
        let mut indexes = Vec::from_iter(0..count - keywords.len());
        for keyword in keywords {
            let name = self.statics.plain_name(*keyword)?;
            let index = match callee {
                Callee::Builtin(declared, _) => declared.params.iter().position(|param| name.is("", param.name)),
                Callee::Constructor(..) => name.is("", "value").then_some(0),
                Callee::Declared(id) => {
                    let params = &self.program.functions[self.in_full(*id).0 as usize].params;
                    params.iter().position(|var| self.program.vars[var.0 as usize] == name)
                }
            };
            match index {
                None => refuse!(self.statics, "XPST0017", keyword.at, "The function has no parameter ${keyword}."),
                Some(index) if indexes.contains(&index) => {
                    refuse!(self.statics, "XPST0017", keyword.at, "The call gives the parameter ${keyword} twice.")
                }
                Some(index) => indexes.push(index),
            }
        }
        Ok(indexes)
    }

    /// Fills the places that are not `given`, and those after them. Gives the function that takes them all.
    fn add_defaults(
        &self,
        callee: &Callee,
        arguments: &mut Vec<Option<Expr>>,
        given: &[bool],
        name: ast::Name<'_>,
    ) -> Result<Callee> {
        let (full, arity) = match callee {
            Callee::Builtin(declared, _) => (Callee::Builtin(declared.clone(), given.len()), given.len()),
            Callee::Constructor(..) => (callee.clone(), 1),
            Callee::Declared(id) => {
                let full = self.in_full(*id);
                (Callee::Declared(full), self.program.functions[full.0 as usize].params.len())
            }
        };
        arguments.resize(arity, None);
        for (index, argument) in arguments.iter_mut().enumerate().filter(|(index, _)| given.get(*index) != Some(&true))
        {
            *argument = match &full {
                Callee::Declared(id) => self.default_argument(*id, index, name.at),
                Callee::Constructor(..) => Some(self.node(Kind::ContextItem, name.at)),
                Callee::Builtin(declared, _) => declared.params[index].fallback.map(|fallback| {
                    self.node(
                        if fallback == Fallback::Nothing { Kind::Literal(Sequence::Empty) } else { Kind::ContextItem },
                        name.at,
                    )
                }),
            };
            if argument.is_none() {
                refuse!(self.statics, "XPST0017", name.at, "The call of {name} leaves out argument {}.", index + 1);
            }
        }
        Ok(full)
    }

    #[inline(never)]
    fn static_call(
        &mut self,
        name: ast::Name<'_>,
        written: &Arguments<'_>,
        keywords: &[ast::Name<'_>],
    ) -> Result<Kind> {
        let callee = self.callee(name, written.len(), keywords)?;
        let mut resolved = Vec::with_capacity(written.len());
        for argument in written {
            resolved.push(match argument {
                Some(argument) => Some(self.expr(argument)?),
                None => None,
            });
        }
        self.apply(name, &callee, resolved, keywords)
    }

    #[inline(never)]
    fn apply(
        &mut self,
        name: ast::Name<'_>,
        callee: &Callee,
        written: Vec<Option<Expr>>,
        keywords: &[ast::Name<'_>],
    ) -> Result<Kind> {
        let indexes = self.parameter_indexes(callee, written.len(), keywords)?;
        let arity = indexes.iter().max().map_or(0, |last| last + 1);
        let (mut arguments, mut given, mut open) = (vec![None; arity], vec![false; arity], Vec::new());
        for (index, argument) in indexes.into_iter().zip(written) {
            open.extend(argument.is_none().then_some(index));
            (arguments[index], given[index]) = (argument, true);
        }
        let callee = self.add_defaults(callee, &mut arguments, &given, name)?;
        if !open.is_empty() && open.len() == arguments.len() && open.is_sorted() && self.statics.version().is_four() {
            return Ok(Kind::FunctionRef(callee, self.statics.scope().clone()));
        }
        if open.is_empty() {
            return self.call(name, callee, arguments.into_iter().flatten().collect());
        }
        let partial = self.static_partial(callee, arguments, name.at);
        if open.is_sorted() || !xdm::Version::HAS_FOUR {
            return Ok(partial);
        }
        // The parameters of the new function are in the order of the placeholders.
        let order = open.iter().map(|index| open.iter().filter(|other| *other < index).count() as i64).collect();
        let operands = [partial, Kind::Literal(order)].map(|kind| self.node(kind, name.at));
        Ok(self.hidden_call(&support::REORDER, operands.into(), name.at).kind)
    }

    fn call(&mut self, name: ast::Name<'_>, callee: Callee, mut arguments: Vec<Expr>) -> Result<Kind> {
        let scope = self.statics.scope().clone();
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
            Callee::Builtin(declared, _) if declared.is("ft:tokenize") || declared.is("ft:normalize") => {
                Kind::Builtin(declared, self.with_declared_folding(arguments, name.at)?, scope)
            }
            // Where no JNode is in sight, the declaration of 3.1 tells the optimizer that the result is XML.
            Callee::Builtin(declared, _)
                if declared.result.item == ItemType::any_node()
                    && !arguments.first().map_or(self.json.focus, |first| self.is_json(first))
                    && let Some(older) = self.library.find_in(declared.name, arguments.len(), xdm::Version::Three) =>
            {
                Kind::Builtin(older, arguments, scope)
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

    /// `a || b`
    pub(super) fn concatenation(&self, operands: Vec<Expr>) -> Result<Kind> {
        let all = self.library.overloads(QName::predeclared("fn:concat"), self.statics.version());
        match all.first() {
            Some(declared) => Ok(Kind::Builtin(declared.clone(), operands, self.statics.scope().clone())),
            None => self.builtin("fn:concat", operands),
        }
    }

    #[inline(never)]
    fn callee(&mut self, lexical: ast::Name<'_>, arity: usize, keywords: &[ast::Name<'_>]) -> Result<Callee> {
        let (name, version) = (self.statics.function_name(lexical)?, self.statics.version());
        for name in [self.statics.declared_function_name(lexical)?, name] {
            if let Some(id) = self.visible.functions.get(&(name, arity)) {
                return Ok(Callee::Declared(*id));
            }
        }
        let mut overloads = self.library.overloads(name, version);
        overloads.retain(|declared| declared.accepts(arity));
        let is_known = |declared: &&std::rc::Rc<runtime::library::Declared>| {
            keywords.iter().all(|keyword| declared.params.iter().any(|param| param.name == keyword.text))
        };
        if let Some(declared) = overloads.iter().find(is_known).or(overloads.first()).cloned() {
            *self.may_update |= declared.builtin.is_updating;
            self.program.calls_writing |= declared.builtin.is_writing;
            return Ok(Callee::Builtin(declared, arity));
        }
        match CastTarget::named(name) {
            Some(target) if arity == 1 || arity == 0 && version.adds() => {
                Ok(Callee::Constructor(name.with_prefix(xdm::Symbol::new("xs")), target))
            }
            _ => match self.unavailable(name, arity) {
                Some(declared) => Ok(Callee::Builtin(declared, arity)),
                None => Err(self.unknown_function(lexical, name, arity)),
            },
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
        } else if !self.statics.version().adds() && self.library.find(name, arity).is_some() {
            format!("{lexical}#{arity} is a function of XQuery 4.0, and this module is in 3.1.")
        } else if let Some((last, others)) = arities.split_last() {
            let noun = if arities == ["1"] { "argument" } else { "arguments" };
            let or = if others.is_empty() { "" } else { " or " };
            format!("{lexical} takes {}{or}{last} {noun}, not {arity}.", others.join(", "))
        } else {
            let builtins = self.library.builtins().iter().map(|builtin| QName::predeclared(builtin.lexical_name()));
            let known = self.visible.functions.keys().map(|(name, _)| *name).chain(builtins).chain(atomic_type_names());
            format!("The function {lexical} is not known.{}", did_you_mean(name, "", known))
        };
        self.statics.error("XPST0017", lexical.at, format_args!("{message}"))
    }

    /// The numbers of arguments that functions of this name take, in words.
    fn arities(&self, name: QName) -> Vec<String> {
        let overloads = self.library.overloads(name, self.statics.version());
        let declared = self
            .visible
            .functions
            .keys()
            .filter(|(known, _)| *known == name || known.is("", &name.local()))
            .map(|(_, arity)| *arity);
        let builtin = overloads.iter().flat_map(|declared| declared.min_arity()..=declared.params.len());
        let builtin = builtin.chain(runtime::library::unavailable::arities(name));
        let mut arities: Vec<_> = declared.chain(builtin).chain(CastTarget::named(name).map(|_| 1)).collect();
        xdm::SharedSort::shared_sort(&mut arities[..]);
        arities.dedup();
        let more = overloads.iter().any(|declared| declared.is_variadic).then(|| "more".to_owned());
        arities.iter().map(usize::to_string).chain(more).collect()
    }
}

fn is_partial(arguments: &Arguments<'_>) -> bool {
    arguments.iter().any(Option::is_none)
}
