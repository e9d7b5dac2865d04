"""Read the signature of a user's function, whatever its annotations name."""

import inspect
import sys
from collections.abc import Callable
from typing import Any

if sys.version_info >= (3, 14):
    from annotationlib import Format

    def signature_of(function: Callable[..., Any]) -> inspect.Signature:
        """`inspect.signature`, with the annotations as text if any of them cannot be evaluated.

        Python evaluates annotations only when asked, so a working function may name a class that is not imported.
        """
        try:
            return inspect.signature(function)
        except Exception:
            return inspect.signature(function, annotation_format=Format.STRING)

else:

    def signature_of(function: Callable[..., Any]) -> inspect.Signature:
        """`inspect.signature`. The annotations were evaluated when the function was defined."""
        return inspect.signature(function)
