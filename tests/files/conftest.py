from itertools import count

import pytest

from graphkit.files.formats import delimited


@pytest.fixture
def folder(tmp_path):
    """Make a new folder from `{name: text or bytes}`. A name without a suffix is a CSV file."""
    numbers = count()

    def make(files):
        path = tmp_path / f"market{next(numbers)}"
        path.mkdir()
        for name, content in files.items():
            data = content.encode() if isinstance(content, str) else content
            (path / (name if "." in name else f"{name}.csv")).write_bytes(data)
        return path

    return make


@pytest.fixture
def file(folder):
    return lambda name, content: folder({name: content}) / name


@pytest.fixture(params=["python", "arrow"])
def both_readers(request, monkeypatch):
    if request.param == "arrow":
        monkeypatch.setattr(delimited, "ARROW_FROM_BYTES", 0)
