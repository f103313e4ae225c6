use syntax::ast::{Constructor, Content, Expr, Kind, Part, Qualifier};
use syntax::{parse_module, parse_signature};

/// Between them these use every production. The mutation test starts from them.
pub const SAMPLES: &[&str] = &[
    r#"xquery version "3.1" encoding "UTF-8"; declare boundary-space preserve; declare default collation "c";
       declare base-uri "b"; declare construction strip; declare ordering unordered; declare default order empty least;
       declare copy-namespaces no-preserve, inherit; declare decimal-format f NaN = "n" digit = "d";
       declare default decimal-format percent = "p"; declare namespace p = "u"; declare revalidation skip;
       declare default element namespace "e"; declare default function namespace "f";
       declare ft-option using stemming using no stop words; import schema default element namespace "s" at "a", "b";
       import module namespace m = "m" at "m.xqm"; declare context item as node() external := <a/>;
       declare %private variable $v as xs:int+ := 1; declare updating function p:f($a, $b as item()) { () };
       declare %a:b("x", 1.5) function p:g() as empty-sequence() external; declare option p:o "v"; declare"#,
    r#"module namespace m = "urn:m"; declare variable $m:v external;"#,
    "for $a as item() allowing empty at $i score $s in 1 to 3, $b in $a let $c := 1, score $d := 2 where $a
     group by $k as xs:int := $a collation 'c', $b stable order by $a descending empty greatest, $b count $n return $n",
    "for sliding window $w in 1 start $s at $p previous $q next $r when 1 only end $e when 2
     for tumbling window $v in 2 start when 3 return every $x in 1, $y in 2 satisfies some $z in 3 satisfies 4",
    "switch (1) case 1 case 2 return 3 default return typeswitch (1) case $a as map(xs:int, array(*)) | text() return 1
     case (%a function(item()?) as element(*, t?))* return 2 default $d return try { 1 } catch *:a | p:* | Q{u}* {}",
    "/, /a//b/../@c/self::node()[1][2]/ancestor-or-self::Q{u&amp;}n/document-node(element(a))/processing-instruction('a')",
    "map { 'a': [1, .5, 1e-3], b : array { ?x, $m?*?1?(2) } }, f#1(?, 2) => g() => $h() => (i#1)(), %a function($x) {}",
    r#"<a b="x{{{1}}}&#x20;""" c='é'> <!--c--><?p d?><![CDATA[<]]>{ 1 (: a (: b :) :) }{}<b/></a >, ``[a`{1}`é]``"#,
    "element a {}, attribute { 'a' } { 1 }, namespace p { 'u' }, processing-instruction p {}, text { 1 }, comment {},
     document { ordered { unordered { validate type t { (# p:q r #) (#Q{u}s#) { 1 } } } } }",
    "copy $a := 1, $b := 2 modify (insert nodes 1 as first into 2, delete node 1, replace value of node 1 with 2,
     rename node 1 as 2, invoke updating $f(1)) return $a transform with {} update { 1 } update delete node .",
    "a contains text ('a' all words occurs from 1 to 2 times ftor { 1 } weight { 2 }) using fuzzy 2 errors
     using thesaurus (default, at 't' relationship 'r' at most 2 levels) using stop words at 's' except ('a', 'b')
     ftand ftnot (# p:q #) { 'b' } not in 'c' ordered window 2 words distance exactly 1 sentences same paragraph
     at start entire content without content b | c",
    "if (1) then 2, 1 ?? 2 !! 3, a ?: b, -1 cast as t? castable as t treat as t instance of t, a is b, a ! b << c",
    "for, let div if, element div div, text, map, import or module, a-b -c, 1(:a:)+(:b:)1, map { a:b:c, *:* }",
];

#[test]
fn the_samples_parse() {
    for sample in SAMPLES {
        parse_module(sample, None).unwrap_or_else(|error| panic!("{error} in {sample}"));
    }
}

fn body(query: &str) -> Expr<'_> {
    parse_module(query, None).unwrap().body.unwrap()
}

/// The tree without its offsets.
fn shape(query: &str) -> String {
    let tree = format!("{:?}", body(query));
    tree.split("at: ").map(|part| part.trim_start_matches(|c: char| c.is_ascii_digit())).collect()
}

#[test]
fn short_forms_mean_their_long_forms() {
    for (short, long) in [
        (
            "1 or 2 and 3 = 4 || 5 to 6 + 7 * 8 | 9 except 0",
            "1 or (2 and (3 = (4 || (5 to (6 + (7 * (8 | (9 except 0))))))))",
        ),
        ("1 - 2 - 3 div 4 mod 5", "(1 - 2) - ((3 div 4) mod 5)"),
        ("-1 => f() cast as t", "(f(-1)) cast as t"),
        ("- - +a ! b/c", "+(a ! (b/c))"),
        ("4 treat as item() + - 5", "(4 treat as item()+) - 5"),
        ("//a/../@b", "/descendant-or-self::node()/child::a/parent::node()/attribute::b"),
        ("attribute(a)", "attribute::attribute(a)"),
        ("a or b ?: c ?? d !! e", "(a or b) ?: (if (c) then d else e)"),
        ("a instance of t ?? b !! c", "if (a instance of t) then b else c"),
        ("if (a) then if (b) then c else d", "if (a) then (if (b) then c else d) else ()"),
        ("a update { b } update { c }", "(a transform with { b }) transform with { c }"),
        ("$m?a?1", "($m?('a'))?(1)"),
        ("for $a in 1, $b in 2 return 3", "for $a in 1 for $b in 2 return 3"),
        ("'a''&lt;&#65;\r\n\r'", "\"a'<A\n\n\""),
        ("<!--a-->", "comment { 'a' }"),
    ] {
        assert_eq!(shape(short), shape(long), "{short}");
    }
    assert_ne!(shape("preceding::a[1]"), shape("(preceding::a)[1]"));
}

#[test]
fn only_literal_whitespace_is_boundary_space() {
    let tree = body("<a b='\t&#9;\r\n'> {1} &#32;{2} <![CDATA[]]></a>");
    let Kind::Constructor(Constructor::Direct { attributes, content, .. }) = &*tree.kind else { panic!() };
    assert!(matches!(&attributes[0].value[..], [Part::Text(text)] if text == " \t "));
    assert!(
        matches!(&content[..], [Content::BoundarySpace(_), _, Content::Text(a), _, Content::Text(b)] if a == "  " && b == " ")
    );
}

#[test]
fn a_braced_uri_is_expanded_and_collapsed() {
    let Kind::Variable(name) = *body("$Q{ a:&amp;  b }c").kind else { panic!() };
    assert_eq!(name.split(), (Qualifier::Uri("a:& b".into()), "c"));
}

#[test]
fn a_signature_may_repeat_its_last_parameter() {
    let signature = parse_signature("fn:concat($a as xs:anyAtomicType?, $b, ...) as xs:string").unwrap();
    assert_eq!((signature.name.unwrap().text, signature.parameters.len(), signature.variadic), ("fn:concat", 2, true));
    assert!(parse_module("function($a, ...) {}", None).is_err());
}
