"""Not trusted: triangulation, refinement and coarsening. It reads no file."""
