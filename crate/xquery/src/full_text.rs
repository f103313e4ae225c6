//! `contains text`, match options and score variables.

use std::rc::Rc;

use fulltext::{Bounds, Case, Filter, Language, Mode, Unit};
use ir::full_text::{MatchOptions, Operands, Part, Place, Template, ThesaurusUse, WordList};
use ir::{Clause, ContainsText, Expr, For, Kind, Role};
use operators::full_text::{SCORE_OF, SCORED};
use runtime::library::{Builtin, streaming};
use syntax::ast::{self, FtCase, FtFilter, FtKind, FtMode, FtOption, FtRange, FtSelection, FtUnit, FtWordSource};
use xdm::{Edition, QName, Result, ns};

use crate::Resolver;
use crate::statics::{Statics, refuse};

/// Stands for `contains text` in an edition without it. Like a function of another edition, it fails only if it is reached.
static LACKING: Builtin = streaming("contains-text($source as item()*) as xs:boolean", "", |_, _, _| {
    Err(Edition::Standard.needed_for(format_args!("evaluate 'contains text'")).into())
})
.impure();

fn unit(unit: FtUnit) -> Unit {
    match unit {
        FtUnit::Words => Unit::Words,
        FtUnit::Sentences => Unit::Sentences,
        FtUnit::Paragraphs => Unit::Paragraphs,
    }
}

fn mode(mode: FtMode) -> Mode {
    match mode {
        FtMode::Any => Mode::Any,
        FtMode::AnyWord => Mode::AnyWord,
        FtMode::All => Mode::All,
        FtMode::AllWords => Mode::AllWords,
        FtMode::Phrase => Mode::Phrase,
    }
}

fn ends<'r, 'a>(range: &'r FtRange<'a>) -> [Option<&'r ast::Expr<'a>>; 2] {
    match range {
        FtRange::Exactly(both) => [Some(both), Some(both)],
        FtRange::AtLeast(min) => [Some(min), None],
        FtRange::AtMost(max) => [None, Some(max)],
        FtRange::Between(min, max) => [Some(min), Some(max)],
    }
}

impl Statics {
    /// `outer` with the options that are `written` in its place.
    #[inline(never)]
    pub(super) fn match_options(&self, outer: &MatchOptions, written: &[FtOption<'_>]) -> Result<Rc<MatchOptions>> {
        let mut options = outer.clone();
        for option in written {
            match option {
                FtOption::Language(tag) => options.language = Some(self.language(tag)?),
                FtOption::Wildcards(is_on) => options.wildcards = *is_on,
                FtOption::Stemming(is_on) => options.stemming = Some(*is_on),
                FtOption::DiacriticsSensitive(is_on) => options.keeps_diacritics = Some(*is_on),
                FtOption::Case(case) => {
                    options.case = Some(match case {
                        FtCase::Insensitive => Case::Insensitive,
                        FtCase::Sensitive => Case::Sensitive,
                        FtCase::Lower => Case::Lower,
                        FtCase::Upper => Case::Upper,
                    });
                }
                FtOption::Fuzzy(errors) => options.fuzzy = Some(errors.map_or(0, |it| it.parse().unwrap_or(u32::MAX))),
                FtOption::StopWords(lists) => {
                    options.stop_words = lists.iter().map(|list| (list.except, self.word_list(&list.source))).collect();
                }
                FtOption::Thesaurus(uses) => {
                    options.thesauri = uses.iter().map(|used| self.thesaurus(used)).collect::<Result<_>>()?;
                }
                FtOption::Extension(name, _) => _ = self.name(*name, ns::XQUERY)?,
            }
        }
        Ok(Rc::new(options))
    }

    fn language(&self, tag: &ast::Literal<'_>) -> Result<Language> {
        if xdm::Atomic::from(&*tag.text).cast(xdm::AtomicType::Language, None).is_err() {
            refuse!(self, "XPTY0004", tag.at, "'{}' is not a language tag.", tag.text);
        }
        Language::parse(&tag.text).map_err(|error| self.locate(error, tag.at))
    }

    fn source(&self, uri: &ast::Literal<'_>) -> Place {
        (xdm::chars::trim(&uri.text).into(), self.scope().base_uri.clone())
    }

    fn word_list(&self, source: &FtWordSource<'_>) -> WordList {
        match source {
            FtWordSource::Default => WordList::Default,
            FtWordSource::At(uri) => WordList::At(self.source(uri)),
            FtWordSource::List(words) => WordList::Words(words.iter().flat_map(|word| [&*word.text, " "]).collect()),
        }
    }

    fn thesaurus(&self, used: &ast::FtThesaurus<'_>) -> Result<ThesaurusUse> {
        let [min, max] = used.levels.as_ref().map_or([None; 2], ends);
        let level = |literal: Option<&ast::Expr<'_>>, open: i64| -> Result<i64> {
            Ok(literal.map(|literal| self.literal(literal)).transpose()?.and_then(|it| it.as_i64()).unwrap_or(open))
        };
        Ok(ThesaurusUse {
            place: used.uri.as_ref().map(|uri| self.source(uri)),
            relationship: used.relationship.as_ref().map(|relationship| relationship.text.to_string()),
            levels: Bounds { min: level(min, 0)?, max: level(max, i64::MAX)? },
        })
    }
}

