# A year of Aquarius, for a cluster: see docs/cluster.md. Each chunk is half a repeat cycle.
name: aquarius-year
scene: real
instrument: {preset: aquarius}
sampling: {step_s: 6, days: 365}
chunk_samples: 50400
scenarios:
  year_2014: {start: 2014-01-01T00:00:00Z, ionosphere: {model: iri}}
