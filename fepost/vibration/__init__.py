"""The arithmetic of loads that are given over frequency: random vibration and sine sweeps.

The job makes its `events` in `job/building/vibration.py`, the engine asks for their `cycles` in
`engine/counters/vibration.py`, and `report/vibration.py` puts them in words.
"""
