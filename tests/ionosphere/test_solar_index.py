"""The default solar index is the one that brings PyIRI nearest to the Fortran IRI-2020."""

from pathlib import Path

import numpy as np
import pandas as pd

import farbeam
from farbeam.ionosphere.iri_layers import IriAtPlaces
from farbeam.readers.tec.solar_flux import read_solar_flux

CYCLE = Path(__file__).parents[1] / "data/ionosphere/iri2020_cycle.csv"
HEIGHTS_KM = np.arange(65.0, 656, 5)


def test_the_years_mean_beats_the_81_day_mean_over_a_solar_cycle():
    table, flux = pd.read_csv(CYCLE, comment="#"), read_solar_flux()
    errors_tecu = {True: [], False: []}
    for day, rows in table.groupby(table.time.str[:10]):
        day = np.datetime64(day)
        model = IriAtPlaces(rows.lat_deg.to_numpy(), rows.lon_deg.to_numpy(), np.arange(4) * 6.0)
        for over_year, errors in errors_tecu.items():
            for hour, own in enumerate(np.split(np.arange(len(rows)), 4)):
                density_m3 = model.density_m3(day.item(), hour, flux.f107(day, over_year), HEIGHTS_KM)
                errors += list(
                    np.trapezoid(density_m3[:, own], dx=5e3, axis=0) / 1e16 - rows.vtec_tecu.iloc[own]
                )
    year_tecu, short_tecu = (np.sqrt(np.mean(np.square(each))) for each in errors_tecu.values())
    assert year_tecu < 1.9 < 2.2 < short_tecu


def test_the_key_chooses_the_mean():
    def angle_deg(**keys):
        ray = {"sc_lat_deg": 45, "sc_lon_deg": 0, "sc_alt_km": 657, "look_deg": 36, "bearing_deg": 90}
        return farbeam.faraday_angle("2011-03-07T12:00", **ray, ionosphere={"model": "iri", **keys})

    # The mean of the 80 days round that day's radio burst, in CelesTrak's table.
    assert angle_deg(flux_mean="81_days") == angle_deg(f107=104.7) > angle_deg()
