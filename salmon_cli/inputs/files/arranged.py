"""A table put together from the columns of others. A fault keeps its own file and cell."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from salmon_cli.arrays import Array
from salmon_cli.inputs.files.grid import Grid
from salmon_cli.inputs.files.table import Table
from salmon_cli.text import column_key, listing


@dataclass(frozen=True)
class Piece:
    """A column of another table."""

    table: Table
    header: str
    rows: Array  # for each new row, an index among that table's, or -1
    absent: float = np.nan  # where it is -1


class Arranged(Table):
    def __init__(self, pieces: dict[str, Piece], labels: dict[str, list[str]]) -> None:
        """`labels` are further columns of text, such as the river."""
        self._pieces = {column_key(header): piece for header, piece in pieces.items()}
        self.tables = tables = list(dict.fromkeys(piece.table for piece in pieces.values()))
        columns: list[Sequence[object]] = [*labels.values()]
        for piece in pieces.values():
            cells = piece.table._column(piece.header)
            columns.append([*np.array([*cells, ""], object)[piece.rows]])
        numbers = np.zeros(len(columns[0]), int)
        for piece in reversed(pieces.values()):
            numbers = np.where(piece.rows < 0, numbers, piece.table.rows[piece.rows])
        label, first = " + ".join(table.label for table in tables), tables[0]
        grid = Grid(label, [*labels, *pieces], [*map(list, zip(*columns, strict=True))], [*numbers])
        mapped = {n: h for t in tables for n, h in t.layout.columns.items() if n not in labels}
        layout = first.layout.model_copy(update={"columns": mapped, "keep": {}, "ignore": []})
        super().__init__(grid, layout, first.problems, first.setting, known=first.known)
        self.layout = layout.model_copy(update={"keep": first.layout.keep})
        self.stored, self.guessed = first.stored, any(table.guessed for table in tables)
        self.ignored = [header for table in tables for header in table.ignored]
        self.classes = [name for table in tables for name in table.classes]

    def inherit(self) -> "Arranged":
        """Takes the place of its tables, with their guesses and all that they had to say."""
        for table in self.tables:
            guesses = {n: h for n, h in table._mapped.items() if all(map(self.has_header, h))}
            self._mapped |= guesses
            self.notices += table.notices
            self.warnings += table.warnings + table.left_out_warnings()
        return self

    def source_of(self, header: str) -> str:
        return self._pieces[column_key(header)].header

    def _parse(self, header: str, kind: str) -> Array:
        if (piece := self._pieces.get(column_key(header))) is None:
            return super()._parse(header, kind)
        piece.table.problems = self.problems  # which is where its faults are looked for
        return np.append(piece.table._parse(piece.header, kind), piece.absent)[piece.rows]

    def _place(self, chosen: Array, headers: list[str]) -> str:
        named = [self._pieces[key] for key in map(column_key, headers) if key in self._pieces]
        places: dict[Table, tuple[set[int], list[str]]] = {}
        for piece in named or self._pieces.values():
            rows, own = places.setdefault(piece.table, (set(), []))
            rows |= set(piece.rows[chosen]) - {-1}
            own += [piece.header] * (bool(named) and piece.header not in own)
        found = [t._place(np.array([*rows]), own) for t, (rows, own) in places.items() if rows]
        return " with ".join(found) or self._lacking(chosen, named)

    def _lacking(self, chosen: Array, named: list[Piece]) -> str:
        years = listing(np.array(self._column(self.headers_of("year")[0]))[chosen], 20)
        return f"{named[0].table.label if named else self.label}, which has no row for {years}"
