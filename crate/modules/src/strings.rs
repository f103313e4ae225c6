//! The `strings` module: how alike two strings look or sound.

use query::library::{Builtin, Call, builtin};
use query::value::Sequence;
use xdm::{ChangeCase, NormalForm, Result, bail};

pub const FUNCTIONS: &[Builtin] = &[
    builtin(
        "strings:levenshtein($a as xs:string, $b as xs:string) as xs:double",
        "Similarity from 0 to 1 by the Damerau-Levenshtein distance, for up to 10,000 characters.",
        levenshtein,
    ),
    builtin("strings:soundex($value as xs:string) as xs:string", "The Soundex code of an English name.", |call| {
        Ok(soundex(call.text(0)).into())
    }),
    builtin(
        "strings:cologne-phonetic($value as xs:string) as xs:string",
        "The Cologne code of a German word.",
        |call| {
            Ok(cologne(&letters(&call.environment().platform().normalize(call.text(0), NormalForm::Nfd).upper_case()))
                .into())
        },
    ),
];

fn levenshtein(call: &Call<'_>) -> Result<Sequence> {
    const MAX_LENGTH: usize = 10_000;
    let (a, b) = (call.text(0), call.text(1));
    let length = a.chars().count().max(b.chars().count());
    if length > MAX_LENGTH {
        bail!("XPDY0130", "strings:levenshtein compares at most {MAX_LENGTH} characters, not {length}.");
    }
    call.run().steps((length * length / 16) as u32)?;
    let same = length - strsim::damerau_levenshtein(a, b);
    Ok(if length == 0 { 1.0 } else { same as f64 / length as f64 }.into())
}

fn letters(text: &str) -> Vec<u8> {
    text.bytes().filter(u8::is_ascii_alphabetic).map(|letter| letter.to_ascii_uppercase()).collect()
}

fn soundex(text: &str) -> String {
    // A vowel (0) parts two equal codes, while H and W (-) do not.
    let code = |letter: &u8| b"0123012-02245501262301-202"[usize::from(letter - b'A')];
    let letters = letters(text);
    let mut codes: Vec<u8> = letters.iter().take(1).map(code).collect();
    codes.extend(letters.iter().skip(1).map(code).filter(|code| *code != b'-'));
    codes.dedup();
    let digits = codes.into_iter().skip(1).filter(|code| *code != b'0');
    letters.first().copied().into_iter().chain(digits).chain([b'0'; 4]).take(4).map(char::from).collect()
}

fn cologne(letters: &[u8]) -> String {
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
    sounded.filter(|(index, code)| *index == 0 || *code != b'0').map(|(_, code)| char::from(code)).collect()
}