impl Resolver<'_> {
    #[inline(never)]
    pub(super) fn contains_text(
        &mut self,
        source: &ast::Expr<'_>,
        selection: &FtSelection<'_>,
        ignored: Option<&ast::Expr<'_>>,
    ) -> Result<Kind> {
        if const { !Edition::Standard.is_included() } {
            let operand = self.expr(source)?;
            return Ok(self.hidden_call(&LACKING, vec![operand], source.at).kind);
        }
        let (source, mut operands) = (self.expr(source)?, Vec::new());
        let template =
            Rc::new(Template(self.selection(selection, &self.statics.match_options.clone(), &mut operands)?));
        let ignored = ignored.map(|ignored| self.expr(ignored)).transpose()?;
        Ok(Kind::ContainsText(Box::new(ContainsText { source, template, operands, ignored })))
    }

    fn selection(
        &mut self,
        selection: &FtSelection<'_>,
        options: &Rc<MatchOptions>,
        operands: &mut Vec<Expr>,
    ) -> Result<Part> {
        let mut inner = |selection| self.selection(selection, options, operands);
        Ok(match &*selection.kind {
            FtKind::Words { value, mode: written, occurs } => {
                let words = Part::Words(self.operand(value, operands)?, mode(*written), options.clone());
                match occurs {
                    Some(range) => Part::Times(Box::new(words), self.range(range, operands)?),
                    None => words,
                }
            }
            FtKind::Or(parts) => Part::Or(parts.iter().map(inner).collect::<Result<_>>()?),
            FtKind::And(parts) => Part::And(parts.iter().map(inner).collect::<Result<_>>()?),
            // What is in neither of two selections is not in their union, which keeps a long chain flat.
            FtKind::MildNot(parts) => {
                let mut parts = parts.iter().map(inner).collect::<Result<Vec<_>>>()?;
                Part::MildNot(Box::new([parts.remove(0), Part::Or(parts)]))
            }
            FtKind::Not(operand) => Part::Not(Box::new(inner(operand)?)),
            FtKind::Filter(operand, filter) => {
                let (operand, (filter, range)) = (inner(operand)?, self.filter(filter, operands)?);
                Part::Filter(Box::new(operand), filter, range)
            }
            FtKind::Weight(operand, weight) => Part::Weight(Box::new(inner(operand)?), self.operand(weight, operands)?),
            FtKind::Options(operand, written) => {
                self.selection(operand, &self.statics.match_options(options, written)?, operands)?
            }
            FtKind::Extension(pragmas, operand) => {
                pragmas.iter().try_for_each(|pragma| self.statics.plain_name(pragma.name).map(drop))?;
                let Some(operand) = operand else {
                    refuse!(self.statics, "XQST0079", selection.at, "These pragmas need a selection in their braces.")
                };
                self.selection(operand, options, operands)?
            }
        })
    }

    #[inline(never)]
    fn operand(&mut self, expr: &ast::Expr<'_>, operands: &mut Vec<Expr>) -> Result<usize> {
        operands.push(self.expr(expr)?);
        Ok(operands.len() - 1)
    }

    fn range(&mut self, range: &FtRange<'_>, operands: &mut Vec<Expr>) -> Result<Operands> {
        let [min, max] = ends(range);
        let min = min.map(|min| self.operand(min, operands)).transpose()?;
        let is_exact = matches!(range, FtRange::Exactly(_));
        Ok([min, if is_exact { min } else { max.map(|max| self.operand(max, operands)).transpose()? }])
    }

    fn filter(&mut self, filter: &FtFilter<'_>, operands: &mut Vec<Expr>) -> Result<(Filter, Operands)> {
        let filter = match filter {
            FtFilter::Window(size, of) => {
                return Ok((Filter::Window(0, unit(*of)), [None, Some(self.operand(size, operands)?)]));
            }
            FtFilter::Distance(range, of) => {
                return Ok((Filter::Distance(Bounds::ALL, unit(*of)), self.range(range, operands)?));
            }
            FtFilter::Ordered => Filter::Ordered,
            FtFilter::Scope { same: true, unit: of } => Filter::Same(unit(*of)),
            FtFilter::Scope { same: false, unit: of } => Filter::Different(unit(*of)),
            FtFilter::AtStart => Filter::AtStart,
            FtFilter::AtEnd => Filter::AtEnd,
            FtFilter::EntireContent => Filter::EntireContent,
        };
        Ok((filter, [None; 2]))
    }

    #[inline(never)]
    pub(super) fn let_score(&mut self, name: ast::Name<'_>, value: &ast::Expr<'_>) -> Result<Clause> {
        let value = vec![self.expr(value)?];
        let score = self.hidden_call(&SCORE_OF, value, name.at);
        Ok(Clause::Let(self.bind(self.statics.plain_name(name)?), score))
    }

    /// for $a score $s in E  →  for $scored in scored(E) let $a := $scored?1 let $s := $scored?2
    ///
    /// `plain` is the clause without its score, whose variables begin at `first`. The last clause is returned.
    #[inline(never)]
    pub(super) fn for_score(
        &mut self,
        plain: For,
        name: ast::Name<'_>,
        first: usize,
        clauses: &mut Vec<Clause>,
    ) -> Result<Clause> {
        let (at, pair) = (name.at, self.program.new_var(QName::plain("scored")));
        self.add_stages(2, at)?;
        let score = self.bind_distinct(name, first, "XQST0089")?;
        let member = |position: i64| {
            let key = Expr::literal(position, self.statics.place(at));
            self.node(Kind::Lookup(Box::new(self.node(Kind::Var(pair), at)), Some(Box::new(key))), at)
        };
        let item = match plain.declared {
            Some((name, ty)) => self.node(crate::expr::check(member(1), ty, Role::Variable(name)), at),
            None => member(1),
        };
        let source = self.hidden_call(&SCORED, vec![plain.source], at);
        clauses.extend([Clause::For(For { var: pair, declared: None, source, ..plain }), Clause::Let(plain.var, item)]);
        Ok(Clause::Let(score, member(2)))
    }
}
