//! Parameters with defaults.
//!
//! In the program a function with `k` of them is followed by `2k` more. First come nameless ones that compute each
//! default from the caller's context. Then come those with fewer parameters, for references and `fn:function-lookup`.

use std::rc::Rc;

use ir::{Expr, FunctionDef, FunctionId, Kind, Program};
use runtime::types::{SequenceType, Signature};
use runtime::value::Sequence;
use syntax::ast::{self, DeclarationKind};
use xdm::{QName, Result};

use crate::Resolver;
use crate::declare::{Declarations, Id};

pub(super) fn are_among(declarations: &Declarations) -> bool {
    declarations.iter().any(|(_, id)| matches!(id, Id::Shorter(..)))
}

/// Adds a function, the last `optional` of whose parameters have defaults.
pub(super) fn declare(function: FunctionDef, optional: usize, program: &mut Program) -> Vec<Id> {
    let (id, arity) = (FunctionId(program.functions.len() as u32), function.params.len());
    // An empty list is no literal, so a default that is not resolved yet is not mistaken for one.
    let bare = FunctionDef {
        annotations: Vec::new(),
        body: Expr::new(Kind::Sequence(Vec::new()), function.at),
        ..function.clone()
    };
    program.functions.push(function);
    let mut ids = vec![Id::Function(id)];
    for _ in 0..optional {
        let params = vec![program.new_var(QName::plain("context"))];
        let signature = Rc::new(Signature { params: vec![SequenceType::ANY], result: SequenceType::ANY });
        program.functions.push(FunctionDef { name: None, params, signature, is_updating: false, ..bare.clone() });
    }
    for given in arity - optional..arity {
        let params = bare.params[..given].iter().map(|var| program.new_var(program.vars[var.0 as usize])).collect();
        let signature =
            Signature { params: bare.signature.params[..given].to_vec(), result: bare.signature.result.clone() };
        ids.push(Id::Shorter(FunctionId(program.functions.len() as u32), id));
        program.functions.push(FunctionDef { params, signature: Rc::new(signature), ..bare.clone() });
    }
    ids
}

impl Resolver<'_> {
    pub(super) fn define_defaults(&mut self, tree: &ast::Module<'_>, own: &Declarations) -> Result<()> {
        xdm::require_four!();
        for (position, id) in own {
            let Id::Function(id) = *id else { continue };
            let count = self.optional_count(id);
            for index in 0..count {
                let written = match &tree.prolog[*position].kind {
                    DeclarationKind::Function(signature, _) => Some(signature.defaults.get(index)),
                    DeclarationKind::Type { ty: ast::ItemType::Record(Some(fields)), .. } => {
                        Some(fields[fields.len() - count + index].default.as_ref())
                    }
                    _ => None,
                };
                let default = id.0 as usize + 1 + index;
                let (context, at) = (self.program.functions[default].params[0], tree.prolog[*position].at);
                self.program.functions[default].body = match written {
                    Some(Some(value)) => self.with_context(context, false, value)?,
                    Some(None) => self.node(Kind::Literal(Sequence::Empty), at),
                    None => self.read(context, at),
                };
            }
        }
        Ok(())
    }

    pub(super) fn define_shorter(&mut self, id: FunctionId, full: FunctionId) {
        let function = &self.program.functions[id.0 as usize];
        let (at, arity) = (function.at.offset, self.program.functions[full.0 as usize].params.len());
        let given = function.params.iter().map(|var| self.read(*var, at));
        let defaults = (function.params.len()..arity).filter_map(|index| self.default_argument(full, index, at));
        self.program.functions[id.0 as usize].body = self.node(Kind::Call(full, given.chain(defaults).collect()), at);
    }

    fn optional_count(&self, function: FunctionId) -> usize {
        self.visible.shorter.iter().filter(|(_, full)| *full == function).count()
    }

    /// The function with all the parameters, some of which `id` may leave out.
    pub(super) fn in_full(&self, id: FunctionId) -> FunctionId {
        self.visible.shorter.iter().find(|(shorter, _)| *shorter == id).map_or(id, |(_, full)| *full)
    }

    /// The argument for a parameter that a call leaves out, if it has a default.
    pub(super) fn default_argument(&self, function: FunctionId, index: usize, at: u32) -> Option<Expr> {
        let required = self.program.functions[function.0 as usize].params.len() - self.optional_count(function);
        let id = FunctionId(function.0 + 1 + index.checked_sub(required)? as u32);
        let default = &self.program.functions[id.0 as usize];
        let context =
            if default.body.reads(default.params[0]) { Kind::ContextItem } else { Kind::Literal(Sequence::Empty) };
        let is_literal = matches!(default.body.kind, Kind::Literal(_));
        Some(self.node(
            if is_literal { default.body.kind.clone() } else { Kind::Call(id, vec![self.node(context, at)]) },
            at,
        ))
    }
}
