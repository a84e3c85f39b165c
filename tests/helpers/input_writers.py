"""Writers of the geophysical input formats, and ways to save or damage a file."""

import codecs
import gzip

import numpy as np
from hypothesis import strategies as st


def ionex_record(content, label):
    return f"{content:<60}{label:<20}"


def _ionex_epoch(time, label):
    return ionex_record("".join(f"{part:6d}" for part in time.item().timetuple()[:6]), label)


def write_ionex(
    path, day, vtec_function, hours=range(0, 25, 2), lat=(87.5, -87.5, -2.5), lon=(-180, 180, 5), exponent=-1
):
    """Write `vtec_function(time, lat_deg, lon_deg)` in TECU, with NaN for gaps, and return the path.

    The function gets one datetime64 and two arrays on (lat, lon). Axes are (first, last, step). As with real
    files, the default grid draws a warning about the polar caps; `lat=(90, -90, -5)` does not.
    """
    times = [np.datetime64(day, "us") + np.timedelta64(round(hour * 3600), "s") for hour in hours]
    lat_deg, lon_deg = (np.arange(first, last + step / 2, step) for first, last, step in (lat, lon))
    grid = np.meshgrid(lat_deg, lon_deg, indexing="ij")
    lines = [
        ionex_record(f"{1.0:8.1f}{'':12}{'IONOSPHERE MAPS':20}GPS", "IONEX VERSION / TYPE"),
        ionex_record("Synthetic maps", "COMMENT"),
        _ionex_epoch(times[0], "EPOCH OF FIRST MAP"),
        _ionex_epoch(times[-1], "EPOCH OF LAST MAP"),
        ionex_record(f"{0:6d}", "INTERVAL"),
        ionex_record(f"{len(times):6d}", "# OF MAPS IN FILE"),
        ionex_record(f"{6371:8.1f}", "BASE RADIUS"),
        ionex_record(f"{2:6d}", "MAP DIMENSION"),
        ionex_record("   450.0 450.0   0.0", "HGT1 / HGT2 / DHGT"),
        ionex_record("  {:6.1f}{:6.1f}{:6.1f}".format(*lat), "LAT1 / LAT2 / DLAT"),
        ionex_record("  {:6.1f}{:6.1f}{:6.1f}".format(*lon), "LON1 / LON2 / DLON"),
        ionex_record(f"{exponent:6d}", "EXPONENT"),
        ionex_record("", "END OF HEADER"),
    ]
    for number, time in enumerate(times, 1):
        vtec_tecu = np.broadcast_to(vtec_function(time, *grid), grid[0].shape)
        counts = np.nan_to_num(np.round(vtec_tecu / 10.0**exponent), nan=9999).astype(int).tolist()
        lines += [
            ionex_record(f"{number:6d}", "START OF TEC MAP"),
            _ionex_epoch(time, "EPOCH OF CURRENT MAP"),
        ]
        for latitude, row in zip(lat_deg, counts, strict=True):
            lines.append(
                ionex_record(("  " + "{:6.1f}" * 5).format(latitude, *lon, 450), "LAT/LON1/LON2/DLON/H")
            )
            lines += ["".join(f"{count:5d}" for count in row[at : at + 16]) for at in range(0, len(row), 16)]
        lines.append(ionex_record(f"{number:6d}", "END OF TEC MAP"))
    path.write_text("\n".join([*lines, ionex_record("", "END OF FILE"), ""]))
    return path


def write_sea_grid(
    path,
    function,
    name="sst",
    units="degree_Celsius",
    lat_deg=None,
    lon_deg=None,
    dimensions=("lat", "lon"),
    lengths=None,
    packing=None,
    file_format="NETCDF4",
    **attributes,
):
    """Write `function(lat_deg, lon_deg)` in `units`, with NaN for no data, and return the path.

    The default grid is global, of 5° cells. Other dimensions have length 1 unless `lengths` names them, and
    each step along them adds 1 to the values. `packing` is the (scale, offset) of 16-bit integers.
    """
    import netCDF4

    axes = {
        "lat": (np.arange(-87.5, 90, 5) if lat_deg is None else np.asarray(lat_deg), "degrees_north"),
        "lon": (np.arange(-177.5, 180, 5) if lon_deg is None else np.asarray(lon_deg), "degrees_east"),
    }
    for other in set(dimensions) - set(axes):
        axes[other] = (
            np.arange((lengths or {}).get(other, 1)),
            "days since 2012-01-01" if other == "time" else "m",
        )
    grid = dict(
        zip(dimensions, np.meshgrid(*(axes[key][0] for key in dimensions), indexing="ij"), strict=True)
    )
    values = np.zeros(grid["lat"].shape) + function(grid.pop("lat"), grid.pop("lon")) + sum(grid.values())
    with netCDF4.Dataset(path, "w", format=file_format) as dataset:
        for key in dimensions:
            dataset.createDimension(key, axes[key][0].size)
            coordinate = dataset.createVariable(key, "f4", (key,))
            coordinate.units = axes[key][1]
            coordinate[:] = axes[key][0]
        variable = dataset.createVariable(name, "i2" if packing else "f4", dimensions, fill_value=-32768)
        if packing:
            variable.scale_factor, variable.add_offset = packing
        variable.setncatts(attributes if units is None else {"units": units, **attributes})
        variable[:] = np.ma.array(
            np.nan_to_num(values, nan=packing[1] if packing else 0), mask=np.isnan(values)
        )
    return path


