"""The commands' arguments and their help."""

import argparse
import sys
from pathlib import Path

from .. import __version__
from . import run


def _demo(args: argparse.Namespace, parser: argparse.ArgumentParser) -> None:
    from . import demo, pictures

    try:
        pictures.check_destination(args.out, args.image, args.force)
        image = pictures.read(args.image)
    except (OSError, ValueError) as error:
        parser.error(str(error))
    pictures.write(demo.run(image), args.out)
    print(f"Wrote {args.out}")


def main() -> None:
    """Run any command but a sound ``run``, or explain what is wrong with the arguments."""
    parser = argparse.ArgumentParser(prog="python -m rfast")
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(dest="command", required=True)
    usage = "%(prog)s [OPTION ...] (SCRIPT | -m MODULE) [ARGUMENT ...]"
    runner = commands.add_parser("run", help="run a Python program, accelerated", usage=usage)
    for flag, text in run.FLAGS.items():
        runner.add_argument(flag, action="store_true", help=text)
    runner.add_argument("--skip", metavar="NAME,...", help="leave these functions alone")
    demo = commands.add_parser("demo", help="filter a photograph beside scikit-image")
    demo.add_argument("image", nargs="?", type=Path, help="your image (default: a sample)")
    demo.add_argument("--out", type=Path, default=Path("demo.png"), help="default: demo.png")
    demo.add_argument("--force", action="store_true", help="replace a file the demo did not write")
    commands.add_parser("warmup", help="compile the kernels and fill the cache")
    commands.add_parser("verify", help="compare rfast with the installed SciPy and scikit-image")

    if sys.argv[1:2] == ["run"]:
        options, program = run.split(sys.argv[2:])
        if program[:1] in (["-h"], ["--help"]):
            runner.parse_args(["--help"])
        runner.error(run.objection(options, program))
    args = parser.parse_args()
    if args.command == "demo":
        _demo(args, demo)
    elif args.command == "verify":
        from .verify import verify

        sys.exit(verify())
    else:
        from .warmup import warm_up

        warm_up()
