"""A better mesh, and the iterate and its multipliers carried over to it."""

from typing import NamedTuple

import numpy as np

from workbench.arrays import Floats, Ints
from workbench.collocation.mesh.events import Crossings, Switch, kept_switches, vanished_cells
from workbench.collocation.model.functional import Functional
from workbench.collocation.model.point import Joint, Point, end_weights, line_weights, node_times
from workbench.collocation.model.starts import shaped
from workbench.collocation.model.transcription import Transcription
from workbench.collocation.step.assembly import Multipliers
from workbench.collocation.step.layout import Layout

# Errors are taken to fall as this power of a cell's width: between the 2 of a kink and the 4 of smooth data.
_ORDER = 3
# A cell is cut into at most this many parts, and a wish for this little more than a whole number is let go.
_MOST_PARTS, _ROUND_DOWN = 6, 0.2
# A plain edge gives way to an event this near, and two events this near are one; both as shares of their cell.
_GIVES_WAY, _SAME_EVENT = 0.3, 1e-3
# No cell is narrower than this share of the horizon; times would lose too many digits.
_NARROWEST = 1e-10


class Mesh(NamedTuple):
    edges: Floats
    joints: Ints


def split(edges: Floats, parts: Ints) -> Floats:
    """The edges after each cell is cut into that many equal parts."""
    return np.interp(np.arange(parts.sum() + 1), np.append(0, parts.cumsum()), edges)


def with_events(edges: Floats, times: Floats, joints: Ints) -> Mesh:
    """`edges` with an edge of the given kind at each of `times`. Of two events at one time the higher kind stays."""
    times, joints = np.append(times, edges[[0, -1]]), np.append(joints, [Joint.PINNED + 1] * 2)
    order = np.argsort(times, kind="stable")
    times, joints = times[order], joints[order]
    widths = np.diff(edges)[np.clip(edges.searchsorted(times) - 1, 0, len(edges) - 2)]
    apart = np.diff(times) > np.maximum(_SAME_EVENT * widths[1:], _NARROWEST * edges[-1])
    apart |= (np.minimum(joints[1:], joints[:-1]) >= Joint.PINNED) & (np.diff(times) > _NARROWEST * edges[-1])
    cluster = np.append(0, apart.cumsum())
    ranked = np.lexsort((-joints, cluster))
    chosen = ranked[np.append(True, np.diff(cluster[ranked]) > 0)]
    times, joints, plain = times[chosen], np.minimum(joints[chosen], Joint.PINNED), edges[1:-1]
    after = np.clip(times.searchsorted(plain), 1, len(times) - 1)
    room_before, room_after = _GIVES_WAY * np.diff(edges)[:-1], _GIVES_WAY * np.diff(edges)[1:]
    plain = plain[(plain - times[after - 1] > room_before) & (times[after] - plain > room_after)]
    order = np.argsort(np.append(times, plain))
    return Mesh(np.append(times, plain)[order], np.append(joints, np.full(len(plain), Joint.PLAIN))[order])


def parts_for(errors: Floats, target: float, most_cells: int, fewest: Floats | float) -> Ints:
    """Into how many parts to cut each cell so that the errors sum to `target` with the fewest cells.

    `fewest` is a demand of its own, for each cell or for all.
    """
    need = errors ** (1 / (_ORDER + 1))
    wanted = np.clip(need * (need.sum() / target) ** (1 / _ORDER), 1.0, _MOST_PARTS)
    wanted = np.maximum(wanted, np.where(np.greater(fewest, 1), np.ceil(np.multiply(fewest, 1 + _ROUND_DOWN)), 1.0))
    parts: Ints = np.ceil(wanted - _ROUND_DOWN).astype(np.int64)
    spare = max(most_cells - len(errors), 0)
    if (parts - 1).sum() > spare:
        wanted = 1 + (wanted - 1) * spare / (wanted - 1).sum()
        parts = wanted.astype(np.int64)
        parts[np.argsort(parts - wanted)[: spare - (parts - 1).sum()]] += 1
    return parts


def refined(
    functional: Functional,
    point: Point,
    parts: Ints,
    switches: list[Switch],
    crossed: Crossings,
    corners: Floats,
    widest: float,
) -> Mesh:
    """The mesh with its cells cut into `parts`, none wider than `widest`, and edges on the events."""
    edges, widths = point.edges, point.widths
    parts = np.maximum(parts, np.ceil(widths / widest).astype(np.int64))
    parts[widths < 10 * _NARROWEST * edges[-1]] = 1
    vanished = vanished_cells(functional, point)
    kept, pinned = kept_switches(functional, point), functional.joints == Joint.PINNED
    # What is left of a vanished arc is one event, at its end, or none at the end of the horizon.
    kept[vanished] = False
    kept[vanished[~np.isin(vanished + 1, vanished)] + 1] = True
    parts[vanished] = 1
    gone = edges[vanished]
    plain = np.setdiff1d(split(edges, parts), gone[gone > 0])
    if len(vanished) and vanished[0] == 0:
        first_left = edges[np.setdiff1d(np.arange(len(edges)), vanished)[0]]
        plain, kept = plain[plain != first_left], kept & (edges != first_left)

    smeared = np.zeros(len(widths), bool)
    for switch in switches:
        smeared[switch.first : switch.end] = True
    wanted = ~smeared[crossed.cells] | (crossed.joints == Joint.PINNED)
    times = np.concatenate(
        [edges[kept], corners, [switch.time for switch in switches], edges[pinned], crossed.times[wanted]]
    )
    counts = [kept.sum() + len(corners) + len(switches), pinned.sum()]
    joints = np.append(np.repeat([Joint.SWITCH, Joint.PINNED], counts), crossed.joints[wanted])
    return with_events(plain, times, joints)


def carried_point(transcription: Transcription, point: Point, edges: Floats, switches: list[Switch]) -> Point:
    """The same functions on other edges, except that the `switches` become jumps."""
    times = node_times(edges)
    cells, shares = point.locate(times)
    controls = (end_weights(shares)[..., None, :] @ point.controls[cells])[:, :, 0]
    for switch in switches:
        inside = (cells >= switch.first) & (cells < switch.end)
        controls[inside, switch.control] = np.where(times[inside] < switch.time, switch.before, switch.after)
    rates = (line_weights(shares)[..., None, :] @ point.increments[cells])[:, :, 0] / point.widths[cells][..., None]
    states = point.states_at(edges)
    states[-1] = point.states[-1]
    return Point(edges, states, rates * np.diff(edges)[:, None, None], shaped(transcription, controls))


def carried_multipliers(
    old: Multipliers, layout: Layout, point: Point, new_layout: Layout, edges: Floats
) -> Multipliers:
    """Each new cell takes over from the old one at its middle; what is a force in time scales with the width."""
    parents, _ = point.locate((edges[1:] + edges[:-1]) / 2)
    portion = (np.diff(edges) / point.widths[parents])[:, None]
    weights, leans = [], []
    for block, own, lean in zip(layout.blocks, old.weights, old.leans, strict=True):
        if not block.places.last_only:
            own, lean = own[parents], lean[parents]
            own[..., block.places.formulas if block.places.cost_weight else 0 :] *= portion[..., None]
        weights.append(own)
        leans.append(lean)
    duals = np.zeros((len(parents), new_layout.frame.limits))
    for source, target in zip(layout.portable, new_layout.portable, strict=True):
        duals[:, target] = old.duals[parents, source] * portion
    duals[-1, new_layout.end] = old.duals[-1, layout.end]
    return Multipliers(weights, leans, old.costates[parents], duals)
