"""One module for each stage. Its `run` reads a job's inputs, calls the physics and writes the outputs."""
