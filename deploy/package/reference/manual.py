"""The usage and flags in docs/commands.md, and that page as a man page."""
import re

from command_line import Argument, Command

GENERATED = re.compile(r"(<!-- mcxgw (\S+) --help -->\n).*?(<!-- end -->\n)", re.DOTALL)
MAN_HEAD = r""".\" {notice}
.TH MCXGW 1 "" mcxgw "User Commands"
.nr HY 0
.nh
.ad l
.SH NAME
mcxgw \- border gateway for 3GPP Mission Critical systems
.SH SYNOPSIS
.B mcxgw
.I COMMAND
.RI [ FLAGS ]
.SH DESCRIPTION
"""


def with_current_flags(page: str, commands: list[Command]) -> str:
    sections = {command.name: _usage_and_flags(command) for command in commands}
    marked = {found[2] for found in GENERATED.finditer(page)}
    if marked != set(sections):
        raise SystemExit(f"docs/commands.md: add or remove the section of {', '.join(marked ^ set(sections))}")
    return GENERATED.sub(lambda found: found[1] + sections[found[2]] + found[3], page)


def _usage_and_flags(command: Command) -> str:
    usage = [f"{flag.names[0]} {flag.value}" for flag in command.flags if flag.required]
    usage += ["[FLAGS]"] if len(usage) < len(command.flags) else []
    usage += [each.value if each.required else f"[{each.value}]" for each in command.positionals]
    rows = "".join(_row(argument) for argument in command.flags + command.positionals)
    return (f"\n    mcxgw {command.name} {' '.join(usage)}\n\n{command.summary}.\n\n"
            f"| Argument | Meaning |\n|---|---|\n{rows}\n")


def _row(argument: Argument) -> str:
    notes = [argument.meaning]
    if argument.default:
        notes.append(f"Default: `{argument.default}`")
    if argument.repeats and "repeated" not in argument.meaning:
        notes.append("May be repeated")
    for lead, flags in ("Needs", argument.needs), ("Not with", argument.excludes):
        if flags:
            notes.append(f"{lead} " + ", ".join(f"`{flag}`" for flag in flags))
    spelling = f"{', '.join(argument.names)} {argument.value}".strip()
    return "| " + " | ".join(cell.replace("|", r"\|") for cell in (f"`{spelling}`", ". ".join(notes))) + " |\n"


def man_page(page: str, notice: str) -> str:
    """Knows the Markdown that the page uses: headings, paragraphs, indented code and tables of two columns."""
    blocks = re.split(r"\n{2,}", re.sub(r"<!--.*?-->", "", page, flags=re.DOTALL).strip())[1:]
    roff = MAN_HEAD.format(notice=notice) + "".join(_block(block) + "\n" for block in blocks)
    return re.sub(r"^(\.S[HS] .*\n)\.PP\n", r"\1", roff, flags=re.MULTILINE)


def _block(block: str) -> str:
    if block.startswith("### "):
        return ".SS " + block[4:]
    if block.startswith("## "):
        return ".SH " + block[3:].upper()
    if block.startswith("    "):
        return f".PP\n.EX\n{_literal(block)}\n.EE"
    if block.startswith("|"):
        rows = (row[2:-2].split(" | ") for row in block.splitlines()[2:])
        return "\n".join(f".TP\n{_prose(term)}\n{_prose(meaning)}" for term, meaning in rows)
    return ".PP\n" + _prose(block)


def _literal(text: str) -> str:
    return text.replace("\\", r"\e").replace("-", r"\-").replace("'", r"\(aq")


def _prose(text: str) -> str:
    text = _literal(text.replace(r"\|", "|"))
    text = re.sub(r"`([^`]+)`", r"\\fB\1\\fR", text)
    text = re.sub(r"\[([^]]+)\]\(([^)#]+)[^)]*\)", r"\1 (\\fI\2\\fR)", text)
    return re.sub(r"^\.", r"\\&.", text, flags=re.MULTILINE)
