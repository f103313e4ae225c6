use native_platform::NativePlatform;
use text::format::{DateOptions, format_date, format_integer};
use text::{Collation, DecimalFormat, Regex, collation, parse_ietf_date, uri};
use xdm::{AtomicType, DateTime, Decimal, Result};

/// Each line is `argument ¦ argument => result or error code`.
fn check(cases: &str, run: impl Fn(&[&str]) -> Result<String>) {
    for (source, expected) in cases.lines().map(|line| line.trim().split_once(" => ").unwrap()) {
        let actual = run(&source.split(" ¦ ").collect::<Vec<_>>()).unwrap_or_else(|error| error.code());
        assert_eq!(actual, expected, "{source}");
    }
}

fn replace(arguments: &[&str]) -> Result<String> {
    let regex = Regex::new(arguments[1], arguments.get(3).unwrap_or(&""))?;
    Ok(regex.replace(arguments[0], arguments[2], &|| Ok(()))?.into_owned())
}

#[test]
fn regular_expressions() {
    check(
        r"abracadabra ¦ a.*?a ¦ * => *c*bra
        abracadabra ¦ a(.) ¦ $1$1 => bbrccddbbra
        abcd ¦ (ab)|(a) ¦ [$1,$2,$12] => [ab,,ab2]cd
        héllo wörld ¦ [\p{L}-[aeiou\p{IsLatin-1Supplement}]]+ ¦ . => .é.o .ö.
        Mum mUm ¦ ([md])[aeiou]\1 ¦ x ¦ i => x x
        ababab ¦ (?:ab){2} ¦ x => xab
        xaxa ¦ ^(?:(x)?a\1)+$ ¦ y => y
        aab ¦ (a*)*b ¦ x => x
        a.b ¦ . ¦ $ ¦ q => a$b
        a b ¦ a [ ] b ¦ x ¦ x => x
        a ¦ a* ¦ x => FORX0003
        a ¦ a ¦ $ => FORX0004
        a ¦ (a\1) ¦ x => FORX0002
        a ¦ a ¦ x ¦ g => FORX0001
        aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa! ¦ ^(a+)+$ ¦ x => XPDY0130",
        replace,
    );
}

#[test]
fn a_long_text_needs_no_stack_and_can_be_interrupted() {
    let (text, regex) = ("ab".repeat(100_000), Regex::new("^(a|b)*$", "").unwrap());
    assert!(regex.is_match(&text, &|| Ok(())).unwrap());
    assert_eq!(regex.is_match(&text, &|| Err(xdm::error!("xquery:stopped", ""))).unwrap_err().code(), "xquery:stopped");
}

/// An empty alternative in front hides a pattern's start from the matcher, which turns its shortcuts off.
#[test]
fn shortcuts_do_not_change_matches() {
    let parts: Vec<_> = r"a b é . [ab] [^a] \w ( ( ) ) (?: | * + ? *? {2} {1,2} ^ $ \1".split(' ').collect();
    let mut random = fastrand::Rng::with_seed(2);
    for _ in 0..20_000 {
        let pattern: String = (0..random.usize(1..8)).map(|_| parts[random.usize(..parts.len())]).collect();
        let text: String = (0..random.usize(..8)).map(|_| ['a', 'b', 'é', '\n'][random.usize(..4)]).collect();
        let flags = ["", "m", "is"][random.usize(..3)];
        if let Ok(quick) = replace(&[&text, &pattern, "<$0,$1>", flags]) {
            let plain = replace(&[&text, &format!("(?:|.{{99}})(?:{pattern})"), "<$0,$1>", flags]).unwrap();
            assert_eq!(quick, plain, "{pattern:?} on {text:?}");
        }
    }
}

