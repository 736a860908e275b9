"""The `riskcore` command."""

import argparse
import sys
from collections.abc import Sequence

import riskcore
from riskcore.errors import InputError
from riskcore.parallel import Runner
from riskcore.studies.catalogue import STUDIES, Request


def _port(text: str) -> int:
    if not text.isdigit() or not 1 <= int(text) <= 65535:
        raise argparse.ArgumentTypeError(f"{text!r} is no port. Give a number from 1 to 65535.")
    return int(text)


def _start_app(arguments: argparse.Namespace) -> None:
    from riskcore.ui.launch import launch  # only this command needs Streamlit

    launch(arguments.port, open_browser=not arguments.no_browser)


def _study(arguments: argparse.Namespace) -> None:
    prices = riskcore.read_prices(arguments.file).frame if arguments.file else None
    table = STUDIES[arguments.name](Request(Runner(arguments.workers), arguments.repeats, prices))
    print(table.to_string(index=False, float_format="{:.5g}".format))


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "riskcore", description="Portfolio risk. With no command, starts the dashboard."
    )
    parser.add_argument("--version", action="version", version=f"riskcore {riskcore.__version__}")
    commands = parser.add_subparsers(metavar="command", required=True)
    app = commands.add_parser("app", help="start the dashboard")
    app.add_argument("--port", type=_port, help="default: 8501, or the next free port")
    app.add_argument("--no-browser", action="store_true", help="do not open a browser")
    app.set_defaults(run=_start_app)
    study = commands.add_parser("study", help="run a simulation study")
    study.add_argument("name", choices=STUDIES)
    study.add_argument("--repeats", type=int, help="samples for each design; default: the paper's")
    study.add_argument("--workers", type=int, help="default: all cores")
    study.add_argument("--file")
    study.set_defaults(run=_study)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    if not words or (words[0].startswith("-") and words[0] not in ("-h", "--help", "--version")):
        words.insert(0, "app")
    arguments = _parser().parse_args(words)
    try:
        arguments.run(arguments)
    except InputError as error:
        print(f"riskcore: {error}", file=sys.stderr)
        return 2
    return 0
