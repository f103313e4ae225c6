use std::sync::OnceLock;

/// A number for each character, as `build.rs` packs them. It is unpacked when it is first asked.
pub(crate) struct Runs {
    packed: &'static [u8],
    /// The first character of each run, and its value.
    unpacked: OnceLock<Vec<(u32, i32)>>,
}

impl Runs {
    pub const fn new(packed: &'static [u8]) -> Runs {
        Runs { packed, unpacked: OnceLock::new() }
    }

    pub fn all(&self) -> &[(u32, i32)] {
        self.unpacked.get_or_init(|| {
            let varint = |bytes: &[u8]| bytes.iter().rfold(0, |high, byte| high << 7 | u32::from(byte & 0x7F));
            let mut numbers = self.packed.split_inclusive(|byte| *byte < 0x80).map(varint);
            let (mut runs, mut start) = (Vec::new(), 0);
            while let Some((distance, zigzag)) = numbers.next().zip(numbers.next()) {
                start += distance;
                runs.push((start, (zigzag >> 1) as i32 ^ -((zigzag & 1) as i32)));
            }
            runs
        })
    }

    pub fn get(&self, c: char) -> i32 {
        let runs = self.all();
        runs[runs.partition_point(|(start, _)| *start <= u32::from(c)) - 1].1
    }
}
