"""Writers of every pattern format, from the formats' descriptions and with none of farbeam's code.

A port is a function of theta and phi in degrees, on any range, that gives Ludwig-3 (Ex, Ey).
"""

import netCDF4
import numpy as np

THETA = np.arange(0.0, 181.0, 5.0)
PHI = np.arange(0.0, 360.0, 15.0)
TERMS = ["vv", "vh", "hv", "hh"]


def unit_vectors(theta_deg, phi_deg):
    """r, theta-hat and phi-hat, each on (3, ...)."""
    t, p = np.broadcast_arrays(np.radians(theta_deg), np.radians(phi_deg))
    return (
        np.stack([np.sin(t) * np.cos(p), np.sin(t) * np.sin(p), np.cos(t)]),
        np.stack([np.cos(t) * np.cos(p), np.cos(t) * np.sin(p), -np.sin(t)]),
        np.stack([-np.sin(p), np.cos(p), 0 * p]),
    )


def turn(first, second, angle_deg):
    cos, sin = np.cos(np.radians(angle_deg)), np.sin(np.radians(angle_deg))
    return np.stack([first * cos - second * sin, first * sin + second * cos])


def antenna(polarisation=(1, 0), taper=12.0, lopsided=0.1, mismatch=0.2j, frame=None):
    """Crossed electric and magnetic dipoles times an array factor: a true field, smooth everywhere.

    `lopsided` breaks every symmetry, `mismatch` gives cross-polarisation, and `frame` turns the antenna.
    """
    frame = np.eye(3) if frame is None else frame
    electric = frame @ np.array([*polarisation, 0])
    magnetic = (1 + mismatch) * np.cross(frame[:, 2], electric)

    def port(theta_deg, phi_deg):
        r, theta_hat, phi_hat = unit_vectors(theta_deg, phi_deg)
        x, y, z = np.tensordot(frame.T, r, axes=1)
        factor = (np.exp(taper * (z - 1)) + 0.01) * (1 + lopsided * (x * y + x**3 + 2j * y * x * x))
        e_theta = np.tensordot(electric, theta_hat, 1) + np.tensordot(magnetic, phi_hat, 1)
        e_phi = np.tensordot(electric, phi_hat, 1) - np.tensordot(magnetic, theta_hat, 1)
        return turn(e_theta, e_phi, phi_deg) * factor

    return port


def components(port, theta_deg, phi_deg, icomp):
    """GRASP's ICOMP: 1 is theta and phi, 2 is right and left, 3 is Ludwig-3."""
    ex, ey = port(theta_deg, phi_deg)
    if icomp == 2:
        return np.stack([ex + 1j * ey, ex - 1j * ey]) / np.sqrt(2)
    return turn(ex, ey, -phi_deg) if icomp == 1 else np.stack([ex, ey])


def rows(*columns, separator=" ", form="% .9E"):
    """Lines of numbers. A complex column gives two."""
    parts = []
    for column in np.broadcast_arrays(*columns):
        parts += [column.real.ravel(), column.imag.ravel()] if np.iscomplexobj(column) else [column.ravel()]
    line = separator.join([form] * len(parts)) + "\n"
    return (line * parts[0].size) % tuple(np.column_stack(parts).ravel())


def cut(*ports, theta=THETA, phi=PHI, icomp=1, conical=False, title="Field data in cuts"):
    along, constants = (phi, theta) if conical else (theta, phi)
    text = ""
    for port in ports:
        for c in constants:
            text += f"{title}\n{along[0]} {along[1] - along[0]} {len(along)} {c} {icomp} {1 + conical} 2\n"
            text += rows(*components(port, *((c, along) if conical else (along, c)), icomp))
    return text


