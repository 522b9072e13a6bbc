//! The programs that run one experiment together: just this one, or the ranks of `mpirun`.

use serde::Serialize;
use serde::de::DeserializeOwned;

/// All members make the same calls in the same order, and so hold the same results.
pub struct Team {
    pub rank: usize,
    pub size: usize,
    #[cfg(feature = "mpi")]
    universe: Option<mpi::environment::Universe>,
}

impl Team {
    pub fn alone() -> Self {
        Self {
            rank: 0,
            size: 1,
            #[cfg(feature = "mpi")]
            universe: None,
        }
    }

    /// Joins the other ranks, if a launcher started this program as one of several.
    pub fn join() -> Result<Self, String> {
        let ranks = |name| std::env::var(name).ok()?.parse::<usize>().ok();
        let several = ["OMPI_COMM_WORLD_SIZE", "PMI_SIZE"].into_iter().find_map(ranks) > Some(1);
        #[cfg(feature = "mpi")]
        if several || std::env::var_os("PMIX_RANK").is_some() {
            use mpi::traits::Communicator;
            let joined = mpi::initialize_with_threading(mpi::Threading::Funneled);
            let (universe, _) = joined.ok_or("MPI has been started already")?;
            let (rank, size) = (universe.world().rank() as usize, universe.world().size() as usize);
            return Ok(Self { rank, size, universe: Some(universe) });
        }
        match several {
            true => Err("this program runs under mpirun, but was built without MPI, so each rank \
                         would do all the work. Turn on dessim's feature `mpi`, or use --shard"
                .into()),
            false => Ok(Self::alone()),
        }
    }

    /// Gives every member each member's value, in the order of their ranks.
    pub fn share<T: Serialize + DeserializeOwned>(&self, value: T) -> Vec<T> {
        #[cfg(feature = "mpi")]
        if let Some(universe) = &self.universe {
            use mpi::traits::{Communicator, Root};
            let (world, own) = (universe.world(), serde_json::to_vec(&value).expect("plain data"));
            let from = |rank| {
                let mut length = own.len();
                world.process_at_rank(rank).broadcast_into(&mut length);
                let mut bytes = if rank == world.rank() { own.clone() } else { vec![0; length] };
                // One message holds less than 2 GiB.
                for part in bytes.chunks_mut(1 << 30) {
                    world.process_at_rank(rank).broadcast_into(part);
                }
                serde_json::from_slice(&bytes).expect("all ranks run the same program")
            };
            return (0..world.size()).map(from).collect();
        }
        vec![value]
    }

    /// Has the first member do what only one may, and tells all how it went.
    pub fn lead<T: Serialize + DeserializeOwned>(&self, task: impl FnOnce() -> T) -> T {
        let mut outcomes = self.share((self.rank == 0).then(|| [task()])).into_iter().flatten();
        let [outcome] = outcomes.next().expect("rank 0 has a value");
        outcome
    }
}