#[test]
fn collations() {
    check(
        "strength=primary ¦ Dâtabase ¦ TAB => Less Some(3..6)
        strength=primary ¦ Straße ¦ strasse => Equal Some(0..7)
        strength=secondary ¦ dâta ¦ DA => Greater None
        alternate=blanked ¦ -a-b- ¦ ab => Equal Some(1..4)
        numeric=yes ¦ a2 ¦ a10 => FOCH0004
        backwards=yes;fallback=no ¦ a ¦ a => FOCH0002",
        |a| {
            let collation = Collation::from_uri(&format!("{}?{}", collation::UCA, a[0]), &NativePlatform)?;
            Ok(format!("{:?} {:?}", collation.compare(a[1], a[2]), collation.find(a[1], a[2])?))
        },
    );
}

#[test]
fn collation_keys_keep_the_order() {
    let collation = Collation::from_uri("?strength=primary", &NativePlatform).unwrap();
    let mut random = fastrand::Rng::with_seed(3);
    let narrowing = (0..80).map(|length| "m".repeat(length) + ["a", "z"][length % 2]);
    let words = narrowing.chain((0..80).map(|_| (0..2).map(|_| random.alphabetic()).collect()));
    let keyed: Vec<_> = words.map(|word| (collation.key(&word), word)).collect();
    for (a, b) in keyed.iter().flat_map(|a| keyed.iter().map(move |b| (a, b))) {
        assert_eq!(a.0.cmp(&b.0), collation.compare(&a.1, &b.1));
    }
}

#[test]
fn uris() {
    check(
        "../../../g ¦ http://a/b/c/d?q => http://a/g
        ?y#s ¦ http://a/b/c/d?q => http://a/b/c/d?y#s
        g/. ¦ http://a => http://a/g/
        //g ¦ http://a/b => http://g
        ../../x.xq ¦ lib/y.xq => ../x.xq",
        |a| Ok(uri::resolve(a[0], a[1])),
    );
    assert_eq!(uri::encode_for_uri("é /"), "%C3%A9%20%2F");
    assert_eq!(uri::decode("%C3%A9%20").unwrap(), "é ");
}

#[test]
fn numbers() {
    check(
        "1234567.895 ¦ #,##0.00 => 1,234,567.90
        -0.14 ¦ 0%;(0%) => (14%)
        0.00123 ¦ 0.0e00 => 1.2e-03
        1 ¦ 0# => FODF1310",
        |a| DecimalFormat::default().format(&Decimal::parse(a[0]).unwrap().into(), a[1]),
    );
    check(
        "1234567 ¦ #,##0 ¦ en => 1,234,567
        112 ¦ 1;o ¦ en => 112th
        2021 ¦ Ww;o ¦ en => Two Thousand and Twenty-First
        121 ¦ w;o(-er) ¦ de => einhunderteinundzwanzigster
        1994 ¦ I ¦ en => MCMXCIV
        28 ¦ a ¦ en => ab",
        |a| format_integer(&Decimal::parse(a[0]).unwrap(), a[1], a[2]),
    );
}

#[test]
fn dates() {
    let value = DateTime::parse("2021-01-03T15:04:05.678Z", AtomicType::DateTime).unwrap().unwrap();
    check(
        "[FNn,3-3] [D1o] [MNn] [Y01], week [W] => Sun 3rd January 21, week 53
        [h]:[m]:[s].[f01] [PN] [z] => 3:04:05.67 PM GMT+00:00
        [H] [ZN] ¦ America/New_York => 10 EST
        [Q] => FOFD1340",
        |a| {
            format_date(
                value,
                a[0],
                DateOptions { place: a.get(1).unwrap_or(&""), ..Default::default() },
                &NativePlatform,
            )
        },
    );
    check(
        "Wed, 6 Jun 94 07:29:35 +0500 (EST) => 1994-06-06T07:29:35+05:00
        Wed Jun 06 11:54 EST 2013 => 2013-06-06T11:54:00-05:00
        30 Feb 2013 11:54 => FORG0010",
        |a| Ok(parse_ietf_date(a[0])?.to_string()),
    );
}
