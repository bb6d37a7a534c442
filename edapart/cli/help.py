"""Commands whose help rich-click lays out. It is imported only when help is shown."""

from typing import Any

import click

from edapart.options import EXPERT, OUTPUT


class Command(click.Command):
    def get_help(self, ctx: click.Context) -> str:
        return _rendered(self, ctx)


class Group(Command, click.Group):
    command_class = Command


def _rendered(command: Command, context: click.Context) -> str:
    import rich_click

    sections: dict[str, list[str]] = {}
    for parameter in command.params:
        if (section := getattr(parameter, "section", None)) is not None:
            sections.setdefault(section, []).append(parameter.opts[-1])
    experts = sections.pop(EXPERT, None)
    if OUTPUT in sections:
        sections[OUTPUT].append("--help")
    settings: dict[str, Any] = {
        "name": command.name,
        "params": command.params,
        "help": command.help,
        "epilog": f"For experts: {', '.join(experts)}." if experts else command.epilog,
        "panels": [rich_click.RichOptionPanel(n, options=flags) for n, flags in sections.items()],
    }
    twin: rich_click.RichCommand
    if isinstance(command, click.Group):
        twin = rich_click.RichGroup(commands=command.commands, **settings)
    else:
        twin = rich_click.RichCommand(**settings)
    style = rich_click.RichHelpConfiguration(
        max_width=100,
        text_paragraph_linebreaks="\n\n",
        options_table_column_types=["opt_short", "opt_long", "metavar", "help"],
        options_table_help_sections=["help", "default", "required"],
    )
    return twin.get_help(
        rich_click.RichContext(
            twin,
            info_name=context.command_path,
            help_option_names=["-h", "--help"],
            rich_help_config=style,
        )
    )
