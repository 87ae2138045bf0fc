"""Chunks of nodes through the compiled kernels, on threads or on a Dask cluster."""
