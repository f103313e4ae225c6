//! Paths over maps and arrays.
//!
//! The operators for paths, and all that the optimizer knows of them, are for XML. So a path that may meet JNodes is
//! made of calls that take both kinds of node. It is such a path if the query shows that its start may be a map, an
//! array or a JNode: by a constructor, a declared type, or the function that gives it.

use ir::{Expr, Kind, Var};
use operators::json_paths as calls;
use runtime::types::{Extended, ItemType, NameTest, Occurrence, SequenceType};
use syntax::ast;
use xdm::{Atomic, Edition, Result};

use crate::Resolver;

/// What is known to hold maps, arrays or JNodes at the place that is being resolved.
#[derive(Default)]
pub(super) struct Known {
    variables: Vec<Var>,
    pub globals: Vec<ir::GlobalId>,
    pub focus: bool,
}

pub(super) fn is_json_type(ty: &SequenceType) -> bool {
    ty.item.alternatives().iter().any(|item| match item.extended() {
        Some(Extended::Enumeration(_)) => false,
        Some(_) => true,
        None => matches!(item, ItemType::Map(_) | ItemType::Array(_)),
    })
}

impl Resolver<'_> {
    #[inline]
    pub(super) fn is_json(&self, expr: &Expr) -> bool {
        (const { Edition::Full.is_included() }) && self.statics.version().adds() && self.gives_json(expr)
    }

    fn gives_json(&self, expr: &Expr) -> bool {
        match &expr.kind {
            Kind::Map(_) | Kind::SquareArray(_) | Kind::CurlyArray(_) => true,
            Kind::ContextItem => self.json.focus,
            Kind::Var(var) => self.json.variables.contains(var),
            Kind::Global(id) => {
                let global = &self.program.globals[id.0 as usize];
                self.json.globals.contains(id) || global.declared.as_ref().is_some_and(is_json_type)
            }
            Kind::Call(id, _) => is_json_type(&self.program.functions[id.0 as usize].signature.result),
            Kind::Check(check) => is_json_type(&check.ty),
            Kind::Builtin(declared, arguments, _) => match &declared.result.item {
                _ if ["fn:parse-json", "fn:json-doc", "fn:jvalue"].iter().any(|name| declared.is(name))
                    || calls::is_call(declared) =>
                {
                    true
                }
                // These give some of what they get.
                item if *item == ItemType::Any || *item == ItemType::any_node() => {
                    let passes_on = declared.params.first().is_some_and(|first| first.ty.item == *item);
                    passes_on && arguments.first().map_or(self.json.focus, |first| self.gives_json(first))
                }
                _ => is_json_type(&declared.result),
            },
            Kind::Filter(operand, _) | Kind::Flwor(_, operand) => self.gives_json(operand),
            Kind::Sequence(all) => all.iter().any(|operand| self.gives_json(operand)),
            Kind::If(operands) => operands[1..].iter().any(|operand| self.gives_json(operand)),
            Kind::Path(all) | Kind::SimpleMap(all) => match all.last() {
                Some(Expr { kind: Kind::ContextItem, .. }) => self.gives_json(&all[0]),
                last => last.is_some_and(|last| self.gives_json(last)),
            },
            _ => false,
        }
    }

    /// Notes what a new variable holds.
    pub(super) fn note_variable(&mut self, var: Var, is_json: bool) {
        self.json.variables.extend(is_json.then_some(var));
    }

    /// Resolves an expression whose context may or may not be maps, arrays and JNodes.
    pub(super) fn in_focus(&mut self, is_json: bool, expr: &ast::Expr<'_>) -> Result<Expr> {
        let outer = std::mem::replace(&mut self.json.focus, is_json);
        let resolved = self.expr(expr);
        self.json.focus = outer;
        resolved
    }

    /// The operands of `!`, or of `/` if `is_path`.
    pub(super) fn chain(&mut self, written: &[ast::Expr<'_>], is_path: bool, at: u32) -> Result<Kind> {
        self.add_stages(written.len(), at)?;
        let (mut operands, mut is_json) = (Vec::<Expr>::with_capacity(written.len()), self.json.focus);
        for operand in written {
            let next = self.in_focus(is_json, operand)?;
            let follows_json = is_path && is_json && !operands.is_empty();
            is_json = follows_json || if let Kind::ContextItem = next.kind { is_json } else { self.is_json(&next) };
            if const { Edition::Full.is_included() } && follows_json {
                self.json_slash(&mut operands, next);
            } else {
                operands.push(next);
            }
        }
        self.stages -= written.len();
        Ok(match operands.len() {
            1 => operands.remove(0).kind,
            _ if is_path => Kind::Path(operands),
            _ => Kind::SimpleMap(operands),
        })
    }

    /// A / B  →  ordered(starts(A) ! selected(., B))
    #[inline(never)]
    fn json_slash(&self, operands: &mut Vec<Expr>, next: Expr) {
        let at = next.at.offset;
        let before =
            if operands.len() == 1 { operands.remove(0) } else { self.node(Kind::Path(std::mem::take(operands)), at) };
        let starts = self.hidden_call(&calls::STARTS, vec![before], at);
        let selected = self.hidden_call(&calls::SELECTED, vec![self.node(Kind::ContextItem, at), next], at);
        operands.push(self.hidden_call(
            &calls::ORDERED,
            vec![self.node(Kind::SimpleMap(vec![starts, selected]), at)],
            at,
        ));
    }

    /// Whether a step must be made by [`Resolver::json_step`].
    pub(super) fn is_json_step(&self, test: &ast::NodeTest<'_>) -> bool {
        self.json.focus || matches!(test, ast::NodeTest::Selector(_) | ast::NodeTest::Kind(ast::KindTest::JsonNode(..)))
    }

    /// axis::T[P]  →  ordered(along(., axis, keys)[. instance of T][P]). Without keys, any will do.
    #[inline(never)]
    pub(super) fn json_step(&mut self, step: &ast::Step<'_>, at: u32) -> Result<Kind> {
        xdm::require_edition!(Full, "follow paths through maps and arrays");
        let tests =
            if let ast::NodeTest::Union(all) = &step.test { &all[..] } else { std::slice::from_ref(&step.test) };
        let (mut types, mut keys, mut takes_any_key) = (Vec::new(), Vec::new(), false);
        for test in tests {
            let of_xml = self.statics.node_tests(step.axis, test)?;
            match (test, of_xml.first().map(|first| &first.name)) {
                (ast::NodeTest::Selector(computed), _) => keys.push(self.expr(computed)?),
                (ast::NodeTest::Name(ast::NameTest::Name(written)), Some(name)) => {
                    let key = match name {
                        NameTest::Exact(name) if written.split().0 != ast::Qualifier::None => Atomic::QName(*name),
                        _ => written.text.into(),
                    };
                    keys.push(self.node(Kind::Literal(key.into()), at));
                }
                _ => takes_any_key = true,
            }
            types.extend(match test {
                ast::NodeTest::Kind(ast::KindTest::Any)
                | ast::NodeTest::Name(ast::NameTest::Any | ast::NameTest::Name(_)) => Some(ItemType::json_node()),
                ast::NodeTest::Kind(test) => self.statics.json_node_type(test)?,
                ast::NodeTest::Selector(_) => Some(ItemType::any_node()),
                _ => None,
            });
            types.extend(of_xml.into_iter().map(ItemType::Node));
        }
        let axis = self.node(Kind::Literal(i64::from(step.axis as u8).into()), at);
        let mut arguments = vec![self.node(Kind::ContextItem, at), axis];
        arguments.extend((!takes_any_key).then(|| self.node(Kind::Sequence(keys), at)));
        let ty = SequenceType::new(ItemType::choice(types), Occurrence::ONE);
        let mut predicates = vec![self.node(Kind::InstanceOf(Box::new(self.node(Kind::ContextItem, at)), ty), at)];
        predicates.append(&mut self.predicates(&step.predicates, true, at)?);
        let filter = Kind::Filter(Box::new(self.hidden_call(&calls::ALONG, arguments, at)), predicates);
        Ok(self.hidden_call(&calls::ORDERED, vec![self.node(filter, at)], at).kind)
    }

    /// `union`, `is` and their kin, if an operand may hold JNodes. `kind` is what they are for XML.
    #[inline]
    pub(super) fn over_json(&self, mut kind: Kind, at: u32) -> Kind {
        let (call, code, operands) = match &mut kind {
            Kind::Set(op, operands) => (&calls::COMBINED, *op as i64, &mut operands[..]),
            Kind::NodeOrder(order, operands) => (&calls::COMPARED, *order as i64, &mut operands[..]),
            _ => return kind,
        };
        if !operands.iter().any(|operand| self.is_json(operand)) {
            return kind;
        }
        let arguments =
            [self.node(Kind::Literal(code.into()), at)].into_iter().chain(operands.iter_mut().map(Expr::take));
        self.hidden_call(call, arguments.collect(), at).kind
    }
}
