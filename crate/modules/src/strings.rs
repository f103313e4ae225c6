//! The `string` module: how alike two strings look or sound. BaseX 9.7 has three of its functions under `strings`.

use query::library::{Builtin, Call, builtin};
use query::value::Sequence;
use xdm::{ChangeCase, NormalForm, Result, SharedSort, bail};

pub const FUNCTIONS: &[Builtin] = &[
    builtin(
        "string:levenshtein($a as xs:string, $b as xs:string) as xs:double",
        "Similarity from 0 to 1 by the Damerau-Levenshtein distance, for up to 10,000 characters.",
        levenshtein,
    ),
    builtin(
        "strings:levenshtein($a as xs:string, $b as xs:string) as xs:double",
        "As `string:levenshtein`.",
        levenshtein,
    ),
    builtin("string:soundex($value as xs:string) as xs:string", "The Soundex code of an English name.", soundex),
    builtin("strings:soundex($value as xs:string) as xs:string", "As `string:soundex`.", soundex),
    builtin("string:cologne-phonetic($value as xs:string) as xs:string", "The Cologne code of a German word.", cologne),
    builtin("strings:cologne-phonetic($value as xs:string) as xs:string", "As `string:cologne-phonetic`.", cologne),
    builtin(
        "string:jaro-winkler($a as xs:string, $b as xs:string) as xs:double",
        "The Jaro-Winkler similarity to two decimals, for up to 10,000 characters.",
        |call| {
            let (a, b) = (call.text(0), call.text(1));
            let similarity = if longer_length(call, a, b)? == 0 { 0.0 } else { strsim::jaro_winkler(a, b) };
            Ok(((similarity * 100.0).round() / 100.0).into())
        },
    ),
    builtin(
        "string:token-sort-ratio($a as xs:string, $b as xs:string) as xs:double",
        "`string:levenshtein` after the words of each string are sorted.",
        |call| {
            let [a, b] = [0, 1].map(|index| sorted(call.text(index).split_ascii_whitespace().collect()).join(" "));
            similarity(call, &a, &b).map(Sequence::from)
        },
    ),
    builtin(
        "string:token-set-ratio($a as xs:string, $b as xs:string) as xs:double",
        "Likewise for sets of words. It is 1 if one string has all words of the other.",
        token_set_ratio,
    ),
    builtin(
        "string:ngrams($value as xs:string, $n as xs:integer := ?) as xs:string*",
        "Each run of `$n` characters, by default two. A shorter string is one run.",
        |call| Ok(ngrams(call, 0, 1)?.into_iter().collect()),
    ),
    builtin(
        "string:ngram-similarity($a as xs:string, $b as xs:string, $n as xs:integer := ?) as xs:double",
        "The Dice coefficient of the two sets of n-grams.",
        |call| {
            let (a, b) = (set(ngrams(call, 0, 2)?), set(ngrams(call, 1, 2)?));
            let (shared, all) = (a.iter().filter(|gram| b.binary_search(gram).is_ok()).count(), a.len() + b.len());
            Ok(if all == 0 { 1.0 } else { (2 * shared) as f64 / all as f64 }.into())
        },
    ),
];

/// Comparing takes time in the square of it.
fn longer_length(call: &Call<'_>, a: &str, b: &str) -> Result<usize> {
    const MAX_LENGTH: usize = 10_000;
    let length = a.chars().count().max(b.chars().count());
    if length > MAX_LENGTH {
        bail!("XPDY0130", "Strings of at most {MAX_LENGTH} characters can be compared, not of {length}.");
    }
    call.run().steps((length * length / 16) as u32).map(|()| length)
}

fn similarity(call: &Call<'_>, a: &str, b: &str) -> Result<f64> {
    let length = longer_length(call, a, b)?;
    Ok(if length == 0 { 1.0 } else { (length - strsim::damerau_levenshtein(a, b)) as f64 / length as f64 })
}

fn levenshtein(call: &Call<'_>) -> Result<Sequence> {
    similarity(call, call.text(0), call.text(1)).map(Sequence::from)
}

