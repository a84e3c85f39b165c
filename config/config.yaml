# Le Vine et al. (2007): Aquarius for one orbit. Every key is described in docs/study.md.
name: paper
compare_with_paper: true

instrument:
  preset: aquarius
  frequency_ghz: 1.4

pattern_cases: [ideal, crosspol, general]
sampling: {step_s: 6, samples: 980}
surface: {sst_c: 25, sss_psu: 35, permittivity: klein_swift}
faraday: midpoint
normalise: disk

scenarios:
  no_faraday:
    start: 2004-11-14T00:00:00Z
    ionosphere: {model: none}
  # Low and high solar activity.
  lsa:
    start: 2004-11-14T00:00:00Z
    ionosphere: {model: iri}
  hsa:
    start: 2001-11-14T00:00:00Z
    ionosphere: {model: iri}
  # The printed Table I follows from 30 °C, not from the stated 25 °C.
  warm_sea:
    start: 2004-11-14T00:00:00Z
    ionosphere: {model: none}
    surface: {sst_c: 30}
  # Figure 2.
  land:
    start: 2004-11-14T00:00:00Z
    ionosphere: {model: none}
    surface: {land: true}

compare_faraday_methods: [lsa, hsa]
