# SMAP's conical scan for one orbit, with a modelled pattern and the mission's own thin shell.
name: smap-scan
scene: real
instrument: {preset: smap}
# The step is no simple fraction of a turn, so that every scan angle is sampled.
sampling: {step_s: 0.7, samples: 8440}
faraday: shell
scenarios:
  april_2022: {start: 2022-04-07T14:00:00Z, ionosphere: {model: iri}}
corrections:
  noise: {nedt_k: 1.0, average_samples: 20}
