"""The base of the results that hold every response's means, and not only those of the one that they decided on."""

from collections.abc import Mapping, Sequence
from typing import Any

import attrs

from simsel.data import identical
from simsel.data.dataset import Dataset, are_same_means
from simsel.data.pooled_responses import percentiles_among
from simsel.data.sample import RESPONSE
from simsel.results.base import Result
from simsel.results.naming import Naming, pooled_text


@attrs.frozen(kw_only=True, repr=False, eq=False, slots=False)
class WithResponses(Result):
    """A result with the means of all the responses.

    response_means: system to {response: plain mean}, for every number that the model returned.
    missing: system to {response: the replications in which it had no finite value}, where there are any.
    """

    response_means: dict[str, dict[str, float]] = attrs.Factory(dict)
    missing: dict[str, dict[str, int]] = attrs.Factory(dict)
    _naming: Naming = attrs.Factory(Naming)
    _dataset: Dataset = attrs.Factory(lambda: Dataset.from_samples({}))  # the replications behind the means

    def _key_of(self, response: str | None) -> str:
        """The dataset's column for this response or, with None, for the main one."""
        return self._dataset.response_keys.get(response or "", RESPONSE)

    def _measure_of(self, response: str) -> str:
        """What this response's figures are, such as "mean wait" or "95th percentile of wait"."""
        if response in self._dataset.pooled:
            return pooled_text(response)
        return Naming(None if response == RESPONSE else response).mean

    def _is_percentile(self, response: str) -> bool:
        """Whether this response's figures are pooled percentiles, and not means."""
        return response in percentiles_among(self._dataset)

    def _noun_for(self, *responses: str) -> str:
        """One word for the figures of these responses."""
        kinds = {"percentile" if self._is_percentile(response) else "mean" for response in responses}
        return kinds.pop() if len(kinds) == 1 else "estimate"

    def _standard_errors(self, response: str | None) -> dict[str, float]:
        """Each system's standard error of the mean of this response or, with None, of the main one."""
        errors = self._dataset.standard_errors(self._key_of(response))
        return dict(zip(self._dataset.systems, errors.tolist(), strict=True))

    def _identical_groups(self, response: str, systems: Sequence[str]) -> list[list[str]]:
        """The groups of these systems in which the response varied, but was the same in each shared replication."""
        values = self._dataset.values(self._key_of(response))
        return identical.groups({name: values[name] for name in systems})

    def _is_same_in_every_system(self, response: str) -> bool:
        """Whether the response is a constant, or is identical in all the systems that were simulated."""
        return identical.are_all(self._dataset.values(self._key_of(response)))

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

    def _with_parameters(
        self, records: list[dict[str, Any]], levels: Mapping[str, Mapping[str, Any]]
    ) -> list[dict[str, Any]]:
        """The records with each parameter that is a number or text, which is renamed if its own name is taken."""
        taken = {key for record in records for key in record}
        headings = {}
        for parameter in dict.fromkeys(key for parameters in levels.values() for key in parameters):
            headings[parameter] = f"parameter {parameter}" if parameter in taken else parameter
        extended = []
        for record in records:
            own = levels.get(record["system"], {})
            extended.append(record | {heading: own.get(parameter) for parameter, heading in headings.items()})
        return extended


def naming(result: WithResponses) -> Naming:
    """What the result calls its response and its systems; for plots, and for results that are made from this one."""
    return result._naming
