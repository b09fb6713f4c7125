"""Completion for bash, fish and zsh."""
import re
import shlex

from command_line import Argument, Command

BASH = """\
# shellcheck shell=bash
# {notice}

_mcxgw() {{
  local typed=$2 before=$3 words='' files=''
  if ((COMP_CWORD == 1)); then
    words='{commands} --help --version'
  else
    case "${{COMP_WORDS[1]}} $before" in
{cases}
    esac
  fi
  if [[ $files && $typed != -* ]]; then
    compopt -o default
  else
    mapfile -t COMPREPLY < <(compgen -W "$words" -- "$typed")
  fi
}}
complete -F _mcxgw mcxgw
"""

ZSH = """\
#compdef mcxgw
# {notice}

if ((CURRENT == 2)); then
  local -a commands=(
{commands}
  )
  _describe command commands
  return
fi

shift words
((CURRENT--))
case $words[1] in
{cases}
esac
"""


def bash(commands: list[Command], notice: str) -> str:
    cases = []
    for command in commands:
        for flag in command.flags:
            if flag.value:
                pattern = " | ".join(f"'{command.name} {name}'" for name in flag.names)
                cases.append(f"      {pattern}) {_bash_offer(flag.choices, flag.is_file)};;")
        words = [choice for each in command.positionals for choice in each.choices]
        words += [flag.names[-1] for flag in command.flags] + ["--help"]
        offer = _bash_offer(words, any(each.is_file for each in command.positionals))
        cases.append(f"      '{command.name} '*) {offer};;")
    return BASH.format(notice=notice, commands=" ".join(each.name for each in commands), cases="\n".join(cases))


def _bash_offer(words: list[str], files: bool) -> str:
    return (f"words='{' '.join(words)}' " if words else "") + ("files=yes " if files else "")


def fish(commands: list[Command], notice: str) -> str:
    lines = ["-f", "-l help", "-n __fish_use_subcommand -l version"]
    for command in commands:
        lines.append(f"-n __fish_use_subcommand -a {command.name} -d {shlex.quote(command.summary)}")
        lines += [f"-n '__fish_seen_subcommand_from {command.name}' {_fish_argument(argument)}"
                  for argument in command.arguments if argument.names or argument.choices or argument.is_file]
    return f"# {notice}\n" + "".join(f"complete -c mcxgw {line}\n" for line in lines)


def _fish_argument(argument: Argument) -> str:
    words = [f"-l {name[2:]}" if name.startswith("--") else f"-s {name[1:]}" for name in argument.names]
    if argument.names:
        words += ["-r"] * bool(argument.value) + ["-d", shlex.quote(argument.meaning)]
    words.append("-F" if argument.is_file else "-f")
    if argument.choices:
        words += ["-a", shlex.quote(" ".join(argument.choices))]
    return " ".join(words)


def zsh(commands: list[Command], notice: str) -> str:
    cases = []
    for command in commands:
        specifications = [each for argument in command.arguments for each in _zsh_specifications(argument)]
        lines = [f"  {command.name}) _arguments --help", *(f"    {shlex.quote(each)}" for each in specifications)]
        cases.append(" \\\n".join(lines) + " ;;")
    summaries = (f"    {shlex.quote(f'{command.name}:{command.summary}')}" for command in commands)
    return ZSH.format(notice=notice, commands="\n".join(summaries), cases="\n".join(cases))


def _zsh_specifications(argument: Argument) -> list[str]:
    def escaped(text: str) -> str:
        return re.sub(r"[][:]", r"\\\g<0>", text)

    action = "_files" if argument.is_file else f"({' '.join(argument.choices)})" if argument.choices else " "
    value = f":{escaped(argument.value)}:{action}" if argument.value else ""
    return [f"{'*' * argument.repeats}{name}[{escaped(argument.meaning)}]{value}" for name in argument.names] or [value]
