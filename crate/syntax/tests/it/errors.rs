use syntax::parse_module;

#[test]
fn errors_name_the_place_and_the_cause() {
    for (query, expected) in [
        ("", "[XPST0003] Expected an expression, found the end of the query. (line 1, column 1)"),
        ("f(1\r\n'é' 2)", "[XPST0003] Expected ',' or ')', found \"'\". (line 2, column 1)"),
        ("'é' foo", "[XPST0003] Expected an operator or the end of the query, found 'foo'. (line 1, column 5)"),
        ("for $a in 1\rretrun 2", "[XPST0003] Expected 'return' or another clause, found 'retrun'. (line 2, column 1)"),
        ("1 (: a (: b :)", "[XPST0003] This comment is not closed with ':)'. (line 1, column 3)"),
        ("1 = 2 = 3", "[XPST0003] The expression before '=' needs parentheses. (line 1, column 7)"),
        ("<a>\n<b></a>", "[XQST0118] The end tag </a> does not match the start tag <b>. (line 2, column 6)"),
        ("<a>}</a>", "[XPST0003] Write '}' as '}}' in an element. (line 1, column 4)"),
        ("'&#0;'", "[XQST0090] This reference is not to an XML character. (line 1, column 2)"),
        ("'\u{1}'", "[XPST0003] U+0001 is not allowed in a query. (line 1, column 2)"),
    ] {
        assert_eq!(parse_module(query, None).unwrap_err().to_string(), expected);
    }
}

#[test]
fn near_misses_are_refused() {
    for (code, queries) in [
        ("XPST0003", &["10div 3", "1.2.3", "/ * 2", "item()", "element {} {}", "a :b", "namespace::a", "'&a;'"][..]),
        ("XPST0003", &["<a b='1'c='2'/>", "<?xml a?>", "<!--a--b-->", "(#a:b!#){1}", "1 + if (1) then 2 else 3"]),
        ("XPST0003", &["declare variable $a := 1; declare namespace b = 'c'; 1", "module namespace a = 'b'; 1"]),
        ("XQST0134", &["namespace-node()"]),
        ("FTST0019", &["a contains text 'b' using stemming using no stemming"]),
    ] {
        for query in queries {
            assert_eq!(parse_module(query, None).expect_err(query).code(), code, "{query}");
        }
    }
}

#[test]
fn an_error_names_its_module() {
    let error = parse_module("1 +", Some("lib.xqm")).unwrap_err();
    assert_eq!(error.location().unwrap().module.as_deref(), Some("lib.xqm"));
}
