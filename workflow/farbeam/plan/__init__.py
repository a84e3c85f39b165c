"""From a study to jobs. The Snakefile and the Python API both run the same plan."""
