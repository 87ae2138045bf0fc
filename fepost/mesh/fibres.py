"""Which lines through the thickness of expanded shells were one node of the solver's deck.

Such fibres all pass through that node, at a level that their section's OFFSET sets. Fibres of
different nodes may cross by chance, but CalculiX numbers those of one node in turn.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fepost.arrays import Floats, Ints, Mask
from fepost.mesh.shapes import unit

MIDDLE = 0.5
_DIGITS = 2e-5  # an FRD file has six
_PARALLEL = 0.1  # the sine under which two fibres do not tell where they cross
_FARTHEST = 1.51  # thicknesses from a plate's middle to the deck's surface
_ROUNDING = 0.02  # of a level
_AT_BORDER, _AT_MIDDLE = 0.5, 0.1  # what a crossing there counts more than 1


def _length(vectors: Floats) -> Floats:
    return np.linalg.norm(vectors, axis=-1)


def _tidy(levels: Floats) -> Floats:
    """One that is nearly a face or the middle is just that."""
    usual = (2 * levels).round() / 2
    return np.where(abs(levels - usual) < _ROUNDING, usual, levels)


@dataclass(frozen=True, eq=False)
class Fibres:
    """In the order of the mesh's points. Each runs from level 0 at `start` to level 1.

    Attributes
    ----------
    sheet
        From 0: a number shared by the fibres of cells that share points. A sheet has one level.
    on_border
        The fibre is on its sheet's border.
    in_turn
        The points still have CalculiX's order. If not, sheets meet only middle to middle.
    """

    start: Floats
    through: Floats
    sheet: Ints
    on_border: Mask
    in_turn: bool

    def _at(self, fibres: Ints, levels: Floats) -> Floats:
        return self.start[fibres] + levels[..., None] * self.through[fibres]

    def _level_of(self, fibres: Ints, points: Floats) -> Floats:
        """At which each comes nearest to its point."""
        through = self.through[fibres]
        return ((points - self.start[fibres]) * through).sum(axis=1) / _length(through) ** 2

    def _sines(self, pairs: Ints) -> Floats:
        return _length(np.cross(*unit(self.through[pairs.T])))

    @cached_property
    def _thickness(self) -> Floats:
        return _length(self.through)

    @cached_property
    def _reach(self) -> float:
        thinnest = self._thickness.min()
        return float(min(_DIGITS * abs(self.start).max() + 0.002 * thinnest, 0.1 * thinnest))

    def _middle_to_middle(self) -> Ints:
        from scipy.spatial import KDTree

        tree = KDTree(self.start + MIDDLE * self.through, balanced_tree=False, compact_nodes=False)
        return tree.query_pairs(self._reach, output_type="ndarray")

    def _neighbours(self) -> Ints:
        """The pairs of consecutive fibres that are near enough to meet."""
        apart = _length(np.diff(self.start + MIDDLE * self.through, axis=0))
        near = apart < _FARTHEST * (self._thickness[1:] + self._thickness[:-1])
        return np.flatnonzero(near & self.in_turn)[:, None] + np.arange(2)

    def _crossings(self, pairs: Ints) -> tuple[Ints, Floats]:
        """The pairs that do cross, and each one's level there."""
        pairs = pairs[self._sines(pairs) >= _PARALLEL]
        first, second = self.through[pairs.T]
        normal, step = np.cross(first, second), self.start[pairs[:, 1]] - self.start[pairs[:, 0]]
        levels = np.column_stack([(np.cross(step, w) * normal).sum(1) for w in (second, first)])
        levels /= _length(normal)[:, None] ** 2
        meet = abs((step * unit(normal)).sum(axis=1)) <= self._reach
        one_sheet = np.ptp(self.sheet[pairs], axis=1) == 0  # those of a bend meet at its centre
        limit = np.where(one_sheet, MIDDLE + _ROUNDING, _FARTHEST)
        meet &= abs(levels - MIDDLE).max(axis=1, initial=0) <= limit
        return pairs[meet], levels[meet]

    def _voted(self, pairs: Ints, levels: Floats) -> Floats:
        """Each sheet's weighted median of the levels; NaN for one that has none."""
        weights = 1 + _AT_BORDER * self.on_border[pairs].any(axis=1)
        weights += _AT_MIDDLE * (abs(levels - MIDDLE) < _ROUNDING).all(axis=1)
        sheets, levels = self.sheet[pairs].ravel(), levels.ravel()
        order = np.lexsort((levels, sheets))
        totals = np.bincount(sheets, weights.repeat(2), self.sheet.max() + 1)
        halves = (totals.cumsum() - totals / 2)[totals > 0]
        found = np.full(len(totals), np.nan)
        found[totals > 0] = levels[order][weights.repeat(2)[order].cumsum().searchsorted(halves)]
        return _tidy(found)

    def _meet(self, pairs: Ints, levels: Floats) -> Mask:
        sines = self._sines(pairs)
        slack = (2 * _ROUNDING + sines * (sines < _PARALLEL)) * self._thickness[pairs].max(axis=1)
        first, second = self._at(pairs.T, levels.T)
        return _length(first - second) <= self._reach + slack

    def _in_line(self, pairs: Ints) -> Ints:
        """The pairs in which two sheets abut, as at a step in thickness."""
        abut = self.on_border[pairs].all(axis=1) & (np.ptp(self.sheet[pairs], axis=1) > 0)
        pairs = pairs[abut][self._sines(pairs[abut]) < _PARALLEL]
        level = self._level_of(pairs[:, 1], self._at(pairs[:, 0], np.array(MIDDLE)))
        return pairs[self._meet(pairs, np.column_stack([np.full(len(pairs), MIDDLE), level]))]

    def _carried(self, known: Floats, in_line: Ints) -> tuple[Floats, Mask]:
        """With the levels of sheets that only abut others, and which of them rest on a guess.

        Where no plate stands at an angle, the surface is taken as the thinnest one's middle.
        """
        levels, guessed = known.copy(), np.zeros(len(known), bool)
        links = np.r_[in_line, in_line[:, ::-1]]
        while len(links := links[np.isnan(levels[self.sheet[links[:, 1]]])]):
            given, wanted = links[np.isfinite(levels[self.sheet[links[:, 0]]])].T
            if len(given):
                points = self._at(given, levels[self.sheet[given]])
                levels[self.sheet[wanted]] = _tidy(self._level_of(wanted, points))
                guessed[self.sheet[wanted]] = guessed[self.sheet[given]]
            else:
                thinnest = self.sheet[links[self._thickness[links[:, 1]].argmin(), 1]]
                levels[thinnest], guessed[thinnest] = MIDDLE, True
        return np.nan_to_num(levels, nan=MIDDLE), guessed

    def meetings(self) -> tuple[Floats, Mask, Ints]:
        """Each fibre's level in the deck, whether that is a guess, and the pairs of one node."""
        centred, neighbours = self._middle_to_middle(), self._neighbours()
        in_line = self._in_line(neighbours)
        # Past a fibre that is in line, since a third plate may stand on a step.
        past = np.r_[in_line - np.array([1, 0]), in_line + np.array([0, 1])]
        past = past[(past[:, 0] >= 0) & (past[:, 1] < len(self.start))]
        crossing, levels = self._crossings(np.r_[neighbours, past])
        levels, guessed = self._carried(self._voted(crossing, levels), in_line)
        guessed &= (levels != MIDDLE)[guessed].any()
        pairs, level = np.r_[centred, crossing, in_line], levels[self.sheet]
        return level, guessed[self.sheet], pairs[self._meet(pairs, level[pairs])]
