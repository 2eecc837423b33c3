"""The public surface only grows, and on purpose."""

from tests.surface import pinned, surface


def test_the_surface_is_as_pinned():
    now = surface()
    assert sorted(pinned() - now) == [], "programs may rely on these"
    assert sorted(now - pinned()) == [], "pin these with 'python -m tests.surface'"
