"""The command line. ``run`` takes a short way, since its program waits for every import."""

import sys

from ._cli import run


def main() -> None:
    """Run the command that the arguments name."""
    if sys.argv[1:2] == ["run"]:
        options, program = run.split(sys.argv[2:])
        if not run.objection(options, program):
            run.run(program, options)
    from ._cli import commands

    commands.main()


if __name__ == "__main__":
    main()
