"""Write the GRASP cuts that config/examples/pattern_file.yaml and the tutorial read.

They hold a modelled 2.4 m offset reflector, as an antenna engineer's export would.
"""

import gzip
import tempfile
from dataclasses import replace
from pathlib import Path

from farbeam.readers.patterns.formats.grasp_cut import write_cut
from farbeam.study.patterns import ReflectorPattern

FOLDER = Path(__file__).resolve().parents[1] / "config" / "examples" / "inputs"


def main() -> None:
    reflector = ReflectorPattern(
        model="reflector", diameter_m=2.4, focal_length_m=1.7, axis_look_deg=33, axis_azimuth_deg=90
    )
    pattern = reflector.build(1.413, look_deg=36, azimuth_deg=98)
    # Fewer cuts and digits keep the files small.
    pattern = replace(pattern, phi_deg=pattern.phi_deg[::4], g=pattern.g[..., ::4].round(3))
    FOLDER.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        for port in "vh":
            plain = Path(scratch) / f"{port}_port.cut"
            write_cut(plain, pattern, port)
            (FOLDER / f"{plain.name}.gz").write_bytes(gzip.compress(plain.read_bytes(), mtime=0))


if __name__ == "__main__":
    main()
