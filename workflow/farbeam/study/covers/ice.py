"""The keys of sea ice."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any, ClassVar

from farbeam.study.covers.base import CoverKeys
from farbeam.study.fields import FieldValue, build_field, field_of

if TYPE_CHECKING:
    from farbeam.scene.covers.base import Cover
    from farbeam.study.scene_fields import SceneFields


class IceKeys(CoverKeys):
    RANK = 1
    REAL: ClassVar[Mapping[str, Any]] = {"ice_fraction": "climatology", "ice_temperature_c": "climatology"}
    EXTENT = ("ice_fraction",)

    ice_fraction: Annotated[FieldValue, field_of("ice_fraction")] = 0.0
    """Share of the sea that is under ice."""
    ice_temperature_c: Annotated[FieldValue, field_of("ice_temperature_c")] = -18.0
    """Temperature at which the ice emits."""

    def is_present(self) -> bool:
        return self.ice_fraction != 0

    def cover(self, fields: "SceneFields") -> "Cover | None":
        from farbeam.scene.covers.ice import IceTemperature, sea_ice

        if fields.value("ice_fraction") == 0:
            return None
        if fields.value("ice_temperature_c") != "climatology":
            return sea_ice(fields["ice_fraction"], fields["ice_temperature_c"])
        # The climatology of land's temperature goes on over the sea, as that of the ice's top.
        top_c = build_field("climatology", "soil_temperature_c", fields.start, fields.end)
        return sea_ice(fields["ice_fraction"], IceTemperature(top_c))

    def unused(self) -> dict[str, str]:
        return {"ice_temperature_c": "ice_fraction"} if self.ice_fraction == 0 else {}


COVER = IceKeys
