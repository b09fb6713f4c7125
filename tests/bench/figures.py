"""Measured figures, their targets, and the tables that show them."""
import dataclasses
import statistics


def number(value):
    return f"{value:,.0f}" if abs(value) >= 100 or value == int(value) else f"{value:.3g}"


@dataclasses.dataclass
class Figure:
    """Its value is the median of its rounds. `must` and `aim` are ceilings, or with `at_least` floors."""
    name: str
    rounds: list
    unit: str = ""
    must: float | None = None
    aim: float | None = None
    at_least: bool = False

    @property
    def value(self):
        return statistics.median(self.rounds)

    @property
    def verdict(self):
        if self.must is None:
            return ""
        if not self._meets(self.must):
            return "MISSED"
        return "Aim met" if self.aim is not None and self._meets(self.aim) else "Must met"

    def _meets(self, bound):
        return self.value >= bound if self.at_least else self.value <= bound

    def cells(self):
        def bound(value):
            return "" if value is None else f"{'≥' if self.at_least else '≤'} {number(value)}"
        spread = f"{number(min(self.rounds))} to {number(max(self.rounds))}" if len(self.rounds) > 1 else ""
        return [self.name, f"{number(self.value)} {self.unit}".strip(), spread, bound(self.must), bound(self.aim),
                self.verdict]


def ratio(name, over, under, **target):
    """Round by round, so that what slowed both cancels out."""
    return Figure(name, [a / b for a, b in zip(over.rounds, under.rounds)], **target)


def table(figures):
    """Markdown that also reads well on a terminal. A column with nothing in it is left out."""
    rows = [["Measure", "Median", "Range", "Must", "Aim", "Verdict"], *(figure.cells() for figure in figures)]
    columns = [column for column in zip(*rows) if any(column[1:])]
    widths = [max(map(len, column)) for column in columns]
    lines = [[cell.ljust(width) for cell, width in zip(row, widths)] for row in zip(*columns)]
    lines.insert(1, ["-" * width for width in widths])
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)
