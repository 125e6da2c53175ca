"""The command line: ``run``, ``demo`` and ``warmup``."""

import argparse
import sys
from pathlib import Path

from . import __version__


def main() -> None:
    """Run the command that the arguments name."""
    parser = argparse.ArgumentParser(prog="python -m rfast")
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(dest="command", required=True)
    usage = "%(prog)s [--report] (SCRIPT | -m MODULE) [ARGUMENT ...]"
    runner = commands.add_parser("run", help="run a Python program, accelerated", usage=usage)
    runner.add_argument("--report", action="store_true", help="print which calls rfast served")
    demo = commands.add_parser("demo", help="filter a photograph beside scikit-image")
    demo.add_argument("image", nargs="?", type=Path, help="your image (default: a sample)")
    demo.add_argument("--out", type=Path, default=Path("demo.png"), help="default: demo.png")
    demo.add_argument("--force", action="store_true", help="replace a file the demo did not write")
    commands.add_parser("warmup", help="compile the kernels and fill the cache")
    # All that follows our own options is the program's, whatever it looks like.
    own = len(sys.argv) if sys.argv[1:2] != ["run"] else 2
    while sys.argv[own : own + 1] in (["--report"], ["-h"], ["--help"]):
        own += 1
    args = parser.parse_args(sys.argv[1:own])
    program = sys.argv[own:]

    if args.command == "run":
        from ._cli.run import run

        if not program or (program[0].startswith("-") and program[0][:2] not in ("-", "-m", "-c")):
            runner.error("name a script, or a module after -m")
        if sys.flags.ignore_environment or sys.flags.no_site:
            runner.error("a program cannot be patched under Python's options -E, -I or -S")
        run(program, args.report)
    if args.command == "warmup":
        from ._cli.warmup import warm_up

        warm_up()
        return
    from ._cli import demo as demonstration
    from ._cli import pictures

    try:
        pictures.check_destination(args.out, args.image, args.force)
        image = pictures.read(args.image)
    except (OSError, ValueError) as error:
        demo.error(str(error))
    pictures.write(demonstration.run(image), args.out)
    print(f"Wrote {args.out}")


if __name__ == "__main__":
    main()
