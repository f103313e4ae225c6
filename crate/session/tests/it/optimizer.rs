//! The rewrites that need a stored database, each with its result and its plan.

use engine::Value;
use xdm::Result;

use crate::random_queries::Generator;
use crate::support::{Fields, Store, with_store};

const SHOP: &str = "<shop><item id='a' class='- topic/p hi/b ' tags='red big'><name>fig</name><note>a<i>b</i></note></item>\
    <item id='b' class='- topic/ph ' tags='big'><name>pear</name><note>ab</note></item><order xml:id='o' item='b'/></shop>";

fn create(store: &Store, name: &str, options: Fields<'_>, entries: &[(&str, &str)]) {
    store
        .request(vec![("op", "create".into()), ("database", name.into()), ("options", Value::record(options))])
        .unwrap();
    store.put(Some(name), Vec::new(), entries).unwrap();
}

fn text(store: &Store, source: &str, optimize: bool) -> Result<String> {
    let result = store.query("text", source, vec![("database", "d".into()), ("optimize", optimize.into())])?;
    Ok(result.as_str().unwrap().replace('\n', " "))
}

/// With the number of heartbeats, of which there is one for every few thousand steps.
fn counted(store: &Store, source: &str, optimize: bool) -> (Result<String>, u64) {
    let before = store.host.heartbeats.get();
    (text(store, source, optimize), store.host.heartbeats.get() - before)
}

/// The optimizer may avoid an error, but it must not add one, change the result, or make the query do far more steps.
#[track_caller]
fn check_optimized(store: &Store, source: &str, expected: &String, plain_beats: u64) {
    let (found, beats) = counted(store, source, true);
    assert_eq!(found.map_err(|error| error.code()).as_ref(), Ok(expected), "{source}");
    // A host that cannot wait runs a query again for each round of pages.
    if engine::Host::can_wait(&*store.host) {
        assert!(beats <= 3 * plain_beats + 3, "{beats} heartbeats, and {plain_beats} without the optimizer: {source}");
    }
}

fn choices(store: &Store, source: &str) -> String {
    let explanation = store.query("plan", source, vec![("database", "d".into())]).unwrap();
    let plan = explanation.field("plan").as_str().unwrap();
    plan.lines().filter_map(|line| line.strip_prefix("at run time: ")).collect::<Vec<_>>().join("; ")
}

/// Each case is a query, its result, and the start of what was chosen at run time.
fn check(options: Fields<'_>, cases: &[(&str, &str, &str)]) {
    with_store(|store| {
        create(store, "d", options.clone(), &[("shop.xml", SHOP), ("other.xml", "<other id='a'/>")]);
        for (source, expected, choice) in cases {
            assert_eq!(text(store, source, true).unwrap(), *expected, "{source}");
            assert_eq!(text(store, source, false).unwrap(), *expected, "not optimized: {source}");
            let choices = choices(store, source);
            assert!(choices.starts_with(choice) && choices.is_empty() == choice.is_empty(), "{source}: {choices}");
        }
    });
}

#[test]
fn equality_uses_the_attribute_and_text_indexes() {
    check(
        Vec::new(),
        &[
            ("//item[@id = 'a']/name/string()", "fig", "use the attribute index for the xs:string \"a\" in 'd'"),
            ("//*[@id eq 'a']/name()", "item other", "use the attribute index"),
            ("/shop/item[name = 'pear']/@id/string()", "b", "use the text index"),
            ("//name[text() = ('fig', 'pear')]/../@id/string()", "a b", "use the text index"),
            ("for $i in //item where $i/@id = 'b' return string($i/name)", "pear", "use the attribute index"),
            (
                "//item[@id = 'a' or name = 'pear']/@id/string()",
                "a b",
                "use the attribute index for the xs:string \"a\" and the text",
            ),
            ("//@item[. = 'b']/../name()", "order", "use the attribute index"),
            ("/shop/id('o')/name()", "order", "use the attribute index for IDs"),
        ],
    );
}

#[test]
fn the_value_and_the_database_may_be_variables() {
    let source = "declare function local:find($db, $id) { db:open($db)//item[@id = $id] };
        for $db in db:list(), $id in ('b', 'a') return local:find($db, $id)/name/string()";
    check(Vec::new(), &[(source, "pear fig", "use the attribute index")]);
}

