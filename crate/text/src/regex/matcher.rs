//! Runs a program on a text.

use std::ops::Range;

use xdm::{Result, bail};

use super::class::cases;
use super::parse::Bounds;
use super::{Instruction, Poll, Regex, Start};

const UNSET: usize = usize::MAX;
const POLL_INTERVAL: u64 = 1 << 16;
/// An attempt at one position may take this many steps, and `STEPS_PER_BYTE` more for each byte of the text.
const STEPS: u64 = 30_000_000;
const STEPS_PER_BYTE: u64 = 100;
const MAX_CHOICES: usize = 8_000_000;

/// What to do when the path taken fails.
enum Choice {
    Resume {
        next: usize,
        at: usize,
    },
    Restore {
        register: usize,
        value: usize,
    },
    /// Gives back one character of a greedy run, down to `floor`.
    Shorten {
        next: usize,
        at: usize,
        floor: usize,
    },
    /// Adds one character to the reluctant run at `run`, at most `left` times.
    Lengthen {
        run: usize,
        at: usize,
        left: u32,
    },
}

pub struct Matcher<'a> {
    regex: &'a Regex,
    text: &'a str,
    poll: Poll<'a>,
    from: usize,
    registers: Vec<usize>,
    choices: Vec<Choice>,
    steps: u64,
    next_check: u64,
}

