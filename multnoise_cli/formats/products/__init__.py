"""Products that hold several datasets: Sentinel-1, HDF5, netCDF, Zarr and SNAP's DIMAP.

The module for each has `datasets(path)`, which lists them, and `read(path, name, named)`, which opens one.
"""
