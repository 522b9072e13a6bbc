//! All that surrounds a run of dessim.
