//! Steps as printed lines, and as a graph of what can run after what.

use std::collections::BTreeSet;

use super::entries::Entry;
use super::steps::{Block, Code, Exit, Jump, Loop, Piece, Step, Variable};

/// The first two nodes stand for no code.
const START: usize = 0;
const END: usize = 1;

#[derive(Default)]
struct Node {
    next: Vec<usize>,
    /// The lines that run whenever the node does, and those that may be skipped.
    certain: Vec<usize>,
    possible: Vec<usize>,
    uses: Vec<Variable>,
    sets: Vec<Variable>,
    /// The entries at which the process may suspend here.
    entries: Vec<usize>,
}

/// A loop or a block around the step that is being added, and the nodes that have jumped to it.
struct Catcher {
    jump: Jump,
    exit: Option<Exit>,
    sources: Vec<usize>,
}

/// One way in which a routine can end, and which of its lines have then run.
pub struct Ending {
    /// The entry at which it waits, or `None` for the end of the body.
    pub to: Option<usize>,
    pub certain: Vec<usize>,
    pub possible: Vec<usize>,
}

pub struct Flow<'a> {
    entries: &'a [Entry],
    /// False if the steps go on after an await, as they do in the process as a whole.
    ends_at_awaits: bool,
    nodes: Vec<Node>,
    lines: Vec<(u32, String)>,
    catchers: Vec<Catcher>,
    depth: usize,
}

/// The variables whose present values `steps` may read, before or after any await.
pub fn needed_variables(steps: &[Step], entries: &[Entry]) -> BTreeSet<Variable> {
    let flow = Flow::new(steps, entries, false);
    let is_needed = |&variable: &Variable| {
        let reached = flow.reach(START, |node| !flow.nodes[node].sets.contains(&variable));
        reached.into_iter().any(|node| flow.nodes[node].uses.contains(&variable))
    };
    let used: BTreeSet<_> = flow.nodes.iter().flat_map(|node| node.uses.clone()).collect();
    used.into_iter().filter(is_needed).collect()
}

impl<'a> Flow<'a> {
    pub fn of_routine(steps: &[Step], entries: &'a [Entry]) -> Self {
        Self::new(steps, entries, true)
    }

    fn new(steps: &[Step], entries: &'a [Entry], ends_at_awaits: bool) -> Self {
        let (nodes, lines, catchers) = (vec![Node::default(), Node::default()], vec![], vec![]);
        let mut flow = Self { entries, ends_at_awaits, nodes, lines, catchers, depth: 0 };
        let last = flow.add_all(steps, vec![START]);
        flow.link(&last, END);
        flow
    }

    pub fn numbers(&self) -> Vec<u32> {
        self.lines.iter().map(|line| line.0).collect()
    }

    pub fn text(&self) -> String {
        self.lines.iter().map(|line| line.1.trim_end().to_owned() + "\n").collect()
    }

    pub fn endings(&self) -> Vec<Ending> {
        let reached = self.reach(START, |_| true);
        let entries = reached.iter().flat_map(|&node| self.nodes[node].entries.iter().copied());
        let ends = reached.contains(&END).then_some(None);
        let all: BTreeSet<_> = entries.map(Some).chain(ends).collect();
        all.into_iter().map(|to| self.ending(to, &reached)).collect()
    }

    fn ending(&self, to: Option<usize>, reached: &BTreeSet<usize>) -> Ending {
        let is_goal =
            |node: usize| to.map_or(node == END, |to| self.nodes[node].entries.contains(&to));
        let (mut certain, mut possible) = (Vec::new(), Vec::new());
        for &node in reached {
            if self.reach(node, |_| true).into_iter().any(is_goal) {
                let others = self.reach(START, |other| other != node).into_iter();
                let is_avoidable = others.filter(|&other| other != node).any(is_goal);
                let lines = if is_avoidable { &mut possible } else { &mut certain };
                lines.extend(&self.nodes[node].certain);
                possible.extend(&self.nodes[node].possible);
            }
        }
        Ending { to, certain, possible }
    }

    /// The nodes that can be reached from one, going on only from those that `may_pass`.
    fn reach(&self, from: usize, may_pass: impl Fn(usize) -> bool) -> BTreeSet<usize> {
        let (mut reached, mut open) = (BTreeSet::new(), vec![from]);
        while let Some(node) = open.pop() {
            if reached.insert(node) && may_pass(node) {
                open.extend(&self.nodes[node].next);
            }
        }
        reached
    }

    fn link(&mut self, from: &[usize], to: usize) {
        from.iter().for_each(|&node| self.nodes[node].next.push(to));
    }

    fn print(&mut self, number: u32, text: &str) {
        self.lines.push((number, "    ".repeat(self.depth) + text));
    }

    /// Prints `code` between two texts, and makes it a node that comes after those of `from`.
    fn add(&mut self, before: &str, code: &Code, after: &str, from: &[usize]) -> usize {
        if !code.hidden_entries.is_empty() {
            self.print(0, "// Not analysed: what follows may wait, or jump, somewhere inside.");
        }
        let (node, first) = (self.nodes.len(), self.lines.len());
        for (number, pieces) in &code.clone().between(before, after).lines {
            let text: String = pieces.iter().map(|piece| self.spell(piece)).collect();
            self.print(*number, &text);
        }
        let sure = if code.has_branches { first + 1 } else { self.lines.len() };
        self.nodes.push(Node {
            next: if code.may_return { vec![END] } else { Vec::new() },
            certain: (first..sure).collect(),
            possible: (sure..self.lines.len()).collect(),
            uses: code.uses.clone(),
            sets: code.sets.clone(),
            entries: code.hidden_entries.clone(),
        });
        self.link(from, node);
        for jump in &code.jumps {
            let catcher = self.catchers.iter_mut().rfind(|catcher| catcher.jump == *jump);
            catcher.into_iter().for_each(|catcher| catcher.sources.push(node));
        }
        node
    }

