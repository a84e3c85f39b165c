# Snakemake takes these options whenever it runs the Snakefile beside this folder.

# The study's own lock takes the place of Snakemake's, which stays behind after `kill -9`.
nolock: true
rerun-incomplete: true
# Jobs are alike in size, so there is nothing for the slower, optimising scheduler to gain.
scheduler: greedy
