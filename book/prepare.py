"""Make what the MyST plugin needs. The plugin runs this itself, so `myst start` is enough."""

import sys

from book import frames, handouts, lite
from book.tools import BuildError, install_npm_packages


def prepare() -> None:
    install_npm_packages()
    handouts.update()
    lite.update()
    frames.update()


if __name__ == "__main__":
    try:
        prepare()
    except BuildError as error:
        sys.exit(str(error))
