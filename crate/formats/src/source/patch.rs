//! An edited tree as XML that takes from the old file all that is still true.
//!
//! Each new element gets a partner, the old one that it most likely was. If they are equal, the old text is copied.
//! If not, their content is compared word by word, and each piece of the old text stays if all that it gave is there.

use std::ops::Range;

use xdm::NodeKind;
use xdm::hash::HashMap;

use super::align::{best_pairs, common, gaps, hash};
use super::codec::Codec;
use super::declared::Declared;
use super::layout::{CDATA_END, CDATA_START, Kind, Layout, Piece, Place, tag_name};
use super::markup::Markup;
use super::tokens;
use super::tree::{CHILD, Node, Tree};

/// Trees may be deep, so what is left to write is a stack of these.
enum Step {
    Text(String),
    Node { new: usize, partner: Option<usize> },
}

struct Patch<'a> {
    layout: &'a Layout<'a>,
    old: &'a [Node],
    new: &'a [Node],
    markup: Markup<'a>,
    /// The elements of the file by their hashes, for those that were moved or copied.
    by_hash: HashMap<u64, usize>,
}

pub(super) fn write(layout: &Layout<'_>, edited: &Tree, declared: &Declared, codec: &Codec) -> String {
    let (old, new) = (&*layout.tree.nodes, &*edited.nodes);
    let by_hash = (1..old.len()).rev().filter(|at| layout.place(*at).is_some()).map(|at| (old[at].hash, at)).collect();
    let markup = Markup { codec, declared, strips_prefixes: layout.strips_prefixes };
    let patch = Patch { layout, old, new, markup, by_hash };
    let (mut output, mut steps) = (String::new(), patch.content(0, Some(0), String::new()));
    steps.reverse();
    while let Some(step) = steps.pop() {
        match step {
            Step::Text(text) => output.push_str(&text),
            Step::Node { new, partner } => steps.extend(patch.node(new, partner).into_iter().rev()),
        }
    }
    output
}

/// The words of a node's content, each child being one.
struct Words {
    ranges: Vec<Range<usize>>,
    keys: Vec<u64>,
    /// Where each child stands.
    children: Vec<usize>,
}

impl Words {
    fn of(node: &Node, key_of_child: &dyn Fn(usize) -> u64) -> Words {
        let (ranges, mut children) = (Vec::from_iter(tokens::split(&node.content, tokens::word)), Vec::new());
        let key = |range: &Range<usize>| match &node.content[range.clone()] {
            word if word.starts_with(CHILD) && children.len() < node.children.len() => {
                children.push(range.start);
                key_of_child(children.len() - 1)
            }
            word => hash(word),
        };
        Words { keys: ranges.iter().map(key).collect(), ranges, children }
    }

    fn offset(&self, word: usize) -> usize {
        self.ranges.get(word).map_or_else(|| self.ranges.last().map_or(0, |last| last.end), |range| range.start)
    }

    /// The numbers of the children in a part of the content.
    fn children_in(&self, content: &Range<usize>) -> Range<usize> {
        let before = |offset| self.children.partition_point(|child| *child < offset);
        before(content.start)..before(content.end)
    }
}

/// The parts of the old content that the new one has too, each with its start there.
#[derive(Default)]
struct Runs(Vec<(Range<usize>, usize)>);

impl Runs {
    fn of(old: (&str, &Words), new: (&str, &Words)) -> Runs {
        let ((old_text, old), (new_text, new), mut runs) = (old, new, Runs::default());
        let (mut from, mut to) = (0, 0);
        for (gone, come) in gaps(&common(&old.keys, &new.keys), (old.keys.len(), new.keys.len())) {
            let (gone, come) =
                (old.offset(gone.start)..old.offset(gone.end), new.offset(come.start)..new.offset(come.end));
            // The edit may have begun and ended inside words.
            let (a, b) = (&old_text[gone.clone()], &new_text[come.clone()]);
            let length = |(a, b): (char, char)| (a == b && a != CHILD).then_some(a.len_utf8());
            let head: usize = a.chars().zip(b.chars()).map_while(length).sum();
            let tail: usize = a[head..].chars().rev().zip(b[head..].chars().rev()).map_while(length).sum();
            runs.0.push((from..gone.start + head, to));
            (from, to) = (gone.end - tail, come.end - tail);
        }
        runs.0.push((from..old_text.len(), to));
        runs
    }

    /// Where the new content has all of this.
    fn find(&self, old: &Range<usize>) -> Option<usize> {
        let (run, to) = self.0.get(self.0.partition_point(|(run, _)| run.end < old.end))?;
        (run.start <= old.start).then(|| to + old.start - run.start)
    }
}

