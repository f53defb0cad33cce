import pytest


@pytest.fixture
def visit():
    """Opens tabs of the app without a browser, and closes them afterwards."""
    from visitor import Visitor

    opened = []

    def open_tab(*arguments, **options):
        opened.append(Visitor(*arguments, **options))
        return opened[-1]

    yield open_tab
    for visitor in opened:
        visitor.session.close()
