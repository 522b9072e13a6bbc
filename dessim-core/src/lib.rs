//! The kernel, processes, resources, random streams and statistics of dessim.
