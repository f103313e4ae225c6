use fastrand::Rng;
use syntax::parse_module;

use crate::grammar::SAMPLES;

const PIECES: &[&str] = &[
    "(",
    ")",
    "{",
    "}",
    "[",
    "]",
    "<",
    ">",
    "</",
    "/",
    "'",
    "\"",
    "&",
    "&#",
    "(:",
    ":)",
    "(#",
    "Q{",
    "``[",
    "`{",
    ":",
    "?",
    "*",
    "$",
    "%",
    ".",
    "e",
    "1",
    " ",
    "\r",
    "é",
    "𝒳",
    "\u{B7}",
    "<!--",
    "<?",
    "<![CDATA[",
];

fn mutate(rng: &mut Rng, text: &mut Vec<char>) {
    let start = rng.usize(..=text.len());
    let end = (start + rng.usize(..8)).min(text.len());
    let replacement: Vec<char> = match rng.u8(..8) {
        0 => return text.truncate(start),
        1 | 2 => Vec::new(),
        3 | 4 => SAMPLES[rng.usize(..SAMPLES.len())].chars().skip(rng.usize(..80)).take(rng.usize(..20)).collect(),
        _ => PIECES[rng.usize(..PIECES.len())].chars().collect(),
    };
    text.splice(start..end, replacement);
}

#[test]
fn a_mutated_query_parses_or_gets_a_placed_error() {
    let mut rng = Rng::with_seed(1);
    let mut accepted = 0;
    for _ in 0..20_000 {
        let mut text: Vec<char> = SAMPLES[rng.usize(..SAMPLES.len())].chars().collect();
        for _ in 0..rng.u8(1..4) {
            mutate(&mut rng, &mut text);
        }
        let query = String::from_iter(text);
        match parse_module(&query, None) {
            Ok(_) => accepted += 1,
            Err(error) => assert!(error.location().is_some(), "{error} in {query}"),
        }
    }
    assert!((200..19_000).contains(&accepted), "{accepted} mutants parsed");
}
