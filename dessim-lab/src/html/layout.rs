//! Places the nodes of a directed graph in layers, so that most arrows point forwards.

/// Where a node stands.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Cell {
    /// Counts along the arrows, from 0.
    pub layer: usize,
    /// Counts across them, from 0. A layer with fewer nodes than others is centred, in half steps.
    pub across: f64,
}

/// Where the `arrows` make a cycle, the one that is listed last points backwards.
pub fn layers(nodes: usize, arrows: &[(usize, usize)]) -> Vec<Cell> {
    let mut forward = Vec::new();
    for &(from, to) in arrows {
        if !leads(&forward, nodes, to, from) {
            forward.push((from, to));
        }
    }
    let mut layer = vec![0; nodes];
    while let Some(&(from, to)) = forward.iter().find(|&&(from, to)| layer[to] <= layer[from]) {
        layer[to] = layer[from] + 1;
    }
    // A node that nothing leads to stands right before the first that it leads to.
    for node in (0..nodes).filter(|&node| forward.iter().all(|arrow| arrow.1 != node)) {
        let next = forward.iter().filter(|arrow| arrow.0 == node).map(|arrow| layer[arrow.1]).min();
        layer[node] = next.map_or(0, |next| next - 1);
    }
    let members = |own: usize| (0..nodes).filter(|&node| layer[node] == own).collect::<Vec<_>>();
    let widest = (0..nodes).map(|own| members(own).len()).max().unwrap_or(0);
    let mut cells = vec![Cell { layer: 0, across: 0.0 }; nodes];
    for own in 0..nodes {
        // Each node goes near those that lead to it.
        let centre = |node: usize| {
            let before = forward.iter().filter(|arrow| arrow.1 == node).map(|a| cells[a.0].across);
            let (sum, count) = before.fold((0.0, 0.0), |(sum, n), across| (sum + across, n + 1.0));
            if count > 0.0 { sum / count } else { f64::MAX }
        };
        let mut members = members(own);
        members.sort_by(|&a, &b| centre(a).total_cmp(&centre(b)));
        let margin = (widest - members.len()) as f64 / 2.0;
        for (place, node) in members.into_iter().enumerate() {
            cells[node] = Cell { layer: own, across: margin + place as f64 };
        }
    }
    cells
}

/// Returns true if `to` is `from`, or can be reached from it.
fn leads(arrows: &[(usize, usize)], nodes: usize, from: usize, to: usize) -> bool {
    let (mut is_seen, mut open) = (vec![false; nodes], vec![from]);
    while let Some(node) = open.pop() {
        if !std::mem::replace(&mut is_seen[node], true) {
            open.extend(arrows.iter().filter(|arrow| arrow.0 == node).map(|arrow| arrow.1));
        }
    }
    is_seen[to]
}

#[test]
fn a_fork_with_a_way_back_has_three_layers() {
    let cells = layers(4, &[(0, 1), (0, 2), (1, 3), (2, 3), (3, 0), (3, 3)]);
    let places: Vec<_> = cells.iter().map(|cell| (cell.layer, cell.across)).collect();
    assert_eq!(places, [(0, 0.5), (1, 0.0), (1, 1.0), (2, 0.5)]);
}
