//! `fn:hash`.

use runtime::library::{Builtin, Call, builtin};
use runtime::value::Sequence;
use sha2::Digest;
use xdm::{Atomic, Result, bail, chars};

pub(super) const FUNCTIONS: &[Builtin] = &[builtin(
    "fn:hash($value as (xs:string | xs:hexBinary | xs:base64Binary)?, $algorithm as xs:string? := ?, $options as map(*)? := ?) as xs:hexBinary?",
    "Hashes with MD5 (the default), SHA-1, SHA-256, SHA-384, SHA-512, BLAKE3 or CRC-32.",
    hash,
)];

fn hash(call: &Call<'_>) -> Result<Sequence> {
    let Some(value) = call.atomic(0) else { return Ok(Sequence::Empty) };
    let bytes = value.as_bytes().map_or(call.text(0).as_bytes(), |bytes| bytes);
    let algorithm = call.string(1).map_or("MD5", |name| chars::trim(name));
    let digest = match &*algorithm.to_ascii_uppercase() {
        "MD5" => md5::Md5::digest(bytes).to_vec(),
        "SHA-1" => sha1::Sha1::digest(bytes).to_vec(),
        "SHA-256" => sha2::Sha256::digest(bytes).to_vec(),
        "SHA-384" => sha2::Sha384::digest(bytes).to_vec(),
        "SHA-512" => sha2::Sha512::digest(bytes).to_vec(),
        "BLAKE3" => {
            xdm::require_edition!(Full, "hash with BLAKE3");
            blake3::subtree(bytes, 0, blake3::ROOT).iter().flat_map(|word| word.to_le_bytes()).collect()
        }
        "CRC-32" => crate::math::crc32(bytes).to_be_bytes().to_vec(),
        _ => bail!(
            "FOHA0001",
            "The algorithm \"{algorithm}\" is none of MD5, SHA-1, SHA-256, SHA-384, SHA-512, BLAKE3 and CRC-32."
        ),
    };
    Ok(Atomic::HexBinary(digest.into()).into())
}

/// The plain hash mode of BLAKE3, with 32 bytes of output.
mod blake3 {
    const IV: [u32; 8] =
        [0x6A09_E667, 0xBB67_AE85, 0x3C6E_F372, 0xA54F_F53A, 0x510E_527F, 0x9B05_688C, 0x1F83_D9AB, 0x5BE0_CD19];
    const PERMUTATION: [usize; 16] = [2, 6, 3, 10, 7, 0, 4, 13, 1, 11, 12, 5, 9, 14, 15, 8];
    const BLOCK: usize = 64;
    const CHUNK: usize = 1024;
    const CHUNK_START: u32 = 1;
    const CHUNK_END: u32 = 2;
    const PARENT: u32 = 4;
    pub const ROOT: u32 = 8;

    fn compress(chained: [u32; 8], mut words: [u32; 16], counter: u32, length: usize, flags: u32) -> [u32; 8] {
        let tail = [IV[0], IV[1], IV[2], IV[3], counter, 0, length as u32, flags];
        let mut state: [u32; 16] =
            std::array::from_fn(|index| if index < 8 { chained[index] } else { tail[index - 8] });
        for _ in 0..7 {
            // Four columns, and then four diagonals.
            for turn in 0..8 {
                let [a, b, c, d] = [0, 1, 2, 3].map(|row| 4 * row + (turn + row * (turn / 4)) % 4);
                for (word, first, second) in [(words[2 * turn], 16, 12), (words[2 * turn + 1], 8, 7)] {
                    state[a] = state[a].wrapping_add(state[b]).wrapping_add(word);
                    state[d] = (state[d] ^ state[a]).rotate_right(first);
                    state[c] = state[c].wrapping_add(state[d]);
                    state[b] = (state[b] ^ state[c]).rotate_right(second);
                }
            }
            words = PERMUTATION.map(|index| words[index]);
        }
        std::array::from_fn(|index| state[index] ^ state[index + 8])
    }

    /// The chaining value of the chunks from number `first` on. `flags` are for its last compression.
    pub fn subtree(bytes: &[u8], first: u32, flags: u32) -> [u32; 8] {
        if bytes.len() > CHUNK {
            let chunks = bytes.len().div_ceil(CHUNK).next_power_of_two() / 2;
            let (left, right) = bytes.split_at(chunks * CHUNK);
            let halves = [subtree(left, first, 0), subtree(right, first + chunks as u32, 0)];
            return compress(IV, std::array::from_fn(|index| halves[index / 8][index % 8]), 0, BLOCK, PARENT | flags);
        }
        let last = bytes.len().saturating_sub(1) / BLOCK;
        (0..=last).fold(IV, |chained, number| {
            let (block, mut words) = (&bytes[number * BLOCK..bytes.len().min((number + 1) * BLOCK)], [0; 16]);
            block.iter().enumerate().for_each(|(at, byte)| words[at / 4] |= u32::from(*byte) << (at % 4 * 8));
            let flags = if number == 0 { CHUNK_START } else { 0 } | if number == last { CHUNK_END | flags } else { 0 };
            compress(chained, words, first, block.len(), flags)
        })
    }
}
