//! Idioms whose work must grow with their size and no faster. Work is counted in steps and in allocated bytes.

#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::rc::Rc;

use crate::harness::{Sandbox, outcome, run_in};

struct Counting;

thread_local! {
    static ALLOCATED: Cell<usize> = const { Cell::new(0) };
}

// SAFETY: every call goes to the system's allocator as it came.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATED.set(ALLOCATED.get() + layout.size());
        // SAFETY: as above.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: as above.
        unsafe { System.dealloc(block, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

fn sized(source: &str, size: u32) -> String {
    format!("declare variable $n external := {size}; {source}")
}

/// Heartbeats and bytes.
fn work(source: &str, size: u32) -> (u32, usize) {
    let (sandbox, before) = (Rc::<Sandbox>::default(), ALLOCATED.get());
    run_in(&sandbox, &sized(source, size), true).unwrap_or_else(|error| panic!("{error}: {source}"));
    (sandbox.heartbeats.get(), ALLOCATED.get() - before)
}

/// Each gives the same without the optimizer, and takes at most three times the work per item at eight times the size.
#[track_caller]
fn are_linear(sources: &[&str]) {
    for source in sources {
        assert_eq!(outcome(&sized(source, 60), true), outcome(&sized(source, 60), false), "{source}");
        let (small, large) = (work(source, 300), work(source, 2400));
        assert!(large.0 <= 24 * (small.0 + 1) && large.1 <= 24 * small.1, "{small:?} grows to {large:?}: {source}");
    }
}

#[test]
fn slices_in_a_loop() {
    let each = |body| format!("let $s := (1 to $n) ! (. mod 7) return sum(for $i in 1 to $n return sum({body}))");
    let bodies = [
        "subsequence($s, $i, 3)",
        "subsequence($s ! (. * 2), $i, 3)",
        "$s[position() = $i to $i + 2]",
        "$s[position() >= $i and position() < $i + 3]",
        "$s[position() > $n - 3]",
        "$s[position() != $i][last()]",
        "head(reverse(subsequence($s, 1, $i)))",
        "reverse(tail(reverse($s)))[$i]",
        "reverse(1 to $i)[1]",
    ];
    bodies.map(each).iter().for_each(|source| are_linear(&[source]));
    crate::harness::check("for $i in 1 to 2 return subsequence(1 to 10000000000, $i, 2)", "1 2 2 3");
}

#[test]
fn edits_of_sequences_arrays_and_maps() {
    let fold = |zero, body| format!("count(fold-left(1 to $n, {zero}, function($a, $i) {{ {body} }}))");
    let (items, at) = ("(1 to $n) ! (. * 2)", "($i * 7919) mod $n + 1");
    let (array, map) = (format!("array {{ {items} }}"), "map:merge((1 to $n) ! map { .: . })");
    let cases = [
        ("()", "$a, 'a', $i, 'b'".to_owned()),
        ("()", "$i, $a, $a[1]".to_owned()),
        (items, "tail($a), head($a)".to_owned()),
        (items, format!("insert-before(remove($a, {at}), $i, $i)")),
        (&array, format!("array:put($a, {at}, $i)")),
        // The old version is still read, so none of these is done in place.
        (&array, format!("(array:put($a, {at}, $i), $a)[1]")),
        (&array, format!("(array:insert-before(array:remove($a, {at}), $i, 0), $a)[1]")),
        (map, "(map:put(map:remove($a, head(map:keys($a))), -$i, $i), $a)[1]".to_owned()),
        (map, "map:merge(($a, map { -$i: 1 }))".to_owned()),
    ];
    cases.iter().for_each(|(zero, body)| are_linear(&[&fold(zero, body)]));
}

#[test]
fn a_value_that_is_read_again_is_not_edited_in_place() {
    for (body, expected) in [
        ("let $b := array:append($a, 9) return (array:size($b), array:size($a))", "4 3"),
        ("array:size(array:put($a, 1, 0)), $a(1)", "3 1"),
        ("(if ($k) then array:remove($a, 1) else $a)?*, $a?*", "2 3 1 2 3"),
        ("for $i in 1 to 2 return array:size(array:append($a, $i))", "4 4"),
        ("for-each(1 to 2, function($i) { array:size(array:append($a, $i)) })", "4 4"),
        ("if ($k) then local:f($a, array:size(array:append($a, 1)) - 4) else $a?*", "1 2 3"),
        ("try { array:put(array:append($a, 0), 9, 0) } catch * { $a?* }", "1 2 3"),
    ] {
        crate::harness::check(
            &format!("declare function local:f($a, $k) {{ {body} }}; local:f([1, 2, 3], 1)"),
            expected,
        );
    }
}

#[test]
fn joins_however_they_are_spelt() {
    let nodes = "let $e := (1 to $n) ! <e k='{ . mod 2 }' a='{ . }' b='{ . * 7 mod $n }' d='{ xs:date('2000-01-01') + xs:dayTimeDuration('P1D') * . }'/>";
    let count = |condition| format!("{nodes} return sum(for $x in $e return count($e[{condition}]))");
    let conditions = [
        "@k = $x/@k and @a = $x/@b",
        "@a eq $x/@b",
        "@a = $x/@a or @b = $x/@a",
        "xs:integer(@a) eq xs:integer($x/@b)",
        "xs:decimal(@a) = $x/@b",
        "xs:date(@d) = xs:date($x/@d)",
        "@d = xs:date($x/@d)",
        "xs:date(@d) < xs:date($x/@d)",
        "@a != '' and xs:integer(@a) = $x/@b",
    ];
    conditions.map(count).iter().for_each(|source| are_linear(&[source]));
    are_linear(&[
        &format!(
            "{nodes} return count(for $x in $e, $y in $e, $z in $e where $y/@a = $x/@b and $z/@a = $y/@b return 1)"
        ),
        &format!("{nodes} for $x in $e, $y in $e let $a := data($y/@a) where $a = $x/@b and $a = 1 return $a"),
        "let $m := (1 to $n) ! map { 'id': ., 'v': . mod 7 } return sum(for $x in $m return $m[?id eq $x?id]?v)",
        "let $s := (1 to $n) ! (. * 2) return count((1 to $n)[not(. = $s)]) + count((1 to $n)[$s = . div 2])",
        "let $s := (1 to $n) ! (. idiv 2) return sum($s ! index-of($s, .))",
        "declare variable $all := <r>{ (1 to $n) ! <i id='{ . }' in='{ . idiv 4 }'/> }</r>;
         declare function local:tree($id) { for $i in $all/i[@in = $id] return <n>{ local:tree($i/@id) }</n> };
         count(<t>{ local:tree('0') }</t>//n)",
    ]);
}

#[test]
fn positions_and_sets_of_nodes() {
    let each = |body| {
        format!(
            "let $d := <r>{{ (1 to $n) ! <x v='{{ . mod 5 }}'/> }}</r>, $some := $d/x[@v = '0']
             return sum(for $x at $i in $d/x return count({body}))"
        )
    };
    let bodies = [
        "$d/x[@v][$i]",
        "$x/../x[@v][last()]",
        "$x/following-sibling::x[@v][last()]",
        "$x/preceding-sibling::x[@v][last() - 1]",
        "$x/preceding::x[@v][last()]",
        "$x[preceding-sibling::x[@v]]",
        "$x[@v = preceding::x[@v]/@v]",
        "$x intersect $some",
        "$some intersect $x",
        "$x except $some",
        "1 to count($x/preceding-sibling::x)",
    ];
    bodies.map(each).iter().for_each(|source| are_linear(&[source]));
}

#[test]
fn a_call_through_a_typed_parameter_is_a_tail_call() {
    let count = |result| {
        format!(
            "declare function local:apply($f as function(xs:integer) as {result}, $i as xs:integer) {{ $f($i) }};
             declare function local:down($i) {{ if ($i = 0) then 7 else local:apply(local:down#1, $i - 1) }};
             local:down(1000) ! (., . instance of xs:double)"
        )
    };
    crate::harness::check(&count("xs:double"), "7 true");
    crate::harness::check(&count("item()*"), "7 false");
    crate::harness::check(&count("xs:string"), "XPTY0004");
}
