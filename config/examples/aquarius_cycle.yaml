# Aquarius's whole 7-day repeat cycle at high solar activity: 302,400 footprints, with maps.
name: aquarius-cycle
scene: real
instrument: {preset: aquarius}
sampling: {step_s: 6, days: 7}
scenarios:
  hsa: {start: 2001-11-14T00:00:00Z, ionosphere: {model: iri}}
