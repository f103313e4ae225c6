//! Reads the syntax line of a command.

use crate::Command;

pub struct Parameter {
    pub name: &'static str,
    /// The word before its value, such as `TO`.
    pub keyword: Option<&'static str>,
    pub is_optional: bool,
    pub takes_rest: bool,
}

impl Command {
    pub(super) fn keywords(&self) -> impl Iterator<Item = &'static str> + use<> {
        self.syntax.split(' ').take_while(|word| word.starts_with(|c: char| c.is_ascii_uppercase()))
    }

    pub(super) fn parameters(&self) -> Vec<Parameter> {
        let (mut parameters, mut keyword) = (Vec::new(), None);
        for word in self.syntax.split(' ').skip(self.keywords().count()) {
            let name = word.trim_matches(['(', ')', '…']);
            if name.starts_with(|c: char| c.is_ascii_uppercase()) {
                keyword = Some(name);
            } else {
                let (is_optional, takes_rest) = (word.ends_with(')'), word.contains('…'));
                parameters.push(Parameter { name, keyword: keyword.take(), is_optional, takes_rest });
            }
        }
        parameters
    }

    pub(super) fn element_name(&self) -> String {
        self.keywords().collect::<Vec<_>>().join("-").to_ascii_lowercase()
    }
}

/// Whether `word` is `keyword`, or an alias of it, in any case.
pub fn is_keyword(word: &str, keyword: &str) -> bool {
    let alias = match keyword {
        "DB" => "DATABASE",
        "EXIT" => "QUIT",
        "JOBS" => "JOB",
        _ => keyword,
    };
    word.eq_ignore_ascii_case(keyword) || word.eq_ignore_ascii_case(alias)
}
