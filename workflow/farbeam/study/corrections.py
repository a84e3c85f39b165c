"""How corrections are fitted and scored."""

from pydantic import Field

from farbeam.study.base import Settings
from farbeam.study.values import Count, SeaCelsius


class Site(Settings):
    """A place where the true rotation is known, such as an ionosonde."""

    lat_deg: float = Field(ge=-90, le=90)
    """Latitude."""
    lon_deg: float = Field(ge=-180, le=360)
    """Longitude."""
    radius_km: float = Field(500.0, gt=0, le=5000)
    """The offset is the mean over boresights this near. With none, the nearest serves, with a warning."""


class Noise(Settings):
    """Radiometer noise. It fills the noise columns of corrections.csv and leaves the others as they are."""

    nedt_k: float = Field(gt=0, le=50)
    """Standard deviation of one sample of Tv or Th. That of T3 and T4 is √2 times this."""
    average_samples: Count = Field(1, ge=1, le=20000)
    """Retrievals are averaged along the track over this many samples."""
    seed: int = Field(0, ge=0)
    """Of the random numbers."""


class Corrections(Settings):
    """Options for tables/corrections.csv."""

    reference_site: Site | None = None
    """Without it, the scores cover every choice of site along the track."""
    noise: Noise | None = None
    """Without it, no noise."""
    min_field_cosine: float = Field(0.2, gt=0, lt=1)
    """VTEC is not retrieved where the cosine of the angle between ray and field is smaller than this."""
    max_land_share: float = Field(0.001, ge=0, le=1)
    """Samples whose antenna sees more land than this are not scored."""
    salinity_goal_psu: float = Field(0.2, gt=0)
    """The rms error to hold results against. The default is Aquarius's goal."""
    apc_sst_range_c: tuple[SeaCelsius, SeaCelsius] = (-2.0, 29.0)
    """Temperatures of the seas that the antenna pattern correction is fitted on. Narrow it to your own waters
    to lower the error in I."""
    apc_seed: int = Field(0, ge=0)
    """Of the training set of the antenna pattern correction."""
