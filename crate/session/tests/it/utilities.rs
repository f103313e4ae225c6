//! The utility modules.

use crate::support::with_store;

/// Each query in the file is followed by what BaseX 9.7.2 gives for it, with `¦` between items.
#[test]
fn results_are_those_of_basex() {
    let lines: Vec<_> = include_str!("utilities.txt").lines().collect();
    with_store(|store| lines.chunks(2).for_each(|case| store.check(case[0], &case[1].trim().replace(" ¦ ", "\n"))));
}

#[test]
fn time_is_measured_around_the_evaluation_and_traced_once() {
    with_store(|store| {
        store.check(
            "prof:time((prof:sleep(5), 1), 'nap: '), prof:track(prof:sleep(7))?time, prof:current-ms()",
            "1\n7\n12",
        );
        store.check("prof:dump((1, 'a'), '> '), prof:void(trace(2))", "");
        assert_eq!(store.host.traces.borrow()[..3], ["nap: 5.00 ms", "> 1", "> \"a\""]);
        assert_eq!(store.host.traces.borrow().len(), 4);
    });
}

#[test]
fn a_module_is_inspected_with_its_comments() {
    let module = "(:~ Shapes.\n : @version 2 :) module namespace m = 'urn:m';
        (:~ Sides. :) (: a (: nested :) note :) declare variable $m:sides as xs:integer := 4;
        (:~ The area.\n : @param $side its\n : length\n : @return a square\n : @unit m :)
        declare function m:area($side as xs:double) as xs:double { $side * $side };";
    with_store(|store| {
        store.put(None, Vec::new(), &[("m.xq", module)]).unwrap();
        store.check("inspect:functions('m.xq')(3)", "9");
        store.check(
            "inspect:module('m.xq')",
            "<module prefix=\"m\" uri=\"urn:m\"><description>Shapes.</description><version>2</version>\
            <variable name=\"m:sides\" uri=\"urn:m\" type=\"xs:integer\" external=\"false\">\
            <description>Sides.</description></variable>\
            <function name=\"m:area\" uri=\"urn:m\" external=\"false\">\
            <argument name=\"side\" type=\"xs:double\">its\nlength</argument><description>The area.</description>\
            <tag name=\"unit\">m</tag><return type=\"xs:double\">a square</return></function></module>",
        );
        store.check(
            "inspect:xqdoc('m.xq')/*:functions/*/*:signature/string()",
            "declare function m:area($side as xs:double) as xs:double",
        );
        store.check(
            "import module namespace m = 'urn:m' at 'm.xq'; inspect:context()/*/@name/string()",
            "m:sides\nm:area",
        );
        store.check("inspect:module('none.xq')", "[FODC0002]");
    });
}
