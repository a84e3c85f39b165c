"""The pattern formats, told apart by content.

A format is a module in `formats/` with `NAME`, `recognises(source) -> bool` and
`read(source) -> list[Field]`, one field for each frequency set. Import it and list it in `FORMATS`.
"""

from pathlib import Path

from farbeam.readers.patterns.field import Field
from farbeam.readers.patterns.formats import (
    cst_ffs,
    cst_text,
    csv_table,
    feko_ffe,
    grasp_cut,
    grasp_grd,
    hfss_ffd,
    netcdf,
    smap_hdf5,
)
from farbeam.readers.patterns.source import open_source
from farbeam.readers.text import file_error

# The first that recognises a file reads it, so formats with a clear signature come first.
FORMATS = (
    netcdf,
    smap_hdf5,
    cst_ffs,
    feko_ffe,
    grasp_grd,
    cst_text,
    hfss_ffd,
    grasp_cut,
    csv_table,
)


def read_fields(path: Path) -> tuple[str, list[Field]]:
    """The name of the file's format, and its sets."""
    with open_source(path) as source:
        for module in FORMATS:
            if module.recognises(source):
                return module.NAME, module.read(source)
    known = ", ".join(module.NAME for module in FORMATS)
    raise file_error(path, f"is not a far-field pattern in a format that farbeam reads: {known}")
