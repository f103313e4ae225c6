//! Sort keys from a comparison alone: each new string gets a key between those of its neighbours.

use super::Compare;

/// The strings seen so far in collation order, each with the digits of a fraction in base 2^32.
#[derive(Default)]
pub struct Keys(Vec<(Box<str>, Vec<u32>)>);

impl Keys {
    pub fn key(&mut self, text: &str, compare: &Compare) -> Vec<u8> {
        let position = self.0.binary_search_by(|(known, _)| compare(known, text)).unwrap_or_else(|position| {
            let below = position.checked_sub(1).map_or(&[][..], |index| &self.0[index].1);
            let key = between(below, self.0.get(position).map(|(_, key)| &key[..]));
            self.0.insert(position, (text.into(), key));
            position
        });
        self.0[position].1.iter().flat_map(|digit| digit.to_be_bytes()).collect()
    }
}

/// Never ends with a zero, so there is always room below it.
fn between(below: &[u32], mut above: Option<&[u32]>) -> Vec<u32> {
    // Sorted input keeps adding at one end, where halving the gap would lengthen the keys quickly.
    const STEP: u64 = 1 << 12;
    let mut key = Vec::new();
    loop {
        let (low, high) = (below.get(key.len()), above.and_then(|above| above.get(key.len())));
        let (least, most) = (low.map_or(0, |digit| u64::from(*digit)), high.map_or(1 << 32, |digit| u64::from(*digit)));
        let half = (most - least) / 2;
        key.push(match (low, high) {
            _ if half == 0 => least,
            (Some(_), None) => least + half.min(STEP),
            (None, Some(_)) => most - half.min(STEP),
            _ => least + half,
        } as u32);
        if half > 0 {
            return key;
        }
        above = above.filter(|_| least == most);
    }
}
