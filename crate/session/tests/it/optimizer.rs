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
                // An optimizer may avoid an error, but not add one.
                match text(store, &source, false) {
                    Ok(expected) => {
                        with_results.set(with_results.get() + u64::from(expected.contains(".xml")));
                        with_index.set(with_index.get() + u64::from(choices(store, &source).contains(" index ")));
                        for source in [format!("declare option db:enforceindex 'true'; {source}"), source] {
                            let found = text(store, &source, true).map_err(|error| error.code());
                            assert_eq!(found.as_ref(), Ok(&expected), "{source}");
                        }
                    }
                    Err(error) => {
                        assert!(error.is_catchable() && !error.code().starts_with("XPST"), "{error}: {source}")
                    }
                }
            }
        }
    });
    assert!(with_results.get() > rounds * 8 && with_index.get() > rounds * 8, "{with_results:?}, {with_index:?}");
}
