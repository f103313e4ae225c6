//! What is said of an option, and the words in which it is said.

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Type {
    Flag,
    Number,
    /// A number of bytes.
    Bytes,
    Text,
    /// One of these words.
    Choice(&'static [&'static str]),
    /// Names of elements or attributes, between commas.
    Names,
    Language,
    /// Serialization parameters, as `name=value,name=value`.
    Parameters,
    /// The options of a parser, likewise.
    List,
    /// A TypeScript type, for an option that only JavaScript can give.
    Script(&'static str),
}

#[derive(Clone, Copy)]
pub struct Declaration {
    pub name: &'static str,
    /// A second name with the same meaning, or empty.
    pub alias: &'static str,
    pub ty: Type,
    /// As a user would write it. It is empty if there is none, or if the sentence has to explain it.
    pub default: &'static str,
    /// In Markdown, with links relative to `docs/`. It is left out of the download.
    #[cfg(not(target_family = "wasm"))]
    pub sentence: &'static str,
}

#[cfg_attr(target_family = "wasm", allow(unused_variables))]
pub(crate) const fn option(name: &'static str, ty: Type, default: &'static str, sentence: &'static str) -> Declaration {
    Declaration {
        name,
        alias: "",
        ty,
        default,
        #[cfg(not(target_family = "wasm"))]
        sentence,
    }
}

pub(crate) const fn flag(name: &'static str, default: bool, sentence: &'static str) -> Declaration {
    option(name, Type::Flag, if default { "true" } else { "false" }, sentence)
}

pub(crate) const fn number(name: &'static str, default: &'static str, sentence: &'static str) -> Declaration {
    option(name, Type::Number, default, sentence)
}

pub(crate) const fn text(name: &'static str, default: &'static str, sentence: &'static str) -> Declaration {
    option(name, Type::Text, default, sentence)
}

pub(crate) const fn script(name: &'static str, ty: &'static str, sentence: &'static str) -> Declaration {
    option(name, Type::Script(ty), "", sentence)
}

impl Declaration {
    pub(crate) const fn or(self, alias: &'static str) -> Declaration {
        Declaration { alias, ..self }
    }

    /// Case does not matter.
    pub const fn is_named(&self, name: &str) -> bool {
        let name = name.as_bytes();
        self.name.as_bytes().eq_ignore_ascii_case(name)
            || !name.is_empty() && self.alias.as_bytes().eq_ignore_ascii_case(name)
    }

    /// The default of a number, which may be written with `KiB`, `MiB` or `GiB`.
    pub const fn amount(&self) -> u64 {
        let (mut rest, mut amount) = (self.default.as_bytes(), 0);
        while let [digit @ b'0'..=b'9', after @ ..] = rest {
            (rest, amount) = (after, amount * 10 + (*digit - b'0') as u64);
        }
        match rest {
            b"" => amount,
            b" KiB" => amount << 10,
            b" MiB" => amount << 20,
            b" GiB" => amount << 30,
            _ => panic!("The default is no number."),
        }
    }
}

/// Options that are given together.
#[derive(Clone, Copy)]
pub struct Group(pub &'static [Declaration]);

/// The lookups by name are meant for `const` blocks, where a name that is not declared fails to compile.
impl Group {
    pub fn find(self, name: &str) -> Option<&'static Declaration> {
        self.0.iter().find(|option| option.is_named(name))
    }

    pub const fn get(self, name: &str) -> &'static Declaration {
        let mut index = 0;
        while !self.0[index].is_named(name) {
            index += 1;
        }
        &self.0[index]
    }

    /// The default of a flag.
    pub const fn is_on(self, name: &str) -> bool {
        matches!(self.get(name).default.as_bytes(), b"true")
    }
}
