import pytest


def pytest_collection_modifyitems(items):
    """Starting an editor, and installing the server in it, take longer than other tests may."""
    for item in items:
        if item.path.parent.name == "editor":
            item.add_marker(pytest.mark.timeout(600))
