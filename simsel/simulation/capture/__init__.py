"""Serve a model's draws on `random` and NumPy from streams, with no change to the model.

Each call that draws gets a stream of its own, so common random numbers stay in step when one system draws more often
than another. A draw that cannot be served safely is left to the real generator.

Before the model runs:

- `patching` puts replacements wherever the model would find the real functions and classes, and takes them out after.
- `stdlib_replacements` and `numpy_replacements` hold those replacements. `captured_methods` builds their methods.
- `numba_compiles` has the real functions put back while Numba compiles.

When the model seeds a generator:

- `seed_origins` decides whether the seed is new in every replication. Only then is the generator served.
- `generator_streams` holds the generator's streams, and keeps generators with equal seeds in agreement.

When the model draws:

- `thread_state` finds the stream for this generator and this call, if this thread is in a captured replication.
- `call_sites` names a call from the call stack, the first time that it is seen.
- `code_calls` gives it each call's text, from the `outlines` of the source or, failing that, of the bytecode.
  `call_instructions` says which calls there are.
- `stream_methods` makes the draw on the stream, with the real method's arguments. `fast_draws` has the commonest ones.

A stream's numbers depend on its call site's name and its seed's origin. So a change to either changes users' results.
"""
