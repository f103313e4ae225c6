//! The directory of a ZIP archive, with ZIP64.

use std::rc::Rc;

use xdm::{Result, bail};

use super::stream::Stream;
use super::{Entry, damaged};

pub(super) const LOCAL_HEADER: &[u8] = b"PK\x03\x04";
pub(super) const DIRECTORY_ENTRY: &[u8] = b"PK\x01\x02";
pub(super) const END: &[u8] = b"PK\x05\x06";
pub(super) const END_64: &[u8] = b"PK\x06\x06";
pub(super) const END_64_LOCATOR: &[u8] = b"PK\x06\x07";
pub(super) const DEFLATE: u64 = 8;

/// The upper half of code page 437, which names are in unless they are UTF-8.
const CP437: &str = "ÇüéâäàåçêëèïîìÄÅÉæÆôöòûùÿÖÜ¢£¥₧ƒáíóúñÑªº¿⌐¬½¼¡«»░▒▓│┤╡╢╖╕╣║╗╝╜╛┐└┴┬├─┼╞╟╚╔╩╦╠═╬╧╨╤╥╙╘╒╓╫╪┘┌█▄▌▐▀\
    αßΓπΣσµτΦΘΩδ∞φε∩≡±≥≤⌠⌡÷≈°∙·√ⁿ²■\u{A0}";

pub(super) struct Member {
    pub entry: Entry,
    method: u64,
    is_encrypted: bool,
    crc: u32,
    offset: u64,
}

/// A little-endian number.
fn field(record: &[u8], at: usize, width: usize) -> Option<u64> {
    Some(record.get(at..at + width)?.iter().rfold(0, |value, byte| value << 8 | u64::from(*byte)))
}

fn record_at<'a>(bytes: &'a [u8], offset: u64, signature: &[u8]) -> Option<&'a [u8]> {
    bytes.get(usize::try_from(offset).ok()?..).filter(|record| record.starts_with(signature))
}

pub(super) fn directory(bytes: &[u8]) -> Result<Vec<Member>> {
    read_directory(bytes).ok_or_else(|| damaged("its directory is missing or not valid, so it may be cut short"))
}

fn read_directory(bytes: &[u8]) -> Option<Vec<Member>> {
    let end = bytes.windows(END.len()).rposition(|window| window == END)?;
    let (count, mut offset) = match end.checked_sub(20).and_then(|at| record_at(bytes, at as u64, END_64_LOCATOR)) {
        Some(locator) => {
            let end = record_at(bytes, field(locator, 8, 8)?, END_64)?;
            (field(end, 32, 8)?, field(end, 48, 8)?)
        }
        None => (field(bytes, end + 10, 2)?, field(bytes, end + 16, 4)?),
    };
    let (mut members, mut seen) = (Vec::new(), 0);
    // Some writers let the count wrap around, so it is only a least number.
    while let Some(record) = record_at(bytes, offset, DIRECTORY_ENTRY) {
        let (member, length) = member(record)?;
        let is_link = field(record, 5, 1)? == 3 && field(record, 40, 2)? >> 12 == 0o12;
        if !is_link && !member.entry.name.ends_with(['/', '\\']) {
            members.push(member);
        }
        (offset, seen) = (offset + length as u64, seen + 1);
    }
    (seen >= count).then_some(members)
}

