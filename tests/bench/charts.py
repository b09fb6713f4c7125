"""Charts as SVG, on a white card so that they read on a dark page too."""
import itertools
from html import escape

from figures import number

WIDTH = 760
COLOURS = ["#0072b2", "#d55e00", "#6b7280"]
GRID = "#e5e7eb"


def _text(x, y, text, anchor="start", style=""):
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}" {style}>{escape(text)}</text>'


def _path(points, colour, width=1):
    return (f'<polyline points="{" ".join(f"{x:.1f},{y:.1f}" for x, y in points)}" fill="none" stroke="{colour}" '
            f'stroke-width="{width}" stroke-linejoin="round"/>')


def _card(title, height, shapes):
    return "\n".join([
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{height}" viewBox="0 0 {WIDTH} {height}" '
        'font-family="Helvetica, Arial, sans-serif" font-size="13" fill="#111827" role="img">',
        f"<title>{escape(title)}</title>", f'<rect width="{WIDTH}" height="{height}" rx="6" fill="white"/>',
        _text(20, 30, title, style='font-size="16" font-weight="bold"'), *shapes, "</svg>\n"])


def _ticks(largest):
    """Round numbers from 0 that reach past the largest value."""
    steps = (digit * 10 ** power for power in itertools.count() for digit in (1, 2, 5))
    step = next(step for step in steps if largest <= 7 * step)
    return range(0, int(-(-largest // step)) * step + 1, step)


def bars(title, groups):
    """`groups` is {heading: {label: figure}}. Each group has its own scale, and a whisker shows the range."""
    shapes, y, left, span = [], 40, 120, 520
    for heading, figures in groups.items():
        y += 26
        shapes.append(_text(20, y, heading, style='font-weight="bold"'))
        scale = span / max(max(figure.rounds) for figure in figures.values())
        for colour, (label, figure) in zip(COLOURS, figures.items()):
            y += 22
            least, most = (left + scale * pick(figure.rounds) for pick in (min, max))
            shapes += [_text(left - 8, y, label, "end"),
                       f'<rect x="{left}" y="{y - 13}" width="{scale * figure.value:.1f}" height="17" '
                       f'fill="{colour}"/>',
                       _path([(least, y - 4.5), (most, y - 4.5)], "#111827", 1.5),
                       _text(most + 8, y, f"{number(figure.value)} {figure.unit}")]
    return _card(title, y + 24, shapes)


def lines(title, x_label, y_label, series):
    """`series` is {label: [(x, y), ...]}."""
    left, right, top, bottom = 80, WIDTH - 30, 76, 330
    x_ticks, y_ticks = (_ticks(max(values)) for values in zip(*itertools.chain(*series.values())))

    def place(x, y):
        return left + (right - left) * x / x_ticks[-1], bottom - (bottom - top) * y / y_ticks[-1]

    shapes = [_text((left + right) / 2, bottom + 42, x_label, "middle"),
              _text(-(top + bottom) / 2, 22, y_label, "middle", 'transform="rotate(-90)"')]
    for x in x_ticks:
        shapes += [_path([place(x, 0), place(x, y_ticks[-1])], GRID),
                   _text(place(x, 0)[0], bottom + 20, number(x), "middle")]
    for y in y_ticks:
        shapes += [_path([place(0, y), place(x_ticks[-1], y)], GRID),
                   _text(left - 8, place(0, y)[1] + 4, number(y), "end")]
    for x, colour, (label, points) in zip(itertools.count(left, 170), COLOURS, series.items()):
        shapes += [_path([place(*point) for point in points], colour, 2.5),
                   _path([(x, 53), (x + 22, 53)], colour, 2.5), _text(x + 28, 57, label)]
    return _card(title, bottom + 58, shapes)
