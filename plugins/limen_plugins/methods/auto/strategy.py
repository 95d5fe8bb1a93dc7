"""Which way `auto` takes to an event's probability: a proof, the point before, or a search."""

import attrs

from ..bounds.thin_regions import along_lines
from ..bounds.undecided import WrongEnclosure
from ..densities.mixture import Mixture
from ..failure_regions.design_points import from_typical_points
from ..sampling.event import Event
from ..sampling.probability import Probability
from . import proof
from .adaptive_sampling import LEAST_COV
from .continuation import continued
from .search import Finding, hints_for, search
from .series import sample_series


@attrs.frozen(eq=False)
class Record:
    """What is kept of one event, for the same event at the next point of a sweep."""

    side: int
    dimension: int
    finding: Finding
    cover: proof.Cover | None = None
    no_proof: str | None = None
    """Why none is to be tried."""


@attrs.define
class Strategy:
    """A `Measure`. With evidence it is called for three events, and without for one."""

    in_sweep: bool = False
    earlier: list[Record] = attrs.Factory(list)
    records: list[Record] = attrs.Factory(list)

    def __call__(self, event: Event, cov: float) -> Probability:
        earlier = next(iter(self.earlier[len(self.records) :]), None)
        if earlier and (earlier.side, earlier.dimension) != (event.side, event.dimension):
            earlier = None
        reason = earlier.no_proof if earlier and not event.folds else proof.why_not(event)
        try:
            record = None if reason else self._with_proof(event, cov, earlier)
        except WrongEnclosure as error:
            record, reason = None, str(error)
        if record is None:
            finding = continued(event, cov, earlier.finding) if earlier else None
            if not finding and (series := sample_series(event, cov)):
                finding = Finding(series, Mixture.standard(event.dimension), series.design_points)
            finding = finding or search(event, cov, self._hints(event))
            note = f"There is no proof that the search missed no region, and no bounds: {reason}."
            result = attrs.evolve(finding.probability, notes=(*finding.probability.notes, note))
            finding = attrs.evolve(finding, probability=result)
            record = Record(event.side, event.dimension, finding, no_proof=reason)
        self.records.append(record)
        return record.finding.probability

    def _with_proof(self, event: Event, cov: float, earlier: Record | None) -> Record:
        count, cover = proof.attempt(event, cov, self.in_sweep, earlier.cover if earlier else None)
        if cover:
            result = proof.no_finer_than(count.probability(cov), LEAST_COV * cov)
            if result.points is not None and not event.measured:
                found = from_typical_points(event.share(0.5), result.points)
                result = attrs.evolve(result, design_points=found)
            finding = Finding(result, Mixture.standard(event.dimension), result.design_points)
            return Record(event.side, event.dimension, finding, cover)
        thin, slabs = along_lines(count.partition)
        finding = search(event, cov, Mixture.blend((1.0, self._hints(event)), (1.0, slabs)), thin)
        finding = attrs.evolve(finding, probability=proof.held_to(finding.probability, count, thin))
        many = event.dimension > proof.FEW_VARIABLES and not finding.probability.doubts
        reason = "boxes decided too little at an earlier point of the sweep" if many else None
        return Record(event.side, event.dimension, finding, no_proof=reason)

    def _hints(self, event: Event) -> Mixture:
        return hints_for(event, [each.finding for each in self.records])
