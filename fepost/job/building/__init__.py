"""Builds loads, regions and rules from the tables of a job."""
