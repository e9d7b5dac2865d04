import warnings

import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure


@pytest.fixture
def ax():
    return Figure((7, 4), layout="constrained").add_subplot()


@pytest.fixture(autouse=True)
def strict_matplotlib():
    """A missing glyph, a collapsed layout and a singular axis are all warnings, and all faults here."""
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        warnings.simplefilter("error", RuntimeWarning)
        yield
    pyplot.close("all")
