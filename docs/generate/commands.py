"""The reference of the commands, from their help."""

from typer.testing import CliRunner

from brian_tm.cli.commands import app


def page() -> str:
    """Write a section for each command."""
    names = [c.name or c.callback.__name__ for c in app.registered_commands if c.callback]
    return "\n\n".join(f"## {name}\n\n```text\n{help_of(name)}```" for name in names)


def help_of(name: str) -> str:
    """Give what `brian-tm NAME --help` prints."""
    return CliRunner().invoke(app, [name, "--help"], prog_name="brian-tm").output
