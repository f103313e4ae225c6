//! Asks Rust's library and two crates about every character, and packs the answers. `src/runs.rs` reads them.

#![expect(clippy::disallowed_methods, reason = "these are the sources of the tables")]

use std::path::Path;
use std::{env, fs};

use unicode_properties::UnicodeGeneralCategory;

fn chars() -> impl Iterator<Item = char> {
    '\0'..=char::MAX
}

fn push_varint(bytes: &mut Vec<u8>, mut number: u32) {
    while number > 0x7F {
        bytes.push(number as u8 | 0x80);
        number >>= 7;
    }
    bytes.push(number as u8);
}

/// For each run of characters with one value: how far it starts after the run before it, and the value, in zigzag.
fn runs(value_of: impl Fn(char) -> i32) -> Vec<u8> {
    let (mut bytes, mut start, mut current) = (Vec::new(), 0, None);
    for c in chars() {
        let value = value_of(c);
        if current.replace(value) != Some(value) {
            push_varint(&mut bytes, u32::from(c) - std::mem::replace(&mut start, c.into()));
            push_varint(&mut bytes, ((value << 1) ^ (value >> 31)) as u32);
        }
    }
    bytes
}

/// The distance to the mapped character. `i32::MIN` says that there are several.
fn offset(c: char, mut mapped: impl ExactSizeIterator<Item = char>) -> i32 {
    if mapped.len() > 1 { i32::MIN } else { mapped.next().map_or(0, |to| to as i32 - c as i32) }
}

/// A line for each character that maps to several: itself, and then those.
fn expansions<I: ExactSizeIterator<Item = char>>(map: fn(char) -> I) -> String {
    chars().filter(|c| map(*c).len() > 1).flat_map(|c| [c].into_iter().chain(map(c)).chain(['\n'])).collect()
}

/// Rust's library keeps the properties Cased (1) and Case_Ignorable (2) to itself, but shows them in a final sigma.
fn sigma_context(c: char) -> i32 {
    let makes_final = |before: &[char]| String::from_iter(before.iter().chain(&['Σ'])).to_lowercase().ends_with('ς');
    if makes_final(&[c]) { 1 } else { 2 * i32::from(makes_final(&['A', c])) }
}

fn main() -> std::io::Result<()> {
    let mut blocks: Vec<_> = chars().step_by(16).filter_map(unicode_blocks::find_unicode_block).collect();
    blocks.dedup();
    let names: String = blocks.iter().map(|block| block.name().replace(' ', "") + "\n").collect();
    let block_number = |c| blocks.partition_point(|block| block.end() < u32::from(c));
    let block = |c| blocks.get(block_number(c)).filter(|it| it.contains(c)).map_or(-1, |_| block_number(c) as i32);

    let folder = env::var_os("OUT_DIR").unwrap_or_default();
    let write = |name: &str, content: &[u8]| fs::write(Path::new(&folder).join(name), content);
    write("categories", &runs(|c| c.general_category() as i32))?;
    write("lower", &runs(|c| offset(c, c.to_lowercase())))?;
    write("upper", &runs(|c| offset(c, c.to_uppercase())))?;
    write("lower-expansions", expansions(char::to_lowercase).as_bytes())?;
    write("upper-expansions", expansions(char::to_uppercase).as_bytes())?;
    write("sigma-contexts", &runs(sigma_context))?;
    write("blocks", &runs(block))?;
    write("block-names", names.as_bytes())?;
    println!("cargo::rerun-if-changed=build.rs");
    Ok(())
}
