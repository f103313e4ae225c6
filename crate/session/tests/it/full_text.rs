//! The full-text index and the `ft` module. The language itself is left to the W3C suite.

use fastrand::Rng;

use crate::support::{Store, with_store};

const TOPIC: &str = "<topic><title>Save a file</title><body><p>Choose <ui>File</ui> &gt; <ui>Save <b>A</b>s</ui> to \
    keep a copy.</p><ul><li>Un<b>saved</b> work<ul><li>stays</li></ul>is lost</li></ul><p>東<b>京都</b>に</p></body></topic>";

fn create(store: &Store, name: &str, xml: &str, options: &str) {
    store.check(&format!("db:create('{name}', parse-xml('{xml}'), 'a.xml', map {{ {options} }})"), "");
}

fn check_all(store: &Store, cases: &[(&str, &str)]) {
    cases.iter().for_each(|(query, expected)| store.check(query, expected));
}

#[test]
fn phrases_run_through_inline_elements_and_end_at_blocks() {
    with_store(|store| {
        create(store, "d", &TOPIC.replace('&', "&amp;"), "'ftindex': true(), 'ftinline': 'b, ui'");
        check_all(
            store,
            &[
                ("ft:search('d', 'file save as') ! name()", "p"),
                (
                    "ft:mark(db:open('d')//p[. contains text 'save as to'])/ui[2]",
                    "<ui><mark>Save</mark> <b><mark>A</mark></b><mark>s</mark></ui>",
                ),
                ("ft:mark(ft:search('d', '東京'))", "<p><mark>東</mark><b><mark>京</mark>都</b>に</p>"),
                ("ft:search('d', 'unsaved') ! name(), count(ft:search('d', 'saved'))", "li\n0"),
                ("db:open('d')//b[text() contains text 'saved']", "<b>saved</b>"),
                ("count(db:open('d')//*[. contains text 'work stays' ftor 'filechoose'])", "0"),
                ("db:open('d')//*[. contains text 'work' ftand 'lost'] ! name()", "topic\nbody\nul\nli"),
                (
                    "ft:extract(db:open('d')//body[. contains text 'copy'], 'i', 12)",
                    "<body><p>...p a <i>copy</i>.</p><ul><li>Un<b>...</b></li></ul></body>",
                ),
            ],
        );
    });
}

#[test]
fn hits_are_ranked() {
    with_store(|store| {
        let documents = "(<t><title>Schema</title><p>about grammars and validation</p></t>, \
            <t><title>Editing</title><p>a schema, and another schema</p><p>schemata</p></t>, <t><p>validation</p></t>)";
        store.check(&format!("db:create('d', {documents}, ('a', 'b', 'c'), map {{ 'ftindex': true() }})"), "");
        check_all(
            store,
            &[
                (
                    "for $hit score $s in ft:search('d', 'schema', map { 'prefix': true() }) order by $s descending \
                 return string($hit)[$s > 0 and $s < 1]",
                    "Schema\na schema, and another schema\nschemata",
                ),
                (
                    "ft:search('d', 'shema', map { 'fuzzy': true(), 'weights': map { 'p': 9 }, 'limit': 1 })/..",
                    "<p>a schema, and another schema</p>",
                ),
                (
                    "for $hit in ft:search('d', 'grammars') return (ft:score($hit) > 0, ft:mark($hit)[2])",
                    "true\n<mark>grammars</mark>",
                ),
                ("ft:documents('d', 'schema validation', map { 'mode': 'any word' })?document ! db:path(.)", "a\nc\nb"),
                (
                    "ft:documents('d', 'valid schema', map { 'mode': 'all words', 'prefix': true() })?passages ! ft:mark(.)[self::*]",
                    "<mark>Schema</mark>\n<mark>validation</mark>",
                ),
                // The rarer word counts for more.
                (
                    "let score $a := db:open('d')//p contains text 'grammars' let score $b := db:open('d')//p contains text 'and' \
                 return $a > $b",
                    "true",
                ),
                ("for $i in 1 to 2 return ft:count(($i[. = 0], db:open('d')//p[. contains text 'schema']))", "2\n2"),
                (
                    "for $p at $i score $s in db:open('d')//t[p contains text 'another']/title return ($i, $s > 0)",
                    "1\ntrue",
                ),
                ("for $p allowing empty score $s in () return count(($p, $s))", "0"),
            ],
        );
    });
}

