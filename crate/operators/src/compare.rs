//! Comparisons and logic.

use std::cmp::Ordering;
use std::rc::Rc;

use runtime::op::{Op, Operand, Source};
use runtime::value::{Item, Sequence, is_untyped};
use runtime::{Context, Locate, Place, Scope, by_test, by_value};
use text::Collation;
use tree::Node;
use xdm::{Atomic, CompareOp, Flow, FlowExt, Halt, Result, bail};

use crate::keys::Keys;
use crate::repeated;

/// `and`, or with `decisive` set, `or`.
pub struct Logic {
    pub operands: Vec<Operand>,
    pub decisive: bool,
    pub at: Place,
}

impl Op for Logic {
    by_test!();

    fn test(&self, cx: &Context<'_>) -> Result<bool> {
        for operand in &self.operands {
            if operand.test(cx).at(cx, self.at)? == self.decisive {
                return Ok(self.decisive);
            }
        }
        Ok(!self.decisive)
    }
}

pub struct Not(pub Operand, pub Place);

impl Op for Not {
    by_test!();

    fn test(&self, cx: &Context<'_>) -> Result<bool> {
        self.0.test(cx).map(|value| !value).at(cx, self.1)
    }
}

/// The rules of one general comparison.
pub struct Comparison {
    /// This memo and the next, for the right and the left operand.
    pub id: u32,
    pub op: CompareOp,
    pub scope: Rc<Scope>,
}

impl Comparison {
    /// See [`Keys::find`].
    pub(crate) fn find<'a>(&self, cx: &Context<'_>, keys: &'a Keys, probe: &Atomic) -> Option<&'a [u32]> {
        cx.run().with_comparer(self.scope.collation.as_deref(), |comparer| keys.find(probe, comparer))
    }

    pub fn atomics(&self, cx: &Context<'_>, a: &Atomic, b: &Atomic) -> Result<bool> {
        match (a, b) {
            (Atomic::Integer(a), Atomic::Integer(b)) => Ok(self.op.holds(Some(a.cmp(b)))),
            (Atomic::String(a) | Atomic::Untyped(a), Atomic::String(b) | Atomic::Untyped(b))
                if self.scope.collation.is_none() =>
            {
                Ok(self.strings(a, b))
            }
            _ => self.any_atomics(cx, a, b),
        }
    }

    #[inline(never)]
    fn any_atomics(&self, cx: &Context<'_>, a: &Atomic, b: &Atomic) -> Result<bool> {
        cx.run().with_comparer(self.scope.collation.as_deref(), |comparer| {
            comparer.of(self.scope.version).general(self.op, a, b, Some(&|prefix| self.scope.namespace(prefix)))
        })
    }

    #[inline]
    fn strings(&self, a: &str, b: &str) -> bool {
        match self.op {
            CompareOp::Eq => a == b,
            CompareOp::Ne => a != b,
            op => op.holds(Some(a.cmp(b))),
        }
    }

    /// Whether the comparison holds for some item of `left`.
    #[inline]
    pub fn holds(&self, cx: &Context<'_>, left: Source<'_>, right: &Sequence) -> Result<bool> {
        match right {
            Sequence::Empty => Ok(false),
            Sequence::One(Item::Atomic(right)) => self.against_one(cx, left, right),
            Sequence::One(Item::Node(right)) => self.against_one(cx, left, &runtime::value::typed_value(right)?),
            _ => self.against_many(cx, left, right),
        }
    }

    fn of_node(&self, cx: &Context<'_>, left: &Node, right: &Item) -> Result<bool> {
        match right {
            Item::Atomic(Atomic::String(right) | Atomic::Untyped(right)) if self.scope.collation.is_none() => {
                left.with_string_value(|left| self.strings(left, right))
            }
            Item::Node(right) if self.scope.collation.is_none() => {
                right.with_string_value(|right| left.with_string_value(|left| self.strings(left, right)))?
            }
            _ => self.holds(cx, &|visit| visit(left.clone().into()), &right.quick_clone().into()),
        }
    }

