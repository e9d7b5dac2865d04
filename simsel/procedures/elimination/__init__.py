"""Screening and elimination for the fully sequential procedures, many rounds at once.

A round is one replication of every survivor. `survivors.py` has the loop: an estimator turns replications into
observations, and a screener finds the round in which each system leaves the triangle.
"""
