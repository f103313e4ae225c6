//! XQuery 4.0: how the versions differ, and that the optimizer knows the new forms. The `qt4` suite has the language.

use crate::harness::{check, explain};

/// The outcomes as 3.1, without a version, and as 4.0.
#[track_caller]
fn by_version(source: &str, expected: [&str; 3]) {
    for (version, expected) in ["xquery version '3.1';", "", "xquery version '4.0';"].into_iter().zip(expected) {
        check(&format!("{version} {source}"), expected);
    }
}

#[test]
fn additions_need_no_version() {
    for (source, refusal, expected) in [
        ("{ 'a': 1 }?a", "XPST0003", "1"),
        ("() otherwise 2", "XPST0003", "2"),
        ("if (1 < 2) { 'yes' }", "XPST0003", "yes"),
        ("for-each(1, fn($n) { $n + 1 })", "XPST0003", "2"),
        ("(1, 2) =!> string() -> string-join(., '+')", "XPST0003", "1+2"),
        ("`{ 1 + 1 } {{figs}}`", "XPST0003", "2 {figs}"),
        ("0xFF + 0b11 + 1_000", "XPST0003", "1258"),
        ("declare %local:flag(false()) function local:f() { 1 }; local:f()", "XPST0003", "1"),
        ("declare function local:f($a, $b := 2) { $a * $b }; local:f(3), local:f(b := 5, a := 1)", "XPST0003", "6 5"),
        ("for member $m at $i in [(1, 2), ()] return $i || count($m)", "XPST0003", "12 20"),
        ("for key $k value $v in map { 'a': 1 } return $k || $v", "XPST0003", "a1"),
        ("for $n in 1 to 1000000000 while $n < 3 return $n", "XPST0003", "1 2"),
        ("let $( $a, $b ) := 1 to 3 return sum($b) - $a", "XPST0003", "4"),
        ("'b' instance of (xs:integer | enum('a', 'b'))", "XPST0003", "true"),
        ("foot(1 to 3)", "XPST0017", "3"),
        ("(5 to 9)[2, 4]", "FORG0006", "6 8"),
        ("filter(5 to 9, function($n, $i) { $i = 2 })", "XPTY0004", "6"),
    ] {
        by_version(source, [refusal, expected, expected]);
    }
}

#[test]
fn without_a_version_the_answers_are_those_of_3_1() {
    by_version("0.1 = 0.1e0", ["true", "true", "false"]);
    by_version("max((3, 2e0)) instance of xs:double", ["true", "true", "false"]);
    by_version("count(index-of(number('x'), number('x')))", ["0", "0", "1"]);
    by_version("'+INF' castable as xs:double", ["false", "false", "true"]);
    by_version("name(element div { })", ["div", "div", "FOTY0013"]);
    by_version(
        "serialize(map { 'a': 1 }, map { 'method': 'adaptive' })",
        [r#"map{"a":1}"#, r#"map{"a":1}"#, r#"{"a":1}"#],
    );
}

#[test]
fn new_keywords_stay_names() {
    let paths = "<r><otherwise>1</otherwise><while>2</while><member>3</member><fn>4</fn></r>
        ! (for $member in member return otherwise + while + $member + fn)";
    by_version(paths, ["10"; 3]);
    by_version("<r><a->5</a-></r>[a->4]/string()", ["5"; 3]);
}

#[test]
fn new_forms_get_the_plans_of_the_old() {
    for (new, old) in [
        ("if (//tag) { 1 }", "if (//tag) then 1 else ()"),
        ("subsequence(//item, length := 1, start := 2)", "subsequence(//item, 2, 1)"),
        ("{ 'a': //item }", "map { 'a': //item }"),
        (
            "switch (count(//item)) { case 1 return 2 default return 3 }",
            "switch (count(//item)) case 1 return 2 default return 3",
        ),
    ] {
        assert_eq!(explain(new).plan, explain(old).plan, "{new}");
    }
}

#[test]
fn joins_are_found_inside_new_forms() {
    for (source, expected) in [
        ("for member $id in ['b', 'a'] return //item[@id = $id]/name/string()", "pear fig"),
        ("for key $id in { 'b': 1, 'a': 2 } return //item[@id = $id]/name/string()", "pear fig"),
        ("for $o in //order return `{ //item[@id = $o/@item]/name otherwise '?' }`", "pear fig pear"),
        ("for $o in //order while $o/@item = 'b' return //item[@id = $o/@item]/name =!> upper-case()", "PEAR"),
    ] {
        check(source, expected);
        let explanation = explain(source);
        assert!(explanation.rewrites.iter().any(|it| it.starts_with("hash join")), "{source}\n{}", explanation.plan);
    }
}

#[test]
fn paths_lead_through_maps_and_arrays() {
    let data = "{ 'woods': [{ 'name': 'oak', 'density': 750 }, { 'name': 'fir', 'density': 450 }] }";
    check(&format!("{data}/woods/*[density > 500]/name => string()"), "oak");
    check(&format!("let $all := {data} return sum($all//density)"), "1200");
    check(
        &format!("declare function local:names($any) {{ jtree($any)//name ! string() }}; local:names({data})"),
        "oak fir",
    );
}

#[test]
fn a_chain_of_else_if_is_not_nesting() {
    let chain =
        |last: &str| (1..=3000).map(|n| format!("if ($n = {n}) then {} else ", n * 2)).collect::<String>() + last;
    by_version(&format!("for $n in (1, 25, 26, 3000, 0) return {}", chain("-1")), ["2 50 52 6000 -1"; 3]);
    // Its last branch is still in tail position, and may update.
    let counting = chain("local:down($n - 1)");
    check(&format!("declare function local:down($n) {{ {counting} }}; local:down(3250)"), "6000");
    let deleting = "if ($n) then () else ".repeat(300) + "delete node $c/b";
    check(&format!("let $n := 0 return copy $c := <a><b/></a> modify {deleting} return $c"), "<a/>");
}

#[test]
fn calls_and_searches_that_basex_reads() {
    check("non-deterministic true#0()", "true");
    check("'a' contains text {} any", "false");
    let clearing = "declare %updating function local:clear($n) { delete node $n/* };";
    check(&format!("{clearing} copy $c := <a><b/></a> modify updating local:clear#1($c) return $c"), "<a/>");
}
