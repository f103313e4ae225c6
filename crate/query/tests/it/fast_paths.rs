//! Paths that only the optimizer takes must give what the plain ones give, for values at their edges too.

use crate::harness::{check, outcome};

/// Evaluates `body` for every `$a` and `$b` among `values`, with an error as its code.
#[track_caller]
fn agrees(values: &str, body: &str) {
    let source = format!(
        "declare function local:f($a, $b) {{ {body} }};
         let $all := {values} for $i in 1 to array:size($all), $j in 1 to array:size($all)
         return try {{ serialize([local:f($all($i), $all($j))], map {{ 'method': 'adaptive' }}) }} catch * {{ $err:code }}"
    );
    let plain = outcome(&source, false);
    assert!(plain.contains('['), "{plain}: {body}");
    assert_eq!(outcome(&source, true), plain, "{body}");
}

#[test]
fn formulas() {
    let numbers = "[0, 1, -7, 3, 2.5e0, -0e0, xs:double('NaN'), xs:double('INF'), 4294967296]";
    let others =
        "[2, 9223372036854775807, -9223372036854775807 - 1, 9007199254740993, 1.5, (), (1, 2), true(), '1', xs:int(4)]";
    let operators = ["+", "-", "*", "div", "idiv", "mod", "=", "!=", "<", "ge", "and", "or"];
    let unary =
        ["-$a", "abs($a)", "floor($a)", "math:sqrt($a)", "xs:integer($a)", "xs:double($a)", "not($a)", "$a[$b]"];
    for body in operators.map(|operator| format!("$a {operator} $b")).iter().map(String::as_str).chain(unary) {
        // A formula that gives up is tried again after a few rounds, so each pair is given often enough to meet it.
        let repeated = format!(
            "let $f := function($a, $b) {{ {body} }} return (1 to 17) ! (try {{ $f($a, $b) }} catch * {{ $err:code }})"
        );
        agrees(numbers, &repeated);
        agrees(others, &repeated);
    }
}

#[test]
fn numeric_functions() {
    let functions = "
        declare function local:fib($k as xs:integer) as xs:integer {
            if ($k < 2) then $k else local:fib($k - 1) + local:fib($k - 2)
        };
        declare function local:gcd($a, $b) { let $r := $a mod $b return if ($r = 0) then $b else local:gcd($b, $r) };
        declare function local:power($x as xs:double, $k) as xs:double { if ($k) then $x * local:power($x, $k - 1) else 1 };
        declare function local:factorial($k, $all) { if ($k = 0) then $all else local:factorial($k - 1, $all * $k) };
        declare function local:is-even($k) as xs:boolean { if ($k = 0) then true() else local:is-odd($k - 1) };
        declare function local:is-odd($k) { if ($k = 0) then false() else local:is-even($k - 1) };
        declare function local:half($k) as xs:integer { $k * 0.5e0 };";
    for (call, expected) in [
        ("local:fib(12), local:gcd(1071, 462), local:gcd(1.5, 1), local:gcd(7e0, 21)", "144 21 0.5 7"),
        ("local:power(2, 0) instance of xs:double, local:power(2, 10), local:power(0.5e0 * 2, 100)", "true 1024 1"),
        ("local:factorial(20, 1), local:factorial(22, 1)", "2432902008176640000 1124000727777607680000"),
        ("local:is-even(10), local:is-even(1001)", "true false"),
        ("local:fib(2e0)", "XPTY0004"),
        ("local:half(2)", "XPTY0004"),
        ("local:gcd(1, 0)", "FOAR0001"),
    ] {
        check(&format!("{functions} {call}"), expected);
    }
    // It can be cancelled.
    assert_eq!(outcome("declare function local:f($k) { local:f($k + 1) }; local:f(0)", true), "xquery:stopped");
}

#[test]
fn small_functions() {
    let positions = "[-1, 0, 1, 2, 3, 4, 99, 1.5, 9223372036854775807, (), 'x']";
    for body in [
        "substring('aé€', $a, $b), substring('aé€', $a)",
        "let $s := ('p', 'q', string(count($a))) return (subsequence($s, $a, $b), subsequence($s, $b))",
        "let $s := ('p', 'q', string(count($a))) return (remove($s, $a), insert-before($s, $a, $b))",
        "array:put([1, 2, 3], $a, $b), array:remove([1, 2, 3], $a)",
        "array:insert-before([1, 2, 3], $a, $b)",
        "let $m := map { 1: 'one', 'x': count($b) } return (map:put($m, $a, $b), map:remove($m, $a), $m?($a))",
        "let $r := [5, 6, count($b)] return ($r($a), $r?($a))",
        "(10, 20, 30, 40)[position() > $a and position() <= $b]",
        "((10 to 14) ! (. + 1))[position() = ($a, $b)]",
    ] {
        agrees(positions, body);
    }
}

#[test]
fn keys_of_every_type() {
    let lists = "[(1 to 20) ! (. * 2), (1 to 20) ! (. div 4), (1 to 20) ! (. * 0.5e0), (1 to 20) ! string(.),
        (1 to 20) ! xs:untypedAtomic(. div 2), (1 to 20) ! (9007199254740990 + .), (1 to 20) ! xs:float(. div 10),
        (1 to 20) ! xs:date('2000-01-' || 10 + . || 'Z'), (1 to 20) ! xs:untypedAtomic('2000-01-' || 10 + .),
        (1 to 19, xs:double('NaN')), (1 to 10, (1 to 10) ! xs:untypedAtomic(.))]";
    agrees(lists, "$b ! (. = $a)");
    agrees(lists, "$b ! count(index-of($a, .))");
    agrees(lists, "for $x in $b return count($a[. < $x])");
    agrees(lists, "for $x in $b return count($a[. eq $x])");
}

#[test]
fn long_sorts_are_those_of_comparisons() {
    let keys = [
        "$i * 37 mod 11 - 5",
        "($i * 37 mod 11 - 5) div 4",
        "($i mod 3 - 1) * 0e0",
        "'a common start ' || substring('éa€', 1, $i mod 4) || $i mod 3",
        "($i * 7 mod 13)[. mod 3]",
        "substring('abcdefghij', 1, $i mod 11)[$i mod 5 > 0]",
    ];
    for key in keys {
        for order in ["", "descending", "empty greatest", "descending empty greatest"] {
            let sort = |first| format!("(for $i in 1 to 60 order by {first} {key} {order}, $i mod 2 return $i)");
            // A key of another type has all keys compared.
            check(&format!("deep-equal({}, {})", sort(""), sort("true(),")), "true");
        }
    }
    let words = "for $i in 1 to 40 return ('B', 'a', 'b', 'A')[$i mod 4 + 1]";
    let blind = "'http://www.w3.org/2005/xpath-functions/collation/html-ascii-case-insensitive'";
    check(&format!("distinct-values(sort(('b', 'B', 'A', {words}), {blind}), {blind})"), "A b");
}

#[test]
fn rounding_a_double_goes_by_its_exact_value() {
    check("(35.425e0, 1.005e0, 2.674e0, -2.676e0, -0.001e0, 0.125e0) ! round(., 2)", "35.42 1 2.67 -2.68 -0 0.13");
}
