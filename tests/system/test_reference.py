"""The help, docs/commands.md, the man page and the completions say the same, and the docs' links lead somewhere."""
import os
import re
import subprocess
import sys
from urllib.parse import unquote

import pytest

from harness import MCXGW, REPOSITORY, mcxgw

PACKAGE = REPOSITORY / "deploy" / "package"
PAGES = sorted([*REPOSITORY.glob("*.md"), *REPOSITORY.glob("docs/**/*.md"), *REPOSITORY.glob("deploy/**/*.md")])
FLAG = r"(?<![\w-])--[a-z][a-z-]*"


@pytest.fixture(scope="module")
def flags():
    """Each command's long flags, read from the help by other means than the generator's."""
    commands = re.findall(r"^  ([a-z]+) ", mcxgw("--help").stdout, re.MULTILINE)
    assert "run" in commands
    return {command: set(re.findall(r"^  (?:-\w,)?(--[a-z-]+)", mcxgw(command, "--help").stdout, re.MULTILINE))
            for command in commands}


def output(*words, **options):
    result = subprocess.run(words, capture_output=True, text=True, timeout=60, **options)
    assert (result.returncode, result.stderr) == (0, ""), result.stderr
    return result.stdout


def bash_offers(line, _home):
    script = """source "$0"; COMP_WORDS=("$@") COMP_CWORD=$(($# - 1))
                compopt() { echo FILES; }
                _mcxgw mcxgw "${@: -1}" "${@: -2:1}"; echo "${COMPREPLY[@]}" """
    return set(output("bash", "-c", script, PACKAGE / "completion" / "mcxgw.bash", *line.split(" ")).split())


def fish_offers(line, home):
    offers = output("fish", "--no-config", "-c", "source $argv[1]; complete -C $argv[2]",
                    PACKAGE / "completion" / "mcxgw.fish", line, env={"PATH": os.environ["PATH"], "HOME": home})
    return set(re.findall(r"^\S+", offers, re.MULTILINE))


def test_the_generated_files_are_up_to_date():
    output(sys.executable, PACKAGE / "reference" / "update.py", "--check", MCXGW)


def test_the_man_page_renders_every_flag_under_its_command(flags):
    text = output("man", "--warnings", "--local-file", PACKAGE / "mcxgw.1", env={**os.environ, "LC_ALL": "C.UTF-8"})
    sections = dict(re.findall(r"^   (\w+)\n(.*?)(?=^ {0,3}\S)", text, re.MULTILINE | re.DOTALL))
    for command, expected in flags.items():
        listed = re.findall(r"^ {7}(?:-\w, )?(--[a-z-]+)(?: [^a-z]| inside|$)", sections[command], re.MULTILINE)
        assert {*listed, "--help"} == expected


@pytest.mark.parametrize("offers", [bash_offers, fish_offers])
def test_a_shell_completes_commands_flags_and_values(flags, offers, tmp_path):
    assert offers("mcxgw ", tmp_path) - {"--help", "--version"} == set(flags)
    for command, expected in flags.items():
        assert offers(f"mcxgw {command} --", tmp_path) == expected
    assert offers("mcxgw lab --role p", tmp_path) == {"primary", "partner"}
    assert offers("mcxgw demo alias-", tmp_path) == {"alias-call", "alias-status"}
    assert offers("mcxgw init --domain ", tmp_path) == set()


def test_bash_leaves_file_names_to_the_shell():
    assert bash_offers("mcxgw run -c ", None) == bash_offers("mcxgw explain --json ", None) == {"FILES"}


def test_zsh_is_given_every_flag(flags):
    script = """words=(mcxgw $1 --) CURRENT=3; _arguments() { print -rl -- "$@" }; source $0"""
    for command, expected in flags.items():
        given = output("zsh", "-fc", script, PACKAGE / "completion" / "mcxgw.zsh", command)
        assert set(re.findall(r"^\*?(--[a-z-]+)", given, re.MULTILINE)) == expected


def prose_of(page):
    return re.sub(r"^```.*?^```", "", page.read_text(), flags=re.MULTILINE | re.DOTALL)


def anchors_of(page):
    """As GitHub makes them."""
    headings = re.findall(r"^#+ (.*)$", prose_of(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(REPOSITORY)))
class TestPage:
    def test_its_relative_links_lead_somewhere(self, page):
        broken = []
        for link in re.findall(r'(?:\]\(|(?:src|href)="|^\[[^]]+\]: )(?!\w+:)([^)"\s]+)', prose_of(page), re.MULTILINE):
            path, _, anchor = unquote(link).partition("#")
            target = page.parent / path if path else page
            if not target.exists() or (anchor and target.suffix == ".md" and anchor not in anchors_of(target)):
                broken.append(link)
        assert broken == []

    def test_its_commands_use_only_flags_that_exist(self, page, flags):
        text = page.read_text().replace("\\\n", " ")
        for command, rest in re.findall(rf"\bmcxgw ({'|'.join(flags)})\b([^`|&;#\n]*)", text):
            assert set(re.findall(FLAG, rest)) <= flags[command], f"mcxgw {command}{rest}"
