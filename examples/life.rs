//! Conway's Game of Life: a glider on a board whose edges wrap around.

use dessim::prelude::*;

const SIDE: usize = 8;

/// The board with a glider that has moved `shift` cells down and to the right.
fn glider(shift: usize) -> Vec<bool> {
    let mut board = vec![false; SIDE * SIDE];
    for (row, column) in [(0, 1), (1, 2), (2, 0), (2, 1), (2, 2)] {
        board[cell(row + shift, column + shift)] = true;
    }
    board
}

fn cell(row: usize, column: usize) -> usize {
    row % SIDE * SIDE + column % SIDE
}

#[derive(Params)]
struct Game {
    /// How many cells the glider travels.
    #[param(default = 25)]
    moves: usize,
}

// ANCHOR: model
fn rule(i: usize, board: &[bool]) -> bool {
    let (above, left) = (i / SIDE + SIDE - 1, i % SIDE + SIDE - 1);
    let alive_in_block = (0..9).filter(|k| board[cell(above + k / 3, left + k % 3)]).count();
    alive_in_block == 3 || alive_in_block == 4 && board[i]
}

#[process]
async fn life(game: Game) {
    let board = Var::new(glider(0));
    let (alive, period) = (Level::new("alive", 5), Tally::new("period"));
    let generations = every(1, move || {
        board.update_all(rule);
        alive.set(board.with(|board| board.iter().filter(|&&alive| alive).count()));
    });
    for shift in 1..=game.moves {
        let start = now();
        wait_until(move || board.get() == glider(shift)).await;
        period.record(now() - start);
    }
    generations.id().cancel();
}
// ANCHOR_END: model

fn experiment() -> Experiment {
    Experiment::new(life).replications(1)
}

fn main() -> std::process::ExitCode {
    experiment().main()
}

#[test]
fn output() {
    insta::assert_snapshot!(experiment().run().unwrap());
}

#[test]
fn a_glider_of_five_cells_moves_one_cell_diagonally_in_four_generations() {
    let results = experiment().run().unwrap();
    let names = ["period.min", "period.max", "period.count", "alive.min", "alive.max"];
    assert_eq!(names.map(|name| results.values(0, name)[0]), [4.0, 4.0, 25.0, 5.0, 5.0]);
}

/// The first generations, side by side.
#[test]
fn picture() {
    let sim = Simulation::new(1);
    let board = sim.enter(|| Var::new(glider(0)));
    let mut lines = vec![String::new(); SIDE + 1];
    for time in 0..5 {
        lines[0] += &format!("{:18}", format!("time {time}"));
        for (line, row) in lines[1..].iter_mut().zip(sim.enter(|| board.get()).chunks(SIDE)) {
            line.extend(row.iter().map(|&alive| if alive { "# " } else { ". " }).chain(["  "]));
        }
        sim.enter(|| board.update_all(rule));
    }
    insta::assert_snapshot!(
        lines.iter().map(|line| line.trim_end()).collect::<Vec<_>>().join("\n")
    );
}