    /// `=` with a left operand that may have come before.
    fn of_long(&self, cx: &Context<'_>, left: &Sequence, right: &Sequence) -> Result<bool> {
        if let Some(keys) = repeated::keys(cx, self.id + 1, left, false)? {
            let is_found = |probe: &Atomic| self.find(cx, &keys, probe).map(|found| !found.is_empty());
            if let Some(holds) =
                right.atomics()?.iter().map(is_found).find(|holds| *holds != Some(false)).unwrap_or(Some(false))
            {
                return Ok(holds);
            }
        }
        self.holds(cx, &|visit| runtime::op::push(left.clone(), cx, visit), right)
    }

    fn against_one(&self, cx: &Context<'_>, left: Source<'_>, right: &Atomic) -> Result<bool> {
        let slowly = |item: Item| item.atomize(&mut |left| stop_if(self.atomics(cx, &left, right)?));
        match right {
            Atomic::String(right) | Atomic::Untyped(right) if self.scope.collation.is_none() => {
                left(&mut |item| match &item {
                    Item::Node(node) => stop_if(node.with_string_value(|left| self.strings(left, right))?),
                    Item::Atomic(Atomic::String(left) | Atomic::Untyped(left)) => stop_if(self.strings(left, right)),
                    _ => slowly(item),
                })
            }
            _ => {
                let (mut number, is_exact) =
                    (None, self.scope.version.is_four() && !matches!(right, Atomic::Double(_)));
                left(&mut |item| match &item {
                    Item::Node(node) if is_untyped(node) && !is_exact => {
                        match *number.get_or_insert_with(|| right.as_f64()) {
                            Some(right) => stop_if(
                                self.op.holds(node.with_string_value(xdm::untyped_to_double)??.partial_cmp(&right)),
                            ),
                            None => slowly(item),
                        }
                    }
                    Item::Atomic(left) => stop_if(self.atomics(cx, left, right)?),
                    _ => slowly(item),
                })
            }
        }
        .stopped()
    }

    #[inline(never)]
    fn against_many(&self, cx: &Context<'_>, left: Source<'_>, right: &Sequence) -> Result<bool> {
        let keys = if self.op == CompareOp::Eq { repeated::keys(cx, self.id, right, false)? } else { None };
        let mut atomized = None;
        let mut against = |left: Atomic| {
            if let Some(found) = keys.as_ref().and_then(|keys| self.find(cx, keys, &left)) {
                return stop_if(!found.is_empty());
            }
            // Of a range, only the ends and the integers around the value can make a difference.
            if let Sequence::Range { first, len } = *right {
                let last = first.wrapping_add_unsigned(len - 1);
                let near = left.as_i64().unwrap_or_else(|| left.number() as i64).clamp(first, last);
                return [first, near, last].iter().try_for_each(|&at| stop_if(self.atomics(cx, &left, &at.into())?));
            }
            let right = match &atomized {
                Some(right) => right,
                None => atomized.insert(right.clone().atomize()?.into_list()?),
            };
            cx.run().steps(right.len() as u32)?;
            right.iter().filter_map(Item::as_atomic).try_for_each(|right| stop_if(self.atomics(cx, &left, right)?))
        };
        left(&mut |item| item.atomize(&mut against)).stopped()
    }
}

/// An untyped value becomes a string if `as_string`.
pub(crate) fn typed(value: Atomic, as_string: bool) -> Atomic {
    match value {
        Atomic::Untyped(text) if as_string => text.into(),
        other => other,
    }
}

#[inline]
pub fn stop_if(condition: bool) -> Flow {
    if condition { Err(Halt::Stop) } else { Ok(()) }
}

/// The right operand is held, and the left one streamed unless holding it costs nothing.
pub struct General {
    pub comparison: Comparison,
    pub operands: [Operand; 2],
    /// The right operand, if it is a literal.
    pub constant: Option<Sequence>,
    pub holds_left: bool,
    /// The left operand has only nodes, which a string can be compared with in any order, since that never fails.
    pub has_nodes_left: bool,
    pub at: Place,
}

