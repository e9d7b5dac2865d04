"""Every sentence that a result prints: a file for each kind of result, with a function that builds its `Display`.

The results import these modules, so these modules import the results only for their type hints. They belong to the same
package, and may read a result's private fields.
"""
