"""PyIRI's spherical-harmonic IRI at fixed places.

`PyIRI.sh_library.IRI_density_1day` rebuilds its harmonics for every time. At fixed places the time only
turns them in magnetic longitude, so this builds them once and turns the coefficients. All else is PyIRI's
own functions, in its own order; a test holds the two together.
"""

from datetime import date, datetime, timedelta
from functools import lru_cache

import numpy as np
from PyIRI import main_library, sh_library

from farbeam.numerics.arrays import Array

_MAX_DEGREE = 29
_ORDER = np.concatenate([np.arange(-degree, degree + 1) for degree in range(_MAX_DEGREE + 1)])
# PyIRI keeps the cosine of order m at +m and the sine at −m.
_PARTNER = np.arange(_ORDER.size) - 2 * _ORDER
# Row in PyIRI's coefficients, and the solar index that it scales with: foF2, hmF2, B0, B1, M(3000)F2.
_PARAMETERS = ((0, "IG12"), (5, "IG12"), (1, "R12"), (2, "R12"), (3, "R12"))


class IriAtPlaces:
    """Electron density above fixed places, at fixed hours of any day.

    PyIRI scales its F1 layer by the highest Sun among the places, so they should cover the globe.
    """

    def __init__(self, lat_deg: Array, lon_deg: Array, hours_ut: Array) -> None:
        self._lat_deg, self._lon_deg, self._hours_ut = lat_deg, lon_deg, hours_ut
        self._harmonics = lru_cache(maxsize=2)(self._build_harmonics)
        self._month = lru_cache(maxsize=3)(self._build_month)

    def density_m3(self, day: date, hour_index: int, f107: float, heights_km: Array) -> Array:
        """On (height, place)."""
        before, after, *shares = main_library.day_of_the_month_corr(day.year, day.month, day.day)
        by_year: dict[int, Array] = {}
        for month, share in zip((before, after), shares, strict=True):
            levels = self._month(month.year, month.month)[hour_index]
            coefficients = np.stack(
                [
                    main_library.solar_interpolate(*levels[row], f107, solidx=index)
                    for row, index in _PARAMETERS
                ]
            )
            by_year[month.year] = by_year.get(month.year, 0.0) + share * coefficients
        f2_parameters = sum(part @ self._harmonics(year) for year, part in by_year.items())
        return self._profiles(day, self._hours_ut[hour_index], f107, np.asarray(f2_parameters), heights_km)

    def _profiles(
        self, day: date, hour_ut: float, f107: float, f2_parameters: Array, heights_km: Array
    ) -> Array:
        fo_f2, hm_f2, b0, b1, m3000 = f2_parameters[:, None]
        fo_e, sun_zenith, *_ = sh_library.gammaE_dynamic(
            day.year, day.month, day.day, np.array([hour_ut]), self._lon_deg, self._lat_deg, f107
        )
        nm_f2, nm_e = (main_library.limit_Nm(main_library.freq2den(each)) for each in (fo_f2, fo_e))
        hm_e = np.full_like(nm_e, 110.0)
        nm_f1, _, hm_f1, f1_thickness = sh_library.derive_dependent_F1_parameters(
            sh_library.Probability_F1_with_solzen(sun_zenith), nm_f2, hm_f2, b0, b1, hm_e
        )
        top_thickness, _ = sh_library.thickness_F2(nm_f2, fo_f2, m3000, hm_f2, f107)
        return sh_library.EDP_builder_continuous(
            {"Nm": nm_f2, "hm": hm_f2, "B0": b0, "B1": b1, "B_top": top_thickness},
            {"Nm": nm_f1, "hm": hm_f1, "B_bot": f1_thickness},
            {"Nm": nm_e, "hm": hm_e, "B_bot": 5.0, "B_top": 7.0},
            heights_km,
        )[0]

    def _build_harmonics(self, year: int) -> Array:
        lat_deg, lon_deg = _quasi_dipole_deg(self._lat_deg, self._lon_deg, year)
        return sh_library.real_SH_func(np.radians(90 - lat_deg), np.radians(lon_deg), lmax=_MAX_DEGREE)

    def _build_month(self, year: int, month: int) -> Array:
        """Coefficients in magnetic longitude, on (hour, parameter, solar level, harmonic)."""
        stored = sh_library.load_coeff_matrices(month)
        daily_cycle = sh_library.real_FS_func(self._hours_ut, stored.shape[2] // 2 + 1)
        in_local_time = np.einsum("tf,psfh->tpsh", daily_cycle, stored)
        moments = [datetime(year, month, 15) + timedelta(hours=float(hour)) for hour in self._hours_ut]
        sun_lon_deg, sun_lat_deg = np.array(
            [sh_library.find_subsolar(each) for each in moments], dtype=float
        ).T
        _, noon_deg = _quasi_dipole_deg(sun_lat_deg, sun_lon_deg, year)
        turn = (np.radians(180 - noon_deg)[:, None] * _ORDER)[:, None, None]
        return in_local_time * np.cos(turn) + in_local_time[..., _PARTNER] * np.sin(turn)


def _quasi_dipole_deg(lat_deg: Array, lon_deg: Array, year: int) -> tuple[Array, Array]:
    # Early January 1900 blends with the December before, for which PyIRI would take 1900 too, but noisily.
    # Likewise its magnetic coordinates end in 2030, and are held from then on.
    lat, lon = sh_library.Apex_geo_qd(
        lat_deg, lon_deg, datetime(min(max(year, 1900), 2030), 1, 1), "GEO_2_QD"
    )
    return np.asarray(lat), np.asarray(lon)