#[test]
fn documents_rank_alike_with_and_without_the_index() {
    with_store(|store| {
        let texts = format!(
            "('{}', '<t><title>Files</title><p>saved, or safe</p></t>', '<t>A file to save</t>')",
            TOPIC.replace('&', "&amp;")
        );
        for options in ["'ftinline': ''", "'ftinline': 'b, ui'", "'stemming': true()"] {
            for (name, is_indexed) in [("with", true), ("without", false)] {
                let options = format!("map {{ 'ftindex': {is_indexed}(), {options} }}");
                store.check(&format!("db:create('{name}', {texts} ! parse-xml(.), ('a', 'b', 'c'), {options})"), "");
                store.check(&format!("insert node <p>Save the rest</p> as first into db:get('{name}', 'a')//body"), "");
            }
            let compare = "let $rank := function($db, $terms, $fuzzy) {
                  ft:documents($db, $terms, map { 'mode': 'all words', 'prefix': true(), 'fuzzy': $fuzzy, 'weights': map { 'title': 5 } })
                    ! [db:path(?document), ?score, ?passages ! string()]
                }
                return every $terms in ('save', 'fil sav', '京都'), $fuzzy in (true(), false()) satisfies
                  $rank('with', $terms, $fuzzy) => (function($hits) { exists($hits) and deep-equal($hits, $rank('without', $terms, $fuzzy)) })()";
            store.check(compare, "true");
        }
    });
}

#[test]
fn the_options_of_a_database_shape_its_index() {
    with_store(|store| {
        let xml = "<r><p>Die Häuser der Stadt</p><q>Haus Donaudampfschiff Donaudampfer</q></r>";
        store.put(None, Vec::new(), &[("stop.txt", "\u{feff}die\r\nder\r\n")]).unwrap();
        create(
            store,
            "d",
            xml,
            "'ftindex': true(), 'stemming': true(), 'language': 'de', 'stopwords': 'stop.txt', 'maxlen': 8",
        );
        create(store, "e", xml, "'ftindex': true(), 'ftinclude': 'q'");
        check_all(
            store,
            &[
                ("ft:tokens('d') ! (. || @count)", "haus2\nstadt1"),
                ("count(ft:search('d', 'haus die stadt')), count(ft:search('d', 'die'))", "1\n0"),
                ("count(ft:search('d', 'der haus', map { 'mode': 'all words' }))", "2"),
                ("count(ft:search('d', 'donaudampfschiffe')), count(ft:search('d', 'donaudampfboot'))", "1\n0"),
                ("db:open('d')//*[text() contains text 'hauses'] ! name()", "p\nq"),
                ("db:open('d')//*[text() contains text 'haus' using no stemming] ! name()", "q"),
                ("db:open('d')//*[text() contains text 'der'] ! name()", "p"),
                ("count(ft:search('e', 'stadt')), db:open('e')//*[text() contains text 'stadt'] ! name()", "0\np"),
                ("db:create('x', (), (), map { 'ftindex': true(), 'stopwords': 'none.txt' })", "[FTST0008]"),
                ("db:create('x', (), (), map { 'language': 'tlh' })", "[FTST0009]"),
                ("'a' contains text 'a' using stop words at 'none.txt'", "[FTST0008]"),
                ("'a b' contains text 'der b' using stop words at 'stop.txt'", "true"),
                (
                    "declare option db:stopwords 'stop.txt'; 'a b' contains text 'der b' using stop words default",
                    "true",
                ),
                ("declare option db:lserror '2'; 'lanturm' contains text 'lantern' using fuzzy", "true"),
            ],
        );
    });
}

#[test]
fn the_optimizer_uses_the_index() {
    with_store(|store| {
        create(store, "d", "<r><p>a <b>b</b></p><p>c</p></r>", "'ftindex': true(), 'ftinline': 'b'");
        for (path, is_used) in [
            ("//p[text() contains text 'a' ftand ftnot 'c']", true),
            ("//p[. contains text 'a b']", true),
            ("//*[.//text() contains text { $word } using fuzzy]", true),
            ("//p[. contains text 'A' using case sensitive using stemming]", false),
            ("//p[. contains text ftnot 'a']", false),
            ("//p[. contains text 'a' without content b]", false),
        ] {
            let query = format!("for $word in ('a', 'b') return db:open('d'){path}");
            let answer = store.query("plan", &query, Vec::new()).unwrap();
            let notes = answer.field("rewrites").members();
            assert_eq!(notes.iter().any(|note| note.as_str().unwrap().contains("full-text index")), is_used, "{path}");
        }
    });
}

struct Random(Rng);

