//! Joining the other programs of an MPI launch.

use super::packet::Transport;
use crate::{Error, Message};

/// The programs that `mpirun` has started together, or this one alone. Dropping it ends MPI, which
/// cannot be started again.
pub struct Ranks {
    #[cfg(feature = "mpi")]
    universe: Option<mpi::environment::Universe>,
    rank: usize,
    size: usize,
}

impl std::fmt::Debug for Ranks {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.debug_struct("Ranks")
            .field("rank", &self.rank)
            .field("size", &self.size)
            .finish_non_exhaustive()
    }
}

/// Ending MPI waits for the other ranks, which may be waiting for this one. If a rank exits without
/// that, the launcher ends them all.
#[cfg(feature = "mpi")]
impl Drop for Ranks {
    fn drop(&mut self) {
        if std::thread::panicking() {
            std::mem::forget(self.universe.take());
        }
    }
}

impl Ranks {
    /// This program alone, whatever started it.
    pub fn alone() -> Self {
        Self {
            #[cfg(feature = "mpi")]
            universe: None,
            rank: 0,
            size: 1,
        }
    }

    /// Joins the other ranks, if a launcher started this program as one of several. That needs the
    /// feature `mpi`.
    pub fn join() -> Result<Self, Error> {
        let number = |name| std::env::var(name).ok()?.parse::<usize>().ok();
        let size = ["OMPI_COMM_WORLD_SIZE", "PMI_SIZE"].into_iter().find_map(number);
        // PMIx tells a rank only its own number. Slurm, if it is the launcher, tells the size.
        let by_pmix = number("PMIX_RANK").map(|rank| {
            let size = ["SLURM_STEP_NUM_TASKS", "SLURM_NTASKS"].into_iter().find_map(number);
            size.unwrap_or(0).max(rank.saturating_add(1))
        });
        let several = size.or(by_pmix) > Some(1);
        #[cfg(feature = "mpi")]
        if several || by_pmix.is_some() {
            use mpi::traits::Communicator;
            let joined = mpi::initialize_with_threading(mpi::Threading::Funneled);
            let (universe, granted) =
                joined.ok_or_else(|| Error::refusal("MPI has been started already".into()))?;
            check_threading(granted)?;
            let (rank, size) = (universe.world().rank() as usize, universe.world().size() as usize);
            return Ok(Self { rank, size, universe: Some(universe) });
        }
        match several {
            true => Err(Error::refusal(
                "this program runs under mpirun or srun, but was built without MPI, so each rank \
                 would do all the work. Turn on dessim's feature `mpi`"
                    .into(),
            )),
            false => Ok(Self::alone()),
        }
    }

    /// This program's number, from 0.
    pub fn rank(&self) -> usize {
        self.rank
    }

    /// How many programs there are.
    pub fn size(&self) -> usize {
        self.size
    }

    /// Gives every rank each rank's bytes, in the order of the ranks.
    #[doc(hidden)]
    pub fn share(&self, own: Vec<u8>) -> Vec<Vec<u8>> {
        #[cfg(feature = "mpi")]
        if let Some(universe) = &self.universe {
            use mpi::traits::{Communicator, Root};
            let world = universe.world();
            let from = |rank| {
                let mut length = own.len();
                world.process_at_rank(rank).broadcast_into(&mut length);
                let mut bytes = if rank == world.rank() { own.clone() } else { vec![0; length] };
                // One message holds less than 2 GiB.
                bytes
                    .chunks_mut(1 << 30)
                    .for_each(|part| world.process_at_rank(rank).broadcast_into(part));
                bytes
            };
            return (0..world.size()).map(from).collect();
        }
        vec![own]
    }

    pub(crate) fn transport<M: Message>(&self) -> Box<dyn Transport<M>> {
        #[cfg(feature = "mpi")]
        if let Some(universe) = &self.universe {
            return Box::new(super::mpi::Mpi::new(&universe.world()));
        }
        Box::new(super::threads::Channels::among(1).remove(0))
    }
}

/// Runs take place on threads of their own, while only the main thread calls MPI.
#[cfg(feature = "mpi")]
fn check_threading(granted: mpi::Threading) -> Result<(), Error> {
    if granted >= mpi::Threading::Funneled {
        return Ok(());
    }
    Err(Error::refusal(
        "this MPI library allows a rank no second thread. Use one that grants MPI_THREAD_FUNNELED"
            .into(),
    ))
}

#[cfg(all(test, feature = "mpi"))]
mod threading_under_mpi {
    use super::*;

    #[test]
    fn a_library_without_threads_is_refused() {
        let refusal = check_threading(mpi::Threading::Single).unwrap_err();
        assert!(refusal.to_string().contains("MPI_THREAD_FUNNELED"));
        assert!(check_threading(mpi::Threading::Funneled).is_ok());
    }
}
