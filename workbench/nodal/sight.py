"""How far the descent looks for kinks, and how that follows its progress."""

import math

import numpy as np

from workbench.descent.settings import Settings, Steepest
from workbench.nodal.site import QUICK, THOROUGH, NodalSite, Sight
from workbench.nodal.transcription import POINTWISE_TERMS

# In scaled units a residual seldom changes faster than this, so within a band ε it stays below this many ε.
STEEP = 10.0
# Below this, as a share of its first value, a band or a reach is lost in rounding.
_LEAST = 1e-12
# A line search that ends this near the reach was stopped by the kinks that it landed on.
_LANDED = 0.9
# A step that can gain no more than this share of the functional fails through rounding, not through its length.
_ROUNDING = 1e-14


def first_sight(settings: Steepest) -> Sight:
    return Sight(settings.band, settings.longest_step if settings.landing else math.inf, QUICK)


def longest_step(sight: Sight, settings: Steepest) -> float:
    """No step far beyond the reach pays. Three times is no power of two, so halving does not repeat the last step."""
    return min(3 * sight.reach, settings.longest_step)


def focused(site: NodalSite, settings: Steepest) -> NodalSite:
    """Without landing, halve ε while ‖G‖ < ε: the point only looks stationary because distant kinks count."""
    while not settings.landing and max(site.stationarity, _LEAST * settings.band) < site.sight.band:
        site = site.but(sight=site.sight._replace(band=site.sight.band / 2))
    return site


def next_sight(site: NodalSite, step: float, settings: Settings) -> Sight:
    """After `step` from `site`; a step of 0 has failed."""
    (band, reach, _), longest = site.sight, settings.steepest.longest_step
    candidates = QUICK if step and site.stationarity > settings.stop.stationarity else THOROUGH
    if not settings.steepest.landing:
        # Residuals rest anywhere within the band, so it must narrow as the other constraints come to be met.
        violations = site.here.violations
        others = max(amount for term, amount in violations.items() if term not in POINTWISE_TERMS)
        too_wide = step == 0 or others < violations["dynamics"] < STEEP * band
        return Sight(band / 2 if too_wide else band, reach, candidates)
    if step >= _LANDED * reach:
        reach = min(2 * reach, longest)
    elif reach * site.stationarity**2 > _ROUNDING * sum(map(abs, site.here.terms.values())):
        reach = max(step, reach / 4, _LEAST * longest)
    # The band takes in every kink that the next step may meet, and those that the stopping test will count.
    farthest = 2 * reach * float(np.abs(site.deviation.directions).max())
    band = min(max(farthest, site.stationarity, settings.stop.stationarity), settings.steepest.band)
    return Sight(band, reach, candidates)
