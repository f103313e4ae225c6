use fulltext::{Folding, Language, omissions, tokens};

fn check(folding: Folding, text: &str, expected: &str) {
    let folded = Vec::from_iter(tokens(text).map(|token| folding.folded(token.text(text))));
    assert_eq!(folded.join(" "), expected, "{text}");
}

#[test]
fn tokens_are_folded_runs_of_letters_and_digits() {
    for (text, expected) in [
        ("It's 3.50, well-known_66a!", "it s 3 50 well known 66a"),
        ("Crème Bru\u{302}le\u{301}e \u{301}x", "creme brulee x"),
        ("Straße Ærø œuvre Łódź İstanbul ﬁne ＡＢ１", "strasse aero oeuvre lodz istanbul fine ab1"),
        ("ΟΔΟΣ οδός МОСКВА ёж", "οδοσ οδοσ москва еж"),
        ("हिन्दी 한국어 x² 😀", "हिन्दी 한국어 x"),
        ("東京都のXMLデータ。本", "東京 京都 都の の xml デー ータ タ 本"),
    ] {
        check(Folding::default(), text, expected);
    }
    check(Folding { keeps_case: true, ..Folding::default() }, "Élan Æ", "Elan AE");
    check(Folding { keeps_diacritics: true, ..Folding::default() }, "Élan Æ", "élan æ");
}

#[test]
fn inflected_words_share_a_stem() {
    for (language, words, stem) in [
        ("en-GB", "connects Connected connection", "connect"),
        ("German", "Haus Häuser Hauses", "haus"),
        ("fr", "continuer continuée continuees continua", "continu"),
        ("es", "información informacion informar", "inform"),
        ("pt", "informação informações", "inform"),
        ("ru", "новый новая новой", "нов"),
        ("it", "libro libri", "libr"),
        ("nl", "boek boeken", "boek"),
        ("sv", "flicka flickorna", "flick"),
    ] {
        let folding = Folding::default().stemming(Language::parse(language).unwrap()).unwrap();
        words.split(' ').for_each(|word| check(folding, word, stem));
    }
    let cased = Folding { keeps_case: true, ..Folding::default() }.stemming(Language::default()).unwrap();
    check(cased, "Walking WALKED walks", "Walk WALK walk");
    assert_eq!(Language::parse("zzz").unwrap_err().code(), "FTST0009");
    assert_eq!(Folding::default().stemming(Language::parse("Polish").unwrap()).unwrap_err().code(), "FTST0009");
}

/// An index relies on this to serve a query whose folding is not its own.
#[test]
fn folding_in_two_steps_gives_what_one_step_gives() {
    let (cased, accented) =
        (Folding { keeps_case: true, ..Folding::default() }, Folding { keeps_diacritics: true, ..Folding::default() });
    for c in ('\u{80}'..'\u{20000}').map(String::from) {
        for first in [cased, accented, Folding::default()] {
            assert_eq!(Folding::default().folded(&first.folded(&c)), Folding::default().folded(&c), "{c}");
        }
    }
}

#[test]
fn the_tokens_of_stored_indexes_stay_as_they_are() {
    let text: String = ('\0'..'\u{40000}').collect();
    let folded = tokens(&text).flat_map(|token| (Folding::default().folded(token.text(&text)) + " ").into_bytes());
    assert_eq!(folded.fold(0_u32, |hash, byte| hash.wrapping_mul(31).wrapping_add(byte.into())), 1_653_784_040);
}

#[test]
fn excerpts_keep_the_marks_and_what_is_near_them() {
    let text = "one two three four five six seven eight nine ten eleven twelvé";
    for (words, limit, expected) in [
        (&["seven"][..], 20, "...ive six seven eight ..."),
        (&["seven"], 1, "..."),
        (&["seven"], 62, text),
        (&["one"], 10, "one two th..."),
        (&["twelvé"], 10, "...ven twelvé"),
        (&["two", "ten"], 20, "...two three ...t nine ten..."),
        (&["two", "ten"], 5, "...two..."),
    ] {
        let marks = Vec::from_iter(words.iter().map(|word| text.find(word).map(|at| at..at + word.len()).unwrap()));
        let mut excerpt = text.to_owned();
        omissions(text, &marks, limit).into_iter().rev().for_each(|range| excerpt.replace_range(range, "..."));
        assert_eq!(excerpt, expected);
    }
}
