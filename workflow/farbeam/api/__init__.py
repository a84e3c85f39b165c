"""The Python API: one module for each function of `farbeam.__all__`, with xarray and NumPy at its edges."""