fn sorted(mut parts: Vec<&str>) -> Vec<&str> {
    parts.shared_sort();
    parts
}

fn set(parts: Vec<&str>) -> Vec<&str> {
    let mut parts = sorted(parts);
    parts.dedup();
    parts
}

fn token_set_ratio(call: &Call<'_>) -> Result<Sequence> {
    let [a, b] = [0, 1].map(|index| set(call.text(index).split_ascii_whitespace().collect()));
    let split = |own: &[&str], other: &[&str]| {
        let (shared, rest): (Vec<&str>, Vec<&str>) = own.iter().partition(|word| other.binary_search(word).is_ok());
        (shared.join(" "), [shared, rest].concat().join(" "))
    };
    let ((shared, a), (_, b)) = (split(&a, &b), split(&b, &a));
    let mut best = similarity(call, &a, &b)?;
    if !shared.is_empty() {
        best = best.max(similarity(call, &shared, &a)?).max(similarity(call, &shared, &b)?);
    }
    Ok(best.into())
}

fn ngrams<'a>(call: &Call<'a>, text: usize, length: usize) -> Result<Vec<&'a str>> {
    let (text, length @ 1..) = (call.text(text), call.integer(length).unwrap_or(2)) else {
        bail!("string:ngram", "An n-gram has at least one character.");
    };
    let starts = text.char_indices().map(|(at, _)| at);
    let ends = starts.clone().skip(length.min(text.len() as i64) as usize).chain([text.len()]);
    starts.zip(ends).map(|(start, end)| call.run().step().map(|()| &text[start..end])).collect()
}

fn letters(text: &str) -> Vec<u8> {
    text.bytes().filter(u8::is_ascii_alphabetic).map(|letter| letter.to_ascii_uppercase()).collect()
}

fn soundex(call: &Call<'_>) -> Result<Sequence> {
    // A vowel (0) parts two equal codes, while H and W (-) do not.
    let code = |letter: &u8| b"0123012-02245501262301-202"[usize::from(letter - b'A')];
    let letters = letters(call.text(0));
    let mut codes: Vec<u8> = letters.iter().take(1).map(code).collect();
    codes.extend(letters.iter().skip(1).map(code).filter(|code| *code != b'-'));
    codes.dedup();
    let digits = codes.into_iter().skip(1).filter(|code| *code != b'0');
    let code = letters.first().copied().into_iter().chain(digits).chain([b'0'; 4]).take(4);
    Ok(code.map(char::from).collect::<String>().into())
}

fn cologne(call: &Call<'_>) -> Result<Sequence> {
    let letters = letters(&call.environment().platform().normalize(call.text(0), NormalForm::Nfd).upper_case());
    let mut codes = Vec::new();
    for (index, letter) in letters.iter().enumerate() {
        let follows = |any: &[u8]| index > 0 && any.contains(&letters[index - 1]);
        let precedes = |any: &[u8]| letters.get(index + 1).is_some_and(|next| any.contains(next));
        codes.extend_from_slice(match letter {
            b'H' => b"-",
            b'P' if precedes(b"H") => b"3",
            b'B' | b'P' => b"1",
            b'D' | b'T' if !precedes(b"CSZ") => b"2",
            b'F' | b'V' | b'W' => b"3",
            b'G' | b'K' | b'Q' => b"4",
            b'C' if !follows(b"SZ") && (precedes(b"AHKOQUX") || index == 0 && precedes(b"LR")) => b"4",
            b'X' if !follows(b"CKQ") => b"48",
            b'L' => b"5",
            b'M' | b'N' => b"6",
            b'R' => b"7",
            b'C' | b'D' | b'S' | b'T' | b'X' | b'Z' => b"8",
            _ => b"0",
        });
    }
    codes.dedup();
    let sounded = codes.into_iter().filter(|code| *code != b'-').enumerate();
    let kept = sounded.filter(|(index, code)| *index == 0 || *code != b'0');
    Ok(kept.map(|(_, code)| char::from(code)).collect::<String>().into())
}
