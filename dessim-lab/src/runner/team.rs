//! The programs that run one experiment together: just this one, or the ranks of `mpirun`.

use dessim_parallel::Ranks;
use serde::Serialize;
use serde::de::DeserializeOwned;

/// All members make the same calls in the same order, and so hold the same results.
pub struct Team {
    pub rank: usize,
    pub size: usize,
    pub ranks: Ranks,
}

impl From<Ranks> for Team {
    fn from(ranks: Ranks) -> Self {
        Self { rank: ranks.rank(), size: ranks.size(), ranks }
    }
}

impl Team {
    pub fn alone() -> Self {
        Ranks::alone().into()
    }

    /// Joins the other ranks, if a launcher started this program as one of several.
    pub fn join() -> Result<Self, String> {
        Ranks::join().map(Self::from).map_err(|error| format!("{error}, or use --shard"))
    }

    /// Gives every member each member's value, in the order of their ranks.
    pub fn share<T: Serialize + DeserializeOwned>(&self, value: T) -> Vec<T> {
        // Without MPI this is known when compiling, which spares the code to send each type.
        if !cfg!(feature = "mpi") || self.size == 1 {
            return vec![value];
        }
        let all = self.ranks.share(serde_json::to_vec(&value).expect("plain data"));
        let read = |bytes: Vec<u8>| {
            serde_json::from_slice(&bytes).expect("all ranks run the same program")
        };
        all.into_iter().map(read).collect()
    }

    /// Has the first member do what only one may, and tells all how it went.
    pub fn lead<T: Serialize + DeserializeOwned>(&self, task: impl FnOnce() -> T) -> T {
        let mut outcomes = self.share((self.rank == 0).then(|| [task()])).into_iter().flatten();
        let [outcome] = outcomes.next().expect("rank 0 has a value");
        outcome
    }
}