def grid_angles(igrid, x, y):
    if igrid == 7:
        return np.broadcast_arrays(y, x)
    az, el = np.radians(np.broadcast_arrays(-x if igrid in (4, 6) else x, y))
    if igrid == 5:
        return np.hypot(x, y), np.degrees(np.arctan2(el, -az))
    if igrid == 1:
        u, v, w = x, y, np.sqrt(np.maximum(1 - x**2 - y**2, 0))
    elif igrid in (4, 9):
        u, v, w = np.sin(az) * np.cos(el), np.sin(el), np.cos(az) * np.cos(el)
    else:
        u, v, w = np.sin(az), np.cos(az) * np.sin(el), np.cos(az) * np.cos(el)
    return np.degrees(np.arctan2(np.hypot(u, v), w)), np.degrees(np.arctan2(v, u))


def grd(*ports, x=PHI, y=THETA, igrid=7, icomp=1, header="", radius=None, centre=(0, 0)):
    """With `radius`, rows are cut to that circle by KLIMIT 1. `centre` is IX and IY."""
    text = f"VERSION: TICRA-EM-FIELD-V0.1\nField data in grid\n{header}++++\n1\n"
    text += f"{len(ports)} {icomp} 2 {igrid}\n" + f"{centre[0]} {centre[1]}\n" * len(ports)
    x0, y0 = x - centre[0] * (x[1] - x[0]), y - centre[1] * (y[1] - y[0])
    for port in ports:
        text += f"{x0[0]} {y0[0]} {x0[-1]} {y0[-1]}\n{len(x)} {len(y)} {int(radius is not None)}\n"
        values = components(port, *grid_angles(igrid, x, y[:, None]), icomp)
        for row, at in enumerate(y):
            inside = np.hypot(x, at) <= (radius or np.inf)
            text += f"{inside.argmax() + 1} {inside.sum()}\n" if radius else ""
            text += rows(*values[:, row, inside])
    return text


def ffs(*ports, theta=THETA, phi=PHI, ghz=(1.4,)):
    text = "// CST Farfield Source File\n\n// Version:\n3.0\n\n// Data Type\nFarfield\n\n"
    text += f"// #Frequencies\n{len(ports)}\n\n// Position\n0 0 0\n\n// zAxis\n0 0 1\n\n// xAxis\n1 0 0\n\n"
    text += "// Radiated/Accepted/Stimulated Power , Frequency\n"
    text += "".join(f"0.5\n0.5\n0.5\n{f * 1e9:e}\n\n" for f in ghz)
    for port in ports:
        text += f"// >> Total #phi samples, total #theta samples\n{len(phi)} {len(theta)}\n\n"
        text += "// >> Phi, Theta, Re(E_Theta), Im(E_Theta), Re(E_Phi), Im(E_Phi):\n"
        text += _angle_rows(port, theta, phi, phi_first=True)
    return text


def _angle_rows(port, theta, phi, phi_first=False, gains=0):
    t, p = np.meshgrid(theta, phi)
    e_theta, e_phi = components(port, t, p, 1)
    total_db = 10 * np.log10(abs(e_theta) ** 2 + abs(e_phi) ** 2 + 1e-60)
    columns = [*((p, t) if phi_first else (t, p)), e_theta.real, e_theta.imag, e_phi.real, e_phi.imag]
    return rows(*columns, *[total_db] * gains)


def ffe(*ports, theta=THETA, phi=PHI, ghz=(1.4,)):
    text = "##File Type: Far field\n##File Format: 7\n** Written by a test\n"
    for port, f in zip(ports, ghz, strict=True):
        text += f"\n#Request Name: FarField1\n#Frequency: {f * 1e9:E}\n#Coordinate System: Spherical\n"
        text += f"#No. of Theta Samples: {len(theta)}\n#No. of Phi Samples: {len(phi)}\n"
        text += '#Result Type: Gain\n#No. of Header Lines: 1\n# "Theta" "Phi" "Re(Etheta)" "Im(Etheta)" '
        text += '"Re(Ephi)" "Im(Ephi)" "Gain(Theta)""Gain(Phi)""Gain(Total)"\n'
        text += _angle_rows(port, theta, phi, gains=3)
    return text


def ffd(*ports, theta=THETA, phi=PHI, ghz=None):
    text = f"{theta[0]} {theta[-1]} {len(theta)}\n{phi[0]} {phi[-1]} {len(phi)}\n"
    text += f"Frequencies {len(ports)}\n" if ghz else ""
    for index, port in enumerate(ports):
        text += f"Frequency {ghz[index] * 1e9:e}\n" if ghz else ""
        text += rows(*components(port, theta[:, None], phi, 1))
    return text


