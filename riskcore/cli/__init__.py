"""The `riskcore` command."""

import sys
from collections.abc import Sequence

from riskcore.cli.arguments import parser
from riskcore.errors import InputError


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    if not words or (words[0].startswith("-") and words[0] not in ("-h", "--help", "--version")):
        words.insert(0, "app")
    arguments = parser().parse_args(words)
    try:
        arguments.run(arguments)
    except InputError as error:
        print(f"riskcore: {' '.join(str(error).split())}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print(
            "riskcore: Interrupted. A backtest or strategy resumes if you run it again.",
            file=sys.stderr,
        )
        return 130
    return 0
