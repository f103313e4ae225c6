//! The syntax of XML Schema's regular expressions, with XPath's additions.

use xdm::{Error, Result, bail, chars, error};

use super::Flags;
use super::class::{Class, Member, Set, cases};

const MAX_DEPTH: usize = 100;

#[derive(Clone, Copy)]
pub struct Bounds {
    pub min: u32,
    /// `u32::MAX` is no limit.
    pub max: u32,
    pub greedy: bool,
}

pub enum Node {
    Char(char),
    Class(Box<Class>),
    Sequence(Vec<Node>),
    Choice(Vec<Node>),
    Group(usize, Box<Node>),
    Repeat(Box<Node>, Bounds),
    BackReference(usize),
    Start,
    End,
    /// Holds where the node matches from here on, or with `true`, where it does not.
    Look(bool, Box<Node>),
    /// Moves back so many characters, for a lookbehind.
    Back(usize),
    /// `\b`, or with `true`, `\B`. The class is that of `\w`.
    Boundary(bool, Box<Class>),
}

pub struct Parsed {
    pub root: Node,
    pub parents: Vec<usize>,
    pub labels: Vec<(String, bool)>,
}

pub fn parse(pattern: &str, flags: Flags) -> Result<Parsed> {
    let mut parser = Parser {
        pattern,
        rest: pattern,
        flags,
        parents: Vec::new(),
        labels: Vec::new(),
        looks: 0,
        open: Vec::new(),
        brackets: 0,
    };
    let root = if flags.literal {
        Node::Sequence(pattern.chars().map(|c| parser.literal(c)).collect())
    } else {
        let root = parser.choice()?;
        if parser.next().is_some() {
            return Err(parser.invalid("\")\" closes no group"));
        }
        root
    };
    Ok(Parsed { root, parents: parser.parents, labels: parser.labels })
}

struct Parser<'a> {
    pattern: &'a str,
    rest: &'a str,
    flags: Flags,
    parents: Vec<usize>,
    labels: Vec<(String, bool)>,
    /// The lookarounds around the current place.
    looks: usize,
    /// The groups around the current place. One that does not capture is 0.
    open: Vec<usize>,
    brackets: usize,
}

enum Escape {
    Char(char),
    Member(Member, bool),
}