def cst_text(port, theta=THETA, phi=PHI, icomp=1, circular=False, unit="V"):
    """With `circular`, left and right are formed on the basis that `icomp` names."""
    t, p = np.meshgrid(theta, phi)
    a, b = components(port, t, p, icomp)
    names = ("Theta", "Phi  ") if icomp == 1 else ("Horiz", "Verti")
    if circular:
        names, a, b = ("Left ", "Right"), (a - 1j * b) / np.sqrt(2), (a + 1j * b) / np.sqrt(2)
    level = {"V": abs, "": lambda e: abs(e) ** 2, "dBi": lambda e: 20 * np.log10(abs(e) + 1e-30)}[unit]
    text = f"Theta [deg.]  Phi   [deg.]  Abs({'V   ' if unit == 'V' else 'Dir.'})[{unit:6}]  "
    text += "".join(f"Abs({name})[{unit:6}]  Phase({name})[deg.]  " for name in names)
    text += f"Ax.Ratio[      ]\n{'-' * 150}\n"
    total = level(np.hypot(abs(a), abs(b)))
    return text + rows(t, p, total, level(a), np.angle(a, deg=True), level(b), np.angle(b, deg=True), 100.0)


def csv(*ports, theta=THETA, phi=PHI, icomp=3, db=False):
    t, p = np.meshgrid(theta, phi)
    pair = {1: ["etheta", "ephi"], 2: ["rhc", "lhc"], 3: ["ex", "ey"]}[icomp]
    terms = pair if len(ports) == 1 else TERMS if icomp == 3 else [f"{q}_{c}" for q in "vh" for c in pair]
    names = [f"{term}_{part}" for term in terms for part in (("db", "phase") if db else ("re", "im"))]
    columns = [t, p]
    for e in np.concatenate([components(port, t, p, icomp) for port in ports]):
        columns += [20 * np.log10(abs(e) + 1e-30), np.angle(e, deg=True)] if db else [e.real, e.imag]
    return ",".join(["theta", "phi", *names]) + "\n" + rows(*columns, separator=",", form="%.10g")


def terms_of(v, h, theta=THETA, phi=PHI):
    return np.concatenate([port(theta[:, None], phi) for port in (v, h)])


def write_hdf5(path, v, h, theta=THETA, phi=PHI):
    vv, vh, hv, hh = terms_of(v, h, theta, phi)
    with netCDF4.Dataset(path, "w") as file:
        file.createDimension("a", len(phi))
        file.createDimension("b", len(theta))
        grid, gain = file.createGroup("Grid"), file.createGroup("Gain")
        grid.createVariable("theta", "f8", "b")[:] = theta
        grid.createVariable("phi", "f8", "a")[:] = phi
        for port, co, cross in (("v", vv, vh), ("h", hh, hv)):
            for index, part in enumerate((co.real, co.imag, cross.real, cross.imag), 1):
                gain.createVariable(f"G{index}{port}", "f8", ("a", "b"))[:] = part.T
    return path


def dataset(g, theta=THETA, phi=PHI):
    """farbeam's layout, as a user would build it."""
    import xarray as xr

    dims = ("term", "theta", "phi")
    coords = {"term": TERMS, "theta": theta, "phi": phi}
    return xr.Dataset({"g_real": (dims, g.real.copy()), "g_imag": (dims, g.imag.copy())}, coords)


TEXT_WRITERS = {"cut": cut, "grd": grd, "ffs": ffs, "ffe": ffe, "ffd": ffd, "txt": cst_text, "csv": csv}


def text_of(kind, port, theta=THETA, phi=PHI, **options):
    angles = {"x": phi, "y": theta} if kind == "grd" else {"theta": theta, "phi": phi}
    return TEXT_WRITERS[kind](port, **angles, **options)


def saved(folder, text, name="pattern.dat"):
    path = folder / name
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return path
