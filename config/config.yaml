# Le Vine et al. (2007): Aquarius for one orbit. Every key is described in docs/study.md.
name: paper
compare_with_paper: true

instrument:
  preset: aquarius
  frequency_ghz: 1.4
  # The paper gives no start, but its angle changes sign at samples 0 and 450. Of a day's crossings of the
  # equator, the southward one at 00:49 UT comes nearest to that.
  orbit:
    model: sun_synchronous
    altitude_km: 657
    inclination_deg: 98
    ascending_node_local_time: "18:00"
    repeat: {orbits: 103, days: 7}
    start_heading: south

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
  # On these two days the flux's 81-day mean meets the Fortran IRI better than the year's does.
  lsa:
    title: Low solar activity
    start: 2004-11-14T00:49:00Z
    ionosphere: {model: iri, flux_mean: 81_days}
  hsa:
    title: High solar activity
    start: 2001-11-14T00:49:00Z
    ionosphere: {model: iri, flux_mean: 81_days}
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

compare_faraday_methods: [lsa, hsa]
# Not tec_map, since its default map is from IRI, which these scenarios fly through.
corrections: {methods: [none, reference_site, apc, model, unrotated]}