impl Random {
    fn pick(&mut self, choices: &[&'static str]) -> &'static str {
        choices[self.0.usize(..choices.len())]
    }

    fn word(&mut self) -> &'static str {
        self.pick(&["the", "walk", "Walks", "talk", "café", "cafe", "s", "un", "東", "京", "都", "extraordinary"])
    }

    fn text(&mut self) -> String {
        (0..self.0.usize(1..4)).flat_map(|_| [self.pick(&[" ", " ", ". ", ""]), self.word()]).collect()
    }

    fn element(&mut self, depth: u32) -> String {
        let name = self.pick(&["p", "p", "d", "b", "i"]);
        let content: String = (0..self.0.usize(..5))
            .map(|_| match self.0.u8(..7) {
                0 => "<!--the-->".to_owned(),
                1..4 if depth > 0 => self.element(depth - 1),
                _ => self.text(),
            })
            .collect();
        format!("<{name} a='walk'>{content}</{name}>")
    }

    /// With `$db` for the database.
    fn update(&mut self) -> String {
        let target = |test: &str, n: u32| {
            format!("let $all := db:open($db)/*//{test} for $n in $all[1 + {n} mod (1 + count($all))]")
        };
        let (element, text, path) =
            (target("*", self.0.u32(..999)), target("text()", self.0.u32(..999)), self.0.u8(..4));
        let place = self.pick(&["before", "after", "into", "as first into"]);
        match self.0.u8(..9) {
            0 => format!("{element} return delete node $n"),
            1 => format!("{element} return rename node $n as '{}'", self.pick(&["p", "b"])),
            2 => format!("{element} return insert node {} {place} $n", self.element(1)),
            3 => format!("{element} return insert node '{}' {place} $n", self.text()),
            4 => format!("{text} return replace value of node $n with '{}'", self.text()),
            5 => format!("delete node (db:open($db)/*//node())[position() mod 23 = {}]", self.0.u8(..23)),
            6 => format!("db:delete($db, '{path}')"),
            // Enough words for a segment that is not merged at once.
            7 => format!("db:replace($db, '{path}', <r>{}<x>{{ 1 to 2500 }}</x></r>)", self.element(3)),
            _ => format!("db:replace($db, '{path}', <r>{}{}</r>)", self.element(3), self.element(3)),
        }
    }

    fn words(&mut self) -> String {
        let (a, b) = (self.word(), self.word());
        let options =
            ["", "", "using stemming", "using no stemming", "using case sensitive", "using diacritics sensitive"];
        let words = match self.0.u8(..8) {
            0 => format!("'{a} {b}'"),
            1 => format!("'{a}{b}'"),
            2 => format!(
                "'{}' using wildcards",
                self.pick(&["wal.*", ".alk", ".*s", "extraordin.+ry", "東.", "caf. .*"])
            ),
            3 => format!("'{}' using fuzzy", self.pick(&["walks", "cafes", "extraordinery"])),
            4 => format!("'{a} {b}' using stop words ('{a}')"),
            _ => format!("'{a}'"),
        };
        format!("{words} {}", self.pick(&options))
    }

    fn search(&mut self) -> String {
        let (a, operator, b) = (self.words(), self.pick(&["ftand", "ftor", "ftand ftnot", "not in"]), self.words());
        let filter = self.pick(&["", "", "ordered", "window 3 words", "same sentence", "at start"]);
        let selection = if self.0.bool() { a } else { format!("{a} {operator} {b} {filter}") };
        let (step, source) =
            (self.pick(&["*", "p", "b", "text()"]), self.pick(&[".", ".", "text()", ".//text()", "b", "p/text()"]));
        format!("db:open($db)//{step}[{source} contains text {selection}]")
    }
}

#[test]
fn hits_are_the_same_with_and_without_the_index_after_random_updates() {
    let settings = [
        "'maxlen': 9",
        "'ftinline': 'b,i'",
        "'ftinline': 'b,i', 'stemming': true(), 'stopwords': 'stop.txt'",
        "'ftinline': 'b', 'ftinclude': 'p', 'casesens': true(), 'diacritics': true(), 'maxlen': 6",
        "'ftinclude': 'p,b', 'casesens': true()",
    ];
    let (seeds, hits) = (std::cell::Cell::new(0), std::cell::Cell::new(0));
    with_store(|store| {
        store.put(None, Vec::new(), &[("stop.txt", "the")]).unwrap();
        for options in settings {
            let mut random = Random(Rng::with_seed(seeds.replace(seeds.get() + 1)));
            let run = |db: &str, query: &str| {
                let answer = store.query("text", &format!("declare variable $db := '{db}'; {query}"), Vec::new());
                answer.unwrap_or_else(|error| panic!("{query}: {error}")).as_str().unwrap().to_string()
            };
            let root = format!("<r>{}</r>", String::from_iter((0..6).map(|_| random.element(3))));
            run("on", &format!("db:create($db, {root}, 'all', map {{ 'ftindex': true(), {options} }})"));
            run("off", &format!("db:create($db, {root}, 'all', map {{ {options} }})"));
            for _ in 0..25 {
                let update = random.update();
                run("on", &update);
                run("off", &update);
                store.verify();
                for _ in 0..4 {
                    let search = format!("{} ! db:node-pre(.)", random.search());
                    let found = run("on", &search);
                    assert_eq!(found, run("off", &search), "{options}: {search} after {update}");
                    hits.set(hits.get() + usize::from(!found.is_empty()));
                }
                if options == settings[0] {
                    let words = format!("'{} {}'", random.word(), random.word());
                    let scan = format!("db:open($db)//text()[. contains text {words} any word] ! db:node-pre(.)");
                    let search = format!("ft:search($db, {words}, map {{ 'mode': 'any word' }}) ! db:node-pre(.)");
                    assert_eq!(run("on", &search), run("off", &scan), "{search} after {update}");
                }
            }
        }
    });
    assert!(hits.get() > 200, "only {} searches had hits", hits.get());
}