#[test]
fn a_loop_does_not_hide_a_path_from_the_indexes() {
    check(
        vec![("tokenindex", true.into())],
        &[
            ("for $k in ('a', 'b') return count(//*[@id = $k or @item = $k])", "2 2", "use the attribute index"),
            ("for $k in ('f', 'x') return //item[starts-with(name, $k)]/@id/string()", "a", "use the text index"),
            ("for $k in ('red', 'big') return count(//*[contains-token(@tags, $k)])", "1 2", "use the token index"),
            (
                "for $k in ('p', 'ph') return //*[contains(@class, ' topic/' || $k || ' ')]/@id/string()",
                "a b",
                "use the token index",
            ),
        ],
    );
}

#[test]
fn a_path_from_many_small_subtrees_skips_those_without_a_candidate() {
    let order = |n: u32| format!("<order n='{n}'><lines><line item='i{}'/><line item='any'/></lines></order>", n % 150);
    let orders = format!("<orders>{}</orders>", (0..400).map(order).collect::<String>());
    let with = |item: &str| format!("for $o in //order return $o/lines/line[@item = {item}]/../../@n/string()");
    with_store(|store| {
        create(store, "d", Vec::new(), &[("orders.xml", &orders)]);
        for (source, expected, skips) in [
            (with("'i7'"), "7 157 307", true),
            (format!("for $item in ('i7', 'none', 'i149') return {}", with("$item")), "7 157 307 149 299", true),
            (format!("count({})", with("'any'")), "400", false),
            (format!("count({})", with("'i' || $o/@n")), "150", false),
        ] {
            assert_eq!(text(store, &source, true).unwrap(), expected, "{source}");
            let choices = choices(store, &source);
            assert_eq!(choices.contains("to skip starts"), skips, "{source}: {choices}");
        }
    });
}

#[test]
fn ranges_and_prefixes_use_an_index() {
    check(
        Vec::new(),
        &[
            ("//item[@id >= 'b' and @id < 'c']/name/string()", "pear", "use the attribute index for a range"),
            ("//name[. > 'g']/string()", "pear", "use the text index for a range"),
            ("//item[starts-with(name, 'fi')]/@id/string()", "a", "use the text index for a range"),
        ],
    );
}

#[test]
fn numbers_and_dates_use_an_index_however_they_are_spelt() {
    let numbers =
        ["47", " 047.0 ", "4.7e1", "470E-1", "+47", "46.99999999999999999999", "470", "4.7", "48", "-47", "0"];
    let days = ["2021-03-01", " 2021-03-02Z", "2021-02-28-14:00", "2021-03-09", "12021-03-01", "-2021-03-01"];
    let rows = numbers.iter().zip(days.iter().cycle()).map(|(n, d)| format!("<r n='{n}' d='{d}'><n>{n}</n></r>"));
    let xml = format!("<t>{}</t>", rows.collect::<String>());
    with_store(|store| {
        create(store, "d", Vec::new(), &[("t.xml", &xml)]);
        for (condition, expected, is_indexed) in [
            ("@n = 47", "6", true),
            ("n = (4.7, -47)", "2", true),
            ("number(@n) eq 48", "1", true),
            ("@n >= 47 and @n < 48.5", "7", true),
            ("xs:double(n) gt 40 and xs:double(n) le 47", "6", true),
            ("@n > 47", "2", false),
            ("@n = 0", "1", false),
            ("xs:date(@d) ge xs:date('2021-03-01Z') and xs:date(@d) lt xs:date('2021-03-08Z')", "4", true),
            ("@d > xs:date('2021-03-05')", "4", true),
            ("@d < xs:date('2000-01-01')", "1", true),
        ] {
            let source = format!("count(//r[{condition}])");
            assert_eq!(text(store, &source, true).unwrap(), expected, "{source}");
            assert_eq!(text(store, &source, false).unwrap(), expected, "not optimized: {source}");
            assert_eq!(choices(store, &source).contains("index for numbers or dates"), is_indexed, "{source}");
        }
    });
}

#[test]
fn a_position_after_a_condition_does_not_hide_it_from_the_index() {
    check(
        Vec::new(),
        &[
            ("//*[@id = ('a', 'b')][1]/name()", "item other", "use the attribute index"),
            ("/shop/item[@id = ('a', 'b')][last()]/name/string()", "pear", "use the attribute index"),
        ],
    );
}

