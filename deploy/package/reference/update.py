#!/usr/bin/python3
"""Brings docs/commands.md, the man page and the completions in step with the program's --help."""
import argparse
import sys
from pathlib import Path

import completion
import manual
from command_line import read_commands

REPOSITORY = Path(__file__).resolve().parents[3]
NOTICE = "Written by deploy/package/reference/update.py. Do not edit."


def current_files(program: str) -> dict[str, str]:
    commands = read_commands(program)
    page = manual.with_current_flags((REPOSITORY / "docs/commands.md").read_text(), commands)
    return {"docs/commands.md": page,
            "deploy/package/mcxgw.1": manual.man_page(page, NOTICE),
            "deploy/package/completion/mcxgw.bash": completion.bash(commands, NOTICE),
            "deploy/package/completion/mcxgw.fish": completion.fish(commands, NOTICE),
            "deploy/package/completion/mcxgw.zsh": completion.zsh(commands, NOTICE)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", action="store_true", help="write nothing, and fail if a file is out of date")
    parser.add_argument("program", nargs="?", default=str(REPOSITORY / "build/mcxgw"))
    flags = parser.parse_args()
    stale = {name: text for name, text in current_files(flags.program).items()
             if not (REPOSITORY / name).exists() or (REPOSITORY / name).read_text() != text}
    if flags.check and stale:
        sys.exit(f"Out of date: {', '.join(stale)}. Run deploy/package/reference/update.py.")
    for name, text in stale.items():
        (REPOSITORY / name).write_text(text)
        print("Wrote", name)


if __name__ == "__main__":
    main()
