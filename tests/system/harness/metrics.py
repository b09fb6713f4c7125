"""A strict reader of Prometheus's text format."""
import re

_LABEL = r'([a-zA-Z_]\w*)="((?:[^"\\\n]|\\[\\"n])*)"'
_SAMPLE = re.compile(rf'(?P<name>[a-zA-Z_:][\w:]*)(?:\{{(?P<labels>(?:{_LABEL},?)*)\}})? (?P<value>\S+)')


def _unescape(value):
    return re.sub(r"\\(.)", lambda escape: "\n" if escape[1] == "n" else escape[1], value)


class Metrics:
    def __init__(self, text):
        self.text = text
        self.samples = []
        for line in text.splitlines():
            if line and not line.startswith("#"):
                sample = _SAMPLE.fullmatch(line)
                assert sample, f"not a sample: {line!r}"
                labels = {key: _unescape(value) for key, value in re.findall(_LABEL, sample["labels"] or "")}
                self.samples.append((sample["name"], labels, float(sample["value"])))

    def series(self, name, **labels):
        """The (labels, value) of each series that has these labels. Write `class_` for `class`."""
        wanted = {key.rstrip("_"): value for key, value in labels.items()}
        return [(found, value) for found_name, found, value in self.samples
                if found_name == name and wanted.items() <= found.items()]

    def value(self, name, **labels):
        """The sum of those series."""
        return sum(value for _, value in self.series(name, **labels))
