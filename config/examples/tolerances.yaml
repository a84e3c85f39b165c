# How much cross-polarisation and clocking error can Aquarius's outer beam have before salinity errs by 0.1 psu?
# The method `apc_nominal` answers it: the correction is fitted on the antenna below, and does not know the errors.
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
scenarios:
  hsa: {start: 2001-11-14T00:00:00Z, ionosphere: {model: iri}}
corrections: {salinity_goal_psu: 0.1}
sweep:
  instrument.beams.outer.cross_pol_db: [-60, -50, -46, -42, -38, -30]
  instrument.beams.outer.clocking_deg: [0, 1, 2, 5]