    fn spell(&self, piece: &Piece) -> String {
        let (jump, written) = match piece {
            Piece::Text(text) => return text.clone(),
            Piece::Jump(jump, written) => (jump, written),
        };
        let catcher = self.catchers.iter().rfind(|catcher| catcher.jump == *jump);
        match catcher.and_then(|catcher| catcher.exit.as_ref()) {
            Some(Exit::Label(label)) => format!("break {label}"),
            Some(Exit::Return) => "return".into(),
            None => written.clone(),
        }
    }

    /// Adds steps after the nodes of `from`, and returns the nodes that reach their end.
    fn add_all(&mut self, steps: &[Step], from: Vec<usize>) -> Vec<usize> {
        steps.iter().fold(from, |from, step| self.add_step(step, from))
    }

    fn add_indented(&mut self, steps: &[Step], from: Vec<usize>) -> Vec<usize> {
        self.depth += 1;
        let last = self.add_all(steps, from);
        self.depth -= 1;
        last
    }

    fn add_step(&mut self, step: &Step, from: Vec<usize>) -> Vec<usize> {
        match step {
            Step::Run(code) => {
                let node = self.add("", code, "", &from);
                Vec::from_iter((!code.diverges).then_some(node))
            }
            Step::Await(entry, code) => {
                let comment = format!(" // then {}", self.entries[*entry].name);
                let node = self.add("", code, &comment, &from);
                self.nodes[node].entries.push(*entry);
                Vec::from_iter((!self.ends_at_awaits).then_some(node))
            }
            Step::If { condition, then, otherwise } => {
                self.add_if("if ", condition, [then, otherwise], from)
            }
            Step::LetElse { head, otherwise } => {
                let node = self.add("", head, " else {", &from);
                self.add_indented(otherwise, vec![node]);
                self.print(0, "};");
                vec![node]
            }
            Step::Match { value, arms } => self.add_match(value, arms, from),
            Step::Loop(repeat) => self.add_loop(repeat, from),
            Step::Block(block) => self.add_block(block, from),
        }
    }

    fn add_if(
        &mut self,
        keyword: &str,
        condition: &Code,
        branches: [&[Step]; 2],
        from: Vec<usize>,
    ) -> Vec<usize> {
        let node = self.add(keyword, condition, " {", &from);
        let mut last = self.add_indented(branches[0], vec![node]);
        match branches[1] {
            [] => last.push(node),
            [Step::If { condition, then, otherwise }] => {
                return [last, self.add_if("} else if ", condition, [then, otherwise], vec![node])]
                    .concat();
            }
            otherwise => {
                self.print(0, "} else {");
                last.extend(self.add_indented(otherwise, vec![node]));
            }
        }
        self.print(0, "}");
        last
    }

    fn add_match(
        &mut self,
        value: &Code,
        arms: &[(Code, Vec<Step>)],
        from: Vec<usize>,
    ) -> Vec<usize> {
        let (mut tests, mut last) = (vec![self.add("match ", value, " {", &from)], Vec::new());
        self.depth += 1;
        for (head, body) in arms {
            let node = self.add("", head, " => {", &tests);
            // A guard may run and fail.
            tests.extend(head.has_branches.then_some(node));
            last.extend(self.add_indented(body, vec![node]));
            self.print(0, "}");
        }
        self.depth -= 1;
        self.print(0, "}");
        last
    }

    fn add_loop(&mut self, repeat: &Loop, from: Vec<usize>) -> Vec<usize> {
        for jump in [Jump::Break(repeat.at), Jump::Continue(repeat.at)] {
            self.catchers.push(Catcher { jump, exit: None, sources: Vec::new() });
        }
        let head = self.add("", &repeat.head, " {", &from);
        let mut again = self.add_indented(&repeat.body, vec![head]);
        self.print(0, "}");
        again.extend(self.caught());
        self.link(&again, head);
        self.caught().into_iter().chain(repeat.may_finish.then_some(head)).collect()
    }

    fn add_block(&mut self, block: &Block, from: Vec<usize>) -> Vec<usize> {
        let opening = match &block.exit {
            Some((_, Exit::Label(label))) => Some(format!("{label}: {{")),
            _ => block.is_scope.then(|| "{".into()),
        };
        let catcher = |(jump, exit)| Catcher { jump, exit: Some(exit), sources: Vec::new() };
        self.catchers.extend(block.exit.clone().map(catcher));
        opening.iter().for_each(|opening| self.print(0, opening));
        let mut last = match opening {
            Some(_) => self.add_indented(&block.body, from),
            None => self.add_all(&block.body, from),
        };
        opening.iter().for_each(|_| self.print(0, "}"));
        if block.exit.is_some() {
            last.extend(self.caught());
        }
        last
    }

    /// Ends the innermost catcher, and returns the nodes that jump to it.
    fn caught(&mut self) -> Vec<usize> {
        self.catchers.pop().map(|catcher| catcher.sources).unwrap_or_default()
    }
}