impl Parser<'_> {
    fn invalid(&self, problem: &str) -> Error {
        let position = self.pattern[..self.pattern.len() - self.rest.len()].chars().count();
        error!("FORX0002", "The regular expression \"{}\" is invalid at character {position}: {problem}.", self.pattern)
    }

    fn peek(&mut self) -> Option<char> {
        if self.flags.ignore_space && self.brackets == 0 {
            self.rest = self.rest.trim_start_matches(chars::is_space);
        }
        while self.flags.comments && self.brackets == 0 && self.rest.starts_with('#') && !self.follows_backslash() {
            self.rest = self.rest[1..].split_once('#').map_or("", |(_, after)| after);
            if self.flags.ignore_space {
                self.rest = self.rest.trim_start_matches(chars::is_space);
            }
        }
        self.rest.chars().next()
    }

    fn follows_backslash(&self) -> bool {
        self.pattern[..self.pattern.len() - self.rest.len()].bytes().rev().take_while(|byte| *byte == b'\\').count() % 2
            == 1
    }

    /// Takes `text` if it comes next.
    fn eat_text(&mut self, text: &str) -> bool {
        self.rest.strip_prefix(text).map(|rest| self.rest = rest).is_some()
    }

    fn next(&mut self) -> Option<char> {
        self.peek().inspect(|c| self.rest = &self.rest[c.len_utf8()..])
    }

    fn eat(&mut self, expected: char) -> bool {
        self.peek() == Some(expected) && self.next().is_some()
    }

    fn expect(&mut self, expected: char) -> Result<()> {
        if self.eat(expected) { Ok(()) } else { Err(self.invalid(&format!("\"{expected}\" is missing"))) }
    }

    fn check_depth(&self) -> Result<()> {
        if self.open.len() + self.brackets > MAX_DEPTH {
            bail!("XPDY0130", "A regular expression can nest at most {MAX_DEPTH} levels deep.");
        }
        Ok(())
    }

    fn choice(&mut self) -> Result<Node> {
        self.check_depth()?;
        let mut branches = Vec::new();
        loop {
            let mut pieces = Vec::new();
            while self.peek().is_some_and(|c| c != '|' && c != ')') {
                let (is_group, atom) = (self.peek() == Some('('), self.atom()?);
                let is_position = matches!(atom, Node::Look(..))
                    || matches!(atom, Node::Start | Node::End | Node::Boundary(..)) && !is_group;
                pieces.push(match self.quantifier()? {
                    Some(_) if is_position && self.flags.strict => {
                        return Err(self.invalid("a position cannot be repeated"));
                    }
                    Some(bounds) => Node::Repeat(Box::new(atom), bounds),
                    None => atom,
                });
            }
            branches.push(if pieces.len() == 1 { pieces.remove(0) } else { Node::Sequence(pieces) });
            if !self.eat('|') {
                return Ok(if branches.len() == 1 { branches.remove(0) } else { Node::Choice(branches) });
            }
        }
    }

    fn quantifier(&mut self) -> Result<Option<Bounds>> {
        let (min, max) = if self.eat('?') {
            (0, 1)
        } else if self.eat('*') {
            (0, u32::MAX)
        } else if self.eat('+') {
            (1, u32::MAX)
        } else if self.eat('{') {
            let min = self.number().ok_or_else(|| self.invalid("a number must follow \"{\""))?;
            let max = if self.eat(',') { self.number().unwrap_or(u32::MAX) } else { min };
            self.expect('}')?;
            if min > max {
                return Err(self.invalid("the least count is above the greatest"));
            }
            (min, max)
        } else {
            return Ok(None);
        };
        Ok(Some(Bounds { min, max, greedy: self.flags.schema || !self.eat('?') }))
    }

    fn number(&mut self) -> Option<u32> {
        let mut number = None;
        while let Some(digit) = self.peek().and_then(|c| c.to_digit(10)) {
            self.next();
            number = Some(number.unwrap_or(0_u32).saturating_mul(10).saturating_add(digit));
        }
        number
    }

    fn literal(&self, c: char) -> Node {
        if !self.flags.ignore_case || cases(c) == [c; 5] {
            return Node::Char(c);
        }
        let mut set = Set { ignore_case: true, ..Set::default() };
        set.add_range(c, c);
        Node::Class(Class::new(set))
    }

    fn atom(&mut self) -> Result<Node> {
        let set = match self.next().unwrap_or_default() {
            '(' => return self.group(),
            c @ ('^' | '$') if self.flags.schema => return Ok(Node::Char(c)),
            '^' => return Ok(Node::Start),
            '$' => return Ok(Node::End),
            '[' => self.set()?,
            '.' => {
                let excluded = if self.flags.dot_all { "" } else { "\n\r" };
                let members = excluded.chars().map(|c| (Member::Range(c, c), true)).collect();
                Set { members, negated: true, ..Set::default() }
            }
            '\\' if !self.flags.schema && matches!(self.peek(), Some('1'..='9')) => return self.back_reference(),
            '\\' if self.flags.extended() && matches!(self.peek(), Some('b' | 'B')) => {
                let word = Set { members: vec![(Member::categories(&["L", "M", "N", "S"]), true)], ..Set::default() };
                return Ok(Node::Boundary(self.next() == Some('B'), Class::new(word)));
            }
            '\\' if self.flags.extended() && self.eat_text("k<") => {
                let name = self.group_name()?;
                let number =
                    (1..).zip(&self.labels).find(|(number, label)| label.0 == name && !self.open.contains(number));
                let missing = || self.invalid(&format!("no group named {name} ends before this reference"));
                return number.map(|(number, _)| Node::BackReference(number)).ok_or_else(missing);
            }
            '\\' => match self.escape()? {
                Escape::Char(c) => return Ok(Node::Char(c)),
                Escape::Member(member, meant) => Set { members: vec![(member, meant)], ..Set::default() },
            },
            c @ ('?' | '*' | '+' | '{' | '}' | ']') => {
                return Err(self.invalid(&format!("write \"\\{c}\" for \"{c}\"")));
            }
            c => return Ok(self.literal(c)),
        };
        Ok(Node::Class(Class::new(set)))
    }

    /// After `<`.
    fn group_name(&mut self) -> Result<String> {
        let (name, rest) = self.rest.split_once('>').unwrap_or_default();
        if !name.starts_with(|c: char| c.is_ascii_alphabetic()) || !name.chars().all(|c| c.is_ascii_alphanumeric()) {
            return Err(self.invalid("the name of a group is letters and digits between \"<\" and \">\""));
        }
        self.rest = rest;
        Ok(name.to_owned())
    }

    /// After `(`.
    fn lookaround(&mut self) -> Result<Option<Node>> {
        const OPENINGS: [&str; 8] = [
            "?=",
            "?!",
            "?<=",
            "?<!",
            "*positive_lookahead:",
            "*negative_lookahead:",
            "*positive_lookbehind:",
            "*negative_lookbehind:",
        ];
        let Some(form) = OPENINGS.iter().position(|opening| self.eat_text(opening)) else { return Ok(None) };
        self.open.push(0);
        self.looks += 1;
        let mut content = self.choice()?;
        self.looks -= 1;
        self.open.pop();
        self.expect(')')?;
        if form % 4 >= 2 {
            let is_char = |node: &Node| matches!(node, Node::Char(_) | Node::Class(_));
            let behind = |branch| match branch {
                Node::Sequence(nodes) if nodes.iter().all(is_char) => {
                    Ok(Node::Sequence(vec![Node::Back(nodes.len()), Node::Sequence(nodes)]))
                }
                node if is_char(&node) => Ok(Node::Sequence(vec![Node::Back(1), node])),
                _ => Err(self.invalid("a lookbehind has only alternatives of single characters and classes")),
            };
            let branches = if let Node::Choice(branches) = content { branches } else { vec![content] };
            content = Node::Choice(branches.into_iter().map(behind).collect::<Result<_>>()?);
        }
        Ok(Some(Node::Look(form % 2 == 1, Box::new(content))))
    }

    fn group(&mut self) -> Result<Node> {
        if self.flags.extended()
            && let Some(lookaround) = self.lookaround()?
        {
            return Ok(lookaround);
        }
        let mut number = 0;
        let name = if self.flags.extended() && self.eat_text("?<") { self.group_name()? } else { String::new() };
        if !name.is_empty() && self.labels.iter().any(|(known, _)| *known == name) {
            return Err(self.invalid(&format!("two groups are named {name}")));
        }
        if self.flags.schema {
            // Nothing can refer to a group.
        } else if !name.is_empty() || !self.eat('?') {
            self.labels.push((name, self.looks > 0));
            self.parents.push(self.open.iter().copied().max().unwrap_or(0));
            number = self.parents.len();
        } else if !self.eat(':') {
            return Err(self.invalid("this cannot follow \"(?\"; there are no inline flags, and in 3.1 no lookarounds"));
        }
        self.open.push(number);
        let content = self.choice()?;
        self.open.pop();
        self.expect(')')?;
        Ok(if number == 0 { content } else { Node::Group(number, Box::new(content)) })
    }

    /// Takes as many digits as still give the number of a group.
    fn back_reference(&mut self) -> Result<Node> {
        let mut number = 0;
        while let Some(longer) = self.peek().and_then(|c| c.to_digit(10)).map(|digit| number * 10 + digit as usize)
            && (number == 0 || longer <= self.parents.len())
        {
            self.next();
            number = longer;
        }
        if number > self.parents.len() || self.open.contains(&number) {
            return Err(self.invalid(&format!("no group {number} ends before this reference")));
        }
        Ok(Node::BackReference(number))
    }

    fn escape(&mut self) -> Result<Escape> {
        let c = self.next().ok_or_else(|| self.invalid("nothing follows \"\\\""))?;
        let member = match c {
            'n' => return Ok(Escape::Char('\n')),
            'r' => return Ok(Escape::Char('\r')),
            't' => return Ok(Escape::Char('\t')),
            _ if "\\|.?*+(){}-[]^$".contains(c) => return Ok(Escape::Char(c)),
            '#' if self.flags.extended() => return Ok(Escape::Char(c)),
            's' | 'S' => Member::Space,
            'i' | 'I' => Member::NameStart,
            'c' | 'C' => Member::NameChar,
            'd' | 'D' => Member::categories(&["Nd"]),
            'w' | 'W' => Member::categories(&["L", "M", "N", "S"]),
            'p' | 'P' => {
                self.expect('{')?;
                let mut name = String::new();
                while self.peek().is_some_and(|c| c != '}') {
                    name.extend(self.next());
                }
                self.expect('}')?;
                Member::property(&name).ok_or_else(|| self.invalid(&format!("\"{name}\" is no category or block")))?
            }
            _ => return Err(self.invalid(&format!("\"\\{c}\" is not an escape"))),
        };
        Ok(Escape::Member(member, c.is_ascii_lowercase()))
    }

    /// After `[`.
    fn set(&mut self) -> Result<Set> {
        self.brackets += 1;
        self.check_depth()?;
        let mut set = Set { negated: self.eat('^'), ignore_case: self.flags.ignore_case, ..Set::default() };
        while set.members.is_empty() || self.peek() != Some(']') {
            if !set.members.is_empty() && self.rest.starts_with("-[") {
                self.rest = &self.rest[2..];
                set.subtracted = Some(Box::new(self.set()?));
                break;
            }
            let is_hyphen = self.rest.starts_with('-');
            if is_hyphen && !set.members.is_empty() && !self.hyphen_ends_set() {
                return Err(self.invalid("write \"\\-\" for a hyphen inside a class"));
            }
            match self.set_member()? {
                Escape::Member(member, meant) => set.members.push((member, meant)),
                Escape::Char(first) if !is_hyphen && self.starts_range() => {
                    self.next();
                    match (self.peek(), self.set_member()?) {
                        (Some(written), Escape::Char(last)) if written != '-' && first <= last => {
                            set.add_range(first, last)
                        }
                        _ => return Err(self.invalid("a range must run from one character to a later one")),
                    }
                }
                Escape::Char(c) => set.add_range(c, c),
            }
        }
        self.expect(']')?;
        self.brackets -= 1;
        Ok(set)
    }

    fn hyphen_ends_set(&self) -> bool {
        self.rest.starts_with("-]") || self.rest.starts_with("--[")
    }

    fn starts_range(&self) -> bool {
        self.rest.starts_with('-') && !self.rest.starts_with("-[") && !self.hyphen_ends_set()
    }

    fn set_member(&mut self) -> Result<Escape> {
        match self.next() {
            Some('\\') => self.escape(),
            Some(c @ ('[' | ']')) => Err(self.invalid(&format!("write \"\\{c}\" for \"{c}\""))),
            Some(c) => Ok(Escape::Char(c)),
            None => Err(self.invalid("\"]\" is missing")),
        }
    }
}
