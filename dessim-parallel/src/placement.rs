//! Which worker has which logical process, and the lookahead between workers that follows.

use crate::links::Links;

pub(crate) struct Placement {
    /// For each logical process: its worker, and its index among the logical processes of that
    /// worker.
    pub locations: Vec<(usize, usize)>,
    /// The least lookahead from each worker to each other. It is infinite where no link joins them.
    pub lookahead: Vec<Vec<f64>>,
}

impl Placement {
    /// Gives each worker an equal block of consecutive logical processes. With `keep_together`,
    /// those joined by a link of zero lookahead share a worker.
    pub fn new(links: &Links, workers: usize, keep_together: bool) -> Self {
        let count = links.names.len();
        let mut groups = Groups((0..count).collect());
        if keep_together {
            let instant = links.declared.iter().filter(|&(_, &lookahead)| lookahead == 0.0);
            instant.for_each(|(&(from, to), _)| groups.join(from, to));
            (0..count)
                .filter(|_| links.others == Some(0.0))
                .for_each(|number| groups.join(0, number));
        }
        let mut order: Vec<_> = (0..count).map(|number| (groups.first(number), number)).collect();
        order.sort_unstable();

        let (mut locations, mut sizes, mut dealt) = (vec![(0, 0); count], vec![0; workers], 0);
        for group in order.chunk_by(|a, b| a.0 == b.0) {
            let worker = (2 * dealt + group.len()) * workers / (2 * count);
            group.iter().for_each(|&(_, number)| locations[number].0 = worker);
            dealt += group.len();
        }
        for (worker, place) in &mut locations {
            (*place, sizes[*worker]) = (sizes[*worker], sizes[*worker] + 1);
        }

        let others =
            |from: usize, to: usize| links.others.filter(|_| sizes[from] > 0 && sizes[to] > 0);
        let row = |from| (0..workers).map(|to| others(from, to).unwrap_or(f64::INFINITY)).collect();
        let mut lookahead: Vec<Vec<f64>> = (0..workers).map(row).collect();
        for (&(from, to), &declared) in &links.declared {
            let least = &mut lookahead[locations[from].0][locations[to].0];
            *least = declared.min(*least);
        }
        (0..workers).for_each(|worker| lookahead[worker][worker] = f64::INFINITY);
        Self { locations, lookahead }
    }

    /// The logical processes of a worker, in the order of their places.
    pub fn of(&self, worker: usize) -> impl Iterator<Item = u32> + Clone {
        (0..)
            .zip(&self.locations)
            .filter(move |(_, home)| home.0 == worker)
            .map(|(number, _)| number)
    }
}

/// Disjoint sets, as a forest in which each number points to a smaller one of its set.
struct Groups(Vec<usize>);

impl Groups {
    fn first(&mut self, mut number: usize) -> usize {
        while self.0[number] != number {
            self.0[number] = self.0[self.0[number]];
            number = self.0[number];
        }
        number
    }

    fn join(&mut self, a: usize, b: usize) {
        let (a, b) = (self.first(a), self.first(b));
        self.0[a.max(b)] = a.min(b);
    }
}
