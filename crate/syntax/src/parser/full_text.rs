//! `contains text` and its selections.

use xdm::Result;

use super::operator::Level;
use super::{Parser, expr};
use crate::ast::{Expr, FtFilter, FtKind, FtMode, FtRange, FtSelection, FtUnit, Kind};

type Join<'a> = fn(Vec<FtSelection<'a>>) -> FtKind<'a>;

impl<'a> Parser<'a> {
    /// Reads from `text` on.
    #[inline(never)]
    pub(super) fn contains_text(&mut self, at: u32, source: Expr<'a>) -> Result<Expr<'a>> {
        self.expect_words("text")?;
        let selection = self.ft_selection()?;
        let ignore = if self.eat_words("without content") { Some(self.operand(Level::Union)?) } else { None };
        Ok(expr(at, Kind::ContainsText { source, selection, ignore }))
    }

    fn ft_selection(&mut self) -> Result<FtSelection<'a>> {
        let outer = self.enter()?;
        let (mut current, mut others) = (self.ft_joined(0)?, Vec::new());
        loop {
            let at = self.at();
            let Some(filter) = self.ft_filter()? else { break };
            self.wrap()?;
            // `ordered` applies before the other filters, wherever it stands among them.
            match filter {
                FtFilter::Ordered => current = selection(at, FtKind::Filter(current, filter)),
                _ => others.push((at, filter)),
            }
        }
        self.leave(outer);
        Ok(others.into_iter().fold(current, |operand, (at, filter)| selection(at, FtKind::Filter(operand, filter))))
    }

    /// The operands of the operator at `level`, from `ftor` down.
    fn ft_joined(&mut self, level: usize) -> Result<FtSelection<'a>> {
        let operators: [(&str, Join<'a>); 3] =
            [("ftor", FtKind::Or), ("ftand", FtKind::And), ("not in", FtKind::MildNot)];
        let Some(&(operator, join)) = operators.get(level) else {
            return self.ft_unary();
        };
        let (at, first) = (self.at(), self.ft_joined(level + 1)?);
        if !self.eat_words(operator) {
            return Ok(first);
        }
        let mut operands = vec![first];
        loop {
            let outer = self.enter()?;
            operands.push(self.ft_joined(level + 1)?);
            self.leave(outer);
            if !self.eat_words(operator) {
                self.wrap()?;
                return Ok(selection(at, join(operands)));
            }
        }
    }

    #[inline(never)]
    fn ft_unary(&mut self) -> Result<FtSelection<'a>> {
        let (at, negated) = (self.at(), self.eat_word("ftnot"));
        // A level of parentheses takes about twice the stack of one in an expression.
        let outer = self.enter()?;
        let mut current = self.ft_primary()?;
        if self.sees_word("using") {
            current = selection(at, FtKind::Options(current, self.ft_options()?));
        }
        if self.eat_word("weight") {
            current = selection(at, FtKind::Weight(current, self.ft_enclosed()?));
        }
        self.leave(outer);
        Ok(if negated { selection(at, FtKind::Not(current)) } else { current })
    }

    fn ft_enclosed(&mut self) -> Result<Expr<'a>> {
        self.expect("{")?;
        let inner = self.expr()?;
        self.expect("}")?;
        Ok(inner)
    }

    fn ft_primary(&mut self) -> Result<FtSelection<'a>> {
        let at = self.at();
        if self.sees("(#") {
            let pragmas = self.pragmas()?;
            self.expect("{")?;
            let inner = if self.sees("}") { None } else { Some(self.ft_selection()?) };
            self.expect("}")?;
            return Ok(selection(at, FtKind::Extension(pragmas, inner)));
        }
        if !self.sees_hole() && self.eat("(") {
            let inner = self.ft_selection()?;
            self.expect(")")?;
            return Ok(inner);
        }
        self.ft_words()
    }

    #[inline(never)]
    fn ft_words(&mut self) -> Result<FtSelection<'a>> {
        let at = self.at();
        let value = match self.peek() {
            Some(b'{') => self.enclosed()?,
            Some(b'"' | b'\'') => self.string_expression()?,
            _ if self.sees_hole() => self.parenthesized()?,
            _ => return Err(self.expected("search words as a string literal or in braces")),
        };
        let modes = [
            ("any word", FtMode::AnyWord),
            ("any", FtMode::Any),
            ("all words", FtMode::AllWords),
            ("all", FtMode::All),
            ("phrase", FtMode::Phrase),
        ];
        let mode = modes.into_iter().find(|(words, _)| self.eat_words(words)).map_or(FtMode::Any, |(_, mode)| mode);
        let occurs = self.after("occurs", |parser| parser.ft_range(Self::additive))?;
        if occurs.is_some() {
            self.expect_words("times")?;
        }
        Ok(selection(at, FtKind::Words { value, mode, occurs }))
    }

    fn additive(&mut self) -> Result<Expr<'a>> {
        self.operand(Level::Additive)
    }

    pub(super) fn ft_range(&mut self, bound: fn(&mut Self) -> Result<Expr<'a>>) -> Result<FtRange<'a>> {
        let (form, first) = (self.one_of(&["exactly", "at least", "at most", "from"])?, bound(self)?);
        Ok(match form {
            0 => FtRange::Exactly(first),
            1 => FtRange::AtLeast(first),
            2 => FtRange::AtMost(first),
            _ => {
                self.expect_words("to")?;
                FtRange::Between(first, bound(self)?)
            }
        })
    }

    fn ft_unit(&mut self) -> Result<FtUnit> {
        Ok([FtUnit::Words, FtUnit::Sentences, FtUnit::Paragraphs]
            [self.one_of(&["words", "sentences", "paragraphs"])?])
    }

    #[inline(never)]
    fn ft_filter(&mut self) -> Result<Option<FtFilter<'a>>> {
        Ok(Some(if self.eat_word("ordered") {
            FtFilter::Ordered
        } else if self.eat_word("window") {
            FtFilter::Window(self.additive()?, self.ft_unit()?)
        } else if self.eat_word("distance") {
            FtFilter::Distance(self.ft_range(Self::additive)?, self.ft_unit()?)
        } else if matches!(self.word(), "same" | "different") {
            let same = self.either("same", "different")?;
            let unit = if self.either("sentence", "paragraph")? { FtUnit::Sentences } else { FtUnit::Paragraphs };
            FtFilter::Scope { same, unit }
        } else if self.eat_words("at start") {
            FtFilter::AtStart
        } else if self.eat_words("at end") {
            FtFilter::AtEnd
        } else if self.eat_words("entire content") {
            FtFilter::EntireContent
        } else {
            return Ok(None);
        }))
    }
}

fn selection(at: u32, kind: FtKind<'_>) -> FtSelection<'_> {
    FtSelection { at, kind: Box::new(kind) }
}
