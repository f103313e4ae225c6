use std::cell::RefCell;
use std::collections::HashSet;
use std::path::PathBuf;

use formats::{Chunk, ImportOptions, Importer, Resolver, Serializer};
use xdm::{Error, Result};

/// A file area that answers "not yet" the first time that each path is asked for.
#[derive(Default)]
pub struct Files<'a> {
    files: &'a [(&'a str, &'a str)],
    pub asked: RefCell<HashSet<String>>,
}

impl<'a> Files<'a> {
    pub fn new(files: &'a [(&'a str, &'a str)]) -> Files<'a> {
        Files { files, ..Files::default() }
    }
}

impl Resolver for Files<'_> {
    fn read(&self, location: &str) -> Result<Option<Vec<u8>>> {
        if self.asked.borrow_mut().insert(location.to_owned()) {
            return Err(Error::not_yet());
        }
        Ok(self.files.iter().find(|(path, _)| *path == location).map(|(_, text)| text.as_bytes().to_vec()))
    }
}

pub struct Disk;

impl Resolver for Disk {
    fn read(&self, location: &str) -> Result<Option<Vec<u8>>> {
        Ok(std::fs::read(location).ok())
    }
}

/// A folder of the public test data, or `None`, with a notice, where that is absent.
pub fn shared_data(folder: &str) -> Option<PathBuf> {
    public_data::find(folder).unwrap()
}

/// Options from `name=value` words.
pub fn options(words: &str) -> ImportOptions {
    let mut options = ImportOptions::default();
    for (name, value) in words.split_whitespace().map(|word| word.split_once('=').unwrap()) {
        match name.strip_prefix("limits.") {
            Some(limit) => options.limits.set(limit, value.parse().unwrap()).unwrap(),
            None => assert!(options.set(name, value).unwrap(), "{name}"),
        }
    }
    options
}

/// The XML of `input` fed in chunks of `size`, then its warnings.
pub fn import_in_chunks(input: &[u8], size: usize, options: &ImportOptions, files: &dyn Resolver) -> Result<String> {
    let (mut importer, mut output) = (Importer::new(options.clone()), Serializer::default());
    importer.begin("in/doc");
    // The first kilobyte of bytes is held back to find the encoding, so only text shows the parser each cut.
    let text = std::str::from_utf8(input).ok().filter(|text| size < 7 && !text.contains(['\0', '\u{1F}']));
    let chunks: Vec<Chunk> = match text.filter(|text| !text.contains("encoding=") && !text.contains("charset")) {
        Some(text) => {
            let cuts: Vec<usize> = text.char_indices().map(|(at, _)| at).step_by(size).chain([text.len()]).collect();
            cuts.windows(2).map(|cut| Chunk::Text(&text[cut[0]..cut[1]])).collect()
        }
        None => input.chunks(size).map(Chunk::Bytes).collect(),
    };
    for chunk in chunks {
        match importer.feed(chunk, files, &mut output) {
            Err(error) if !error.is_not_yet() => return Err(error),
            _ => {}
        }
    }
    while let Err(error) = importer.finish(files, &mut output) {
        if !error.is_not_yet() {
            return Err(error);
        }
    }
    Ok(importer.take_warnings().iter().fold(output.finish(), |text, warning| format!("{text} ! {}", warning.message)))
}

/// `expected` is the XML, or for a failure `line:column part of the message`. It must hold however the input is cut.
#[track_caller]
pub fn check_with(settings: &str, files: &[(&str, &str)], input: impl AsRef<[u8]>, expected: &str) {
    for size in [usize::MAX, 1, 7] {
        match import_in_chunks(input.as_ref(), size, &options(settings), &Files::new(files)) {
            Ok(xml) => assert_eq!(xml, expected),
            Err(error) => {
                let (place, cause) = expected.split_once(' ').unwrap_or_else(|| panic!("{error}"));
                let at = error.location().unwrap_or_else(|| panic!("no location: {error}"));
                let path = error.path().unwrap().replace("in/doc", "");
                assert_eq!(format!("{path}{}:{}", at.line, at.column), place, "{error}");
                assert!(error.to_string().contains(cause), "{error}");
            }
        }
    }
}

#[track_caller]
pub fn check(input: impl AsRef<[u8]>, expected: &str) {
    check_with("", &[], input, expected);
}