impl Patch<'_> {
    fn written(&self, range: &Range<usize>) -> &str {
        &self.layout.text[range.clone()]
    }

    fn node(&self, new: usize, partner: Option<usize>) -> Vec<Step> {
        let node = &self.new[new];
        if node.kind != NodeKind::Element {
            return vec![Step::Text(self.markup.leaf(node))];
        }
        let partner = partner.filter(|old| self.layout.place(*old).is_some());
        let equal = partner.filter(|old| self.old[*old].hash == node.hash).or(self.by_hash.get(&node.hash).copied());
        if let Some(place) = equal.and_then(|old| self.layout.place(old)) {
            return vec![Step::Text(self.written(&(place.start_tag.start..place.end_tag.end)).to_owned())];
        }
        let old = partner.and_then(|old| Some((&self.old[old], self.layout.place(old)?)));
        let tag = self.markup.open_tag(node, old.map(|(old, place)| (old, self.written(&place.start_tag))));
        let old_end = old.map_or("", |(_, place)| self.written(&place.end_tag));
        if node.content.is_empty() && old_end.is_empty() {
            return vec![Step::Text(tag + "/>")];
        }
        let after_name = old_end.get(1..).map_or(">", |rest| &rest[1 + tag_name(rest).len()..]);
        let end = format!("</{}{after_name}", tag_name(&tag));
        let mut steps = self.content(new, partner, tag + ">");
        steps.push(Step::Text(end));
        steps
    }

    /// For each child of `new`, the child of `old` that it was.
    fn partners(&self, old: &Node, new: &Node) -> Vec<Option<usize>> {
        let hashes = |nodes: &[Node], parent: &Node| Vec::from_iter(parent.children.iter().map(|it| nodes[*it].hash));
        let mut pairs = common(&hashes(self.old, old), &hashes(self.new, new));
        for (gone, come) in gaps(&pairs, (old.children.len(), new.children.len())) {
            let score = |a: usize, b: usize| {
                let (a, b) = (&self.old[old.children[gone.start + a]], &self.new[new.children[come.start + b]]);
                // A document has one element, whatever was done to it.
                a.likeness(b)
                    + u32::from(old.kind == NodeKind::Document && a.kind == NodeKind::Element && a.kind == b.kind)
            };
            pairs.extend(
                best_pairs(gone.len(), come.len(), &score).iter().map(|(a, b)| (gone.start + a, come.start + b)),
            );
        }
        let mut partners = vec![None; new.children.len()];
        pairs.into_iter().for_each(|(a, b)| partners[b] = Some(old.children[a]));
        partners
    }

    /// The content of `new`, after `start`.
    fn content(&self, new: usize, partner: Option<usize>, start: String) -> Vec<Step> {
        let (new, old) = (&self.new[new], partner.and_then(|old| Some((&self.old[old], self.layout.place(old)?))));
        let partners = old.map_or_else(|| vec![None; new.children.len()], |(old, _)| self.partners(old, new));
        let key = |child: usize| partners[child].map_or(self.new[new.children[child]].hash, |old| self.old[old].hash);
        let words = Words::of(new, &key);
        let (steps, cdata) = (Vec::new(), Cdata::Outside);
        let mut output =
            Output { patch: self, node: new, partners: &partners, steps, text: start, done: 0, child: 0, cdata };
        if let Some((old, place)) = old {
            output.follow(&self.fates(old, place, new, &words));
        }
        output.catch_up(new.content.len());
        output.steps.push(Step::Text(output.text));
        output.steps
    }

    /// The pieces of an old element, each with the place in the new content at which it stays. Text is cut where
    /// that changes.
    fn fates(&self, old: &Node, place: &Place, new: &Node, new_words: &Words) -> Vec<(Piece, Option<usize>)> {
        let old_words = Words::of(old, &|child| self.old[old.children[child]].hash);
        let runs = Runs::of((&old.content, &old_words), (&new.content, new_words));
        let mut fates: Vec<(Piece, Option<usize>)> = Vec::new();
        for piece in &place.pieces {
            let has_same_children = |to: &usize| {
                let (before, now) = (piece.content.clone(), *to..to + piece.content.len());
                let before = old.children[old_words.children_in(&before)].iter().map(|it| self.old[*it].hash);
                before.eq(new.children[new_words.children_in(&now)].iter().map(|it| self.new[*it].hash))
            };
            match (piece.kind, runs.find(&piece.content)) {
                _ if piece.content.is_empty() => fates.push((piece.clone(), None)),
                (Kind::Whole, found) => fates.push((piece.clone(), found.filter(has_same_children))),
                (Kind::Text, None) => {
                    let (mut at, first) = (piece.written.start, fates.len());
                    for (offset, c) in old.content[piece.content.clone()].char_indices() {
                        let content = piece.content.start + offset..piece.content.start + offset + c.len_utf8();
                        let written = at..at + c.len_utf8() + usize::from(self.layout.text[at..].starts_with("\r\n"));
                        let to = runs.find(&content);
                        at = written.end;
                        match fates[first..].last_mut() {
                            Some((last, last_to)) if last_to.map(|start| start + last.content.len()) == to => {
                                (last.written.end, last.content.end) = (written.end, content.end);
                            }
                            _ => fates.push((Piece { kind: Kind::Text, written, content }, to)),
                        }
                    }
                }
                (_, found) => fates.push((piece.clone(), found)),
            }
        }
        fates
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Cdata {
    Outside,
    /// The old text is in a section here, but the output is not: no text has come yet, or markup had to be written.
    Due,
    Open,
}

/// The content of one node, as it is being written.
struct Output<'a> {
    patch: &'a Patch<'a>,
    node: &'a Node,
    partners: &'a [Option<usize>],
    steps: Vec<Step>,
    /// What comes after the last of `steps`.
    text: String,
    /// How much of the content, and how many of the children, have been written.
    done: usize,
    child: usize,
    cdata: Cdata,
}

