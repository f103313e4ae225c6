//! What the W3C suite, which was written for Update 1.0, leaves out.

use crate::harness::check;

#[test]
fn copies_are_modified_and_originals_stay() {
    check("copy $c := //item[@id = 'a'] modify delete node $c/tag return (count($c/*), count(//tag))", "1 2");
    check("(<a/>, <b/>) transform with { insert node name() into . }", "<a>a</a> <b>b</b>");
    check("<r/> update { insert node <a/> into . } update { insert node <b/> into a }", "<r><a><b/></a></r>");
    check("<r><a>1</a></r> update { replace node a with (a update { rename node . as 'b' }) }", "<r><b>1</b></r>");
    check("<r/> update { insert node (1, [2, 3], <x/>, 4) into . }", "<r>1 2 3<x/>4</r>");
    check("<r/> update { insert node <l/> as last into ., insert node <i/> into . }", "<r><i/><l/></r>");
    check("<r><a/><a/></r> update { a/(delete node .) }", "<r/>");
    check("<a xmlns='u'/> update { rename node . as 'b' }", "XUDY0023");
    check("1 update {}", "XUTY0013");
    check("<r/> update { 1 }", "XUST0002");
    check("let $o := <o><p/></o> return <r/> update { delete node $o/p }", "XUDY0014");
    check("<r/> update { put(., 'r.xml') }", "XUDY0037");
    check("<r/> update { update:output(1) }", "basex:update");
}

#[test]
fn each_evaluation_makes_its_own_copy() {
    check("let $a := <a/> return count((for $i in 1 to 3 return $a update {})/.)", "3");
}

#[test]
fn a_caught_error_takes_its_updates_with_it() {
    check("<r><a/></r> update { try { delete node a, error() } catch * { rename node a as 'b' } }", "<r><b/></r>");
    check("<r/> update { try { insert node 1 into ., rename node . as '1' } catch err:XQDY0074 {} }", "<r/>");
}

#[test]
fn updating_functions_are_called_as_such() {
    let with = |call: &str| format!("let $f := function($n) {{ delete node $n }} return {call}");
    check(&with("<r><a/></r> update { invoke updating $f(a) }"), "<r/>");
    check(&with("<r><a/><b/></r> update { update:for-each(*, $f) }"), "<r/>");
    check(&with("<r><a/><b/></r> update { update:apply($f(?), [b]) }"), "<r><a/></r>");
    check(&with("$f(<a/>)"), "XPTY0004");
    check(&with("for-each(<a/>, $f)"), "XPTY0004");
    check(&with("for-each(<a/>, $f(?))"), "XPTY0004");
    check("<r/> update { invoke updating (function() { 1 })() }", "XPTY0004");
    check("<r/> update { invoke updating (function() {})() }", "<r/>");
    check(
        "<r/> update { let $r := . return update:map-for-each(map { 'k': 1 }, \
         function($k, $v) { insert node attribute { $k } { $v } into $r }) }",
        "<r k=\"1\"/>",
    );
    check(
        "<r><a/><b/></r> update { update:for-each-pair(*, 'x', function($n, $m) { rename node $n as $m }) }",
        "<r><x/><b/></r>",
    );
}

#[test]
fn mixupdates_lifts_the_static_rules() {
    let query = "declare function local:f($n) { delete node $n, 1 }; \
        <r><a/><b/></r> update { let $x := local:f(a) return for-each(b, local:f#1) }";
    check(query, "XUST0001");
    check(&format!("declare option db:mixupdates 'true'; {query}"), "<r/>");
}
