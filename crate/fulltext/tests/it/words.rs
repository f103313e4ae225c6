use std::cell::Cell;
use std::rc::Rc;

use fulltext::{Bounds, Builder, Expansion, Filter, Matcher, Mode, Options, Scanner, Text, Thesaurus, Unit};

/// The text with the marked words in brackets, or the empty string without a match, and the steps that it took.
fn search(text: &str, words: &str, mode: Mode, options: &Options, filters: &[Filter]) -> xdm::Result<(String, u32)> {
    let mut builder = Builder::default();
    let selection = builder.words(&[words], mode, options)?;
    let query = builder.finish(filters.iter().fold(selection, |selection, filter| selection.filtered(*filter)));
    let (mut scanner, steps) = (Scanner::new(&query), Cell::new(0));
    let tick = || {
        steps.set(steps.get() + 1);
        Ok(())
    };
    let matcher = Matcher { query: &query, found: scanner.scan(&query, text.into()), tick: &tick };
    let mut marked = if matcher.holds()? { text.to_owned() } else { String::new() };
    for range in Text::from(text).ranges(&matcher.marks()?).into_iter().rev() {
        marked.replace_range(range.clone(), &format!("[{}]", &text[range]));
    }
    Ok((marked, steps.get()))
}

fn check(options: &Options, cases: &[(&str, &str)]) {
    for (words, expected) in cases {
        let (marked, _) = search(&expected.replace(['[', ']'], ""), words, Mode::Any, options, &[]).unwrap();
        assert_eq!(marked, if expected.contains('[') { *expected } else { "" }, "{words}");
    }
}

#[test]
fn chinese_and_japanese_words_are_found_anywhere() {
    let cases = [
        ("京都", "東[京都]に住む"),
        ("都", "東京[都]に、[都]"),
        ("東京都", "東京、京都"),
        ("XMLデータ", "この[XMLデータ]ベース"),
        ("a b", "a\0b [a] [b]"),
    ];
    check(&Options::default(), &cases);
}

#[test]
fn wildcards() {
    let options = Options { wildcards: true, ..Options::default() };
    let cases = [
        ("b.t", "[bat] boat bt"),
        ("B.?t", "[bat] boat [bt]"),
        (".+séa", "sea [undersea] seal"),
        ("a.{2,3}b.*", "axb [axxb] [axxxbb] axxxxb"),
        ("3\\.5.*", "[3].[50] 3x50"),
        ("東京.*", "[東京]都"),
        ("東.都", "[東京都] 東都"),
        (".*a.*a.*a.*a.*a.*a.*a.*b", "aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaba"),
    ];
    check(&options, &cases);
    for malformed in ["a.{2", "a.{2}", "a.{,2}", "a.{-1,2}", "a\\"] {
        assert_eq!(search("a", malformed, Mode::Any, &options, &[]).unwrap_err().code(), "FTDY0020");
    }
}

#[test]
fn typing_errors() {
    let fuzzy = |errors| Options { fuzzy: Some(errors), ..Options::default() };
    let cases = [
        ("cart", "[cart] car [carts] [curt] [acrt] cr"),
        ("cat", "[cat] cut cats"),
        ("abcdefgh", "[abcdef] [abcdefghij] abcde [badcefgh]"),
        ("москва", "[масква] маскву"),
    ];
    check(&fuzzy(0), &cases);
    check(&fuzzy(2), &[("cart", "[cxxt] [ca] c")]);
}

#[test]
fn a_thesaurus_expands_by_relationship_and_level() {
    let mut thesaurus = Thesaurus::default();
    thesaurus.add("animal", "NT", "big cat");
    thesaurus.add("Big Cat", "NT", "lion");
    let thesaurus = Rc::new(thesaurus);
    let using = |relationship: &str, min, max| {
        let (thesaurus, relationship) = (thesaurus.clone(), Some(relationship.to_owned()));
        Options {
            expansions: vec![Expansion { thesaurus, relationship, levels: Bounds { min, max } }],
            ..Options::default()
        }
    };
    check(&using("nt", 0, 1), &[("Animal", "[animal] [big] [cat] lion")]);
    check(&using("BT", 2, 9), &[("lion", "[animal] big cat lion")]);
}

#[test]
fn filters_do_not_try_every_combination() {
    // Four words of 2,000 occurrences each have 16 trillion combinations.
    let text = ["a ", "b ", "d ", "c "].map(|word| word.repeat(2000)).join(". ");
    let near = Filter::Distance(Bounds { min: 0, max: 3 }, Unit::Words);
    for filter in
        [Filter::Ordered, Filter::Window(9, Unit::Words), near, Filter::Same(Unit::Sentences), Filter::EntireContent]
    {
        let (marked, steps) = search(&text, "a b c d", Mode::AllWords, &Options::default(), &[filter]).unwrap();
        assert!(marked.is_empty() && steps < 50_000, "{filter:?} took {steps} steps");
    }
    let (marked, _) = search(&text, "a b d c", Mode::AllWords, &Options::default(), &[Filter::Ordered]).unwrap();
    assert_eq!(marked.matches('[').count(), 8000);
    let long = "a ".repeat(5000);
    assert_eq!(search("a", &long, Mode::AllWords, &Options::default(), &[near]).unwrap_err().code(), "XPDY0130");
}