fn member(record: &[u8]) -> Option<(Member, usize)> {
    let length = |at| field(record, at, 2).map(|length| length as usize);
    let (name_end, extra_end) = (46 + length(28)?, 46 + length(28)? + length(30)?);
    let written = record.get(46..name_end)?;
    let legacy =
        |byte: &u8| byte.checked_sub(0x80).and_then(|at| CP437.chars().nth(at.into())).unwrap_or((*byte).into());
    let mut name = std::str::from_utf8(written).map_or_else(|_| written.iter().map(legacy).collect(), str::to_owned);
    let mut numbers = [field(record, 24, 4)?, field(record, 20, 4)?, field(record, 42, 4)?];
    let mut extra = record.get(name_end..extra_end)?;
    while let Some(data) = field(extra, 2, 2).and_then(|length| extra.get(4..4 + length as usize)) {
        match (field(extra, 0, 2)?, data.get(5..).map(std::str::from_utf8)) {
            (1, _) => {
                for (index, number) in numbers.iter_mut().filter(|number| **number == u32::MAX.into()).enumerate() {
                    *number = field(data, 8 * index, 8)?;
                }
            }
            (0x7075, Some(Ok(unicode))) => unicode.clone_into(&mut name),
            _ => {}
        }
        extra = &extra[4 + data.len()..];
    }
    let ([size, compressed_size, offset], method) = (numbers, field(record, 10, 2)?);
    let modified = Some(from_dos_time(field(record, 12, 4)? as u32));
    let entry = Entry {
        name,
        size: Some(size),
        compressed_size: Some(compressed_size),
        modified,
        is_deflated: method == DEFLATE,
    };
    let (is_encrypted, crc) = (field(record, 8, 2)? & 1 != 0, field(record, 16, 4)? as u32);
    Some((Member { entry, method, is_encrypted, crc, offset }, extra_end + length(32)?))
}

impl Member {
    pub fn open(&self, bytes: &Rc<[u8]>) -> Result<Stream> {
        let Entry { name, size, compressed_size, is_deflated, .. } = &self.entry;
        if self.is_encrypted {
            bail!("archive:format", "The entry '{name}' is encrypted.");
        } else if self.method != 0 && !is_deflated {
            bail!(
                "archive:format",
                "The entry '{name}' is packed by method {}. Only deflate is supported.",
                self.method
            );
        }
        let packed = record_at(bytes, self.offset, LOCAL_HEADER).and_then(|header| {
            let start = usize::try_from(self.offset + 30 + field(header, 26, 2)? + field(header, 28, 2)?).ok()?;
            let end = start.checked_add((*compressed_size)?.try_into().ok()?)?;
            (end <= bytes.len()).then_some(start..end)
        });
        let packed = packed.ok_or_else(|| damaged("an entry is not where its directory says"))?;
        Ok(Stream::zip(bytes.clone(), packed, *is_deflated, self.crc, size.unwrap_or_default()))
    }
}

const DAY: i64 = 86_400;

/// Days since 1970 of the first of a month, for the years 1980 to 2099 that ZIP times span.
fn month_start(months_since_1980: i64) -> i64 {
    const STARTS: [i64; 12] = [0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334];
    let (years, month) = (months_since_1980 / 12, months_since_1980 % 12);
    3652 + years * 365 + (years + 3) / 4 + STARTS[month as usize] + i64::from(years % 4 == 0 && month > 1)
}

fn from_dos_time(stamp: u32) -> i64 {
    let bits = |from: u32, count: u32| i64::from(stamp >> from & ((1 << count) - 1));
    let days = month_start(bits(25, 7) * 12 + (bits(21, 4) - 1).max(0)) + (bits(16, 5) - 1).max(0);
    days * DAY + bits(11, 5) * 3600 + bits(5, 6) * 60 + bits(0, 5) * 2
}

pub(super) fn to_dos_time(seconds: i64) -> u32 {
    const MONTHS: i64 = 120 * 12;
    let seconds = seconds.clamp(month_start(0) * DAY, month_start(MONTHS) * DAY - 1);
    let (days, time) = (seconds / DAY, seconds % DAY);
    let month = (0..MONTHS).take_while(|month| month_start(*month) <= days).last().unwrap_or_default();
    let date = (month / 12) << 9 | (month % 12 + 1) << 5 | (days - month_start(month) + 1);
    (date << 16 | (time / 3600) << 11 | (time / 60 % 60) << 5 | (time % 60 / 2)) as u32
}
