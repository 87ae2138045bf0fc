"""Load events, signal files and rainflow counting."""