def with_checksum(line):
    return line[:68] + str(
        (sum(int(mark) for mark in line[:68] if mark.isdigit()) + line[:68].count("-")) % 10
    )


def element_set(number="90001", epoch="12323.50000000", inclination=98.0, node=10.0, revs_per_day=14.72):
    """The two lines of an invented satellite, each with its newline."""
    lines = (
        f"1 {number}U 11999A   {epoch}  .00000100  00000-0  25000-4 0  999",
        f"2 {number} {inclination:8.4f} {node:8.4f} 0001200  90.0000 270.0000 {revs_per_day:11.8f}  123",
    )
    return "".join(with_checksum(line) + "\n" for line in lines)


def flux_table(observed, daily=(), monthly=(), layout="fixed"):
    """CelesTrak's table as text, from lists of (ISO date, centred mean). The other fluxes are decoys."""
    sections = {"OBSERVED": observed, "DAILY_PREDICTED": daily, "MONTHLY_PREDICTED": monthly}
    if layout == "csv":
        return "DATE,BSRN,F10.7_OBS,F10.7_DATA_TYPE,F10.7_OBS_CENTER81,F10.7_OBS_LAST81\n" + "".join(
            f"{day},2000,301.0,{kind},{mean:.1f},302.0\n"
            for kind, rows in zip(("OBS", "PRD", "PRM"), sections.values(), strict=True)
            for day, mean in rows
        )
    text = "DATATYPE CssiSpaceWeather\n# Invented values\n"
    for name, rows in sections.items():
        indices = "" if name == "MONTHLY_PREDICTED" else " 10" * 8 + "  80" + "   4" * 9 + " 0.1 0"
        flag = "0" if name == "OBSERVED" else ""
        text += f"NUM_{name}_POINTS {len(rows)}\nBEGIN {name}\n"
        for day, mean in rows:
            text += f"{day.replace('-', ' ')} 2000  1{indices:70}  50 301.0{flag:>2} 302.0 303.0 304.0"
            text += f"{mean:6.1f} 305.0\n"
        text += f"END {name}\n\n"
    return text


def unix_compress(content, max_bits=16, clear_when_full=False):
    """The bytes of a .Z file."""

    def literals():
        return {bytes([byte]): byte for byte in range(256)}

    codes, table, word = [], literals(), b""
    for byte in (content[at : at + 1] for at in range(len(content))):
        if word + byte in table:
            word += byte
            continue
        codes.append(table[word])
        if len(table) + 1 < 1 << max_bits:
            table[word + byte] = len(table) + 1
        elif clear_when_full:
            codes.append(256)
            table = literals()
        word = byte
    return pack_codes([*codes, table[word]] if word else codes, max_bits)


def pack_codes(codes, max_bits=16):
    """A .Z file of these LZW codes, which are stored eight at a time."""
    output, group, bits, count = bytearray([0x1F, 0x9D, 0x80 | max_bits]), [], 9, 0

    def flush(size):
        output.extend(sum(code << bits * at for at, code in enumerate(group)).to_bytes(size, "little"))
        group.clear()

    for code in codes:
        group.append(code)
        count += 1
        if len(group) == 8 or code == 256:
            flush(bits)
        if code == 256:
            bits, count = 9, 0
        elif count + 256 == 1 << bits and bits < max_bits:
            bits += 1
    flush(-(-len(group) * bits // 8))
    return bytes(output)


# Each gives the bytes of a text as some editor, system or web page would save it.
SAVED_AS = {
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "bom": lambda text: codecs.BOM_UTF8 + text.encode(),
    "utf-16": lambda text: text.encode("utf-16"),
    "latin-1 title": lambda text: ("Données d'été\n" + text).encode("latin-1"),
    "blank lines": lambda text: ("\n" + text.replace("\n", "\n \n")).encode(),
    "trailing blanks": lambda text: text.replace("\n", "  \n").encode(),
    "no last newline": lambda text: text.rstrip().encode(),
    "lower case": lambda text: text.lower().encode(),
    "no-break spaces": lambda text: text.replace(" ", "\N{NO-BREAK SPACE}").encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
    "compress": lambda text: unix_compress(text.encode()),
}


@st.composite
def damaged(draw, content):
    """The content cut short, or with a few stretches lost, repeated or overwritten."""
    junk = st.sampled_from(
        [b"nan", b"inf", b"-", b".", b" ", b"\n", b"\0", b"1e999", b"99999", b"0", "²".encode()]
    )
    for _ in range(draw(st.integers(1, 3))):
        # Hypothesis favours small integers, which would damage little but the first line.
        at = np.random.default_rng(draw(st.integers(0, 2**32))).integers(len(content) + 1)
        length = draw(st.sampled_from([1, 2, 5, 81, 400]))
        patch = draw(junk | st.binary(min_size=1, max_size=4))
        head, tail = content[:at], content[at:]
        choices = [head + patch + tail[len(patch) :], head + tail[length:], head + tail[:length] + tail, head]
        content = choices[draw(st.integers(0, 3))]
    return content
