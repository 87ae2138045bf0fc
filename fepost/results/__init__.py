"""Fields, hotspots, the summary, and the files that hold them."""
