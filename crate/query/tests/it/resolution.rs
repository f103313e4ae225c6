//! What the resolver says about names, modules and limits.

use std::rc::Rc;

use crate::harness::{Sandbox, check, run_in};

fn with_modules(source: &str) -> String {
    let modules = vec![
        (
            "even",
            "module namespace e = 'even'; import module namespace o = 'odd' at 'odd';
                  declare %private variable $e:zero := 0;
                  declare function e:test($n) { $n = $e:zero or o:test($n - 1) };",
        ),
        (
            "odd",
            "module namespace o = 'odd'; import module namespace e = 'even' at 'even';
                 declare function o:test($n) { $n != 0 and e:test($n - 1) };",
        ),
        ("faulty", "module namespace f = 'faulty';\r\ndeclare function f:f() { $x };"),
    ];
    let sandbox = Sandbox { modules, ..Sandbox::default() };
    run_in(&Rc::new(sandbox), source, true).unwrap_or_else(|error| error.to_string())
}

#[test]
fn modules_may_import_each_other() {
    assert_eq!(with_modules("import module namespace e = 'even' at 'even'; e:test(6), e:test(7)"), "true\nfalse");
}

#[test]
fn errors_say_what_to_do() {
    for (source, expected) in [
        ("cuont(1)", "[XPST0017] The function cuont is not known. Did you mean count? (line 1, column 1)"),
        ("stringLength('')", "Did you mean string-length?"),
        ("sqrt(2)", "Did you mean math:sqrt?"),
        ("declare function local:total() { 1 }; total()", "Did you mean local:total?"),
        ("zzzzzz()", "The function zzzzzz is not known. (line"),
        ("substring('a')", "substring takes 2 or 3 arguments, not 1."),
        ("xquery version '3.1'; concat('a')", "concat#1 is a function of XQuery 4.0"),
        ("let $title := 1\nreturn $titel", "$titel is not declared. Did you mean $title? (line 2, column 8)"),
        ("1 instance of integer", "Did you mean xs:integer?"),
        ("1 cast as xs:datetime", "Did you mean xs:dateTime?"),
        ("xquery version '3.1'; declare function f() { 1 }; 1", "Name it local:f."),
        ("import module namespace e = 'even' at 'even'; $e:zero", "[XPST0008] $e:zero is private"),
        ("import module namespace e = 'even' at 'even'; Q{odd}test(1)", "its module is not imported here"),
        ("import module namespace e = 'even' at 'odd'; 1", "[XQST0059] The namespace of odd is odd, not even."),
        ("import module namespace e = 'even' at 'none'; 1", "[XQST0059] There is no module at none."),
        ("import module namespace f = 'faulty' at 'faulty'; 1", "$x is not declared. (faulty, line 2, column 26)"),
        ("declare option output:indent 'maybe'; 1", "[SEPM0016]"),
        ("module namespace m = 'm';", "[XPST0003] This is a library module"),
    ] {
        let message = with_modules(source);
        assert!(message.contains(expected), "{source} gave {message}");
    }
}

#[test]
fn basex_operators() {
    check("() ?: 1, (2, 3) ?: 4, 0 ?? 5 !! 6, if (0) then 7", "1 2 3 6");
}

#[test]
fn pipelines_that_nest_count_together() {
    let lets = "let $a := 1 ".repeat(100);
    check(&format!("{lets} return ({lets} return $a), {lets} return 2"), "1 2");
    check(&format!("{lets} return ({lets} return ({lets} return $a))"), "XPDY0130");
    check(&format!(".{}", "/a".repeat(5000)), "XPDY0130");
}

#[test]
fn evaluated_queries() {
    check("xquery:eval('$a + $Q{u}b + .', map { '$a': 1, QName('u', 'b'): 2, '': 3 })", "6");
    check("let $a := 1 return xquery:eval('$a')", "XPST0008");
    check("xquery:eval('static-base-uri()', (), map { 'base-uri': 'urn:b' })", "urn:b");
    check("xquery:eval('1', (), map { 'unknown': 1 })", "XPTY0004");
    check("xquery:eval('delete node <a/>')", "xquery:update");
    check("xquery:eval-update('1')", "xquery:update");
    check("try { xquery:eval('declare variable $a := error(); $a') } catch * { 'caught' }", "caught");
    let line =
        "(true(), false()) ! (try { xquery:eval('&#10;error()', (), map { 'pass': . }) } catch * { $err:line-number })";
    check(line, "2 1");
    check("xquery:parse('delete node <a/>', map { 'plan': false() })", "<MainModule updating=\"true\"/>");
    check("xquery:fork-join((true#0, function() { 1, 2 }))", "true 1 2");
}

#[test]
fn only_the_caller_catches_a_timeout() {
    let endless = "'declare function local:f($n) { local:f($n + 1) }; try { local:f(0) } catch * { 0 }'";
    check(
        &format!("try {{ xquery:eval({endless}, (), map {{ 'timeout': 0.01 }}) }} catch xquery:timeout {{ 1 }}"),
        "1",
    );
}

#[test]
fn an_evaluated_query_cannot_raise_its_permission() {
    let file = "xquery:eval(xs:anyURI(''q.xq''), (), map { ''permission'': ''admin'' })";
    check(&format!("xquery:eval('{file}')"), "FODC0002");
    check(&format!("xquery:eval('xquery:eval(\"{file}\")', (), map {{ 'permission': 'read' }})"), "xquery:permission");
}
