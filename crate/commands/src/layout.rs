//! Tables and lists of properties as text.

use engine::properties::{Section, shown};
use xdm::ChangeCase;

/// Columns as wide as their widest cell, and below them the number of rows if there is a `noun` for them.
pub fn table<const N: usize>(header: [&str; N], rows: Vec<[String; N]>, noun: &str) -> String {
    lay_out(&header, &rows.iter().map(|row| &row[..]).collect::<Vec<_>>(), noun)
}

fn lay_out(header: &[&str], rows: &[&[String]], noun: &str) -> String {
    let width =
        |column: usize| rows.iter().map(|row| row[column].chars().count()).fold(header[column].len(), usize::max);
    let widths: Vec<usize> = (0..header.len()).map(|column| width(column) + 2).collect();
    let line = |cells: &mut dyn Iterator<Item = &str>| {
        let padded =
            cells.zip(&widths).map(|(cell, width)| cell.to_owned() + &" ".repeat(width - cell.chars().count()));
        padded.collect::<String>() + "\n"
    };
    let mut text = line(&mut header.iter().copied()) + &"-".repeat(widths.iter().sum::<usize>() - 2) + "\n";
    text.extend(rows.iter().map(|row| line(&mut row.iter().map(String::as_str))));
    if noun.is_empty() { text } else { format!("{text}\n{} {noun}(s).\n", rows.len()) }
}

pub fn sections(sections: &[Section]) -> String {
    let section = |Section { title, properties }: &Section| {
        let lines = properties.iter().map(|(name, value)| format!(" {}: {}\n", name.upper_case(), shown(name, value)));
        format!("{title}\n{}", lines.collect::<String>())
    };
    sections.iter().map(section).collect::<Vec<_>>().join("\n")
}
