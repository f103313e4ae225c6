//! XPath expressions: from the text of an attribute to a part of the unit.

use std::rc::Rc;

use ir::{Callee, Clause, Expr, Global, GlobalId, Kind, Module, Place, Scope, Usage, Var};
use runtime::Sequence;
use runtime::value::Visit;
use xdm::{Axis, Error, Flow, Halt, Location, QName, Result, Str};

use super::deferred::{Deferred, force};
use super::{Compiler, Setting};
use crate::functions::hidden::{self, Hidden};
use crate::run::Cx;
use crate::source::Element;

/// The module of every expression. An error in it is moved to the element that holds the expression.
pub const EMBEDDED: &str = "xpath:";

/// Places an error at an element, unless it is at one already.
#[cold]
#[inline(never)]
pub fn locate(error: Error, at: &Location) -> Error {
    if error.is_not_yet() || error.location().is_some_and(|own| own.module.as_deref() != Some(EMBEDDED)) {
        return error;
    }
    let error = if error.code() == "XQDY0054" { error.recode("XTDE0640") } else { error };
    error.without_location().at(at.clone())
}

pub struct XPath {
    index: usize,
    /// The deferred variables that it reads.
    needs: Box<[Deferred]>,
    /// Only its first item counts.
    is_first: bool,
    at: Location,
}

impl XPath {
    #[inline]
    pub fn value(&self, cx: &Cx<'_>) -> Result<Sequence> {
        force(&self.needs, cx)?;
        match cx.parts[self.index].value(&cx.xpath) {
            Ok(many @ (Sequence::Many(_) | Sequence::Range { .. })) if self.is_first => Ok(many.first().into()),
            Err(error) => Err(locate(error, &self.at)),
            value => value,
        }
    }

    #[inline]
    pub fn test(&self, cx: &Cx<'_>) -> Result<bool> {
        force(&self.needs, cx)?;
        cx.parts[self.index].test(&cx.xpath).map_err(|error| locate(error, &self.at))
    }

    pub fn each(&self, cx: &Cx<'_>, visit: Visit<'_>) -> Result<()> {
        force(&self.needs, cx)?;
        let flow: Flow = cx.parts[self.index].each(&cx.xpath, visit);
        if let Err(Halt::Error(error)) = flow { Err(locate(error, &self.at)) } else { Ok(()) }
    }
}

/// `@* | node()` needs no sorting, since attributes come before children.
fn concatenate_union(expr: &mut Expr) {
    let Kind::Set(ir::SetOp::Union, operands) = &mut expr.kind else { return };
    let axes = Vec::from_iter(operands.iter().map(|operand| operand.as_step().map(|step| step.axis)));
    match axes[..] {
        [Some(Axis::Attribute), Some(Axis::Child)] => {}
        [Some(Axis::Child), Some(Axis::Attribute)] => operands.reverse(),
        _ => return,
    }
    expr.kind = Kind::Sequence(std::mem::take(operands));
}

/// What an expression stands in while it is finished.
#[derive(Clone, Copy)]
pub(super) struct Within<'e> {
    pub element: &'e Element,
    /// The focus is not that of the instruction.
    pub is_focused: bool,
    is_in_function: bool,
}

