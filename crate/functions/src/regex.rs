//! Functions that use regular expressions.

use std::borrow::Cow;
use std::cell::RefCell;
use std::ops::Range;
use std::rc::Rc;

use runtime::library::{Builtin, Call, builtin};
use runtime::value::Sequence;
use text::Regex;
use text::regex::Matcher;
use tree::{Builder, Origin};
use xdm::hash::HashMap;
use xdm::{IdRole, QName, Result, Sink, Str, chars, ns};

use crate::strings::share;

pub const FUNCTIONS: &[Builtin] = &[
    builtin(
        "fn:matches($value as xs:string?, $pattern as xs:string, $flags as xs:string := ?) as xs:boolean",
        "Whether the pattern matches a part of the string.",
        |call| Ok(regex(call, 2)?.is_match(call.text(0), &poll(call))?.into()),
    ),
    builtin(
        "fn:replace($value as xs:string?, $pattern as xs:string, $replacement as xs:string, $flags as xs:string := ?) as xs:string",
        "Replaces each match. `$1` in the replacement stands for the first group.",
        |call| {
            Ok(match regex(call, 3)?.replace(call.text(0), call.text(2), &poll(call))? {
                Cow::Borrowed(unchanged) => share(call, unchanged).into(),
                Cow::Owned(replaced) => replaced.into(),
            })
        },
    ),
    builtin(
        "fn:tokenize($value as xs:string?, $pattern as xs:string := ?, $flags as xs:string := ?) as xs:string*",
        "The parts between matches, or without a pattern between whitespace.",
        tokenize,
    ),
    builtin(
        "fn:analyze-string($value as xs:string?, $pattern as xs:string, $flags as xs:string := ?) as element(fn:analyze-string-result)",
        "The matches, their groups and the text between them, as XML.",
        analyze_string,
    )
    .impure(),
];

pub(crate) fn poll<'a>(call: &'a Call<'_>) -> impl Fn() -> Result<()> + 'a {
    || call.run().steps(u32::MAX)
}

/// For a call whose pattern changes from one time to the next.
#[derive(Default)]
struct Recent(RefCell<[HashMap<[Str; 2], Rc<Regex>>; 3]>);

/// The pattern is the second argument.
pub(crate) fn regex(call: &Call<'_>, flags: usize) -> Result<Rc<Regex>> {
    const MAX_RECENT: usize = 256;
    let kept = call.cached(
        |(source, _): &([Str; 2], Rc<Regex>)| source[0] == call.text(1) && source[1] == call.text(flags),
        || {
            let (source, recent) = ([call.text(1).into(), call.text(flags).into()], call.run().state::<Recent>());
            let recent = &mut recent.0.borrow_mut()[call.scope.version as usize];
            if let Some(regex) = recent.get(&source) {
                return Ok((source, regex.clone()));
            }
            if recent.len() == MAX_RECENT {
                recent.clear();
            }
            let regex = Rc::new(Regex::in_version(&source[0], &source[1], call.scope.version)?);
            recent.insert(source.clone(), regex.clone());
            Ok((source, regex))
        },
    )?;
    Ok(kept.1.clone())
}

fn tokenize(call: &Call<'_>) -> Result<Sequence> {
    let text = call.text(0);
    if call.string(1).is_none() {
        return Ok(chars::tokens(text).map(|token| share(call, token)).collect());
    }
    Ok(regex(call, 2)?.split(text, &poll(call))?.into_iter().map(|part| share(call, &text[part])).collect())
}

fn analyze_string(call: &Call<'_>) -> Result<Sequence> {
    let (regex, text, poll) = (regex(call, 2)?, call.text(0), poll(call));
    let [root, matched, unmatched, group] =
        ["analyze-string-result", "match", "non-match", "group"].map(|local| QName::new(ns::FN, "", local));
    let mut analysis = Analysis { regex: &regex, text, group, number: QName::plain("nr"), out: Builder::new() };
    analysis.out.start_element(root)?;
    analysis.out.namespace(root.prefix(), root.uri())?;
    let (mut matcher, mut done) = (regex.matches(text, &poll)?, 0);
    loop {
        let found = matcher.next_match()?;
        let start = found.as_ref().map_or(text.len(), |found| found.start);
        if done < start {
            analysis.out.start_element(unmatched)?;
            analysis.out.text(&text[done..start])?;
            analysis.out.end_element()?;
        }
        let Some(found) = found else { break };
        done = found.end;
        analysis.out.start_element(matched)?;
        analysis.write_content(&matcher, 0, found)?;
        analysis.write_lookaheads(&matcher)?;
        analysis.out.end_element()?;
    }
    analysis.out.end_element()?;
    Ok(analysis.out.finish(Origin { base_uri: call.scope.base_uri.clone(), ..Origin::default() })?.into())
}

struct Analysis<'a> {
    regex: &'a Regex,
    text: &'a str,
    group: QName,
    number: QName,
    out: Builder,
}

impl Analysis<'_> {
    fn start_group(&mut self, element: QName, group: usize) -> Result<()> {
        self.out.start_element(element)?;
        self.out.attribute(self.number, &group.to_string(), IdRole::None)?;
        self.regex.name(group).map_or(Ok(()), |name| self.out.attribute(QName::plain("name"), name, IdRole::None))
    }

    /// What a lookahead captured need not lie in the match, so it is given as attributes.
    fn write_lookaheads(&mut self, matcher: &Matcher<'_>) -> Result<()> {
        for group in (1..=self.regex.groups()).filter(|group| self.regex.is_in_lookahead(*group)) {
            let Some(range) = matcher.group(group) else { continue };
            let position = self.text[..range.start].chars().count() + 1;
            self.start_group(QName::new(ns::FN, "", "lookahead-group"), group)?;
            self.out.attribute(QName::plain("position"), &position.to_string(), IdRole::None)?;
            self.out.attribute(QName::plain("value"), &self.text[range], IdRole::None)?;
            self.out.end_element()?;
        }
        Ok(())
    }

    /// Writes the content of the element for `parent`.
    fn write_content(&mut self, matcher: &Matcher<'_>, parent: usize, mut rest: Range<usize>) -> Result<()> {
        let children = (parent + 1..=self.regex.groups())
            .filter(|group| self.regex.parent(*group) == parent && !self.regex.is_in_lookahead(*group));
        let captured: Vec<_> = children.filter_map(|group| Some((group, matcher.group(group)?))).collect();
        for index in xdm::sorted_order(captured.len(), |a, b| Ok(captured[a].1.start.cmp(&captured[b].1.start)))? {
            let (group, range) = captured[index].clone();
            // A group can still hold what it captured in an earlier turn of a repetition.
            if rest.start <= range.start && range.end <= rest.end {
                self.out.text(&self.text[rest.start..range.start])?;
                rest.start = range.end;
                self.start_group(self.group, group)?;
                self.write_content(matcher, group, range)?;
                self.out.end_element()?;
            }
        }
        self.out.text(&self.text[rest])
    }
}
