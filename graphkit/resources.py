"""Where the bundled data folders are."""

from pathlib import Path
from typing import Literal


def data_folder(name: Literal["cypher", "loaders", "examples"]) -> Path:
    """A wheel carries these folders inside the package; a checkout keeps them beside it."""
    package = Path(__file__).parent
    return package / name if (package / name).is_dir() else package.parent / name
