//! Positions in strings. XQuery counts characters and the text is UTF-8, so a query that goes through a long string
//! position by position needs to know where its characters lie.

use std::cell::RefCell;

use xdm::Str;

/// Up to this many bytes are simply counted.
const BLOCK: usize = 32;
const MAX_KEPT: usize = 4;

/// The long strings that were last measured. One also serves its substrings, since they share its bytes.
#[derive(Default)]
pub struct Characters(RefCell<Vec<Measured>>);

struct Measured {
    text: Str,
    /// How many characters begin before each block. Empty for ASCII.
    before: Vec<u32>,
}

fn begins_character(byte: u8) -> bool {
    byte as i8 >= -0x40
}

fn count(bytes: &[u8]) -> usize {
    let (words, rest) = bytes.as_chunks::<8>();
    let continuations = |word: u64| (word & !(word << 1) & 0x8080_8080_8080_8080).count_ones() as usize;
    words.iter().map(|word| 8 - continuations(u64::from_le_bytes(*word))).sum::<usize>()
        + rest.iter().filter(|byte| begins_character(**byte)).count()
}

/// Where the character with this index begins, or the end.
fn offset(bytes: &[u8], mut index: usize) -> usize {
    for (at, byte) in bytes.iter().enumerate() {
        if begins_character(*byte) {
            let Some(left) = index.checked_sub(1) else { return at };
            index = left;
        }
    }
    bytes.len()
}

impl Measured {
    fn new(text: &Str) -> Measured {
        let mut before = Vec::new();
        if !text.is_ascii() {
            before.push(0);
            for block in text.as_bytes().chunks(BLOCK) {
                before.push(before[before.len() - 1] + count(block) as u32);
            }
        }
        Measured { text: text.clone(), before }
    }

    fn index_at(&self, offset: usize) -> usize {
        let Some(before) = self.before.get(offset / BLOCK) else { return offset };
        *before as usize + count(&self.text.as_bytes()[offset / BLOCK * BLOCK..offset])
    }

    fn offset_of(&self, index: usize) -> usize {
        let Some(block) = self.before.partition_point(|before| *before as usize <= index).checked_sub(1) else {
            return index;
        };
        let rest = self.text.as_bytes().get(block * BLOCK..).unwrap_or_default();
        block * BLOCK + offset(rest, index - self.before[block] as usize)
    }
}

impl Characters {
    /// `read` also gets the offset of `text` in what was measured.
    fn read(&self, text: &Str, read: &dyn Fn(&Measured, usize) -> usize) -> usize {
        let kept = &mut *self.0.borrow_mut();
        let start_in = |whole: &Str| text.as_ptr().addr().wrapping_sub(whole.as_ptr().addr());
        let holds = |whole: &Str| whole.len().checked_sub(text.len()).is_some_and(|room| start_in(whole) <= room);
        let found = kept.iter().position(|it| holds(&it.text)).unwrap_or_else(|| {
            kept.truncate(MAX_KEPT - 1);
            kept.push(Measured::new(text));
            kept.len() - 1
        });
        // One that is used again moves up, out of the reach of those that are used once.
        let place = found.saturating_sub(1);
        kept.swap(found, place);
        read(&kept[place], start_in(&kept[place].text))
    }

    pub fn count(&self, text: &Str) -> usize {
        if text.len() <= 4 * BLOCK {
            return count(text.as_bytes());
        }
        self.read(text, &|whole, start| whole.index_at(start + text.len()) - whole.index_at(start))
    }

    /// Where the character with this index begins, or the end.
    fn offset(&self, text: &Str, index: usize) -> usize {
        if index >= text.len() {
            return text.len();
        }
        if index <= BLOCK || text.len() <= 4 * BLOCK {
            return offset(text.as_bytes(), index);
        }
        self.read(text, &|whole, start| whole.offset_of(whole.index_at(start) + index) - start).min(text.len())
    }

    /// Up to `len` characters from index `start` on. They share the text.
    pub fn slice(&self, text: &Str, start: usize, len: usize) -> Str {
        let from = self.offset(text, start);
        let short = (len <= BLOCK).then(|| from + offset(&text.as_bytes()[from..], len));
        text.substr(from..short.unwrap_or_else(|| self.offset(text, start.saturating_add(len))))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn positions_are_those_of_a_count_from_the_start() {
        let (mut random, characters) = (fastrand::Rng::with_seed(4), Characters::default());
        for round in 0..60 {
            let alphabet = &['a', 'b', 'é', '€', '😀'][..round % 5 + 1];
            let mut text: Str =
                (0..random.usize(..900)).map(|_| alphabet[random.usize(..alphabet.len())]).collect::<String>().into();
            for _ in 0..20 {
                let (start, len) = (random.usize(..500), random.choice([0, 1, 40, 700, usize::MAX]).unwrap());
                let part = characters.slice(&text, start, len);
                assert_eq!(*part, text.chars().skip(start).take(len).collect::<String>());
                assert_eq!(characters.count(&part), part.chars().count());
                text = characters.slice(&text, 9, usize::MAX);
            }
        }
    }
}
