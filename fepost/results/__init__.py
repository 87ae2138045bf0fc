"""Fields, hotspots, the verdict and the summary: data only."""
