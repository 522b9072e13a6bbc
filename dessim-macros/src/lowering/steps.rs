//! A body as steps: its control flow is explicit, and every await is a statement of its own.

use std::ops::Range;

use super::text::{Position, Text};

/// A variable, by its place in `Builder::variables`.
pub type Variable = usize;

/// Where a `break` or a `continue` goes. The loop or block is known by where it starts.
#[derive(Clone, Copy, PartialEq)]
pub enum Jump {
    Break(Position),
    Continue(Position),
}

#[derive(Clone)]
pub enum Piece {
    Text(String),
    /// The keyword and label as written. They change if the routine begins inside the loop.
    Jump(Jump, String),
}

/// A statement, or the head of one, and what it can do.
#[derive(Clone, Default)]
pub struct Code {
    /// Each line has its number in the source, or 0 if it stands for none.
    pub lines: Vec<(u32, Vec<Piece>)>,
    pub uses: Vec<Variable>,
    /// The variables that it always gives a new value.
    pub sets: Vec<Variable>,
    pub jumps: Vec<Jump>,
    pub may_return: bool,
    /// True if it never goes on to the next statement.
    pub diverges: bool,
    /// True if some of it may be skipped.
    pub has_branches: bool,
    /// The entries inside it that could not be analysed, such as macros.
    pub hidden_entries: Vec<usize>,
}

impl Code {
    pub fn new(line: u32, text: impl Into<String>) -> Self {
        Self { lines: vec![(line, vec![Piece::Text(text.into())])], ..Self::default() }
    }

    pub fn push(&mut self, piece: Piece) {
        self.lines.last_mut().expect("code has a line").1.push(piece);
    }

    /// Adds a range of the source. Its later lines lose the indentation of this code's first one.
    pub fn push_source(&mut self, text: &Text, range: Range<Position>) {
        let indentation = text.indentation(self.lines[0].0);
        for (index, (number, mut line)) in text.lines(range).enumerate() {
            if index > 0 {
                let blank = line.chars().take(indentation).take_while(|c| c.is_whitespace());
                line.drain(..blank.map(char::len_utf8).sum::<usize>());
                self.lines.push((number, Vec::new()));
            }
            self.push(Piece::Text(line));
        }
    }

    pub fn between(mut self, before: &str, after: &str) -> Self {
        self.lines[0].1.insert(0, Piece::Text(before.into()));
        self.push(Piece::Text(after.into()));
        self
    }
}

#[derive(Clone)]
pub enum Step {
    Run(Code),
    /// The await of this entry.
    Await(usize, Code),
    If {
        condition: Code,
        then: Vec<Step>,
        otherwise: Vec<Step>,
    },
    LetElse {
        head: Code,
        otherwise: Vec<Step>,
    },
    Match {
        value: Code,
        arms: Vec<(Code, Vec<Step>)>,
    },
    Loop(Loop),
    Block(Block),
}

#[derive(Clone)]
pub struct Loop {
    pub at: Position,
    pub head: Code,
    /// The head for a loop that is under way. That of a `for` loop goes on with the same iterator.
    pub resumed_head: Code,
    /// False for `loop`, which only a jump can leave.
    pub may_finish: bool,
    pub body: Vec<Step>,
}

#[derive(Clone)]
pub struct Block {
    /// The jump that goes to its end, and how that is written.
    pub exit: Option<(Jump, Exit)>,
    /// True if its braces matter, since variables end with them.
    pub is_scope: bool,
    pub body: Vec<Step>,
}

#[derive(Clone)]
pub enum Exit {
    Label(String),
    /// Nothing follows the block, so to leave it is to return.
    Return,
}

impl Step {
    /// The code that the step itself runs, as opposed to the steps inside it.
    pub fn heads(&self) -> Vec<&Code> {
        match self {
            Self::Run(code) | Self::Await(_, code) => vec![code],
            Self::If { condition: head, .. } | Self::LetElse { head, .. } => vec![head],
            Self::Match { value, arms } => arms.iter().map(|arm| &arm.0).chain([value]).collect(),
            Self::Loop(repeat) => vec![&repeat.head],
            Self::Block(_) => Vec::new(),
        }
    }
}
