"""Cut the pieces that go round the tip of a wall, from the tip onward."""

import numpy as np
from numpy import ndarray

from ...core import SPECK, Rings, Tip, cross, find_tip, flatten, hooked

# A cut swerves by up to this angle, in radians, to end at a vertex.
SWERVE = 0.4


def cut_at_tips(pieces: Rings) -> Rings:
    """Conforming pieces that fill the same region, none of them with a hook."""
    pending = np.flatnonzero(hooked(pieces)).tolist()
    z = pieces.z.tolist()
    rings = [ring.tolist() for ring in np.split(pieces.vertex, pieces.offsets[1:-1])]
    edges = zip(pieces.vertex.tolist(), pieces.vertex[pieces.following].tolist())
    left_of = dict(zip(edges, pieces.cell.tolist()))

    def put(piece: int, ring: list[int]) -> None:
        rings[piece : piece + 1] = [ring]
        left_of.update(dict.fromkeys(zip(ring, ring[1:] + ring[:1]), piece))

    while pending:
        piece = pending.pop()
        points = np.array([z[vertex] for vertex in rings[piece]])
        if (tip := find_tip(points)) is None:
            continue
        ring = rings[piece][tip.corner :] + rings[piece][: tip.corner]
        end, share = _far_end(points, tip)
        if share:
            a, b = ring[end], ring[end + 1]
            z.append(z[a] + share * (z[b] - z[a]))
            ring.insert(end := end + 1, len(z) - 1)
            if (other := left_of.get((b, a))) is not None:
                at = rings[other].index(b) + 1
                put(other, [*rings[other][:at], len(z) - 1, *rings[other][at:]])
        pending += [piece, len(rings)]
        put(piece, ring[: end + 1])
        put(len(rings), ring[end:] + ring[:1])
    return Rings(np.array(z), *flatten(rings))


def _far_end(z: ndarray, tip: Tip) -> tuple[int, float]:
    """The edge on which the cut ends, counted from the tip, and the share along it."""
    z = (np.roll(z, -tip.corner) - z[tip.corner]) / tip.onward
    distance = np.where((np.abs(np.angle(z)) < SWERVE) & (np.abs(z) > SPECK), np.abs(z), np.inf)
    target = int(distance.argmin())
    if np.isfinite(distance[target]):
        z = z * z[target].conj() / distance[target]
        z[target] = distance[target]
    # The cut now runs along the real axis, so it leaves by an edge that crosses that upwards.
    a, b = z[1:-1], z[2:]
    edges = np.flatnonzero((a.imag < 0) & (b.imag > 0) & (cross(a, b) > 0))
    a, b = a[edges], b[edges]
    reach = cross(a, b) / (b.imag - a.imag)
    if reach.min(initial=np.inf) >= distance[target]:
        return target, 0.0
    hit = reach.argmin()
    return edges[hit] + 1, a[hit].imag / (a[hit].imag - b[hit].imag)
