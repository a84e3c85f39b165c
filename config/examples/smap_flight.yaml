# Ten footprints that SMAP measured on 7 April 2022, beside their simulation. The answer is tables/residuals.csv.
# docs/flight.md says what is fitted here and what is predicted.
name: smap-flight
instrument: {preset: smap}
scene: real
surface: {wind_model: smap}
faraday: shell
scenarios:
  orbit_38362:
    title: Orbit 38362
    # Each row brings its own sea, wind, ice and total electron content, of which SMAP puts 0.75 below itself.
    observations: {path: inputs/smap_footprints.csv, convention: smap, fraction_below: 0.75}
