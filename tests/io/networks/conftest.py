import faulthandler
import multiprocessing
import sys
import warnings

import psutil  # noqa: F401 - imported once here, and not in every forked child
import pytest
import scipy.io  # noqa: F401

from gamesec import load_network
from gamesec.errors import InputError
from gamesec.io.reading import child_process


class Files:
    """Writes a file and loads it. Any warning that a test does not expect fails it."""

    def __init__(self, folder):
        self.folder = folder

    def write(self, name, content):
        path = self.folder / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    def graph(self, name, content, warns=None, **options):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            graph = load_network(self.write(name, content), **options)
        said = [str(warning.message) for warning in caught if warning.category is UserWarning]
        assert any(warns in text for text in said) if warns else not said, said
        return graph

    def edges(self, name, content, warns=None, **options):
        graph = self.graph(name, content, warns, **options)
        return {(source, target): weight for source, target, weight in graph.edges(data="weight")}

    def refusal(self, name, content, **options):
        with pytest.raises(InputError) as caught:
            load_network(self.write(name, content), **options)
        message = str(caught.value)
        assert message.isprintable()
        assert str(self.folder) in message
        return message.replace(str(self.folder), "")


@pytest.fixture
def files(tmp_path):
    return Files(tmp_path)


@pytest.fixture(autouse=True)
def forked_readers(monkeypatch):
    """Forks each reader's child, which saves starting Python and importing SciPy again.

    test_child_process.py and test_limits.py start real children.
    """

    def ask_child(request):
        context = multiprocessing.get_context("fork")
        receiver, sender = context.Pipe(duplex=False)

        def serve():
            faulthandler.disable()
            sender.send_bytes(child_process._answer(request))

        child = context.Process(target=serve)
        child.start()
        sender.close()
        try:
            return receiver.recv_bytes()
        except EOFError:
            return None
        finally:
            child.join()

    if sys.platform == "linux":
        monkeypatch.setattr(child_process, "_ask_child", ask_child)
