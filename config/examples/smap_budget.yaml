# With what its processor does not know, what error does a SMAP-like radiometer leave, and what matters most?
# The uncertainties are examples, not the mission's own. tables/budget.csv ranks them.
name: smap-budget
instrument:
  preset: smap
scene: real
# The step is no simple fraction of a turn, so that every scan angle is sampled.
sampling: {step_s: 0.7, samples: 8440}
faraday: shell
scenarios:
  april_2022: {start: 2022-04-07T14:00:00Z, ionosphere: {model: iri}}

# All above is what the processor believes. Each of the 200 instruments differs from it by one draw of each line.
as_built:
  instrument.attitude.roll_deg: {normal: 0.05}
  instrument.beams.main.look_deg: {normal: 0.05}
  instrument.beams.main.clocking_deg: {normal: 0.1}
  instrument.beams.main.gain_v_db: {normal: 0.002}
  instrument.beams.main.gain_h_db: {normal: 0.002}
  instrument.beams.main.port_phase_deg: {normal: 1.0}
  instrument.beams.main.cross_pol_db: {uniform: [-50, -42]}
  instrument.beams.main.cross_pol_phase_deg: {uniform: [0, 360]}
  instrument.beams.main.spillover: {normal: 0.0005}
  instrument.beams.main.reflector_emissivity: {uniform: [0, 0.0005]}
  surface.sst_c: {normal: 0.5}
  surface.wind_m_s: {normal: 0.5}
  scenarios.*.ionosphere.scale: {normal: 0.2}
draws: 200
