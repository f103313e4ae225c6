//! The instructions. Each is one entry of [`INSTRUCTIONS`]: its syntax, and a function that compiles it to a closure.

mod analyze_string;
mod conditional_content;
pub mod copy;
mod documents;
mod evaluate;
mod flow;
mod grouping;
mod invoke;
mod literal;
mod merge;
mod messages;
mod nodes;
mod number;
mod numerals;
mod recovery;
mod sequence;
mod sorting;

use xdm::{Location, Result};

use crate::compile::{Compiler, locate};
use crate::run::templates::TailCall;
use crate::run::{Cx, Out};
use crate::source::Element;

pub use documents::is_extension;

type Compile = fn(&mut Compiler<'_>, &Element) -> Result<Instruction>;

/// [`crate::source::grammar::Syntax`] explains the notation.
pub const INSTRUCTIONS: &[(&str, Compile)] = &[
    ("value-of: select separator disable-output-escaping? > *", nodes::value_of),
    ("text: disable-output-escaping? >", nodes::text),
    ("call-template: name! > with-param", invoke::call_template),
    ("apply-templates: select mode > sort with-param", invoke::apply_templates),
    ("variable: name! select as static? visibility=public|private|final|abstract > *", sequence::misplaced),
    ("if: test! > *", flow::conditional),
    ("choose: > when otherwise", flow::choose),
    ("attribute: name! namespace select separator type validation > *", nodes::attribute),
    ("copy-of: select! copy-accumulators? copy-namespaces? type validation >", copy::copy_of),
    (
        "analyze-string: select! regex! flags > matching-substring non-matching-substring fallback",
        analyze_string::compile,
    ),
    ("apply-imports: > with-param", invoke::apply_imports),
    ("assert: test! select error-code > *", messages::assert),
    ("break: select > *", flow::leave),
    ("comment: select > *", nodes::comment),
    ("copy: select copy-namespaces? inherit-namespaces? use-attribute-sets type validation > *", copy::copy),
    ("document: validation type > *", nodes::document),
    ("element: name! namespace inherit-namespaces? use-attribute-sets type validation > *", nodes::element),
    (
        "evaluate: xpath! as base-uri with-params context-item namespace-context schema-aware > with-param fallback",
        evaluate::compile,
    ),
    ("fallback: > *", sequence::fallback),
    ("for-each: select! > sort *", flow::for_each),
    (
        "for-each-group: select! group-by group-adjacent group-starting-with group-ending-with composite? collation > sort *",
        grouping::compile,
    ),
    ("fork: > fallback sequence for-each-group", sequence::fork),
    ("iterate: select! > param on-completion *", flow::iterate),
    ("map: > *", sequence::map),
    ("map-entry: key! select > *", sequence::map_entry),
    ("merge: > merge-source merge-action fallback", merge::compile),
    ("message: select terminate error-code > *", messages::message),
    ("namespace: name! select > *", nodes::namespace),
    ("next-iteration: > with-param", flow::next_iteration),
    ("next-match: > with-param fallback", invoke::next_match),
    (
        "number: value select level=single|multiple|any count from format lang letter-value ordinal start-at \
         grouping-separator grouping-size >",
        number::compile,
    ),
    ("on-empty: select > *", sequence::sequence),
    ("on-non-empty: select > *", sequence::sequence),
    ("perform-sort: select > sort *", sorting::perform_sort),
    ("processing-instruction: name! select > *", nodes::processing_instruction),
    (
        "result-document: format href validation type method allow-duplicate-names build-tree byte-order-mark \
         cdata-section-elements doctype-public doctype-system encoding escape-uri-attributes html-version \
         include-content-type indent item-separator json-node-output-method media-type normalization-form \
         omit-xml-declaration parameter-document standalone suppress-indentation undeclare-prefixes use-character-maps \
         output-version > *",
        documents::result_document,
    ),
    ("sequence: select > *", sequence::sequence),
    ("source-document: href! streamable? use-accumulators validation type > *", documents::source_document),
    ("try: select rollback-output? > *", recovery::compile),
    ("where-populated: > *", conditional_content::where_populated),
];

/// What is to happen after an instruction.
pub enum Next {
    On,
    /// `xsl:iterate` ends.
    Break,
    Template(Box<TailCall>),
    /// A call of the function with this number, in tail position.
    Function(Box<(usize, Vec<runtime::Sequence>)>),
}

type Work = dyn Fn(&Cx<'_>, &mut Out<'_>) -> Result<Next>;

pub struct Instruction {
    work: Box<Work>,
    at: Location,
}

impl Instruction {
    pub fn new(element: &Element, work: impl Fn(&Cx<'_>, &mut Out<'_>) -> Result<Next> + 'static) -> Instruction {
        Instruction { work: Box::new(work), at: element.at.clone() }
    }

    /// An instruction that the next one always follows.
    pub fn plain(element: &Element, work: impl Fn(&Cx<'_>, &mut Out<'_>) -> Result<()> + 'static) -> Instruction {
        Instruction::new(element, move |cx, out| work(cx, out).map(|()| Next::On))
    }

    /// One after the other.
    pub fn all(element: &Element, mut all: Vec<Instruction>) -> Instruction {
        let Some(last) = all.pop() else { return Instruction::plain(element, |_, _| Ok(())) };
        if all.is_empty() {
            return last;
        }
        Instruction::new(element, move |cx, out| {
            for instruction in &all {
                instruction.run(cx, out)?;
            }
            last.run(cx, out)
        })
    }

    #[inline]
    pub fn run(&self, cx: &Cx<'_>, out: &mut Out<'_>) -> Result<Next> {
        (self.work)(cx, out).map_err(|error| locate(error, &self.at))
    }
}
