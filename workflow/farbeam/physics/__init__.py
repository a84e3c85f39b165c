"""Physics on arrays. Nothing here imports Snakemake, a reader or the study model."""
