//! Processes with random bodies: nested control flow, with waits of every kind in every position.

const FUNCTIONS: usize = 48;
const SEED: u64 = 19;

const SUPPORT: &str = "
    use dessim::prelude::*;
    use futures::{FutureExt, select_biased};

    #[derive(Clone, Copy)]
    struct World { desk: Resource, coin: Random<bool> }

    impl World {
        fn flip(self) -> bool { self.coin.draw() }
        fn option(self) -> Option<bool> { (self.flip() || self.flip()).then(|| self.flip()) }
        async fn plain(self) -> bool { if self.flip() { hold(1).await; } self.flip() }
    }

    fn any<A, B, C>(_: A, value: B, _: C) -> B { value }

    pub fn main() -> std::process::ExitCode { Experiment::new(all).main() }
";

pub fn program() -> String {
    let mut writer = Writer { state: SEED, probes: 1_000_000, function: 0, labels: Vec::new() };
    let (mut program, mut starts) = (SUPPORT.to_owned(), String::new());
    for function in 0..FUNCTIONS {
        writer.function = function;
        let body = writer.block(3);
        program += &format!(
            "#[process] async fn f{function}(w: World) -> Option<()> {{ {body} Some(()) }}"
        );
        starts += &format!("activate(f{function}(w));");
    }
    program
        + &format!(
            "pub async fn all() {{
                let w = World {{ desk: Resource::new(\"desk\", 12), coin: Random::chance(\"coin\", 0.5) }};
                for _ in 0..30 {{ {starts} hold(5).await; }}
            }}"
        )
}

struct Writer {
    state: u64,
    /// The last number of a probe inside an expression. Those before statements have smaller ones.
    probes: u32,
    function: usize,
    /// The loops and the labelled blocks around, and which of them are loops.
    labels: Vec<(String, bool)>,
}

impl Writer {
    /// Knuth's linear congruential generator.
    fn below(&mut self, limit: usize) -> usize {
        self.state = self.state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.state >> 33) as usize % limit
    }

    fn probe(&mut self) -> String {
        self.probes += 1;
        format!("crate::ran({})", self.probes)
    }

    fn block(&mut self, depth: usize) -> String {
        (0..1 + self.below(3)).map(|_| self.statement(depth)).collect()
    }

    fn labelled(&mut self, is_loop: bool, depth: usize) -> (String, String) {
        let label = format!("'l{}", self.labels.len());
        self.labels.push((label.clone(), is_loop));
        let body = self.block(depth);
        self.labels.pop();
        (label, body)
    }

    /// Something to await, whose result does not matter.
    fn wait(&mut self, depth: usize) -> String {
        let helper = self.below(self.function.max(1));
        match self.below(if depth > 0 { 9 } else { 7 }) {
            0 => "serve(w.desk, 1)".into(),
            1 => "std::future::ready(())".into(),
            2 => "request(w.desk).within(0.5).map(drop)".into(),
            3 if self.function > 0 => format!("Box::pin(f{helper}(w))"),
            4 if self.function > 0 => format!("f{helper}(w).within(1.5)"),
            5 if self.function > 0 => format!("f{helper}(w)"),
            7 => {
                let labels = std::mem::take(&mut self.labels);
                let body = self.block(depth - 1);
                self.labels = labels;
                format!("async {{ {body} Some(()) }}")
            }
            _ => "hold(1)".into(),
        }
    }

    /// An expression of the type `bool`.
    fn test(&mut self, depth: usize) -> String {
        let inner = depth.saturating_sub(1);
        match self.below(if depth > 0 { 11 } else { 4 }) {
            0 => "w.plain().await".into(),
            1 => "w.option()?".into(),
            4 => format!("any({}, {}, {})", self.probe(), self.test(inner), self.probe()),
            5 => {
                format!("any({}.await, {}, {}.await)", self.wait(0), self.test(inner), self.wait(0))
            }
            6 => format!("{} && {}", self.probed_test(inner), self.probed_test(inner)),
            7 => format!("({} || {})", self.probed_test(inner), self.probed_test(inner)),
            8 => format!(
                "(if {} {{ {} }} else {{ {} }})",
                self.test(inner),
                self.test(inner),
                self.test(inner)
            ),
            9 => format!(
                "(loop {{ {}.await; if w.flip() {{ break {}; }} }})",
                self.wait(0),
                self.test(0)
            ),
            _ => "w.flip()".into(),
        }
    }

    fn probed_test(&mut self, depth: usize) -> String {
        format!("any({}, {}, ())", self.probe(), self.test(depth))
    }

    fn jump(&mut self) -> String {
        let place = self.below(self.labels.len() + 1);
        let is_innermost = place + 1 == self.labels.len();
        let Some((label, is_loop)) = self.labels.get(place).cloned() else {
            return "return None".into();
        };
        let keyword = if is_loop && self.below(2) == 0 { "continue" } else { "break" };
        if is_loop && is_innermost { keyword.into() } else { format!("{keyword} {label}") }
    }

    fn statement(&mut self, depth: usize) -> String {
        let inner = depth.saturating_sub(1);
        match self.below(if depth > 0 { 17 } else { 6 }) {
            0 => format!("if {} {{ {}; }}", self.test(inner), self.jump()),
            1 => format!("let _ = {};", self.test(depth)),
            2 => "let kept = hold(1); w.flip(); kept.await;".into(),
            6 => format!(
                "if {} {{ {} }} else {{ {} }}",
                self.test(inner),
                self.block(inner),
                self.block(inner)
            ),
            7 => format!(
                "if {} {{ {} }} else if {} {{ {} }}",
                self.test(0),
                self.block(inner),
                self.test(inner),
                self.block(inner)
            ),
            8 => format!(
                "match ({}, w.flip()) {{ (true, _) if any({}, w.flip(), ()) => {{ {} }} (_, true) => {}, _ => {{ {} }} }}",
                self.test(inner),
                self.probe(),
                self.block(inner),
                self.jump(),
                self.block(inner)
            ),
            9 => format!(
                "let true = any((), {}, ()) else {{ {} {} }};",
                self.test(inner),
                self.block(inner),
                self.jump()
            ),
            10 => {
                let (test, (label, body)) = (self.test(inner), self.labelled(true, inner));
                format!("{label}: while {test} && w.flip() {{ {body} }}")
            }
            11 => {
                let (label, body) = self.labelled(true, inner);
                let heads =
                    ["while w.plain().await", "while let true = w.plain().await", "for _ in 0..2"];
                format!("{label}: {} {{ {body} }}", heads[self.below(3)])
            }
            12 => {
                let (label, body) = self.labelled(true, inner);
                format!("{label}: loop {{ if w.flip() {{ break; }} {body} }}")
            }
            13 => {
                let (label, body) = self.labelled(false, inner);
                format!("{label}: {{ {body} }}")
            }
            14 => format!(
                "if let Some(_) = w.option() && let true = any((), {}, ()) {{ {} }}",
                self.test(inner),
                self.block(inner)
            ),
            15 => "select_biased! { () = hold(1).fuse() => {} _ = w.plain().fuse() => {} }".into(),
            _ => format!("let _ = {}.await;", self.wait(depth)),
        }
    }
}
