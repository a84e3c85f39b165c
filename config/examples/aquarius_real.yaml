# Aquarius as flown, for one orbit over the real Earth and sky, with each source's share of what it measures.
name: aquarius-real
instrument: {preset: aquarius_flown}
scene: real
terms: true
sampling: {step_s: 6, samples: 980}
faraday: shell
scenarios:
  march_2014: {title: March 2014, start: 2014-03-15T22:00:00Z, ionosphere: {model: iri}}
