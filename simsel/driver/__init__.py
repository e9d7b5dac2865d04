"""Answers a procedure's requests with replications: from the store, from this process or from workers.

`loop.Driver` passes each request to a `supply.Supply`, which keeps a buffer for each system. A scheduler cuts what the
buffers lack into jobs. A source takes the jobs and returns chunks of replications. Each of these calls only the next.
"""
