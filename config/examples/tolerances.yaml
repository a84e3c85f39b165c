# Which tolerance of Aquarius's outer beam matters most, and how tight must it be for salinity to 0.1 psu?
# The processor believes in the antenna below, and knows nothing of `as_built`.
name: tolerances
instrument:
  preset: aquarius
  beams:
    outer:
      look_deg: 40.367
      azimuth_deg: 83.453
      pattern:
        model: reflector
        diameter_m: 2.5
        focal_length_m: 1.6
        offset_m: 2.12
        axis_look_deg: 33
        axis_azimuth_deg: 90
scene: real
sampling: {step_s: 12, samples: 490}
scenarios:
  hsa: {start: 2001-11-14T00:00:00Z, ionosphere: {model: iri}}
corrections: {salinity_goal_psu: 0.1, methods: [none, apc, model]}

# The budget ranks these. The sizes are examples, not the mission's own.
as_built:
  instrument.attitude.roll_deg: {normal: 0.1}
  instrument.beams.outer.clocking_deg: {normal: 0.2}
  instrument.beams.outer.cross_pol_db: {uniform: [-50, -42]}
  instrument.beams.outer.cross_pol_phase_deg: {uniform: [0, 360]}
  instrument.beams.outer.port_phase_deg: {normal: 1.0}
  instrument.beams.outer.spillover: {normal: 0.0002}

# The sweep then finds the limits of two of them. Its points have no random draws.
sweep:
  as_built.instrument.attitude.roll_deg: [0, 0.15, 0.5]
  as_built.instrument.beams.outer.cross_pol_db: [-60, -45, -40]
