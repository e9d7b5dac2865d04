"""The default procedure: selection by certificates. docs/guarantee.md has the method and the proof.

Read `betting` first, then `procedure`.
"""