impl<'a> Matcher<'a> {
    pub(super) fn new(regex: &'a Regex, text: &'a str, poll: Poll<'a>) -> Matcher<'a> {
        // Without groups and loops no register is used, and a search needs no allocation for them.
        let registers = if regex.registers() > 2 { vec![UNSET; regex.registers()] } else { Vec::new() };
        Matcher { regex, text, poll, from: 0, registers, choices: Vec::new(), steps: 0, next_check: POLL_INTERVAL }
    }

    /// What a group, counted from 1, captured in the last match.
    pub fn group(&self, group: usize) -> Option<Range<usize>> {
        let (start, end) = (*self.registers.get(2 * group)?, self.registers[2 * group + 1]);
        (group <= self.regex.groups() && start <= end && end != UNSET).then_some(start..end)
    }

    pub fn next_match(&mut self) -> Result<Option<Range<usize>>> {
        self.registers.fill(UNSET);
        while let Some(start) = self.candidate() {
            self.choices.clear();
            if let Some(end) = self.attempt(0, start, self.steps)? {
                self.from = end.max(start + 1);
                return Ok(Some(start..end));
            }
            self.from = start + 1;
            // If an unlimited run failed from here, it fails from every later character of the same run.
            if let Some(Instruction::Run(class, Bounds { max: u32::MAX, .. })) = self.regex.leading()
                && !self.regex.has_back_reference
            {
                let end = std::iter::successors(Some(start), |at| class.step(self.text, *at)).last();
                self.from = self.from.max(end.unwrap_or(0));
            }
        }
        Ok(None)
    }

    fn candidate(&self) -> Option<usize> {
        let rest = self.text.as_bytes().get(self.from..)?;
        let offset = match (&self.regex.prefix, &self.regex.start) {
            (Some(prefix), _) => prefix.find(rest),
            (_, Start::Anchored) => (self.from == 0).then_some(0),
            (_, Start::Bytes(first)) => rest.iter().position(|byte| first[usize::from(*byte)]),
            (_, Start::Anywhere) => (0..=rest.len()).find(|offset| self.text.is_char_boundary(self.from + offset)),
        };
        Some(self.from + offset?)
    }

    #[cold]
    fn check_limits(&mut self, steps_before: u64) -> Result<()> {
        self.next_check = self.steps + POLL_INTERVAL;
        let pattern = &self.regex.pattern;
        if self.steps - steps_before > STEPS + STEPS_PER_BYTE * self.text.len() as u64 {
            bail!("XPDY0130", "The regular expression \"{pattern}\" backtracks too much. Avoid nested repetition.");
        }
        if self.choices.len() > MAX_CHOICES {
            bail!("XPDY0130", "The regular expression \"{pattern}\" repeats a group too often for the memory limit.");
        }
        (self.poll)()
    }

    #[inline]
    fn set(&mut self, register: usize, value: usize) {
        let value = std::mem::replace(&mut self.registers[register], value);
        self.choices.push(Choice::Restore { register, value });
    }

    /// Whether the lookaround whose instructions start at `next` matches. Only its captures can be taken back.
    #[inline(never)]
    fn look(&mut self, next: usize, at: usize, steps_before: u64) -> Result<bool> {
        let outer = std::mem::take(&mut self.choices);
        let is_found = self.attempt(next, at, steps_before)?.is_some();
        let inner = std::mem::replace(&mut self.choices, outer);
        self.choices.extend(inner.into_iter().filter(|choice| matches!(choice, Choice::Restore { .. })));
        Ok(is_found)
    }

    /// The end of the match that starts at `at` with the instruction `next`.
    fn attempt(&mut self, mut next: usize, mut at: usize, steps_before: u64) -> Result<Option<usize>> {
        let (regex, text, bytes) = (self.regex, self.text, self.text.as_bytes());
        loop {
            self.steps += 1;
            if self.steps >= self.next_check {
                self.check_limits(steps_before)?;
            }
            next += 1;
            let reached = match &regex.program[next - 1] {
                Instruction::Match => return Ok(Some(at)),
                Instruction::Text(expected) => {
                    let (expected, rest) = (expected.as_bytes(), &bytes[at..]);
                    let is_equal = rest.len() >= expected.len() && expected.iter().zip(rest).all(|(a, b)| a == b);
                    is_equal.then_some(at + expected.len())
                }
                Instruction::Class(class) => class.step(text, at),
                Instruction::Run(class, bounds) => {
                    let floor = (0..bounds.min).try_fold(at, |at, _| class.step(text, at));
                    let left = bounds.max - bounds.min;
                    floor.map(|floor| {
                        let mut end = floor;
                        if bounds.greedy {
                            for _ in 0..left {
                                let Some(after) = class.step(text, end) else { break };
                                end = after;
                            }
                        }
                        if end > floor {
                            self.choices.push(Choice::Shorten { next, at: end, floor });
                        } else if !bounds.greedy {
                            self.choices.push(Choice::Lengthen { run: next - 1, at: end, left });
                        }
                        self.steps += (end - at) as u64 / 8;
                        end
                    })
                }
                Instruction::Start => {
                    (at == 0 || regex.flags.multiline && bytes[at - 1] == b'\n' && at < bytes.len()).then_some(at)
                }
                Instruction::End if regex.flags.multiline => {
                    bytes.get(at).map_or(!text.ends_with('\n'), |byte| *byte == b'\n').then_some(at)
                }
                Instruction::End => (at == bytes.len()).then_some(at),
                Instruction::BackReference(group) => self.repeat_group(*group, at),
                Instruction::Look { negated, after } => {
                    let is_found = self.look(std::mem::replace(&mut next, *after), at, steps_before)?;
                    (is_found != *negated).then_some(at)
                }
                Instruction::Back(count) => (0..=at).rev().filter(|at| text.is_char_boundary(*at)).nth(*count),
                Instruction::Boundary(negated, word) => {
                    let follows_word = text[..at]
                        .char_indices()
                        .next_back()
                        .is_some_and(|(before, _)| word.step(text, before).is_some());
                    ((follows_word != word.step(text, at).is_some()) != *negated).then_some(at)
                }
                control => {
                    next = self.control(control, next, at);
                    continue;
                }
            };
            match reached.map(|end| (next, end)).or_else(|| self.backtrack()) {
                Some(state) => (next, at) = state,
                None => return Ok(None),
            }
        }
    }

    /// Runs an instruction that reads no text, and gives the one to run after it.
    #[inline]
    fn control(&mut self, instruction: &Instruction, next: usize, at: usize) -> usize {
        match *instruction {
            Instruction::Fork(other) => self.choices.push(Choice::Resume { next: other, at }),
            Instruction::Jump(target) => return target,
            Instruction::Save(register) => self.set(register, at),
            Instruction::Forget(group) => self.set(2 * group + 1, UNSET),
            Instruction::EnterLoop(register) => self.set(register, 0),
            Instruction::BeginTurn(register) => {
                self.set(register, self.registers[register] + 1);
                self.set(register + 1, at);
            }
            Instruction::Loop { register, bounds, exit } => {
                let turns = self.registers[register];
                // After an empty turn, any number of further empty turns would match too.
                if turns >= bounds.max as usize || turns > 0 && self.registers[register + 1] == at {
                    return exit;
                }
                if turns >= bounds.min as usize {
                    let (first, second) = if bounds.greedy { (next, exit) } else { (exit, next) };
                    self.choices.push(Choice::Resume { next: second, at });
                    return first;
                }
            }
            _ => {}
        }
        next
    }

    /// A group that took no part in the match counts as empty.
    fn repeat_group(&mut self, group: usize, at: usize) -> Option<usize> {
        let (captured, mut rest) = (&self.text[self.group(group).unwrap_or_default()], self.text[at..].chars());
        for expected in captured.chars() {
            self.steps += 1;
            rest.next()
                .filter(|c| *c == expected || self.regex.flags.ignore_case && cases(*c)[3] == cases(expected)[3])?;
        }
        Some(self.text.len() - rest.as_str().len())
    }

    /// The instruction and position to go on from, if a choice is left.
    #[inline]
    fn backtrack(&mut self) -> Option<(usize, usize)> {
        loop {
            match self.choices.pop()? {
                Choice::Resume { next, at } => return Some((next, at)),
                Choice::Restore { register, value } => self.registers[register] = value,
                Choice::Shorten { next, at, floor } => {
                    let mut earlier = (floor..at).rev();
                    let found = match &self.regex.program[next] {
                        Instruction::Text(text) => earlier.find(|at| self.text.as_bytes()[*at] == text.as_bytes()[0]),
                        _ => earlier.find(|at| self.text.is_char_boundary(*at)),
                    };
                    if let Some(at) = found {
                        self.choices.push(Choice::Shorten { next, at, floor });
                        return Some((next, at));
                    }
                }
                Choice::Lengthen { run, at, left } => {
                    if let Instruction::Run(class, _) = &self.regex.program[run]
                        && let Some(at) = class.step(self.text, at).filter(|_| left > 0)
                    {
                        self.choices.push(Choice::Lengthen { run, at, left: left - 1 });
                        return Some((run + 1, at));
                    }
                }
            }
        }
    }
}
