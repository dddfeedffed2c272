"""How far the descent looks for kinks, and how that follows its progress."""

import math

import numpy as np

from workbench.descent.settings import Settings, Steepest
from workbench.nodal.site import NodalSite, Sight

import os
UP=float(os.environ.get("UP",2)); DOWN=float(os.environ.get("DOWN",1)); 

def first_sight(settings: Steepest) -> Sight:
    return Sight(settings.band, settings.longest_step if settings.landing else math.inf)


def next_sight(site: NodalSite, step: float, settings: Settings) -> Sight:
    """After `step` from `site`; a step of 0 has failed."""
    band, reach = site.sight
    if reach == math.inf:
        # Taken literally, with ε = 0, the method jams beside a kink that it cannot see (the paper's last remark).
        return Sight(band / 2 if step == 0 or site.stationarity < band else band)
    longest = settings.steepest.longest_step
    if step >= 0.9 * reach:
        reach = min(UP * reach, longest)
    else:
        reach = max(DOWN*step, reach / 4, 1e-12 * longest)
    farthest = 2 * reach * float(np.abs(site.deviation.directions).max())
    return Sight(min(max(farthest, site.stationarity, settings.stop.stationarity), settings.steepest.band), reach)
