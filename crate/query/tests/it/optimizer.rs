//! Each rewrite, with the result and the plan together.

use std::rc::Rc;

use crate::harness::{Sandbox, check, explain, run_in};

#[track_caller]
fn rewrites(rewrite: &str, source: &str, expected: &str) {
    check(source, expected);
    let explanation = explain(source);
    assert!(explanation.rewrites.iter().any(|found| found.starts_with(rewrite)), "no {rewrite}:\n{}", explanation.plan);
}

#[test]
fn double_slash_becomes_one_scan() {
    check("//item[@price > 5]/name/string()", "pear pip");
    assert_eq!(explain("//name").plan, "path\n  context\n  root\n  descendant::element(name)\n");
    assert!(explain("//name[1]").plan.contains("descendant-or-self::node()"));
    rewrites("merge a union of steps", "//(tag | name)/string()", "fig x y pear pip");
}

#[test]
fn variables_are_inlined() {
    rewrites("inline a variable", "let $items := //item return count($items)", "3");
    check("let $a := <a/> return (for $i in 1 to 2 return $a)/. => count()", "1");
}

#[test]
fn counting_stops_early() {
    rewrites("stop counting", "count(//item) > 0, 0 = count(//item)", "true false");
}

#[test]
fn equality_in_a_loop_is_a_hash_join() {
    rewrites(
        "hash join",
        "for $o in //order for $i in //item where $i/@id = $o/@item return string($i/name)",
        "pear fig pear",
    );
    rewrites("hash join", "for $i in //item return count(//order[@item = $i/@id])", "1 2 0");
    rewrites("hash join", "for $t in ('x', 'y', 'z') return //item[tag = ($t, 'y')]/name/string()", "fig fig fig");
    rewrites(
        "hash join",
        "declare function local:find($all, $id) { $all[@id = $id] };
         let $all := //item return ('c', 'a', 'z', 'b') ! local:find($all, .)/name/string()",
        "pip fig pear",
    );
}

#[test]
fn inequality_in_a_loop_is_a_sorted_join() {
    rewrites("sorted join", "for $n in (5, 0, 7, 12.5, 3e0) return count(//item[@price > $n])", "2 3 1 0 2");
    rewrites("sorted join", "for $n in (1, 8, 99) return string-join(//item[$n >= @price]/@id)", " ac abc");
}

#[test]
fn a_join_compares_as_the_comparison_would() {
    let keys = "let $keys := (9007199254740992, 9007199254740993, 1)";
    rewrites(
        "hash join",
        &format!("{keys} for $n in (1, 9007199254740993, 1.0) return $keys[. = $n]"),
        "1 9007199254740993 1",
    );
    rewrites("sorted join", "for $p in //@price return count(//item[@price < $p])", "1 0 2");
    rewrites("hash join", "for $n in ('a', 'b', 1) return count(//item[@id = $n])", "FORG0001");
    check("for $n in (3, 7, 3) return count(//@*[name() = 'price'][. = $n])", "1 1 1");
}

#[test]
fn invariants_are_evaluated_once_and_only_if_needed() {
    rewrites("evaluate a loop invariant", "for $i in 1 to 3 return $i * count(//item)", "3 6 9");
    rewrites(
        "evaluate a loop invariant",
        "for $i in 1 to 3 return if ($i > 5) then 1 div count(//none) else $i",
        "1 2 3",
    );
    check("for $d in (document { <a/> }, document { <a><a/></a> }) return $d/* ! count(//a)", "1 2");
    check("count((for $i in 1 to 3 return <a/>)/.)", "3");
}

#[test]
fn effects_stay_where_they_are() {
    let sandbox = Rc::new(Sandbox::default());
    run_in(&sandbox, "for $i in 1 to 2 let $unused := trace(7) where $i > 5 return $i", true).unwrap();
    assert_eq!(*sandbox.traces.borrow(), ["7", "7"]);
}

#[test]
fn the_first_items_of_a_sort_are_found_without_holding_all() {
    let sorted = "(for $i in 1 to 500 order by $i * 37 mod 101 descending return $i)";
    check(&format!("{sorted}[position() <= 7]"), "30 131 232 333 434 60 161");
    check(&format!("subsequence({sorted}, 5, 2), head({sorted})"), "434 60 30");
}

#[test]
fn overlapping_axes_are_walked_once() {
    // Walking from each start would take more steps than the sandbox allows.
    let wide = "let $all := <r>{ (1 to 5000) ! <a/> }</r>/a";
    for axis in ["following-sibling", "preceding-sibling", "following", "preceding"] {
        assert_eq!(crate::harness::outcome(&format!("{wide} return count($all/{axis}::a[not(b)])"), true), "4999");
    }
    let deep = "parse-xml(string-join(((1 to 5000) ! '<d>', (1 to 5000) ! '</d>')))";
    assert_eq!(crate::harness::outcome(&format!("count({deep}//d/ancestor::d[not(b)])"), true), "4999");
}