impl Compiler<'_> {
    pub fn scope(&self, element: &Element) -> Rc<Scope> {
        let settings = &element.settings;
        if matches!(self.names.setting, Setting::Static(_)) {
            return Rc::new(settings.new_scope());
        }
        let new = || Rc::new(Scope { decimal_formats: self.package().decimal_formats.clone(), ..settings.new_scope() });
        settings.scope.get_or_init(new).clone()
    }

    /// The IR of `text`, which is not yet [finished](Compiler::part).
    pub fn resolve(&mut self, element: &Element, text: &str) -> Result<Expr> {
        let (scope, run) = (self.scope(element), self.shared.run);
        if self.program.modules.last().is_none_or(|module| !Rc::ptr_eq(&module.scope, &scope)) {
            let uri = Some(Str::from(EMBEDDED));
            self.program.modules.push(Module { uri, namespace: None, source: Str::default(), scope });
        }
        self.names.is_backwards_compatible = element.settings.is_backwards_compatible();
        let resolved =
            xquery::embedded::expression(text, &self.names, &mut self.program, run.library(), run.environment());
        resolved.map_err(|error| {
            let message = format!("{} It is in \"{:.200}\".", error.message(), xdm::chars::collapse(text));
            if error.is_catchable() { element.place(error.with_message(message)) } else { error }
        })
    }

    pub fn expression(&mut self, element: &Element, text: &str) -> Result<XPath> {
        let expr = self.resolve(element, text)?;
        self.part(element, expr)
    }

    pub fn optional(&mut self, element: &Element, attribute: &str) -> Result<Option<XPath>> {
        element.get(attribute).map(|text| self.expression(element, text)).transpose()
    }

    /// The grammar has checked that the attribute is there.
    pub fn required(&mut self, element: &Element, attribute: &str) -> Result<XPath> {
        self.expression(element, element.token(attribute))
    }

    /// The first item, if XSLT 1.0 would take no more.
    pub fn first_if_compatible(&mut self, element: &Element, text: &str) -> Result<XPath> {
        let mut expr = self.resolve(element, text)?;
        let is_first = element.settings.is_backwards_compatible();
        if is_first && matches!(expr.kind, Kind::Step(_) | Kind::Path(_)) {
            super::compat::take_first(&mut expr);
        }
        Ok(XPath { is_first, ..self.part(element, expr)? })
    }

    /// Binds what belongs to XSLT in `expr`, and adds it to the unit.
    pub fn part(&mut self, element: &Element, mut expr: Expr) -> Result<XPath> {
        let mut current = None;
        self.bind_calls(&mut expr, Within { element, is_focused: false, is_in_function: false }, &mut current)?;
        if let Some(var) = current {
            let (at, item) = (expr.at, self.call(Hidden::Focus, Vec::new(), expr.at));
            expr = Expr::new(Kind::Flwor(vec![Clause::Let(var, item)], Box::new(expr)), at);
        }
        concatenate_union(&mut expr);
        self.program.embedded.parts.push(expr);
        let needs = std::mem::take(&mut self.deferrals.needed).into();
        Ok(XPath { index: self.program.embedded.parts.len() - 1, needs, is_first: false, at: element.at.clone() })
    }

    pub(super) fn call(&self, function: Hidden, arguments: Vec<Expr>, at: Place) -> Expr {
        let scope = self.program.modules[at.module as usize].scope.clone();
        Expr::new(Kind::Builtin(hidden::get(function), arguments, scope), at)
    }

    fn bind_calls(&mut self, expr: &mut Expr, within: Within<'_>, current: &mut Option<Var>) -> Result<()> {
        let mut outcome = Ok(());
        expr.operands_mut(&mut |operand, usage: Usage| {
            let is_in_function = within.is_in_function || usage == Usage::Deferred;
            let within = Within { is_focused: within.is_focused || !usage.keeps_focus(), is_in_function, ..within };
            if outcome.is_ok() {
                outcome = self.bind_calls(operand, within, current);
            }
        });
        outcome?;
        if within.element.settings.is_backwards_compatible() {
            self.make_compatible(expr, within)?;
        }
        let (at, catalog) = (expr.at, self.shared.catalog);
        let number = |id: u32| Expr::literal(i64::from(id), at);
        match &mut expr.kind {
            Kind::Var(var) => self.deferrals.mention(*var),
            Kind::Global(id) => expr.kind = self.global(id.0 as usize, at),
            Kind::Call(id, arguments) => {
                let (definition, mut arguments) = (&catalog.definitions[id.0 as usize], std::mem::take(arguments));
                let mut sites = self.shared.totals.call_sites.borrow_mut();
                let site = if self.is_dynamic { u32::MAX } else { sites.len() as u32 };
                sites.push(within.element.at.clone());
                arguments.insert(0, Expr::literal(i64::from(site) << 32 | i64::from(id.0), at));
                let scope = self.program.modules[at.module as usize].scope.clone();
                expr.kind = Kind::Builtin(hidden::typed(Hidden::Call, &definition.signature.result), arguments, scope);
            }
            Kind::FunctionRef(Callee::Declared(id), _) => *expr = self.call(Hidden::Function, vec![number(id.0)], at),
            Kind::FunctionRef(Callee::Builtin(declared, _), _) => *declared = hidden::as_item(declared),
            Kind::Builtin(declared, arguments, _) => match (declared.name.lexical(), self.merge) {
                ("fn:current", _) if matches!(self.names.setting, Setting::Pattern) => {
                    let var = self.matched.unwrap_or_else(|| self.hidden("current").0);
                    (self.matched, expr.kind) = (Some(var), Kind::Var(var));
                }
                ("fn:current", _) => {
                    expr.kind =
                        Kind::Var(*current.get_or_insert_with(|| self.program.new_var(QName::plain("current"))));
                }
                ("fn:regex-group" | "fn:current-output-uri", _) if matches!(self.names.setting, Setting::Pattern) => {
                    expr.kind = Kind::Literal(if arguments.is_empty() { Sequence::Empty } else { "".into() });
                }
                ("evaluate", _) if &*declared.name.uri() == crate::functions::exslt::dynamic::NAMESPACE => {
                    for local in &self.names.locals {
                        local.is_used.set(true);
                        self.deferrals.mention(local.var);
                        arguments.extend([Expr::literal(local.name, at), Expr::new(Kind::Var(local.var), at)]);
                    }
                    *declared = hidden::get(Hidden::Evaluate);
                }
                ("fn:current-merge-key", Some([_, key])) => expr.kind = Kind::Var(key),
                ("fn:current-merge-group", Some([groups, _])) => {
                    let arguments = [Expr::new(Kind::Var(groups), at)].into_iter().chain(arguments.drain(..)).collect();
                    *expr = self.call(Hidden::MergeGroup, arguments, at);
                }
                ("fn:current-output-uri", _) if within.is_in_function => expr.kind = Kind::Literal(Sequence::Empty),
                _ => {}
            },
            _ => {}
        }
        Ok(())
    }

    /// Each unit has a variable of its own for a global one, and asks the transformation for the value once.
    fn global(&mut self, id: usize, at: Place) -> Kind {
        let index = self.globals.iter().position(|known| *known == id).unwrap_or_else(|| {
            let definition = &self.shared.catalog.definitions[id];
            let scope = self.program.modules[at.module as usize].scope.clone();
            let declared = hidden::typed(Hidden::Global, &definition.signature.result);
            let value = Expr::new(Kind::Builtin(declared, vec![Expr::literal(id as i64, at)], scope), at);
            let name = definition.element().own_name().unwrap_or_else(|_| QName::plain("global"));
            let global =
                Global { name, at, declared: None, is_external: false, value: Some(value), annotations: Vec::new() };
            self.program.globals.push(global);
            self.globals.push(id);
            self.globals.len() - 1
        });
        Kind::Global(GlobalId(index as u32))
    }
}