impl Op for General {
    by_test!();

    fn test(&self, cx: &Context<'_>) -> Result<bool> {
        let right = match &self.constant {
            Some(constant) => constant,
            None => &self.operands[1].value(cx)?,
        };
        if self.holds_left && !right.is_empty() {
            return self.of_values(cx, self.operands[0].value(cx)?, right).at(cx, self.at);
        }
        let is_text =
            matches!(right, Sequence::One(Item::Node(_) | Item::Atomic(Atomic::String(_) | Atomic::Untyped(_))));
        let each = if self.has_nodes_left && is_text { Op::each_unordered } else { Op::each };
        self.comparison.holds(cx, &|visit| each(&*self.operands[0], cx, visit), right).at(cx, self.at)
    }
}

impl General {
    #[inline(never)]
    fn of_values(&self, cx: &Context<'_>, left: Sequence, right: &Sequence) -> Result<bool> {
        let holds = match (&left, right) {
            (Sequence::One(Item::Atomic(a)), Sequence::One(Item::Atomic(b))) => self.comparison.atomics(cx, a, b),
            (Sequence::Empty, _) => Ok(false),
            (Sequence::One(Item::Node(node)), Sequence::One(right)) => self.comparison.of_node(cx, node, right),
            // The longer operand is the one that is worth arranging.
            (Sequence::Many(_), _) if self.comparison.op == CompareOp::Eq && left.len() > right.len() => {
                self.comparison.of_long(cx, &left, right)
            }
            _ => self.comparison.holds(cx, &|visit| runtime::op::push(left.clone(), cx, visit), right),
        };
        left.discard();
        holds
    }
}

pub struct Value {
    pub op: CompareOp,
    pub operands: [Operand; 2],
    pub collation: Option<Rc<Collation>>,
    pub version: xdm::Version,
    pub at: Place,
}

impl Value {
    #[inline]
    fn compare(&self, cx: &Context<'_>) -> Result<Option<bool>> {
        let Some(a) = self.operands[0].atomic(cx)? else { return Ok(None) };
        let Some(b) = self.operands[1].atomic(cx)? else { return Ok(None) };
        if let (Atomic::Integer(a), Atomic::Integer(b)) = (&a, &b) {
            return Ok(Some(self.op.holds(Some(a.cmp(b)))));
        }
        cx.run().with_comparer(self.collation.as_deref(), |by| by.of(self.version).value(self.op, &a, &b)).map(Some)
    }
}

impl Op for Value {
    fn each(&self, cx: &Context<'_>, visit: runtime::value::Visit<'_>) -> Flow {
        runtime::op::each_of_value(self, cx, visit)
    }

    fn value(&self, cx: &Context<'_>) -> Result<Sequence> {
        self.compare(cx).map(Sequence::from).at(cx, self.at)
    }

    fn test(&self, cx: &Context<'_>) -> Result<bool> {
        self.compare(cx).map(|result| result == Some(true)).at(cx, self.at)
    }
}

pub struct NodeOrder {
    pub order: Ordering,
    pub operands: [Operand; 2],
    pub at: Place,
}

impl Op for NodeOrder {
    by_value!();

    fn value(&self, cx: &Context<'_>) -> Result<Sequence> {
        let node = |side: usize| -> Result<Option<Node>> {
            match self.operands[side].value(cx)? {
                Sequence::Empty => Ok(None),
                Sequence::One(Item::Node(node)) => Ok(Some(node)),
                other => bail!("XPTY0004", "A node comparison needs single nodes, but got {}.", other.describe()),
            }
        };
        let (a, b) = (node(0).at(cx, self.at)?, node(1).at(cx, self.at)?);
        Ok(a.zip(b).map(|(a, b)| a.cmp(&b) == self.order).into())
    }
}
