//! From a parsed pattern to the matcher's program.

use memchr::memmem::Finder;

use super::class::Set;
use super::parse::{Bounds, Node, Parsed};
use super::{Class, Flags, Regex};

pub enum Instruction {
    Text(String),
    Class(Box<Class>),
    /// A repeated single character, which needs one choice point however long the run is.
    Run(Box<Class>, Bounds),
    /// Goes on, and tries the target if that fails.
    Fork(usize),
    Jump(usize),
    /// Records the position in a register.
    Save(usize),
    /// Forgets what a group captured.
    Forget(usize),
    /// Zeroes the counter in a register. The next register holds the position where the last turn began.
    EnterLoop(usize),
    /// Decides between another turn, which starts at the next instruction, and the exit.
    Loop {
        register: usize,
        bounds: Bounds,
        exit: usize,
    },
    BeginTurn(usize),
    BackReference(usize),
    Start,
    End,
    /// Tries the instructions up to the next `Match` of its own, and goes on at `after` from the same position.
    Look {
        negated: bool,
        after: usize,
    },
    Back(usize),
    Boundary(bool, Box<Class>),
    Match,
}

/// Where a match can begin.
pub enum Start {
    Anywhere,
    Anchored,
    /// At one of these bytes.
    Bytes(Box<[bool; 256]>),
}

pub fn compile(pattern: &str, flags: Flags, Parsed { root, parents, labels }: Parsed) -> Regex {
    let mut first = Box::new([false; 256]);
    let may_be_empty = add_first_bytes(&root, &mut first);
    let mut regex = Regex {
        pattern: pattern.to_owned(),
        flags,
        program: Vec::new(),
        start: if may_be_empty { Start::Anywhere } else { Start::Bytes(first) },
        parents,
        labels,
        loops: 0,
        has_back_reference: false,
        matches_empty: false,
        prefix: None,
    };
    regex.emit(root);
    regex.program.push(Instruction::Match);
    match regex.leading() {
        Some(Instruction::Start) if !flags.multiline => regex.start = Start::Anchored,
        Some(Instruction::Text(text)) => regex.prefix = Some(Finder::new(text).into_owned()),
        _ => {}
    }
    regex
}

/// Marks the bytes that a match of `node` can start with, and tells whether it can be empty.
fn add_first_bytes(node: &Node, first: &mut [bool; 256]) -> bool {
    match node {
        Node::Char(c) => first[usize::from(c.encode_utf8(&mut [0; 4]).as_bytes()[0])] = true,
        Node::Class(class) => {
            first.iter_mut().zip(class.ascii).for_each(|(marked, is_member)| *marked |= is_member);
            first[0xC0..].fill(true);
        }
        Node::Sequence(nodes) => return nodes.iter().all(|node| add_first_bytes(node, first)),
        Node::Choice(nodes) => return nodes.iter().filter(|node| add_first_bytes(node, first)).count() > 0,
        Node::Group(_, node) => return add_first_bytes(node, first),
        Node::Repeat(node, bounds) => return add_first_bytes(node, first) || bounds.min == 0,
        // A reference in first place repeats a group that is still empty.
        Node::BackReference(_) | Node::Start | Node::End | Node::Back(_) | Node::Boundary(..) => return true,
        // Unless a lookahead has filled it.
        Node::Look(..) => {
            first[..0x80].fill(true);
            first[0xC0..].fill(true);
            return true;
        }
    }
    false
}

impl Regex {
    /// The first instruction that looks at the text, whatever the input.
    pub(super) fn leading(&self) -> Option<&Instruction> {
        self.program.iter().find(|instruction| !matches!(instruction, Instruction::Save(_)))
    }

    /// Two for each group with group 0, then two for each loop.
    pub(super) fn registers(&self) -> usize {
        2 * (1 + self.groups() + self.loops)
    }

    fn push(&mut self, instruction: Instruction) -> usize {
        self.program.push(instruction);
        self.program.len() - 1
    }

    fn emit(&mut self, node: Node) {
        match node {
            Node::Char(c) => _ = self.push(Instruction::Text(c.into())),
            Node::Class(class) => _ = self.push(Instruction::Class(class)),
            Node::Start => _ = self.push(Instruction::Start),
            Node::End => _ = self.push(Instruction::End),
            Node::Back(count) => _ = self.push(Instruction::Back(count)),
            Node::Boundary(negated, word) => _ = self.push(Instruction::Boundary(negated, word)),
            Node::Look(negated, node) => {
                let look = self.push(Instruction::Jump(0));
                self.emit(*node);
                self.program[look] = Instruction::Look { negated, after: self.push(Instruction::Match) + 1 };
            }
            Node::BackReference(group) => {
                self.has_back_reference = true;
                self.push(Instruction::BackReference(group));
            }
            Node::Sequence(nodes) => {
                let mut follows_char = false;
                for node in nodes {
                    let is_char = matches!(node, Node::Char(_));
                    match (node, self.program.last_mut()) {
                        (Node::Char(c), Some(Instruction::Text(text))) if follows_char => text.push(c),
                        (node, _) => self.emit(node),
                    }
                    follows_char = is_char;
                }
            }
            Node::Choice(nodes) => self.emit_choice(nodes),
            Node::Group(group, node) => {
                self.push(Instruction::Save(2 * group));
                self.emit(*node);
                self.push(Instruction::Save(2 * group + 1));
            }
            Node::Repeat(node, bounds) => self.emit_repeat(*node, bounds),
        }
    }

    fn emit_choice(&mut self, mut branches: Vec<Node>) {
        let (last, mut jumps) = (branches.pop(), Vec::new());
        for branch in branches {
            let fork = self.push(Instruction::Fork(0));
            self.emit(branch);
            jumps.push(self.push(Instruction::Jump(0)));
            self.program[fork] = Instruction::Fork(self.program.len());
        }
        last.into_iter().for_each(|branch| self.emit(branch));
        for jump in jumps {
            self.program[jump] = Instruction::Jump(self.program.len());
        }
    }

    fn emit_repeat(&mut self, node: Node, bounds: Bounds) {
        // A group that is skipped must not keep its capture from an earlier turn of an outer loop.
        if let (Node::Group(group, _), 0) = (&node, bounds.min) {
            self.push(Instruction::Forget(*group));
        }
        match node {
            Node::Class(class) => _ = self.push(Instruction::Run(class, bounds)),
            Node::Char(c) => {
                let mut set = Set::default();
                set.add_range(c, c);
                self.push(Instruction::Run(Class::new(set), bounds));
            }
            node if bounds.greedy && (bounds.min, bounds.max) == (0, 1) => {
                self.emit_choice(vec![node, Node::Sequence(Vec::new())]);
            }
            node => {
                let register = self.registers();
                self.loops += 1;
                self.push(Instruction::EnterLoop(register));
                let head = self.push(Instruction::Jump(0));
                self.push(Instruction::BeginTurn(register));
                self.emit(node);
                self.push(Instruction::Jump(head));
                self.program[head] = Instruction::Loop { register, bounds, exit: self.program.len() };
            }
        }
    }
}
