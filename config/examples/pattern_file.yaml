# An antenna from two GRASP files, one for each port. tools/make_example_inputs.py wrote them from a model.
name: pattern-file
scene: real
instrument:
  frequency_ghz: 1.413
  orbit: {model: sun_synchronous, altitude_km: 657, ascending_node_local_time: "18:00"}
  beams:
    main:
      look_deg: 36
      azimuth_deg: 98
      pattern: {model: file, v: inputs/v_port.cut.gz, h: inputs/h_port.cut.gz}
scenarios:
  lsa: {start: 2004-11-14, ionosphere: {model: iri}}
  hsa: {start: 2001-11-14, ionosphere: {model: iri}}