impl Output<'_> {
    fn follow(&mut self, fates: &[(Piece, Option<usize>)]) {
        // For each piece, where the next that stays begins. All that lies before and is not written yet is new.
        let mut next_kept = vec![self.node.content.len(); fates.len() + 1];
        for (at, (_, to)) in fates.iter().enumerate().rev() {
            next_kept[at] = to.unwrap_or(next_kept[at + 1]);
        }
        for (at, (piece, to)) in fates.iter().enumerate() {
            let written = self.patch.written(&piece.written);
            match (piece.kind, to) {
                (Kind::Silent, _) => self.text.push_str(written),
                (Kind::CdataStart, _) => self.cdata = Cdata::Due,
                (Kind::CdataEnd, _) => {
                    self.catch_up(next_kept[at]);
                    self.leave_cdata();
                    self.cdata = Cdata::Outside;
                }
                (Kind::Space, _) => {
                    let next_is_gone =
                        fates.get(at + 1).is_some_and(|(next, to)| !next.content.is_empty() && to.is_none());
                    self.space(written, next_kept[at], next_is_gone);
                }
                (_, None) => self.catch_up(next_kept[at]),
                (kind, Some(to)) => {
                    self.catch_up(*to);
                    self.done += piece.content.len();
                    match kind {
                        Kind::Element(old) => self.child(Some(old)),
                        _ => {
                            self.child += self.node.content[*to..self.done].matches(CHILD).count();
                            self.kept_text(written);
                        }
                    }
                }
            }
        }
    }

    /// Whitespace that is not in the tree may stand only beside markup. A new node gets a copy, and so a line of its own.
    fn space(&mut self, space: &str, next_kept: usize, next_is_gone: bool) {
        let content = &self.node.content;
        let follows_text = |at: usize| at > 0 && !content[..at].ends_with(CHILD);
        if follows_text(self.done) {
            self.catch_up(content[self.done..next_kept].find(CHILD).map_or(next_kept, |at| self.done + at));
        }
        let is_in_text = follows_text(self.done) && content[self.done..].starts_with(|c| c != CHILD);
        if is_in_text || next_is_gone && self.done == next_kept {
            return;
        }
        self.text.push_str(space);
        if !next_is_gone && content[self.done..next_kept].ends_with(CHILD) {
            self.catch_up(next_kept);
            self.text.push_str(space);
        }
    }

    fn kept_text(&mut self, mut written: &str) {
        self.enter_cdata();
        // Text that was apart must not join into `]]>`.
        let brackets = written.len() - written.trim_start_matches(']').len();
        if brackets < 2 && written[brackets..].starts_with('>') && self.text.ends_with(&"]]"[brackets..]) {
            self.new_text(&written[..=brackets]);
            written = &written[brackets + 1..];
            self.enter_cdata();
        }
        self.text.push_str(written);
    }

    /// Writes the new content up to `end`.
    fn catch_up(&mut self, end: usize) {
        let node = self.node;
        for (index, text) in node.content[self.done..end].split(CHILD).enumerate() {
            if index > 0 {
                self.child(None);
            }
            self.new_text(text);
        }
        self.done = end;
    }

    fn child(&mut self, old: Option<usize>) {
        self.leave_cdata();
        if let Some(&new) = self.node.children.get(self.child) {
            let partner = old.or(self.partners[self.child]);
            self.steps.extend([Step::Text(std::mem::take(&mut self.text)), Step::Node { new, partner }]);
        }
        self.child += 1;
    }

    fn new_text(&mut self, text: &str) {
        let markup = &self.patch.markup;
        for c in text.chars() {
            let needs_reference = c == '\r' || c == '>' && self.text.ends_with("]]") || !markup.codec.can_encode(c);
            if self.cdata == Cdata::Outside || needs_reference {
                self.leave_cdata();
                markup.escape(c.encode_utf8(&mut [0; 4]), None, &mut self.text);
            } else {
                self.enter_cdata();
                if c == '\n' { self.text.push_str(markup.codec.line_end) } else { self.text.push(c) }
            }
        }
    }

    fn enter_cdata(&mut self) {
        if self.cdata == Cdata::Due {
            self.text.push_str(CDATA_START);
            self.cdata = Cdata::Open;
        }
    }

    fn leave_cdata(&mut self) {
        if self.cdata == Cdata::Open {
            self.text.push_str(CDATA_END);
            self.cdata = Cdata::Due;
        }
    }
}
