//! XPath 3.1 inside another language, which supplies the variables and further functions.

use std::rc::Rc;

use ir::{Callee, Expr, Kind, Module, Program, Scope};
use runtime::Environment;
use runtime::library::Library;
use runtime::types::SequenceType;
use syntax::ast;
use xdm::{QName, Result};

use crate::statics::{Statics, refuse};
use crate::{Resolver, Visible};

/// The language around an expression.
pub trait Host {
    /// A [`Kind::Var`] or a [`Kind::Global`].
    fn variable(&self, name: QName) -> Option<Kind>;

    /// It is asked before the library is. The program need not hold a function that this declares.
    fn function(&self, name: QName, arity: usize) -> Result<Option<Callee>>;
}

/// Resolves `source` in the scope of the last module of `program`.
pub fn expression(
    source: &str,
    host: &dyn Host,
    program: &mut Program,
    library: &Library,
    environment: &dyn Environment,
) -> Result<Expr> {
    let (tree, index) = (syntax::parse_xpath(source)?, program.modules.len() - 1);
    let mut resolver = Resolver {
        statics: Statics { index: index as u32, module: program.modules[index].clone(), ..Statics::default() },
        visible: Visible::default(),
        program,
        library,
        environment,
        bound: &[],
        locals: Vec::new(),
        constructor_namespaces: Vec::new(),
        initializing: None,
        stages: 0,
        json: Default::default(),
        may_update: &mut false,
        host: Some(host),
    };
    resolver.expr(&tree)
}

pub fn sequence_type(source: &str, scope: &Rc<Scope>) -> Result<SequenceType> {
    let module = Module { uri: None, namespace: None, source: Default::default(), scope: scope.clone() };
    Statics { module, ..Statics::default() }.sequence_type(&syntax::parse_sequence_type(source)?)
}

impl Resolver<'_> {
    /// Resolves what the host declares, and refuses what only XQuery has. Full-text searches are let through, since they
    /// are the way to that index.
    #[inline(never)]
    pub(super) fn embedded_expr(&mut self, expr: &ast::Expr<'_>, host: &dyn Host) -> Result<Option<Kind>> {
        use ast::Kind as K;
        let is_xpath = match &*expr.kind {
            K::Variable(lexical) => {
                let name = self.statics.plain_name(*lexical)?;
                return Ok(host.variable(name).filter(|_| self.locals.iter().all(|(known, _)| *known != name)));
            }
            K::Call(lexical, arguments) => {
                let callee = host.function(self.statics.function_name(*lexical)?, arguments.len())?;
                return callee.map(|callee| self.host_call(callee, arguments, expr.at)).transpose();
            }
            K::FunctionRef(lexical, digits) => {
                let Ok(arity) = digits.parse::<u16>() else { return Ok(None) };
                let callee = host.function(self.statics.function_name(*lexical)?, arity.into())?;
                return Ok(callee.map(|callee| Kind::FunctionRef(callee, self.statics.scope().clone())));
            }
            K::Flwor(clauses, _) => {
                clauses.iter().all(is_simple_for)
                    || clauses.iter().all(|it| matches!(it, ast::Clause::Let(name, _) if name.declared.is_none()))
            }
            K::Quantified { bindings, .. } => bindings.iter().all(|(name, _)| name.declared.is_none()),
            // An `else` that was left out has the place of the `if`.
            K::If { otherwise, .. } => otherwise.at != expr.at,
            // So has the operand of the `switch` that stands for a long chain of `else if`.
            K::Switch { operand, default, .. } => operand.at == expr.at && default.at != expr.at,
            K::Binary(op, ..) => *op != ast::BinaryOp::Elvis,
            K::DynamicCall { updating, .. } => !updating,
            K::InlineFunction(signature, _) => signature.annotations.is_empty(),
            K::String(_) | K::Integer(_) | K::Decimal(_) | K::Double(_) | K::ContextItem | K::Root => true,
            K::Sequence(_) | K::Chain(..) | K::Unary { .. } | K::Step(_) | K::Path(_) | K::Filter(..) => true,
            K::InstanceOf(..) | K::Treat(..) | K::Castable(..) | K::Cast(..) | K::ContainsText { .. } => true,
            K::Map(_) | K::SquareArray(_) | K::CurlyArray(_) | K::Lookup { .. } => true,
            _ => false,
        };
        if !is_xpath {
            refuse!(self.statics, "XPST0003", expr.at, "This is XQuery, and not XPath 3.1.");
        }
        Ok(None)
    }

    fn host_call(&mut self, callee: Callee, arguments: &[Option<ast::Expr<'_>>], at: u32) -> Result<Kind> {
        let mut given = Vec::with_capacity(arguments.len());
        for argument in arguments {
            given.push(argument.as_ref().map(|argument| self.expr(argument)).transpose()?);
        }
        let (scope, is_whole) = (self.statics.scope().clone(), given.iter().all(Option::is_some));
        Ok(match callee {
            Callee::Builtin(declared, _) if is_whole => {
                Kind::Builtin(declared, given.into_iter().flatten().collect(), scope)
            }
            Callee::Declared(id) if is_whole => Kind::Call(id, given.into_iter().flatten().collect()),
            callee => Kind::Partial(Box::new(self.node(Kind::FunctionRef(callee, scope), at)), given),
        })
    }
}

fn is_simple_for(clause: &ast::Clause<'_>) -> bool {
    matches!(clause, ast::Clause::For { variable, allowing_empty: false, position: None, score: None, .. }
        if variable.declared.is_none())
}
