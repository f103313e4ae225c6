use std::rc::Rc;

use crate::harness::{check, outcome, run_in};

#[test]
fn paths_give_document_order_without_duplicates() {
    check("//item/name/text()", "fig pear pip");
    check("//item//name/string()", "fig pear pip");
    check("count(//item//name), count(//name/ancestor::*), count(//@*)", "3 4 9");
    check("reverse(//item)/@id/string()", "a b c");
    check("//name[. = 'pip']/ancestor::*[1]/@id/string(), //order[1]/preceding::name[2]/string()", "c pear");
    check("(//tag | //name)/string(), //(tag | name)[1]/string()", "fig x y pear pip fig pear pip");
    check("//item[1]/@id/string(), (//item)[last()]/@id/string()", "a c c");
    check("(1, 2)/a", "XPTY0019");
    check("some $a in 1 satisfies $a/node()", "XPTY0019");
    check("/shop/(., 1)", "XPTY0018");
}

#[test]
fn long_ranges_are_never_expanded() {
    check("count(1 to 10000000000), (1 to 10000000000)[3], (1 to 10000000000)[last() - 1]", "10000000000 3 9999999999");
    check("9999999999 = (1 to 10000000000), count(subsequence(1 to 10000000000, 5))", "true 9999999996");
    check("((1 to 10000000000) ! (. * 2))[3], some $i in 1 to 10000000000 satisfies $i > 9", "6 true");
    check("let $all := ((1 to 10000000000), 0) return ($all[1], $all[2])", "XPDY0130");
}

#[test]
fn an_endless_query_can_be_cancelled_and_cannot_catch_that() {
    check("try { count((1 to 10000000000)[. < 0]) } catch * { 0 }", "xquery:stopped");
    check("declare function local:spin() { local:spin() }; local:spin()", "xquery:stopped");
}

#[test]
fn tail_calls_take_no_stack() {
    let sum = "declare function local:sum($n as xs:integer, $sum) as xs:integer {
        if ($n = 0) then $sum else let $next := $n - 1 return local:sum($next, $sum + $n) };";
    check(&format!("{sum} local:sum(100000, 0)"), "5000050000");
    check(
        "let $f := function($f, $n) { if ($n) then $f($f, $n - 1) else 'done' } return <a>{ $f($f, 50000) }</a>",
        "<a>done</a>",
    );
    check("declare function local:deep($n) { 1 + local:deep($n) }; local:deep(1)", "XPDY0130");
}

#[test]
fn deeply_nested_values_are_dropped_without_recursion() {
    let nest = "declare function local:nest($n, $inner) {
        if ($n) then local:nest($n - 1, [map { 1: function() { $inner } }]) else 'built' };";
    check(&format!("{nest} local:nest(100000, ())"), "built");
}

#[test]
fn constructors_fix_up_namespaces() {
    check("<a xmlns='urn:a'>{ //*:tag[1] }</a>", "<a xmlns=\"urn:a\"><tag xmlns=\"\">x</tag></a>");
    check(
        "<p:a xmlns:p='urn:a'>{ attribute { QName('urn:b', 'p:x') } { 1, 2 } }</p:a>",
        "<p:a xmlns:p=\"urn:a\" xmlns:p_1=\"urn:b\" p_1:x=\"1 2\"/>",
    );
    check("<a>{ 1, 2 }{ 3 }<b/>{ '', '' }</a>", "<a>1 23<b/> </a>");
    check("<a><b/>{ //@id[. = 'a'] }</a>", "XQTY0024");
}

#[test]
fn an_error_has_a_place_and_a_call_stack() {
    let source = "declare function local:inner($n) { 1 div $n };
declare function local:outer($n) { 1 + local:inner($n) };
1 + local:outer(0)";
    let error = run_in(&Rc::default(), source, true).unwrap_err();
    assert_eq!((error.code().as_str(), error.location().unwrap().line), ("FOAR0001", 1));
    let calls: Vec<_> = error.stack().iter().map(|call| (call.function.as_str(), call.location.line)).collect();
    assert_eq!(calls, [("local:inner", 2), ("local:outer", 3)]);
}

#[test]
fn try_catches_only_the_errors_of_its_body() {
    assert_eq!(outcome("(try { 1, 0 } catch * { 1 }) ! (1 div .)", true), "FOAR0001");
    check("try { 1, error() } catch err:FOER0000 { 'caught' }", "caught");
    check("declare variable $bad := error(); try { $bad } catch * { 0 }", "FOER0000");
    check("let $bad := 1 div count(//none) return try { $bad } catch * { 0 }", "FOAR0001");
}
