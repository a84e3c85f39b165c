"""Statistics of stored results, taken block by block so that memory does not grow with a run."""
