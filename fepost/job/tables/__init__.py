"""The tables of a job file and their keys. They are checked without importing numpy."""
