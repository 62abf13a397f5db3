"""Where the bundled data folders are."""

import os
import sys
from pathlib import Path
from typing import Literal


def data_folder(name: Literal["cypher", "loaders", "examples"]) -> Path:
    """A wheel carries these folders inside the package; a checkout keeps them beside it."""
    package = Path(__file__).parent
    return package / name if (package / name).is_dir() else package.parent / name


def import_path() -> str:
    """Where another process finds this same graphkit. The current folder may have changed since it was imported."""
    above_package = str(Path(__file__).parents[1])
    return os.pathsep.join([*(str(folder) or above_package for folder in sys.path), above_package])