#[test]
fn the_pragma_enforces_an_index_wherever_it_stands() {
    with_store(|store| {
        create(store, "d", Vec::new(), &[("a.xml", &format!("<r>{}</r>", "<i k='c'/>".repeat(50)))]);
        assert_eq!(choices(store, "count(//i[@k = 'c'])"), "");
        for source in [
            "(# db:enforceindex #) { count(//i[@k = 'c']) }",
            "count(//i[(# db:enforceindex #) { @k = 'c' }])",
            "count(/r/i[@k and (# db:enforceindex #) { @k = 'c' }]/@k)",
            "count(for $i in //i where (# db:enforceindex #) { $i/@k = 'c' } return $i/@k)",
        ] {
            assert_eq!(text(store, source, true).unwrap(), "50", "{source}");
            assert!(choices(store, source).starts_with("use the attribute index"), "{source}");
        }
    });
}

#[test]
fn tokens_use_the_token_index() {
    check(
        vec![("tokenindex", true.into())],
        &[
            ("//*[contains-token(@tags, 'red')]/@id/string()", "a", "use the token index"),
            ("//*[tokenize(@tags) = 'big']/@id/string()", "a b", "use the token index"),
            (
                "//*[contains(@class, ' topic/p ')]/@id/string()",
                "a",
                "use the token index for the xs:string \"topic/p\"",
            ),
            ("//*[contains(@class, ' topic/p')]/@id/string()", "a b", ""),
        ],
    );
}

#[test]
fn an_index_is_not_used_where_it_would_miss_a_node() {
    check(
        Vec::new(),
        &[
            ("//item[note = 'ab']/@id/string()", "a b", ""),
            ("//*[string(@id) = '']/name()", "shop name note i name note order", ""),
            ("//*[contains-token(@tags, 'red')]/@id/string()", "a", ""),
        ],
    );
    check(
        vec![("attrinclude", "item".into())],
        &[
            ("//item[@id = 'a']/name/string()", "fig", ""),
            ("//*[@item = 'b']/name()", "order", "use the attribute index"),
        ],
    );
}

#[test]
fn the_path_summary_counts_and_rules_out() {
    check(
        Vec::new(),
        &[
            ("count(//name), count(/shop/item/@*), count(//text())", "2 6 5", "count with the path summary of 'd'"),
            ("/shop/name[. != 'x']", "", "the path summary of 'd' rules a path out"),
            ("count(//item[@tags != 'big'])", "1", ""),
        ],
    );
}

/// `ROUNDS=200 cargo test --profile quick -p xylarium-session random` runs it for longer.
#[test]
fn random_queries_give_the_same_with_and_without_optimizer_and_indexes() {
    let rounds: u64 = std::env::var("ROUNDS").map_or(3, |rounds| rounds.parse().unwrap());
    let (with_results, with_index) = (std::cell::Cell::new(0), std::cell::Cell::new(0));
    with_store(|store| {
        for round in 0..rounds {
            let mut generator = Generator::new(round * 2 + u64::from(engine::Host::can_wait(&*store.host)));
            let documents = [generator.element(3), generator.element(3)];
            let options = vec![("tokenindex", true.into()), ("maxlen", [96_i64, 2][round as usize % 2].into())];
            create(store, "d", options, &[("1.xml", &documents[0]), ("2.xml", &documents[1])]);
            for _ in 0..40 {
                text(store, &generator.update(), true).unwrap();
                let source = generator.query("db:open('d')", "db:path($node) || path($node)");
                match counted(store, &source, false) {
                    (Ok(expected), beats) => {
                        with_results.set(with_results.get() + u64::from(expected.contains(".xml")));
                        with_index.set(with_index.get() + u64::from(choices(store, &source).contains(" index ")));
                        for source in [format!("declare option db:enforceindex 'true'; {source}"), source] {
                            check_optimized(store, &source, &expected, beats);
                        }
                    }
                    (Err(error), _) => {
                        assert!(error.is_catchable() && !error.code().starts_with("XPST"), "{error}: {source}")
                    }
                }
            }
        }
    });
    assert!(with_results.get() > rounds * 8 && with_index.get() > rounds * 8, "{with_results:?}, {with_index:?}");
}

#[test]
fn random_slices_in_loops_take_no_more_steps_with_the_optimizer() {
    with_store(|store| {
        create(store, "d", Vec::new(), &[]);
        let mut generator = Generator::new(u64::from(engine::Host::can_wait(&*store.host)));
        for _ in 0..120 {
            let source = generator.slicing_query();
            let (expected, beats) = counted(store, &source, false);
            check_optimized(store, &source, &expected.unwrap(), beats);
        }
    });
}
