//! Compares the lazy search with the specification's way, which lists every match.

use fastrand::Rng;
use fulltext::{Bounds, Builder, Filter, Matcher, Mode, Options, Scanner, Selection, Unit};

#[derive(Clone, Copy)]
struct Span {
    start: i64,
    end: i64,
    order: u32,
}

#[derive(Clone, Default)]
struct Match {
    includes: Vec<Span>,
    excludes: Vec<Span>,
}

struct Model {
    rng: Rng,
    /// Each word with the number of its sentence.
    text: Vec<(char, i64)>,
    builder: Builder,
    order: u32,
}

impl Model {
    fn words(&mut self) -> (Selection, Vec<Match>) {
        let words = Vec::from_iter((0..self.rng.usize(3..7) / 3).map(|_| self.rng.char('a'..='c')));
        self.order += 1;
        let is_here = |start: &usize| self.text[*start..].iter().map(|word| &word.0).take(words.len()).eq(&words);
        let span = |start| Span { start: start as i64, end: (start + words.len() - 1) as i64, order: self.order };
        let starts = (0..self.text.len()).filter(is_here);
        let matches = starts.map(|start| Match { includes: vec![span(start)], excludes: Vec::new() }).collect();
        let phrase = String::from_iter(words.iter().flat_map(|word| [*word, ' ']));
        (self.builder.words(&[&phrase], Mode::Any, &Options::default()).unwrap(), matches)
    }

    fn selection(&mut self, depth: u32) -> (Selection, Vec<Match>) {
        match if depth == 0 { self.rng.u8(0..5) } else { self.rng.u8(3..14) } {
            0..4 => self.words(),
            4 => {
                let (selection, matches) = self.words();
                let excludes = matches.iter().map(|found| found.includes[0]).collect();
                (selection.negated(), vec![Match { includes: Vec::new(), excludes }])
            }
            5 => {
                let ((a, left), (b, right)) = (self.selection(depth - 1), self.selection(depth - 1));
                (Selection::Or(vec![a, b]), [left, right].concat())
            }
            6..10 => {
                let ((a, left), (b, right)) = (self.selection(depth - 1), self.selection(depth - 1));
                let both = |a: &Match, b: &Match| Match {
                    includes: [&a.includes[..], &b.includes].concat(),
                    excludes: [&a.excludes[..], &b.excludes].concat(),
                };
                (Selection::And(vec![a, b]), left.iter().flat_map(|a| right.iter().map(move |b| both(a, b))).collect())
            }
            _ => self.filtered(depth - 1),
        }
    }

    fn filtered(&mut self, depth: u32) -> (Selection, Vec<Match>) {
        let (selection, matches) = self.selection(depth);
        let (unit, min) = (if self.rng.bool() { Unit::Words } else { Unit::Sentences }, self.rng.i64(-1..3));
        let filter = match self.rng.u8(0..9) {
            0 | 1 => Filter::Ordered,
            2 | 3 => Filter::Window(self.rng.i64(0..6), unit),
            4 | 5 => Filter::Distance(Bounds { min, max: min + self.rng.i64(0..3) }, unit),
            6 => Filter::Same(Unit::Sentences),
            7 => Filter::Different(Unit::Sentences),
            _ => Filter::AtEnd,
        };
        let matches = matches.iter().flat_map(|found| self.apply(filter, unit, found)).collect();
        (Selection::Filter(Box::new(selection), filter), matches)
    }

    fn apply(&self, filter: Filter, unit: Unit, found: &Match) -> Vec<Match> {
        let sentence = |at: i64| self.text[at as usize].1;
        let number = |at: i64| if unit == Unit::Words { at } else { sentence(at) };
        let distance = |a: &Span, b: &Span| {
            let (a, b) = if (a.start, a.end) <= (b.start, b.end) { (a, b) } else { (b, a) };
            number(b.start) - number(a.end) - 1
        };
        let spans = &found.includes;
        let (first, last) = (spans.iter().map(|it| it.start).min(), spans.iter().map(|it| it.end).max());
        let joined = Vec::from_iter(first.zip(last).map(|(start, end)| Span { start, end, order: spans[0].order }));
        let keep = |includes: &[Span], stays: &dyn Fn(&Span) -> bool| Match {
            includes: includes.to_vec(),
            excludes: found.excludes.iter().copied().filter(stays).collect(),
        };
        let pairwise = |agree: &dyn Fn(&Span, &Span) -> bool, with_itself: bool| {
            let holds =
                (0..spans.len()).all(|a| spans[..a + usize::from(with_itself)].iter().all(|b| agree(&spans[a], b)));
            Vec::from_iter(holds.then(|| keep(spans, &|other| spans.iter().all(|own| agree(own, other)))))
        };
        match filter {
            Filter::Ordered => {
                pairwise(&|a, b| (a.start - b.start) * (i64::from(a.order) - i64::from(b.order)) >= 0, false)
            }
            Filter::Same(_) => pairwise(&|a, b| [a.end, b.start, b.end].map(sentence) == [sentence(a.start); 3], true),
            Filter::Different(_) if spans.len() < 2 => Vec::new(),
            Filter::Different(_) => {
                pairwise(&|a, b| [a.end, b.start, b.end].map(sentence) != [sentence(a.start); 3], false)
            }
            Filter::Window(size, _) => (joined.iter().flat_map(|all| number(all.end) - size + 1..=number(all.start)))
                .map(|from| keep(&joined, &|other| number(other.start) >= from && number(other.end) < from + size))
                .collect(),
            Filter::Distance(bounds, _) => {
                let mut sorted = spans.clone();
                sorted.sort_by_key(|span| (span.start, span.end));
                let holds = sorted.windows(2).all(|pair| bounds.contains(distance(&pair[0], &pair[1])));
                let is_near = |other: &Span| spans.iter().any(|own| bounds.contains(distance(own, other)));
                Vec::from_iter(holds.then(|| keep(&joined, &is_near)))
            }
            _ => Vec::from_iter((last == Some(self.text.len() as i64 - 1)).then(|| found.clone())),
        }
    }
}

#[test]
fn random_selections_hold_as_the_specification_says() {
    let mut held = 0;
    for seed in 0..20_000 {
        let (mut rng, mut text, mut string, mut sentence) = (Rng::with_seed(seed), Vec::new(), String::new(), 0);
        for _ in 0..rng.usize(0..10) {
            let (word, ends) = (rng.char('a'..='d'), rng.u8(0..3) == 0);
            text.push((word, sentence));
            string.extend([word, if ends { '.' } else { ' ' }]);
            sentence += i64::from(ends);
        }
        let mut model = Model { rng, text, builder: Builder::default(), order: 0 };
        let (selection, matches) = model.filtered(3);
        let query = model.builder.finish(selection);
        let mut scanner = Scanner::new(&query);
        let matcher = Matcher { query: &query, found: scanner.scan(&query, string.as_str().into()), tick: &|| Ok(()) };
        let expected = matches.iter().any(|found| found.excludes.is_empty());
        assert_eq!(matcher.holds().unwrap(), expected, "seed {seed}: {string} {query:?}");
        held += u32::from(expected);
    }
    assert!(held > 2000, "only {held} held");
}
