"""The command line: ``python -m rfast demo`` and ``python -m rfast warmup``."""

import argparse
from pathlib import Path

from . import __version__


def main() -> None:
    """Run the command that the arguments name."""
    parser = argparse.ArgumentParser(prog="python -m rfast")
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(dest="command", required=True)
    demo = commands.add_parser("demo", help="filter a photograph beside scikit-image")
    demo.add_argument("image", nargs="?", type=Path, help="your image (default: a sample)")
    demo.add_argument("--out", type=Path, default=Path("demo.png"), help="default: demo.png")
    demo.add_argument("--force", action="store_true", help="replace a file the demo did not write")
    commands.add_parser("warmup", help="compile the kernels and fill the cache")
    args = parser.parse_args()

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
