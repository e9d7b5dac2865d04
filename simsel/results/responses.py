"""The base of the results that hold every response's means, and not only those of the one that they decided on."""

from collections.abc import Mapping, Sequence
from typing import Any

import attrs

from simsel.data.dataset import are_same_means
from simsel.results.base import Result
from simsel.results.naming import Naming


@attrs.frozen(kw_only=True, repr=False, eq=False, slots=False)
class WithResponses(Result):
    """A result with the means of all the responses.

    response_means: system to {response: plain mean}, for every number that the model returned.
    missing: system to {response: the replications in which it had no finite value}, where there are any.
    """

    response_means: dict[str, dict[str, float]] = attrs.Factory(dict)
    missing: dict[str, dict[str, int]] = attrs.Factory(dict)
    _naming: Naming = attrs.Factory(Naming)

    def _main_response(self, main_means: Mapping[str, float]) -> str | None:
        """The name under which the model returned what has these means, if it did. Others may equal it by chance."""
        if not main_means:
            return None
        main = [main_means[name] for name in self.response_means]
        equal = []
        for response in next(iter(self.response_means.values()), ()):
            if are_same_means(main, [by_response[response] for by_response in self.response_means.values()]):
                equal.append(response)
        if self._naming.response in equal:
            return self._naming.response
        return next(iter(equal), None)

    def _other_responses(self, main_means: Mapping[str, float]) -> list[str]:
        """The responses other than the main one. With no means, all of them."""
        main = self._main_response(main_means)
        return [response for response in next(iter(self.response_means.values()), ()) if response != main]

    def _with_response_means(self, records: list[dict[str, Any]], responses: Sequence[str]) -> list[dict[str, Any]]:
        """The records with the mean of each of these responses, which is renamed if its own name is taken."""
        taken = {key for record in records for key in record}
        headings = {response: response for response in responses}
        for response in taken.intersection(responses):
            headings[response] = f"mean {response}"
        extended = []
        for record in records:
            name = record["system"]
            means = {heading: self.response_means[name][response] for response, heading in headings.items()}
            extended.append(record | means)
        return extended


def naming(result: WithResponses) -> Naming:
    """What the result calls its response and its systems; for plots, and for results that are made from this one."""
    return result._naming
