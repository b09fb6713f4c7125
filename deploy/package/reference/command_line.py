"""The program's commands and flags, as its --help gives them."""
import re
import subprocess
from dataclasses import dataclass

# CLI11 starts a description in column 30, on the next line if the names reach that far.
ENTRY = re.compile(r"^  (?:(\S.*)\n {30}|(\S.{27}))(.+)$", re.MULTILINE)
HEAD = re.compile(r"(?P<names>\S+)(?: (?!REQUIRED|Needs:|Excludes:)(?P<value>\S+))?(?P<marks>.*)")
CHOICES = re.compile(r"(?:^|^Of |: )((?:[a-z-]+, )*[a-z-]+) (?:or|and) ([a-z-]+)(?: \(|$)")


@dataclass
class Argument:
    names: list[str]  # none if it is positional
    value: str  # what stands for its value, such as FILE; empty for a switch
    meaning: str
    default: str
    required: bool
    repeats: bool
    needs: list[str]
    excludes: list[str]
    choices: list[str]

    @property
    def is_file(self) -> bool:
        return self.value in ("FILE", "PATH", "MESSAGE")


@dataclass
class Command:
    name: str
    summary: str
    arguments: list[Argument]

    @property
    def flags(self) -> list[Argument]:
        return [argument for argument in self.arguments if argument.names]

    @property
    def positionals(self) -> list[Argument]:
        return [argument for argument in self.arguments if not argument.names]


def read_commands(program: str) -> list[Command]:
    commands = []
    for name, summary in _entries(_output(program, "--help").partition("Subcommands:")[2]):
        arguments = [_argument(*entry) for entry in _entries(_output(program, name, "--help"))]
        command = Command(name, summary, [argument for argument in arguments if "--help" not in argument.names])
        if name == "demo":
            command.positionals[0].choices = re.findall(r"^\S+", _output(program, name, "--list"), re.MULTILINE)
        commands.append(command)
    return commands


def _output(*words: str) -> str:
    return subprocess.run(words, check=True, capture_output=True, text=True).stdout


def _entries(help_text: str) -> list[tuple[str, str]]:
    return [((long or short).strip(), meaning) for long, short, meaning in ENTRY.findall(help_text)]


def _argument(head: str, meaning: str) -> Argument:
    parts = HEAD.fullmatch(head)
    assert parts, head
    is_flag = head.startswith("-")
    value, _, default = (parts["value"] or "").partition("=")
    if default.isupper():  # part of the placeholder, as in ALIAS=USER
        value, default = parts["value"], ""
    marks = parts["marks"]
    choices = CHOICES.search(meaning)
    return Argument(names=parts["names"].split(",") if is_flag else [],
                    value=value if is_flag else parts["names"].upper(),
                    meaning=meaning, default=default, required="REQUIRED" in marks, repeats="..." in marks,
                    needs=_flags_after("Needs:", marks), excludes=_flags_after("Excludes:", marks),
                    choices=[*choices[1].split(", "), choices[2]] if choices else [])


def _flags_after(word: str, marks: str) -> list[str]:
    """Sorted, because CLI11 orders them by their addresses in memory."""
    found = re.search(word + r"((?: -\S+)+)", marks)
    return sorted(found[1].split()) if found else []
