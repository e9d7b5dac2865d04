"""What a model can return beside its output."""

from collections.abc import Mapping, Sequence
from typing import Any

import attrs


@attrs.frozen
class Control:
    """A quantity of one replication whose true mean is known exactly, for the ``controls`` of an `Output`.

    Parameters
    ----------
    value : float
        What it was in this replication.
    mean : float
        Its true mean. One that is not exact biases the answer.

    References
    ----------
    Lavenberg and Welch (1981), A perspective on the use of control variates to increase the efficiency of Monte Carlo
    simulations, *Management Science* 27, 322-335.

    Examples
    --------
    The replications that a selection takes without the control, and with it:

    >>> def job(streams, setup):
    ...     work = streams["work"].normal(10, 5)
    ...     time = setup + work + streams["delay"].normal(1, 0.5)
    ...     return simsel.Output(time, controls={"work": simsel.Control(work, mean=10)})
    >>> setups = simsel.grid(setup=[1, 2])
    >>> [simsel.select(job, setups, goal="min", delta=0.5, procedure=name).used for name in ("kn", "tn")]
    [202, 60]
    """

    value: Any
    mean: float


@attrs.frozen
class Stratum:
    """Which stratum a replication fell in, for the ``stratum`` of an `Output`. `Strata.of` makes one.

    Parameters
    ----------
    index : int
        The stratum's number, counted from 0.
    probabilities : list of float
        The known probability of every stratum. They are positive, and sum to 1.

    Examples
    --------
    >>> def trip(streams):
    ...     rain = streams["weather"].random() < 0.3
    ...     return simsel.Output(20 + 15 * rain, stratum=simsel.Stratum(int(rain), [0.7, 0.3]))
    >>> trip(simsel.Streams()).stratum
    Stratum(index=1, probabilities=[0.7, 0.3])
    """

    index: Any
    probabilities: Sequence[float]


@attrs.frozen
class Output:
    """One replication's output, with whatever helps to reduce its variance.

    A batch form gives an array in place of each number, with NaN for a missing conditional.

    Parameters
    ----------
    value : object
        A number, or anything from which ``response`` picks one.
    controls : mapping, optional
        Name to `Control`; the same names and means in every replication of a system.
    conditional : float, optional
        A conditional expectation of the response, or None where there is none.
    conditional_controls : mapping, optional
        Name to `Control`, for conditional expectations of controls.
    stratum : Stratum, optional
        From `Strata.of`, or made by hand.
    terms : list of float, optional
        The numbers ``c`` that the model's `NonlinearControl` is a function of.
    responses : mapping, optional
        Name to number, for further responses beside a ``value`` that is the default one.

    References
    ----------
    Tsai, Luo and Sung (2017), Combined variance reduction techniques in fully sequential selection procedures.

    Examples
    --------
    >>> def project(streams, crew):
    ...     work = streams["work"].gamma(4, 5)
    ...     planned = work / crew + crew
    ...     return simsel.Output(
    ...         planned + streams["delay"].exponential(2),
    ...         controls={"work": simsel.Control(work, mean=20)},
    ...         conditional=planned + 2,  # the delay replaced by its mean
    ...     )
    >>> simsel.select(project, simsel.grid(crew=[2, 4]), goal="min", delta=0.5, procedure="cv-ce").best
    'crew=4'
    """

    value: Any
    controls: Mapping[str, Control] = attrs.field(factory=dict, kw_only=True)
    conditional: Any = attrs.field(default=None, kw_only=True)
    conditional_controls: Mapping[str, Control] = attrs.field(factory=dict, kw_only=True)
    stratum: Stratum | None = attrs.field(default=None, kw_only=True)
    terms: Sequence[Any] = attrs.field(default=(), kw_only=True)
    responses: Mapping[str, Any] = attrs.field(factory=dict, kw_only=True)
