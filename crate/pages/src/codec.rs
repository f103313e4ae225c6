//! The integers and strings that page bodies are made of.

use xdm::{Error, Result};

use crate::corrupt;

/// Appends to a page body.
pub trait Put {
    /// LEB128.
    fn varint(&mut self, value: u64);

    /// A byte count and that many big-endian bytes, so that keys sort as their numbers do.
    fn ordered(&mut self, value: u64);

    /// A varint length and the bytes.
    fn sized(&mut self, bytes: &[u8]);
}

impl Put for Vec<u8> {
    #[inline]
    fn varint(&mut self, mut value: u64) {
        while value >= 0x80 {
            self.push(value as u8 | 0x80);
            value >>= 7;
        }
        self.push(value as u8);
    }

    fn ordered(&mut self, value: u64) {
        let skipped = value.leading_zeros() as usize / 8;
        self.push(8 - skipped as u8);
        self.extend_from_slice(&value.to_be_bytes()[skipped..]);
    }

    #[inline]
    fn sized(&mut self, bytes: &[u8]) {
        self.varint(bytes.len() as u64);
        self.extend_from_slice(bytes);
    }
}

#[inline]
pub fn varint_len(value: u64) -> usize {
    (70 - (value | 1).leading_zeros() as usize) / 7
}

/// Maps small differences of either sign to small numbers.
#[inline]
pub fn zigzag(from: u64, to: u64) -> u64 {
    let difference = to.wrapping_sub(from) as i64;
    ((difference << 1) ^ (difference >> 63)) as u64
}

#[inline]
pub fn unzigzag(from: u64, code: u64) -> u64 {
    from.wrapping_add((code >> 1) ^ (code & 1).wrapping_neg())
}

/// Reads what [`Put`] wrote. Whatever the bytes are, it gives a value or `store:corrupt`.
#[derive(Clone, Copy)]
pub struct Reader<'a>(&'a [u8]);

#[cold]
fn malformed() -> Error {
    corrupt("a record is malformed")
}

impl<'a> Reader<'a> {
    #[inline]
    pub fn new(bytes: &'a [u8]) -> Reader<'a> {
        Reader(bytes)
    }

    #[inline]
    pub fn rest(&self) -> &'a [u8] {
        self.0
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    #[inline]
    pub fn byte(&mut self) -> Result<u8> {
        let (&byte, rest) = self.0.split_first().ok_or_else(malformed)?;
        self.0 = rest;
        Ok(byte)
    }

    #[inline]
    pub fn bytes(&mut self, len: usize) -> Result<&'a [u8]> {
        self.0.split_off(..len).ok_or_else(malformed)
    }

    pub fn array<const N: usize>(&mut self) -> Result<[u8; N]> {
        let (bytes, rest) = self.0.split_first_chunk().ok_or_else(malformed)?;
        self.0 = rest;
        Ok(*bytes)
    }

    #[inline]
    pub fn varint(&mut self) -> Result<u64> {
        let first = self.byte()?;
        if first < 0x80 { Ok(first.into()) } else { self.long_varint(first) }
    }

    fn long_varint(&mut self, first: u8) -> Result<u64> {
        let mut value = u64::from(first & 0x7f);
        for shift in (7..64).step_by(7) {
            let byte = self.byte()?;
            value |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return Ok(value);
            }
        }
        Err(malformed())
    }

    #[inline]
    pub fn u32(&mut self) -> Result<u32> {
        u32::try_from(self.varint()?).map_err(|_| malformed())
    }

    /// The number of things that follow, each of at least one byte. It is safe to allocate that many.
    #[inline]
    pub fn count(&mut self) -> Result<usize> {
        let count = self.varint()?;
        if count <= self.0.len() as u64 { Ok(count as usize) } else { Err(malformed()) }
    }

    pub fn ordered(&mut self) -> Result<u64> {
        let len = self.byte()?;
        Ok(self.bytes(len.into())?.iter().fold(0, |value, &byte| value << 8 | u64::from(byte)))
    }

    #[inline]
    pub fn sized(&mut self) -> Result<&'a [u8]> {
        let len = self.count()?;
        self.bytes(len)
    }

    pub fn str(&mut self) -> Result<&'a str> {
        utf8(self.sized()?)
    }
}

pub fn utf8(bytes: &[u8]) -> Result<&str> {
    std::str::from_utf8(bytes).map_err(|_| corrupt("stored text is not UTF-8"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_round_trip_and_keys_keep_their_order() {
        let mut previous_key = Vec::new();
        for value in [0, 1, 127, 128, 255, 256, 16_383, 16_384, 1 << 35, u64::MAX] {
            let (mut plain, mut key) = (Vec::new(), Vec::new());
            plain.varint(value);
            key.ordered(value);
            assert_eq!(plain.len(), varint_len(value));
            assert_eq!(Reader::new(&plain).varint().unwrap(), value);
            assert_eq!(Reader::new(&key).ordered().unwrap(), value);
            assert_eq!(unzigzag(300, zigzag(300, value)), value);
            assert!(previous_key < key);
            previous_key = key;
        }
    }
}
