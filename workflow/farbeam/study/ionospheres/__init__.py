"""Ionosphere models. A new one is a subclass of IonosphereSettings in its own file, added to this union."""

from typing import Annotated

from pydantic import Field

from farbeam.study.ionospheres import ionex, iri, uniform

IonosphereModel = Annotated[
    uniform.NoIonosphere | uniform.Uniform | iri.IriClimate | ionex.IonexMaps,
    Field(discriminator="model"),
]
