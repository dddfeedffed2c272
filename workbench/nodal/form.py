"""The paper's method, as the steps that the loop asks for."""

import math
from collections.abc import Mapping
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from workbench.arrays import Floats
from workbench.calculus.polytopes import Polytopes
from workbench.descent.components import Components, Ray, Reweighting, Violations
from workbench.descent.form import Measurement, Outcome, Proposal
from workbench.descent.guard import blaming, checked_array
from workbench.descent.settings import Settings
from workbench.descent.status import Ending
from workbench.errors import DomainError
from workbench.nodal.functional import Evaluation, Functional
from workbench.nodal.grid import Grid
from workbench.nodal.reading import certificate_of, control_of
from workbench.nodal.review import Review
from workbench.nodal.sight import STEEP, first_sight, focused, longest_step, next_sight
from workbench.nodal.site import NodalSite
from workbench.nodal.start import starting_point
from workbench.nodal.transcription import POINTWISE_TERMS, Transcription
from workbench.problem.control import Control
from workbench.verification.verifier import Verifier


class NodalForm:
    """The functional I(x, z, u), with x, z and u independent and kept by their values at the nodes of a mesh."""

    def __init__(
        self, verifier: Verifier, components: Components, settings: Settings, warm_start: Control | None
    ) -> None:
        self._components, self._settings = components, settings
        self._model = model = Transcription(verifier.problem, settings.steepest)
        grid = Grid(components.interpolation, model.span, settings.mesh.cells)
        point = starting_point(model, grid.nodes, settings.steepest.start == "rest", warm_start)
        # The start on the present mesh, to return to when weak weights let the descent run away.
        self._haven = Functional.plain(model, grid, asdict(settings.weights)).at(point)
        self._site = NodalSite(self._haven, first_sight(settings.steepest), self._nearest)
        self._review = Review(model, settings, verifier)
        self._memory: dict[str, Any] = {}
        self._direction, self._meshes = np.zeros_like(point), 1

    def violations(self, iteration: int) -> Violations:
        here = self._site.here
        tolerance = dict.fromkeys(self._model.terms, self._review.tolerance)
        if not self._settings.steepest.landing:
            # No weight closes the gap to a kink that counts as reached; only a narrower band does.
            slack = max(STEEP * self._site.sight.band, self._review.tolerance)
            tolerance |= {term: slack for term in tolerance if term in POINTWISE_TERMS}
        settled = self._review.is_settled(self._site)
        return Violations(iteration, self._weights(), here.violations, tolerance, settled, self._predicted)

    def reweigh(self, reweighting: Reweighting) -> None:
        here, changed = self._site.here, reweighting.weights != self._weights()
        if not (changed or reweighting.update_multipliers):
            return
        if self._review.has_run_away:
            if not changed:
                return
            here = self._haven
            self._review.begin_mesh()
        elif reweighting.update_multipliers:
            updated = replace(here.functional, multipliers=here.forces, defects=self._review.take_defects(here))
            here = updated.at(here.point)
        self._review.note_reweighting(self._site)
        self._site = self._reweighted(here, reweighting.weights)

    def propose(self) -> Proposal:
        site = self._site = focused(self._site, self._settings.steepest)
        stationarity = site.stationarity
        with blaming("direction"):
            self._direction = checked_array(self._components.direction.propose(site, self._memory), site.point.shape)
        slope, longest = site.slope(self._direction), longest_step(site.sight, self._settings.steepest)
        return Proposal(Ray(site.here.along(self._direction), site.here.value, slope, longest), stationarity)

    def measure(self) -> Measurement:
        here, unit = self._site.here, self._model.scales.cost
        terms = {term: unit * here.terms[term] for term in ("cost", *self._model.terms)}
        return Measurement(terms, self._weights(), here.functional.grid.cells, 1, self._meshes, self._model.work.counts)

    def conclude(self) -> Ending | None:
        return self._review.conclude(self._site)

    def advance(self, step: float) -> None:
        site = self._site
        here = site.here.functional.at(site.here.point + step * self._direction) if step else site.here
        if not here.value < site.here.value:  # The gain was rounding.
            here, step = site.here, 0.0
        self._site = NodalSite(here, next_sight(site, step, self._settings), self._nearest, step)

    def adapt(self) -> None:
        if not self._review.wants_finer_mesh:
            return
        here = self._site.here
        coarse = here.functional.grid
        fine = Grid(coarse.scheme, coarse.span, min(2 * coarse.cells, self._settings.mesh.max_cells))
        refined = here.functional.on(fine).at(coarse.evaluate(here.point, fine.nodes))
        if not math.isfinite(refined.value):
            raise DomainError(f"A formula has no finite value between the nodes of the mesh of {coarse.cells} cells.")
        self._haven, self._memory, self._meshes = refined, {}, self._meshes + 1
        self._site = NodalSite(refined, self._site.sight._replace(band=self._settings.steepest.band), self._nearest)
        self._review.begin_mesh()

    def control(self) -> Control:
        return control_of(self._site.here)

    def outcome(self) -> Outcome:
        here = self._site.here
        try:
            stationarity, certificate = certificate_of(here, self._settings.stop)
        except DomainError:
            stationarity, certificate = math.nan, None
        return Outcome(control_of(here), self._model.scales.cost * here.value, stationarity, certificate)

    def _weights(self) -> dict[str, float]:
        return {term: self._site.here.functional.weights[term] for term in self._model.terms}

    def _reweighted(self, here: Evaluation, weights: Mapping[str, float]) -> NodalSite:
        functional, sight = here.functional, self._site.sight
        # The quadratic terms set the length of the steps, which shrinks as their weights grow.
        shrink = min(functional.weights[term] / weights[term] for term in weights if term not in POINTWISE_TERMS)
        weighted = replace(functional, weights={**functional.weights, **weights})
        return self._site.but(weighted.at(here.point), sight._replace(reach=shrink * sight.reach))

    def _predicted(self, weights: Mapping[str, float]) -> Mapping[str, float]:
        present = self._weights()
        site = self._site if weights == present else self._reweighted(self._site.here, {**present, **weights})
        step = site.sight.reach if site.sight.reach < math.inf else site.last_step
        return site.here.violations_after(step * site.deviation.directions)

    def _nearest(self, polytopes: Polytopes, targets: Floats) -> Floats:
        self._model.work.add("nearest_points", len(targets))
        with blaming("nearest_point"):
            points = self._components.nearest_point.nearest(polytopes, targets.copy())
            return np.array(checked_array(points, targets.shape), order="C")
