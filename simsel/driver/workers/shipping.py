"""Send functions and results between processes."""

import io
import pickle
import traceback
from typing import Any

import cloudpickle

from simsel.errors import SimselError
from simsel.modelling.isolation import global_generators


def _global_generator(index: int) -> Any:
    return global_generators()[index]


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    def reducer_override(self, value: Any) -> Any:
        # `from random import expovariate`, and a frozen SciPy distribution, hold a global generator. It must
        # arrive as the worker's own, which is the one that gets seeded.
        for index, generator in enumerate(global_generators()):
            if value is generator:
                return _global_generator, (index,)
        return super().reducer_override(value)


def pack(value: Any) -> bytes:
    """Pickle `value`, with the code of anything defined in a script or notebook."""
    buffer = io.BytesIO()
    try:
        _Pickler(buffer).dump(value)
    except Exception as error:
        raise SimselError(
            f"The model or a parameter cannot be sent to worker processes: {error}. "
            "Create such things as files and locks inside the model, or use workers=1."
        ) from error
    return buffer.getvalue()


def portable(error: BaseException) -> BaseException:
    """`error` with its traceback as a note, or a stand-in if it would not survive the journey."""
    text = "In the worker:\n" + "".join(traceback.format_exception(error)).rstrip()
    try:
        copy: BaseException = pickle.loads(pack(error))
    except Exception:
        copy = RuntimeError(f"{type(error).__name__}: {error}")
    copy.add_note(text)
    return copy
