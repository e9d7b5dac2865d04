"""The default procedure: selection by certificates. docs/guarantee.md has the method and the proof.

A certificate is enough evidence, by betting, for one claim: that a rival is not better than the leader by delta, that a
system meets a constraint, or that it misses one. Read `betting.py` for the idea, and then `loop.py`.
"""
