"""Tables of named columns, in CSV, NetCDF and HDF5."""
