use syntax::parse_module;

/// Parses and drops the tree on a stack the size of a worker's, though unoptimized frames are much larger.
fn outcome(query: String) -> Result<(), String> {
    let parse = move || parse_module(&query, None).map(drop).map_err(|error| error.code());
    std::thread::Builder::new()
        .stack_size(if cfg!(debug_assertions) { 2 << 20 } else { 500 << 10 })
        .spawn(parse)
        .unwrap()
        .join()
        .unwrap()
}

#[test]
fn deep_nesting_is_refused() {
    for (start, open, core, close) in [
        ("", "(", "1", ")"),
        ("", "f(", "1", ")"),
        ("", "a/b[", "1", "]"),
        ("", "<a>", "", "</a>"),
        ("", "<a b='{", "1", "}'/>"),
        ("", "map{1:", "1", "}"),
        ("", "if (1) then ", "1", ""),
        ("", "for $a in ", "1", " return 1"),
        ("", "function() {", "1", "}"),
        ("", "", "1", "+1"),
        ("", "", "$a", "?b"),
        ("", "", "1", "=>f()"),
        ("1 instance of ", "array(", "*", ")"),
        ("1 contains text ", "(", "'a'", ")"),
        ("1 contains text ", "", "'a'", " ordered"),
    ] {
        let nested = |depth: usize| format!("{start}{}{core}{}", open.repeat(depth), close.repeat(depth));
        assert_eq!(outcome(nested(60)), Ok(()), "{open}{close}");
        assert_eq!(outcome(nested(5_000)), Err("XPDY0130".into()), "{open}{close}");
    }
}

#[test]
fn chains_inside_chains_count_together() {
    let chain = format!("{})", "+1".repeat(100));
    assert_eq!(outcome(format!("{}1{}", "(".repeat(50), chain.repeat(50))), Err("XPDY0130".into()));
}

#[test]
fn flat_lists_may_be_long() {
    for link in [",1+1", " or a=1", " and 1", "||1", "|a/b", "/a[1]", "/$a[1]", "!a/b", "[1]"] {
        assert_eq!(outcome(format!("a{}", link.repeat(5_000))), Ok(()), "{link}");
    }
}
