"""How `--help` looks. Typer's own shows Python's types, in a way that differs between versions."""

from collections import defaultdict
from collections.abc import Callable
from typing import Any, TypeVar

from rich.console import Console
from rich.padding import Padding
from rich.table import Table
from rich.text import Text
from typer import Typer
from typer.core import TyperCommand, TyperGroup

Function = TypeVar("Function", bound=Callable[..., Any])


class _Command(TyperCommand):
    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        arguments = (each for each in self.params if _is_argument(each))
        return ["[OPTIONS]", *map(_spelling, arguments)]

    def format_help(self, ctx: Any, formatter: Any) -> None:
        _show_help(self, ctx)


class _Group(TyperGroup):
    def format_help(self, ctx: Any, formatter: Any) -> None:
        _show_help(self, ctx)


class Commands(Typer):
    """A group of commands with this help, which `-h` shows too."""

    def __init__(self, **options: Any) -> None:
        names = {"help_option_names": ["-h", "--help"]}
        super().__init__(cls=_Group, context_settings=names, no_args_is_help=True, **options)

    def command(self, name: str | None = None, **options: Any) -> Callable[[Function], Function]:
        return super().command(name, cls=_Command, **options)


def _show_help(command: Any, context: Any) -> None:
    sections: dict[str, list[tuple[str, str]]] = defaultdict(list, Arguments=[], Options=[])
    for each in command.get_params(context):
        usual = "Arguments" if _is_argument(each) else "Options"
        title = getattr(each, "rich_help_panel", None) or usual  # an older --help has none
        sections[title].append((_spelling(each), _description(each)))
    for name, each in getattr(command, "commands", {}).items():
        sections["Commands"].append((name, each.help))
    console = Console(markup=False, highlight=False, emoji=False)
    console.print(f"{command.get_usage(context)}\n\n{command.help}")
    width = max(len(spelling) for rows in sections.values() for spelling, _ in rows)
    for title in filter(sections.get, sections):
        table = Table.grid(padding=(0, 2))
        table.add_column(style="cyan", min_width=width, no_wrap=True)
        for row in sections[title]:
            table.add_row(*row)
        console.print(Text(f"\n{title}:", "bold"), Padding(table, (0, 0, 0, 2), expand=False))


def _is_argument(parameter: Any) -> bool:
    return bool(parameter.param_type_name == "argument")


def _spelling(parameter: Any) -> str:
    """Like `[IDS...]`, `-o, --output FILE` or `--header, --no-header`."""
    if _is_argument(parameter):
        word = parameter.name.upper() + "..." * (parameter.nargs != 1)
        return str(word if parameter.required else f"[{word}]")
    flags = sorted(parameter.opts, key=len)
    value = "" if parameter.is_flag else parameter.metavar or flags[-1].split("-")[-1].upper()
    return f"{', '.join(flags + parameter.secondary_opts)} {value}".strip()


def _description(parameter: Any) -> str:
    sentences = [parameter.help]
    if not _is_argument(parameter):
        if parameter.multiple:
            sentences.append("May repeat.")
        if parameter.default is not None and not parameter.is_flag:
            fallback = f"${parameter.envvar}, or else " * bool(parameter.envvar)
            sentences.append(f"By default {fallback}{parameter.default}.")
        elif parameter.envvar:
            sentences.append(f"By default ${parameter.envvar}.")
    return " ".join(filter(None, sentences))
