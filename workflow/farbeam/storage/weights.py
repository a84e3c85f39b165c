"""A beam's weights as a dataset."""

from pathlib import Path

import xarray as xr

from farbeam.integrate.disk import DiskGrid
from farbeam.integrate.weights import Weights
from farbeam.numerics.interpolation import CircleAxis, PanelAxis
from farbeam.storage import netcdf

_DIMS = ("stokes_in", "spoke", "ring", "limb_sine", "scan_step", "tilt", "stokes_out", "pattern_case")


def weights_dataset(weights: Weights | None, cases: list[str]) -> xr.Dataset:
    """Without weights the dataset holds only the cases, and the beam is integrated directly."""
    if weights is None:
        return xr.Dataset(coords={"pattern_case": cases})
    return xr.Dataset(
        {"weights": (_DIMS, weights.values), "sphere_response": (_DIMS[-2:], weights.sphere_response)},
        coords={
            "stokes_in": ["I", "Q", "T3", "T4"],
            "stokes_out": ["Tv", "Th", "T3", "T4"],
            "pattern_case": cases,
            "limb_sine": weights.limb_sines,
            "spoke": _axis_variable("spoke", weights.grid.spokes),
            "ring": _axis_variable("ring", weights.grid.rings),
        },
    )


def read_weights(path: Path) -> Weights | None:
    dataset = netcdf.read(path)
    if "weights" not in dataset:
        return None
    spoke = dataset["spoke"]
    spokes = _panel_axis(spoke) if "panel_edges" in spoke.attrs else CircleAxis(spoke.size)
    grid = DiskGrid(spokes, _panel_axis(dataset["ring"]))
    return Weights(
        grid, dataset["limb_sine"].values, dataset["weights"].values, dataset["sphere_response"].values
    )


def _axis_variable(name: str, axis: PanelAxis | CircleAxis) -> xr.Variable:
    return xr.Variable(name, axis.nodes, {"panel_edges": axis.edges} if isinstance(axis, PanelAxis) else {})


def _panel_axis(nodes: xr.DataArray) -> PanelAxis:
    edges = nodes.attrs["panel_edges"]
    return PanelAxis(edges, nodes.size // (edges.size - 1))
