//! Grapheme clusters, by the rules of Unicode's Annex 29 as far as general categories tell them.
//!
//! Prefixed marks and the conjuncts of Indic scripts need tables of their own, and are not joined.

use unicode::Categories;

const JOINER: char = '\u{200D}';

fn is_control(c: char) -> bool {
    c.is_control()
        || matches!(c, '\u{AD}' | '\u{200B}' | '\u{200E}' | '\u{200F}' | '\u{2028}'..='\u{202E}' | '\u{FEFF}')
}

fn extends(c: char) -> bool {
    Categories::MARKS.contains(c)
        || matches!(c, '\u{200C}' | JOINER | '\u{1F3FB}'..='\u{1F3FF}' | '\u{E0020}'..='\u{E007F}')
}

fn is_pictograph(c: char) -> bool {
    matches!(c, '©' | '®' | '\u{2190}'..='\u{2BFF}' | '\u{1F000}'..='\u{1FAFF}')
}

fn is_flag_half(c: char) -> bool {
    matches!(c, '\u{1F1E6}'..='\u{1F1FF}')
}

/// Which of a Hangul syllable's lead (1), vowel (2) and tail (3) a character starts and ends with.
fn jamo(c: char) -> Option<(u8, u8)> {
    Some(match c {
        '\u{1100}'..='\u{115F}' | '\u{A960}'..='\u{A97C}' => (1, 1),
        '\u{1160}'..='\u{11A7}' | '\u{D7B0}'..='\u{D7C6}' => (2, 2),
        '\u{11A8}'..='\u{11FF}' | '\u{D7CB}'..='\u{D7FB}' => (3, 3),
        '\u{AC00}'..='\u{D7A3}' => (1, if (u32::from(c) - 0xAC00).is_multiple_of(28) { 2 } else { 3 }),
        _ => return None,
    })
}

fn continues(cluster: &str, next: char) -> bool {
    let (Some(first), Some(last)) = (cluster.chars().next(), cluster.chars().next_back()) else { return true };
    if is_control(last) || is_control(next) {
        return (last, next) == ('\r', '\n');
    }
    extends(next)
        || last == JOINER && is_pictograph(first) && is_pictograph(next)
        || is_flag_half(last) && is_flag_half(next) && cluster.len() == last.len_utf8()
        || jamo(last).zip(jamo(next)).is_some_and(|((_, end), (start, _))| start == end || start == end + 1)
}

pub fn graphemes(text: &str) -> Vec<&str> {
    let (mut clusters, mut start) = (Vec::new(), 0);
    for (at, next) in text.char_indices() {
        if !continues(&text[start..at], next) {
            clusters.push(&text[start..at]);
            start = at;
        }
    }
    clusters.extend((!text.is_empty()).then(|| &text[start..]));
    clusters
}
