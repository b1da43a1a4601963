import gc

import pytest


@pytest.fixture(autouse=True, scope="module")
def frozen_heap():
    """ANDES makes so many objects that the collector would keep scanning all the older ones."""
    gc.freeze()
    yield
    gc.unfreeze()


@pytest.fixture
def write(tmp_path):
    def written(name, text):
        (tmp_path / name).write_text(text, "utf-8")
        return tmp_path / name

    return written
