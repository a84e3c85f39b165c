# At 500 MHz the rotation is 8 times that at L-band: it passes 45° and, at high activity, wraps.
name: low-frequency
scene: real
instrument:
  frequency_ghz: 0.5
  orbit: {model: sun_synchronous, altitude_km: 660, ascending_node_local_time: "18:00"}
  beams:
    main:
      look_deg: 35
      azimuth_deg: 20
      pattern: {model: reflector, diameter_m: 8, focal_length_m: 5.6}
scenarios:
  lsa: {start: 2004-11-14, ionosphere: {model: iri}}
  hsa: {start: 2001-11-14, ionosphere: {model: iri}}
