//! The clauses that take sequences, arrays and maps apart. Each becomes plain `for` and `let` clauses.

use ir::{Clause, Expr, For, Kind, Role};
use runtime::types::{ItemType, Occurrence, SequenceType};
use syntax::ast::{self, Shape};
use xdm::Result;

use crate::expr::check;
use crate::{Resolver, support};

impl Resolver<'_> {
    /// Adds all the clauses that stand for `clause` but the last, which it gives.
    #[inline(never)]
    pub(super) fn parts_clause(&mut self, clause: &ast::Clause<'_>, clauses: &mut Vec<Clause>) -> Result<Clause> {
        xdm::require_four!();
        match clause {
            ast::Clause::ForPart { member, key, value, position, source } => {
                self.for_part([member, key, value], *position, source, clauses)?;
            }
            ast::Clause::LetParts { shape, variables, declared, value } => {
                self.let_parts(*shape, variables, declared, value, clauses)?;
            }
            _ => {}
        }
        Ok(clauses.remove(clauses.len() - 1))
    }

    /// for member $m in E  →  for $each in members(E) let $m := unwrap($each)
    fn for_part(
        &mut self,
        [member, key, value]: [&Option<ast::Binding<'_>>; 3],
        position: Option<ast::Name<'_>>,
        source: &ast::Expr<'_>,
        clauses: &mut Vec<Clause>,
    ) -> Result<()> {
        self.add_stages(2, source.at)?;
        let (at, containers, each) = (source.at, self.expr(source)?, self.hidden_var());
        let (first, start) = (self.locals.len(), clauses.len());
        for (index, variable) in (0..).zip([member, key, value]) {
            let Some(variable) = variable else { continue };
            self.check_distinct(variable.name, first, "XQST0089")?;
            let part = match index {
                0 => self.hidden_call(&support::UNWRAP, vec![self.read(each, at)], at),
                _ => self.look_up(self.read(each, at), self.integer(index, at)),
            };
            clauses.push(self.let_clause(variable, part)?);
        }
        let position = position.map(|name| self.bind_distinct(name, first, "XQST0089")).transpose()?;
        let source = self.hidden_call(
            if member.is_some() { &support::MEMBERS } else { &support::ENTRIES },
            vec![containers],
            at,
        );
        clauses.insert(start, Clause::For(For { var: each, declared: None, position, allowing_empty: false, source }));
        Ok(())
    }

    /// let $[$a, $b] := E  →  let $whole as array(*) := E let $a := $whole?1 let $b := $whole?2
    fn let_parts(
        &mut self,
        shape: Shape,
        variables: &[ast::Binding<'_>],
        declared: &Option<ast::SequenceType<'_>>,
        value: &ast::Expr<'_>,
        clauses: &mut Vec<Clause>,
    ) -> Result<()> {
        self.add_stages(variables.len(), value.at)?;
        let (at, mut value, whole) = (value.at, self.expr(value)?, self.hidden_var());
        let container = match shape {
            Shape::Sequence => None,
            Shape::Array => Some(ItemType::Array(None)),
            Shape::Map => Some(ItemType::Map(None)),
        };
        let role = Role::Variable(xdm::QName::plain(["(…)", "[…]", "{…}"][shape as usize]));
        let container = container.map(|item| SequenceType::new(item, Occurrence::ONE));
        for ty in self.statics.declared_type(declared)?.into_iter().chain(container) {
            value = self.node(check(value, ty, role.clone()), at);
        }
        clauses.push(Clause::Let(whole, value));
        for (position, variable) in (1..).zip(variables) {
            let (whole, index) = (self.read(whole, at), self.integer(position, at));
            let part = match shape {
                Shape::Array => self.look_up(whole, index),
                Shape::Map => self.look_up(whole, self.string(&self.statics.plain_name(variable.name)?.local(), at)),
                Shape::Sequence if position < variables.len() as i64 => {
                    self.node(Kind::Filter(Box::new(whole), vec![index]), at)
                }
                Shape::Sequence => self.node(self.builtin("fn:subsequence", vec![whole, index])?, at),
            };
            clauses.push(self.let_clause(variable, part)?);
        }
        Ok(())
    }

    fn integer(&self, value: i64, at: u32) -> Expr {
        self.node(Kind::Literal(value.into()), at)
    }

    fn look_up(&self, base: Expr, key: Expr) -> Expr {
        let at = base.at;
        Expr::new(Kind::Lookup(Box::new(base), Some(Box::new(key))), at)
    }
}
