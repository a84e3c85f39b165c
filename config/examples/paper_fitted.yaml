# The paper's study with eight more FITS, which tools/fit_paper.py makes:
# - each H port's cross-polarisation at the boresight, to Table II's cross-polarised column without rotation;
# - each V port's, to Table III's means at low activity;
# - each day's electron content, to the Fortran IRI with its options of 2001, which is nearest to IRI-2000.
# Table III's scatter and high-activity means, and Figures 7 and 8, are then predictions. See docs/paper.md.
name: paper_fitted
compare_with_paper: true

instrument:
  preset: aquarius
  title: Aquarius, fitted to Tables II and III
  frequency_ghz: 1.4
  orbit:
    model: sun_synchronous
    altitude_km: 657
    inclination_deg: 98
    ascending_node_local_time: "18:00"
    repeat: {orbits: 103, days: 7}
    start_heading: south
  beams:
    inner:
      look_deg: 25.828
      azimuth_deg: 80.152
      cross_pol_h_db: -58.03   # fit
      cross_pol_h_phase_deg: 180
      cross_pol_v_db: -65.68   # fit
      cross_pol_v_phase_deg: 0
      pattern: &reflector
        model: reflector
        diameter_m: 2.5
        focal_length_m: 1.6
        offset_m: 2.12
        taper_db: 17
        axis_look_deg: 33
        axis_azimuth_deg: 90
    middle:
      look_deg: 33.818
      azimuth_deg: 105.291
      cross_pol_h_db: -68.71   # fit
      cross_pol_h_phase_deg: 0
      cross_pol_v_db: -56.99   # fit
      cross_pol_v_phase_deg: 180
      pattern: *reflector
    outer:
      look_deg: 40.367
      azimuth_deg: 83.453
      cross_pol_h_db: -56.99   # fit
      cross_pol_h_phase_deg: 180
      cross_pol_v_db: -52.38   # fit
      cross_pol_v_phase_deg: 0
      pattern: *reflector

pattern_cases: [ideal, crosspol, general]
sampling: {step_s: 6, samples: 980}
surface: {sst_c: 25, sss_psu: 35, permittivity: klein_swift}
faraday: midpoint
normalise: disk

scenarios:
  no_faraday:
    title: No ionosphere
    start: 2004-11-14T00:49:00Z
    ionosphere: {model: none}
  lsa:
    title: Low solar activity
    start: 2004-11-14T00:49:00Z
    ionosphere: {model: iri, flux_mean: 81_days, scale: 1.05}   # fit
  hsa:
    title: High solar activity
    start: 2001-11-14T00:49:00Z
    ionosphere: {model: iri, flux_mean: 81_days, scale: 1.11}   # fit
  # The printed Table I follows from 30 °C, not from the stated 25 °C.
  warm_sea:
    title: Sea at 30 °C
    start: 2004-11-14T00:49:00Z
    ionosphere: {model: none}
    surface: {sst_c: 30}
  # Figure 2.
  land:
    title: Land and sea
    start: 2004-11-14T00:49:00Z
    ionosphere: {model: none}
    surface: {land: true}
