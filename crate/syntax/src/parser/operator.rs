//! Operators, by precedence climbing.

use xdm::Result;

use super::{Parser, call, empty, expr, standard};
use crate::ast::{BinaryOp, ChainOp, Expr, Kind};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Level {
    /// Any `ExprSingle`.
    Single,
    Ternary,
    Elvis,
    Or,
    And,
    Update,
    Comparison,
    ContainsText,
    Otherwise,
    Concat,
    Range,
    Additive,
    Multiplicative,
    Union,
    Intersect,
    InstanceOf,
    Treat,
    Castable,
    Cast,
    Pipeline,
    Arrow,
    TransformWith,
    Unary,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Operator {
    Chain(ChainOp),
    Binary(BinaryOp),
    /// The negation of a node comparison.
    Negated(BinaryOp),
    /// It has a grammar of its own, which its level tells.
    Special,
}

impl Level {
    /// The level of the right operand.
    fn operand(self) -> Level {
        match self {
            Level::Or => Level::And,
            Level::And => Level::Update,
            Level::Comparison => Level::ContainsText,
            Level::Otherwise => Level::Concat,
            Level::Concat => Level::Range,
            Level::Range => Level::Additive,
            Level::Additive => Level::Multiplicative,
            Level::Multiplicative => Level::Union,
            Level::Union => Level::Intersect,
            Level::Intersect => Level::InstanceOf,
            _ => Level::Single,
        }
    }

    fn repeats(self) -> bool {
        use Level::*;
        matches!(self, Update | Otherwise | Additive | Multiplicative | Intersect | Pipeline | Arrow)
    }
}

impl<'a> Parser<'a> {
    pub(super) fn expr(&mut self) -> Result<Expr<'a>> {
        let first = self.single()?;
        if self.sees(",") { self.sequence(first) } else { Ok(first) }
    }

    #[inline(never)]
    fn sequence(&mut self, first: Expr<'a>) -> Result<Expr<'a>> {
        let at = first.at;
        let mut items = vec![first];
        while self.eat(",") {
            items.push(self.single()?);
        }
        Ok(expr(at, Kind::Sequence(items)))
    }

    pub(super) fn single(&mut self) -> Result<Expr<'a>> {
        self.operand(Level::Single)
    }

    /// `{ … }`. What follows the closing brace is left as it is.
    pub(super) fn raw_enclosed(&mut self) -> Result<Expr<'a>> {
        let at = self.at();
        self.expect("{")?;
        let inner = if self.sees("}") { empty(at) } else { self.expr()? };
        self.expect_raw("}")?;
        Ok(inner)
    }

    pub(super) fn enclosed(&mut self) -> Result<Expr<'a>> {
        let inner = self.raw_enclosed()?;
        self.skip_space();
        Ok(inner)
    }

    /// An expression whose operators all bind at least as tightly as `least`.
    pub(super) fn operand(&mut self, least: Level) -> Result<Expr<'a>> {
        let outer = self.enter()?;
        let rule = if least == Level::Single { self.keyword_rule() } else { None };
        let result = match rule {
            Some(rule) => rule(self)?,
            None => {
                let left = self.unary()?;
                self.operators(left, least)?
            }
        };
        self.leave(outer);
        Ok(result)
    }

    /// The rule for the expression that the next keyword starts, if it starts one.
    #[inline(never)]
    #[allow(clippy::type_complexity)]
    fn keyword_rule(&mut self) -> Option<fn(&mut Self) -> Result<Expr<'a>>> {
        let word = self.word();
        if word.is_empty() {
            return None;
        }
        let (next, next_word) = self.beyond(word.len(), |parser| (parser.peek(), parser.word()));
        Some(match (word, next?, next_word) {
            ("for" | "let", b'$', _)
            | ("for", _, "tumbling" | "sliding" | "member" | "key" | "value")
            | ("let", _, "score") => Self::flwor,
            ("some" | "every", b'$', _) => Self::quantified,
            ("if", b'(', _) => Self::conditional,
            ("switch", b'(', _) => Self::switch,
            ("typeswitch", b'(', _) => Self::typeswitch,
            ("try", b'{', _) => Self::try_catch,
            ("insert", _, "node" | "nodes") => Self::insert,
            ("delete", _, "node" | "nodes") => Self::delete,
            ("replace", _, "node" | "value") => Self::replace,
            ("rename", _, "node") => Self::rename,
            ("copy", b'$', _) => Self::copy,
            ("invoke", _, "updating") => Self::invoke,
            ("updating" | "non-deterministic" | "nondeterministic", ..)
                if self.beyond(word.len(), Self::sees_invoked) =>
            {
                Self::invoke
            }
            _ => return None,
        })
    }

    #[inline(never)]
    fn operators(&mut self, mut left: Expr<'a>, least: Level) -> Result<Expr<'a>> {
        let mut previous = Level::Unary;
        while let Some((operator, level, length)) = self.peek_operator() {
            if level < least || level > previous {
                break;
            }
            if level == previous && !level.repeats() {
                return Err(self.not_associative(length));
            }
            let (at, token) = (self.at(), self.take_raw(length));
            self.skip_space();
            self.wrap()?;
            left = match operator {
                Operator::Binary(op) => binary(at, op, left, self.operand(level.operand())?),
                Operator::Chain(op) => self.chain(at, op, level, left)?,
                Operator::Negated(op) => negated(at, binary(at, op, left, self.operand(level.operand())?)),
                Operator::Special if level == Level::Arrow => self.arrow(token, left)?,
                Operator::Special => self.special_operator(at, level, left)?,
            };
            previous = level;
        }
        Ok(left)
    }

    #[cold]
    #[inline(never)]
    fn not_associative(&self, length: usize) -> xdm::Error {
        let operator = &self.rest()[..length];
        self.syntax_error(self.at(), format_args!("The expression before '{operator}' needs parentheses."))
    }

    #[inline(never)]
    fn chain(&mut self, at: u32, op: ChainOp, level: Level, first: Expr<'a>) -> Result<Expr<'a>> {
        let mut operands = vec![first];
        loop {
            operands.push(self.operand(level.operand())?);
            match self.peek_operator() {
                Some((operator, _, length)) if operator == Operator::Chain(op) => self.advance(length),
                _ => return Ok(expr(at, Kind::Chain(op, operands))),
            }
        }
    }

    #[inline(never)]
    fn special_operator(&mut self, at: u32, level: Level, left: Expr<'a>) -> Result<Expr<'a>> {
        let kind = match level {
            Level::Ternary => {
                let then = self.single()?;
                self.expect("!!")?;
                Kind::If { condition: left, then, otherwise: self.single()? }
            }
            Level::Update => Kind::TransformWith(left, if self.sees("{") { self.enclosed()? } else { self.single()? }),
            Level::TransformWith => {
                self.expect_words("with")?;
                Kind::TransformWith(left, self.enclosed()?)
            }
            Level::ContainsText => return self.contains_text(at, left),
            Level::Pipeline => Kind::Pipeline(left, self.operand(Level::Arrow)?),
            _ => {
                self.expect_words(if level == Level::InstanceOf { "of" } else { "as" })?;
                match level {
                    Level::InstanceOf => Kind::InstanceOf(left, self.sequence_type()?),
                    Level::Treat => Kind::Treat(left, self.sequence_type()?),
                    _ => self.cast(left, level == Level::Castable)?,
                }
            }
        };
        Ok(expr(at, kind))
    }

    /// The next operator, its level and the length of its first token.
    #[inline(never)]
    fn peek_operator(&self) -> Option<(Operator, Level, usize)> {
        use xdm::{ArithOp::*, CompareOp::*};
        let compare = |op| (Operator::Binary(op), Level::Comparison);
        let additive = |op| (Operator::Binary(BinaryOp::Arithmetic(op)), Level::Additive);
        let multiplicative = |op| (Operator::Binary(BinaryOp::Arithmetic(op)), Level::Multiplicative);
        let token = match (self.peek()?, self.peek_at(1)) {
            (b'=', Some(b'!' | b'?')) if self.adds() && self.peek_at(2) == Some(b'>') => &self.rest()[..3],
            (b'-', Some(b'>')) | (0xC3, Some(0x97 | 0xB7)) if self.adds() => &self.rest()[..2],
            (b'=', Some(b'>'))
            | (b'!' | b'<' | b'>', Some(b'='))
            | (b'<', Some(b'<'))
            | (b'>', Some(b'>'))
            | (b'|', Some(b'|'))
            | (b'?', Some(b'?' | b':')) => &self.rest()[..2],
            (b'=' | b'<' | b'>' | b'|' | b'+' | b'-' | b'*', _) => &self.rest()[..1],
            (b'a'..=b'z', _) => self.word(),
            _ => return None,
        };
        let (operator, level) = match token {
            "??" => (Operator::Special, Level::Ternary),
            "?:" => (Operator::Binary(BinaryOp::Elvis), Level::Elvis),
            "or" => (Operator::Chain(ChainOp::Or), Level::Or),
            "and" => (Operator::Chain(ChainOp::And), Level::And),
            "update" => (Operator::Special, Level::Update),
            "=" => compare(BinaryOp::General(Eq)),
            "!=" => compare(BinaryOp::General(Ne)),
            "<" => compare(BinaryOp::General(Lt)),
            "<=" => compare(BinaryOp::General(Le)),
            ">" => compare(BinaryOp::General(Gt)),
            ">=" => compare(BinaryOp::General(Ge)),
            "eq" => compare(BinaryOp::Value(Eq)),
            "ne" => compare(BinaryOp::Value(Ne)),
            "lt" => compare(BinaryOp::Value(Lt)),
            "le" => compare(BinaryOp::Value(Le)),
            "gt" => compare(BinaryOp::Value(Gt)),
            "ge" => compare(BinaryOp::Value(Ge)),
            "is" => compare(BinaryOp::Is),
            "<<" => compare(BinaryOp::Precedes),
            ">>" => compare(BinaryOp::Follows),
            "contains" => (Operator::Special, Level::ContainsText),
            "||" => (Operator::Chain(ChainOp::Concat), Level::Concat),
            "to" => (Operator::Binary(BinaryOp::Range), Level::Range),
            "+" => additive(Add),
            "-" => additive(Subtract),
            "*" | "×" => multiplicative(Multiply),
            "div" | "÷" => multiplicative(Divide),
            "idiv" => multiplicative(IntegerDivide),
            "mod" => multiplicative(Modulo),
            "|" | "union" => (Operator::Chain(ChainOp::Union), Level::Union),
            "intersect" => (Operator::Binary(BinaryOp::Intersect), Level::Intersect),
            "except" => (Operator::Binary(BinaryOp::Except), Level::Intersect),
            "instance" => (Operator::Special, Level::InstanceOf),
            "treat" => (Operator::Special, Level::Treat),
            "castable" => (Operator::Special, Level::Castable),
            "cast" => (Operator::Special, Level::Cast),
            "=>" | "=!>" | "=?>" => (Operator::Special, Level::Arrow),
            "->" => (Operator::Special, Level::Pipeline),
            "transform" => (Operator::Special, Level::TransformWith),
            _ if !self.adds() => return None,
            "otherwise" => (Operator::Binary(BinaryOp::Elvis), Level::Otherwise),
            "precedes" => compare(BinaryOp::Precedes),
            "follows" => compare(BinaryOp::Follows),
            "is-not" => (Operator::Negated(BinaryOp::Is), Level::Comparison),
            "precedes-or-is" => (Operator::Negated(BinaryOp::Follows), Level::Comparison),
            "follows-or-is" => (Operator::Negated(BinaryOp::Precedes), Level::Comparison),
            _ => return None,
        };
        Some((operator, level, token.len()))
    }

    fn unary(&mut self) -> Result<Expr<'a>> {
        if matches!(self.peek(), Some(b'-' | b'+')) { self.signed() } else { self.value() }
    }

    #[inline(never)]
    fn signed(&mut self) -> Result<Expr<'a>> {
        let (at, mut negate) = (self.at(), false);
        while let Some(sign @ (b'-' | b'+')) = self.peek() {
            negate ^= sign == b'-';
            self.advance(1);
        }
        Ok(expr(at, Kind::Unary { negate, operand: self.operand(Level::Unary)? }))
    }

    fn value(&mut self) -> Result<Expr<'a>> {
        if self.sees_pragma() {
            return self.extension();
        }
        if self.sees_validate() {
            return self.validate();
        }
        let first = self.path()?;
        if self.sees_simple_map() { self.simple_map(first) } else { Ok(first) }
    }

    fn sees_simple_map(&self) -> bool {
        self.sees("!") && !matches!(self.peek_at(1), Some(b'=' | b'!'))
    }

    #[inline(never)]
    fn simple_map(&mut self, first: Expr<'a>) -> Result<Expr<'a>> {
        let (at, mut operands) = (self.at(), vec![first]);
        while self.sees_simple_map() {
            self.advance(1);
            operands.push(self.child(Self::path)?);
        }
        self.wrap()?;
        Ok(expr(at, Kind::Chain(ChainOp::Map, operands)))
    }

    /// Reads a later operand of a flat chain, so that its height does not add to that of the ones before it.
    pub(super) fn child(&mut self, rule: fn(&mut Self) -> Result<Expr<'a>>) -> Result<Expr<'a>> {
        let outer = self.enter()?;
        let child = rule(self)?;
        self.leave(outer);
        Ok(child)
    }

    #[inline(never)]
    fn extension(&mut self) -> Result<Expr<'a>> {
        let (at, pragmas) = (self.at(), self.pragmas()?);
        let is_empty = self.sees("{") && self.beyond(1, |parser| parser.sees("}"));
        let inner = self.enclosed()?;
        Ok(expr(at, Kind::Extension(pragmas, (!is_empty).then_some(inner))))
    }

    fn sees_validate(&mut self) -> bool {
        let opens = |parser: &mut Self| parser.sees("{") || matches!(parser.word(), "lax" | "strict" | "type");
        self.sees_word("validate") && self.beyond("validate".len(), opens)
    }

    #[inline(never)]
    fn validate(&mut self) -> Result<Expr<'a>> {
        let at = self.at();
        self.expect_words("validate")?;
        if !self.eat_word("lax") && !self.eat_word("strict") {
            self.after("type", Self::name)?;
        }
        self.expect("{")?;
        let inner = self.expr()?;
        self.expect("}")?;
        Ok(expr(at, Kind::Validate(inner)))
    }
}

/// `comparison ! not(.)`, which is empty if an operand is.
#[inline(never)]
fn negated(at: u32, comparison: Expr<'_>) -> Expr<'_> {
    let not = call(at, standard!("not"), Some(expr(at, Kind::ContextItem)));
    expr(at, Kind::Chain(ChainOp::Map, vec![comparison, not]))
}

#[inline(never)]
fn binary<'a>(at: u32, op: BinaryOp, left: Expr<'a>, right: Expr<'a>) -> Expr<'a> {
    expr(at, Kind::Binary(op, left, right))
}
